import { ALLOCATION_FUNCTIONS } from './allocation.js';
import { atomicFunction } from './atomics.js';
import type { Served } from './host.js';
import { LIBC_FUNCTIONS } from './libc.js';
import { LOCK_FUNCTIONS } from './locks.js';
import { STDIO_FUNCTIONS } from './stdio.js';
import { THREAD_FUNCTIONS } from './threads.js';

const BY_PATTERN = [...LIBC_FUNCTIONS, ...ALLOCATION_FUNCTIONS, ...STDIO_FUNCTIONS, ...THREAD_FUNCTIONS];

/** Null for a function that may simply return, and undefined for one that the tracer does not know. */
export function servedFunction(name: string): Served | null | undefined {
  return LOCK_FUNCTIONS.get(name) ?? BY_PATTERN.find(([names]) => names.test(name))?.[1] ?? atomicFunction(name);
}
