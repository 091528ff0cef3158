import { quoteEvent } from '../trace/describe.js';
import { isAccess, type Access, type Trace } from '../trace/events.js';
import { ByteSet, covers, overlaps, sameRange, sourceName } from '../trace/ranges.js';
import type { Mismatch } from './result.js';

/**
 * LLVM's `unordered` accesses follow the rules of plain ones, but no thread may see a part of one. So a store must be
 * whole. A load may be narrowed, unless the subject then reads the value in more pieces than the reference has loads.
 */
export function checkIndivisible(reference: Trace, subject: Trace): Mismatch | undefined {
  const seen = new ByteSet();
  for (const [wanted, whole] of reference.events.entries()) {
    if (!isAccess(whole) || !whole.indivisible || seen.meets([whole])) continue;
    seen.add(whole);
    const accessesOf = ({ events }: Trace): Access[] => events.filter(isAccess).filter((one) => overlaps(one, whole));
    const own = accessesOf(reference);
    if (!own.every((one) => one.indivisible && sameRange(one, whole))) continue;
    const parts = accessesOf(subject).filter((one) => !covers(one, whole));
    const loads = parts.filter(({ kind }) => kind === 'load');
    const inPieces = loads.length > own.filter(({ kind }) => kind === 'load').length;
    const torn =
      parts.find(({ kind }) => kind !== 'load') ??
      (inPieces ? loads.find((one) => !sameRange(one, loads[0])) : undefined);
    if (!torn) continue;
    const made = subject.events.indexOf(torn);
    const message = `${quoteEvent(reference, wanted)} must be one indivisible access; ${quoteEvent(subject, made)} is only a part of it.`;
    return {
      kind: 'torn-atomic',
      location: sourceName(reference, whole),
      message,
      reference: wanted,
      subject: made,
      position: made,
    };
  }
  return undefined;
}
