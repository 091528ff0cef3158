import type { Callee } from '../../compiler/questions.js';
import { Halt } from '../ending.js';
import { newEvent } from '../new-event.js';
import { Errno, Exit, failWith, readTime, returning, synchronise, type Host, type Served } from './host.js';

/** An undefined function, which may release and acquire unless the compiler knows better. It returns 0. */
export function unknownCall(name: string, callee: Callee | undefined): Served {
  return (call, host, pc) => {
    const { recorder } = host;
    call.setResult(0);
    if (callee) recorder.waived.add(`${callee}-call`, name);
    if (callee === 'pure') return void recorder.pureCalls.push(name);
    host.follower?.call(0);
    synchronise(host, Object.assign(newEvent('call', pc), { name, leaf: callee === 'leaf' }));
  };
}

function startThread(name: string, routine: (...args: Parameters<Served>) => [number, number]): Served {
  return (call, host, pc) => {
    if (!host.onThread) throw new Halt('failed', `calls \`${name}\`; only threads that \`main\` starts are checked`);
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

const isDuration = (host: Host, address: number): boolean => (readTime(host, address) ?? -1) >= 0;

const succeed: Served = (call) => call.setResult(0);
const exit: Served = () => {
  throw new Exit();
};

export const THREAD_STARTERS = /^(pthread_create$|thrd_create$|_ZNSt6thread15_M_start_thread)/;

export const THREAD_FUNCTIONS: readonly [RegExp, Served][] = [
  [/^pthread_create$/, startThread('pthread_create', afterWords(2))],
  [/^thrd_create$/, startThread('thrd_create', afterWords(1))],
  [/^_ZNSt6thread15_M_start_thread/, startStandardThread],
  [/^(pthread_exit|thrd_exit|exit|_exit|_Exit|quick_exit)$/, exit],
  [/^pthread_barrier_init$/, returning((call) => (call.peek(3)[2] % 2 ** 32 === 0 ? Errno.EINVAL : 0))],
  [/^(pthread_\w+_(init|destroy)|pthread_cond_(signal|broadcast)|cnd_(init|destroy|signal|broadcast))$/, succeed],
  [/^nanosleep$/, returning((call, host) => (isDuration(host, call.word()) ? 0 : failWith(host, Errno.EINVAL, -1)))],
  // -1 would mean that a signal came.
  [/^thrd_sleep$/, returning((call, host) => (isDuration(host, call.word()) ? 0 : -2))],
  [/^(sched_yield|thrd_yield|u?sleep|pthread_detach|thrd_detach)$/, succeed],
];
