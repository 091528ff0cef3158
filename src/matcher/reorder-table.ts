import type { Event } from '../trace/events.js';
import { isAcquire, isRelease, isSeqCst, readsAtomically, writesAtomically } from '../trace/order.js';
import type { Rules } from './result.js';

const isAcquireFence = (event: Event): boolean => event.kind === 'fence' && isAcquire(event) && !isRelease(event);
const isReleaseFence = (event: Event): boolean => event.kind === 'fence' && isRelease(event) && !isAcquire(event);

/**
 * Whether `a; b` may become `b; a`, for synchronising events and fences on different locations.
 * The numbers refer to Morisset, "Compiler Optimisations and Relaxed Memory Consistency Models" (2017), whose
 * Table 4.1 these lines reproduce in its first variant. A lock is an acquire load and an unlock a release store.
 */
export function maySwap(a: Event, b: Event, rules: Rules): boolean {
  if (rules === 'strict' || a.kind === 'other' || b.kind === 'other') return false;
  if (isAcquire(a) && isAcquireFence(b)) return true; // Theorem 9
  if (isReleaseFence(a) && isRelease(b)) return true; // Theorem 10
  if (isAcquire(a)) return false; // Definition 16 (3)
  if (isRelease(b)) return false; // (4)
  if (rules === 'rc11' && readsAtomically(a) && writesAtomically(b)) return false; // (5)
  if (isReleaseFence(a) && writesAtomically(b)) return false; // (6)
  if (readsAtomically(a) && isAcquireFence(b)) return false; // (7)
  return !(isSeqCst(a) && isSeqCst(b)); // (8)
}
