import type { Trace } from '../../trace/events.js';
import { Waived } from '../../trace/waived.js';
import { acquireReleaseOf, checkOrder } from '../hardware/check.js';
import { Placed } from '../hardware/placed.js';
import type { UnmatchedRead } from '../result.js';
import { Numbering } from './bytes.js';
import { alignInOrder } from './in-order.js';
import { Stretches } from './stretches.js';
import { keepsVolatiles } from './volatiles.js';

// Most pairs of traces differ only between synchronising events. One pass over them shows that they are valid, without a
// search and without a derivation. Any other pair is left to `match`.

/**
 * If this gives an answer, and the other threads make no data race, the pair is valid under the `c11` and the `rc11` rules.
 * The reads that it returns cover those that `match` leaves unmatched, and may be more.
 */
export function quickYes(reference: Trace, subject: Trace): { unmatched: UnmatchedRead[]; waived: Waived } | undefined {
  const { machine } = subject;
  const numbering = new Numbering(reference);
  const alignment = machine && alignInOrder(reference, subject, numbering);
  const waived = new Waived();
  if (!alignment || !keepsVolatiles(reference, subject, waived)) return undefined;
  const placed = new Placed(reference, subject, machine, alignment, waived);
  const acquireRelease = acquireReleaseOf(placed);
  const stretches = new Stretches(reference, subject, numbering, acquireRelease);
  if (!stretches.agree(alignment) || checkOrder(placed, acquireRelease, [])) return undefined;
  return { unmatched: stretches.unmatched, waived };
}
