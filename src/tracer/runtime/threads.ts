import { Undecided } from '../../support/errors.js';
import { HEAP } from '../arena.js';
import { newEvent } from '../new-event.js';
import { Exit, synchronise, type Host, type Served } from './host.js';

function mutexOperation(kind: 'lock' | 'unlock', address: number, host: Host, pc: number): void {
  const { recorder } = host;
  const placement = recorder.traced(address);
  if (placement) {
    host.follower?.call(address);
    synchronise(host, newEvent(kind, pc, placement.name, address - placement.offset));
  } else if (address < HEAP && !recorder.memory.at(address)) {
    // It belongs to no object of the program, so it is libatomic's.
    host.follower?.libraryLock(kind === 'lock');
    if (kind === 'lock') host.lifter.lockLibrary();
    else host.lifter.unlockLibrary();
  } else recorder.unchecked.set('(stack)', 'a mutex that is not a shared object orders nothing here');
}

/** Every attempt to lock succeeds. */
const mutex =
  (kind: 'lock' | 'unlock'): Served =>
  (call, host, pc) => {
    mutexOperation(kind, call.word(), host, pc);
    call.setResult(0);
  };

const wait: Served = (call, host, pc) => {
  call.word();
  const address = call.word();
  mutexOperation('unlock', address, host, pc);
  mutexOperation('lock', address, host, pc);
  call.setResult(0);
};

/** A function about which nothing is known, except that it may release and acquire. It returns 0. */
export function unknownCall(name: string): Served {
  return (call, host, pc) => {
    host.follower?.call(0);
    synchronise(host, Object.assign(newEvent('call', pc), { name }));
    call.setResult(0);
  };
}

function startThread(name: string, routine: (...args: Parameters<Served>) => [number, number]): Served {
  return (call, host, pc) => {
    if (!host.onThread) throw new Undecided(`calls \`${name}\`; only threads that \`main\` starts are checked`);
    host.onThread(...routine(call, host, pc));
    call.setResult(0);
  };
}

const afterWords =
  (skipped: number) =>
  (call: Parameters<Served>[0]): [number, number] => {
    for (let i = 0; i < skipped; i++) call.word();
    return [call.word(), call.word()];
  };

/** libstdc++ passes an owning pointer to an object whose third virtual function runs the thread. */
const startStandardThread = startThread('std::thread', (call, host) => {
  const { arena, wordSize } = host.recorder.memory;
  const word = (address: number): number => Number(arena.read(address, wordSize));
  call.word();
  const owner = call.word();
  const state = word(owner);
  arena.write(owner, wordSize, 0n);
  return [word(word(state) + 2 * wordSize), state];
});

const succeed: Served = (call) => call.setResult(0);
const exit: Served = () => {
  throw new Exit();
};

export const THREAD_STARTERS = /^(pthread_create$|thrd_create$|_ZNSt6thread15_M_start_thread)/;

export const THREAD_FUNCTIONS: readonly [RegExp, Served][] = [
  [
    /^(pthread_(mutex|spin)_(try|timed|clock)?lock|pthread_rwlock_(try)?(rd|wr)lock|mtx_(try|timed)?lock)$/,
    mutex('lock'),
  ],
  [/^(pthread_(mutex|spin|rwlock)_unlock|mtx_unlock)$/, mutex('unlock')],
  [/^(pthread_cond_(timed|clock)?wait|cnd_(timed)?wait)$/, wait],
  [/^pthread_create$/, startThread('pthread_create', afterWords(2))],
  [/^thrd_create$/, startThread('thrd_create', afterWords(1))],
  [/^_ZNSt6thread15_M_start_thread/, startStandardThread],
  [/^(pthread_exit|thrd_exit|exit|_exit|_Exit|quick_exit)$/, exit],
  [
    /^(pthread_\w+_(init|destroy|settype)|pthread_cond_(signal|broadcast)|(mtx|cnd)_(init|destroy)|cnd_(signal|broadcast))$/,
    succeed,
  ],
  [/^(sched_yield|thrd_yield|u?sleep|nanosleep|thrd_sleep|pthread_detach|thrd_detach)$/, succeed],
];
