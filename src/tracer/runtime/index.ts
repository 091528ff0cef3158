import { ALLOCATION_FUNCTIONS } from './allocation.js';
import { atomicFunction } from './atomics.js';
import { returning, type Served, type Work } from './host.js';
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

const BY_NAME = new Map([
  ...STRING_FUNCTIONS,
  ...[...LOCK_FUNCTIONS, ...Object.entries({ ...WAITING_FUNCTIONS, ...THREAD_FUNCTIONS, ...TIME_FUNCTIONS })].map(
    ([name, work]) => [name, asStep(name, work)] as const,
  ),
]);
const BY_PATTERN = [...LIBC_FUNCTIONS, ...ALLOCATION_FUNCTIONS, ...STDIO_FUNCTIONS, ...THREAD_UTILITIES];

/** On 32-bit targets, glibc has a second function of each kind that takes a 64-bit `time_t`. */
function withWideTime(name: string): Served | undefined {
  const [, stem = ''] = /^__(\w+?)(?:_time)?64$/.exec(name) ?? [];
  const served = BY_NAME.get(stem);
  if (!served) return undefined;
  return (call, host, pc) => {
    host.timeSize = 8;
    try {
      served(call, host, pc);
    } finally {
      host.timeSize = host.image.target.wordSize;
    }
    // `time` returns one too, and its high word is 0.
    if (stem === 'time') call.setResult(call.result(4), 8);
  };
}

/** Null for a function that may simply return, and undefined for one that the tracer does not know. */
export function servedFunction(name: string): Served | null | undefined {
  return (
    BY_NAME.get(name) ??
    withWideTime(name) ??
    BY_PATTERN.find(([names]) => names.test(name))?.[1] ??
    markFunction(name) ??
    atomicFunction(name)
  );
}
