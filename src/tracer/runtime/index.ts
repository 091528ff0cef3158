import { atomicFunction } from './atomics.js';
import type { Served } from './host.js';
import { LIBC_FUNCTIONS } from './libc.js';
import { THREAD_FUNCTIONS } from './threads.js';

/** Null for a function that may simply return, and undefined for one that the tracer does not know. */
export function servedFunction(name: string): Served | null | undefined {
  return [...LIBC_FUNCTIONS, ...THREAD_FUNCTIONS].find(([names]) => names.test(name))?.[1] ?? atomicFunction(name);
}
