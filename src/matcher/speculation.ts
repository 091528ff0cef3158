import type { Range, Trace } from '../trace/events.js';
import { addressText, overlaps } from '../trace/ranges.js';

/** A compare-and-swap that fails is a load in the reference, and may be an update in the subject, so it does not count. */
const loadsOf = ({ events }: Trace, range: Range): number =>
  events.filter(
    (event) => event.kind === 'load' && !event.compare && !event.hardware?.exclusive && overlaps(event, range),
  ).length;

/** Says of some bytes whether the subject may load them for a plain load on a path that did not run. */
export function speculation(reference: Trace, subject: Trace): (range: Range) => boolean {
  let known: Map<string, boolean> | undefined;
  return (range) => {
    if (!reference.casts?.meets([range]) && !reference.loadedElsewhere?.meets([range])) return false;
    const key = `${addressText(range)} ${range.size}`;
    const hasMore = known?.get(key) ?? loadsOf(subject, range) > loadsOf(reference, range);
    (known ??= new Map()).set(key, hasMore);
    return hasMore;
  };
}
