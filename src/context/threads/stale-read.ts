import type { Mismatch } from '../../matcher/result.js';
import { quoteEvent } from '../../trace/describe.js';
import { isAccess, type Access } from '../../trace/events.js';
import { overlaps, sameRange, sourceName } from '../../trace/ranges.js';
import type { ThreadPair } from '../pair.js';

/** The first read by `until` whose value another thread has changed, and which the subject has not made again. */
export function staleReadIn({ reference, subject, timeOf }: ThreadPair, until: number): Mismatch | undefined {
  const loads = subject.events.filter((event) => event.kind === 'load');
  const last = new Map<string, Access>();
  for (const [index, read] of reference.events.entries()) {
    if (!isAccess(read) || timeOf(read) > until || (read.kind === 'load' && read.irrelevant)) continue;
    const earlier = last.get(`${read.object} ${read.offset}`);
    last.set(`${read.object} ${read.offset}`, read);
    if (read.kind !== 'load' || read.order || !earlier || !sameRange(earlier, read) || earlier.value === read.value)
      continue;
    if (loads.some((load) => overlaps(load, read) && timeOf(load) > timeOf(earlier))) continue;
    const message = `Another thread has changed the value of ${quoteEvent(reference, index)}. The subject does not read it again, and goes on with an old value.`;
    const position = Math.max(0, subject.events.findLastIndex((event) => timeOf(event) < timeOf(read)) + 1);
    return {
      kind: 'stale-read',
      location: sourceName(reference, read),
      message,
      reference: index,
      position,
    };
  }
  return undefined;
}
