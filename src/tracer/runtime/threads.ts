import { Halt } from '../ending.js';
import { newEvent } from '../new-event.js';
import { RESULT } from '../result.js';
import { Exit, returning, writeNumber, type Host, type Served, type Work } from './host.js';
import { recordCall } from './unknown.js';

/** The object through which a thread's start and end synchronise. */
export const threadObject = (thread: number): string => `(thread${thread})`;
/** A `pthread_t` is never 0. */
const handleOf = (thread: number): number => thread + 1;

/** A thread that runs alone starts one that does nothing. */
const create =
  (name: string, hasAttributes: boolean): Work =>
  (call, host, pc) => {
    const { threads, recorder } = host;
    const place = call.word();
    if (hasAttributes) call.word();
    const routine = call.word();
    const argument = call.word();
    const thread = threads?.start(routine, argument) ?? 1;
    writeNumber(host, pc, place, recorder.memory.wordSize, BigInt(handleOf(thread)));
    host.onThread?.(routine, argument);
    if (threads) recorder.push(newEvent('unlock', pc, threadObject(thread)));
    else {
      recorder.waived.add('unrun-thread', name);
      recordCall(host, pc, name);
    }
    return 0;
  };

const join =
  (name: string, resultSize: (host: Host) => number): Work =>
  (call, host, pc) => {
    const { threads, recorder } = host;
    const thread = call.word() - handleOf(0);
    const place = call.word();
    const size = resultSize(host);
    if (thread < 0) throw new Halt('failed', 'joins a thread that it has not started');
    if (threads?.join(thread)) recorder.push(newEvent('lock', pc, threadObject(thread)));
    else recordCall(host, pc, name);
    if (place !== 0)
      writeNumber(host, pc, place, size, BigInt.asUintN(8 * size, BigInt(threads?.resultOf(thread) ?? 0)));
    return 0;
  };

export const THREAD_STARTERS = ['pthread_create', 'thrd_create'];
/** The step that a library's waiting loop makes each time round. */
export const SPIN = '(spin)';
export const YIELDS = ['sched_yield', 'thrd_yield', 'pthread_yield', SPIN];

export const THREAD_FUNCTIONS: Readonly<Record<string, Work>> = {
  pthread_create: create('pthread_create', true),
  thrd_create: create('thrd_create', false),
  pthread_join: join('pthread_join', ({ recorder }) => recorder.memory.wordSize),
  thrd_join: join('thrd_join', () => 4),
  ...Object.fromEntries(YIELDS.map((name) => [name, () => 0])),
};

const exit =
  (isOwn: boolean): Served =>
  (call, { recorder }) => {
    if (!isOwn) recorder.push(newEvent('store', 0, RESULT, 0, 4, BigInt(call.int() >>> 0)));
    throw new Exit(isOwn ? call.word() : undefined);
  };

/** Those whose order among the calls of other threads makes no difference. */
export const THREAD_UTILITIES: readonly [RegExp, Served][] = [
  [/^(pthread|thrd)_exit$/, exit(true)],
  [/^(exit|_exit|_Exit|quick_exit)$/, exit(false)],
  [/^(pthread_self|thrd_current)$/, returning((_, { threads }) => handleOf(threads?.self ?? 0))],
  [/^(pthread|thrd)_equal$/, returning((call) => Number(call.word() === call.word()))],
  [
    /^(pthread_\w+_(init|destroy)|cnd_(init|destroy)|(pthread|thrd)_detach|pthread_\w*attr_set\w+)$/,
    returning(() => 0),
  ],
  // There are no signals, no processors to choose among, and no `fork`.
  [/^pthread_(setname_np|setaffinity_np|sigmask|atfork)$/, returning(() => 0)],
];
