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

/** Undefined under total store order, where every load is an acquire and every store is a release. */
export function acquireReleaseOf(placed: Placed): AcquireRelease | undefined {
  return (placed.machine.keeps & ACQ_REL_PAIRS) === ACQ_REL_PAIRS ? undefined : new AcquireRelease(placed);
}

/** Of the plain accesses, only those in `spans` are checked. */
export function checkOrder(
  placed: Placed,
  acquireRelease: AcquireRelease | undefined,
  spans: readonly Span[],
): Mismatch | undefined {
  return earliest([acquireRelease?.check(spans), checkFullFences(placed), checkSeqCstPairs(placed)]);
}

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
  return checkOrder(placed, acquireReleaseOf(placed), spans);
}
