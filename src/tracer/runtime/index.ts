import { ALLOCATION_FUNCTIONS } from './allocation.js';
import { atomicFunction } from './atomics.js';
import { guardFunction } from './guards.js';
import { returning, type Served, type Work } from './host.js';
import { systemCallFunction, withWideTime } from './kernel.js';
import { LIBC_FUNCTIONS } from './libc.js';
import { isLibatomics, LOCK_FUNCTIONS } from './locks.js';
import { markFunction } from './marks.js';
import { STDIO_FUNCTIONS } from './stdio.js';
import { STRING_FUNCTIONS } from './strings.js';
import { THREAD_FUNCTIONS, THREAD_UTILITIES } from './threads.js';
import { TIME_FUNCTIONS } from './time.js';
import { WAITING_FUNCTIONS } from './waiting.js';

/** libatomic's locks are part of an atomic operation, and only the subject takes them. */
function asStep(name: string, work: Work): Served {
  const served = returning(work);
  return (call, host, pc) => {
    if (!host.threads || isLibatomics(host, call.peek(1)[0])) served(call, host, pc);
    else host.threads.step(name, () => served(call, host, pc));
  };
}

const STEPS = new Map<string, Work>([
  ...LOCK_FUNCTIONS,
  ...Object.entries({ ...WAITING_FUNCTIONS, ...THREAD_FUNCTIONS, ...TIME_FUNCTIONS, syscall: systemCallFunction }),
]);
const BY_NAME = new Map([
  ...STRING_FUNCTIONS,
  ...[...STEPS].map(([name, work]) => [name, asStep(name, work)] as const),
]);
const BY_PATTERN = [...LIBC_FUNCTIONS, ...ALLOCATION_FUNCTIONS, ...STDIO_FUNCTIONS, ...THREAD_UTILITIES];

/** On 32-bit targets, glibc has a second function of each kind that takes a 64-bit `time_t`. */
function ofWideTime(name: string): Served | undefined {
  const [, stem = ''] = /^__(\w+?)(?:_time)?64$/.exec(name) ?? [];
  const work = STEPS.get(stem);
  if (!work) return undefined;
  const served = asStep(stem, withWideTime(work));
  return (call, host, pc) => {
    served(call, host, pc);
    // `time` returns one too, and its high word is 0.
    if (stem === 'time') call.setResult(call.result(4), 8);
  };
}

/** Null for a function that may simply return, and undefined for one that the tracer does not know. */
export function servedFunction(name: string): Served | null | undefined {
  return (
    BY_NAME.get(name) ??
    ofWideTime(name) ??
    BY_PATTERN.find(([names]) => names.test(name))?.[1] ??
    markFunction(name) ??
    guardFunction(name) ??
    atomicFunction(name)
  );
}
