import type { Trace } from '../../trace/events.js';
import { ACQ_REL_PAIRS } from '../../trace/pairs.js';
import type { Waived } from '../../trace/waived.js';
import type { Mismatch } from '../result.js';
import type { Alignment } from '../search.js';
import type { Span } from '../spans.js';
import { AcquireRelease } from './acquire-release.js';
import { earliest } from './faults.js';
import { Placed } from './placed.js';
import { checkFullFences, checkSeqCstPairs } from './seq-cst.js';

/** Checks that the subject's instructions order every pair of accesses that the source orders. */
export function checkHardware(
  reference: Trace,
  subject: Trace,
  alignment: Alignment,
  spans: readonly Span[],
  waived: Waived,
): Mismatch | undefined {
  const { machine } = subject;
  if (!machine) return undefined;
  const placed = new Placed(reference, subject, machine, alignment, waived);
  // Under total store order every load is an acquire, and every store is a release.
  const keepsAcquireRelease = (machine.keeps & ACQ_REL_PAIRS) === ACQ_REL_PAIRS;
  const mismatch = keepsAcquireRelease ? undefined : new AcquireRelease(placed).check(spans);
  return earliest([mismatch, checkFullFences(placed), checkSeqCstPairs(placed)]);
}
