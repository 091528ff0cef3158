import { quoteEvent } from '../trace/describe.js';
import { isAccess, type Access, type Event, type Trace } from '../trace/events.js';
import { accessesTo, addressText, ByteSet, covers, sameRange, sourceName } from '../trace/ranges.js';
import { mayLeadTo } from './items.js';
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
    const own = accessesTo(reference, whole);
    if (!own.every((one) => one.indivisible && sameRange(one, whole))) continue;
    const made = accessesTo(subject, whole);
    // A loop of compare-and-swaps may start from a guess, which it reads in pieces.
    const isGuess = (i: number): boolean =>
      made.slice(i).find((one) => one.kind !== 'load' || covers(one, whole))?.hardware?.compare === true;
    const parts = made.filter(
      (one, i) =>
        !covers(one, whole) && !(one.kind === 'load' && isGuess(i) && own.some(({ kind }) => kind !== 'load')),
    );
    const loads = parts.filter(({ kind }) => kind === 'load');
    const inPieces = loads.length > own.filter(({ kind }) => kind === 'load').length;
    const torn =
      parts.find(({ kind }) => kind !== 'load') ??
      (inPieces ? loads.find((one) => !sameRange(one, loads[0])) : undefined);
    if (!torn) continue;
    const at = subject.events.indexOf(torn);
    const message = `${quoteEvent(reference, wanted)} must be one indivisible access; ${quoteEvent(subject, at)} is only a part of it.`;
    return {
      kind: 'torn-atomic',
      location: sourceName(reference, whole),
      message,
      reference: wanted,
      subject: at,
      position: at,
    };
  }
  return undefined;
}

/**
 * An atomic that the subject never loads indivisibly, or never stores so, as happens to a misaligned one. Such accesses fit no event, so
 * a search passes over them, and fails in other places and in many ways. The torn one may also stand for a plain access
 * or a first guess, and then counts only if no reading explains the subject, which `isUnexplained` says.
 */
export function alwaysTorn(reference: Trace, subject: Trace, isUnexplained: boolean): Mismatch | undefined {
  const seen = new Set<string>();
  for (const [made, torn] of subject.events.entries()) {
    if (!isAccess(torn) || !torn.hardware?.torn) continue;
    const key = `${torn.kind} ${addressText(torn)} ${torn.value}`;
    if (seen.has(key)) continue;
    seen.add(key);
    const own = accessesTo(reference, torn).filter(({ kind }) => kind === torn.kind);
    const atomics = own.filter(({ order }) => order);
    const wanted = atomics.find(({ value }) => value === torn.value);
    if (!wanted || !atomics.every((one) => sameRange(one, torn))) continue;
    if (atomics.length < own.length && !isUnexplained) continue;
    const all = accessesTo(subject, torn);
    const isWhole = (one: Access): boolean => one.kind === torn.kind && covers(one, torn) && !one.hardware?.torn;
    const nextWrite = all.slice(all.indexOf(torn)).find(({ kind }) => kind !== 'load');
    const mayBeGuess = torn.kind === 'load' && nextWrite !== undefined && mayLeadTo(torn, nextWrite);
    // No load of a misaligned atomic is whole, so there the source's own load is torn too, even if one serves as a guess.
    const isSourcesOwn = isUnexplained && !wanted.compare && torn.offset % torn.size !== 0;
    if (all.some(isWhole) || (mayBeGuess && !isSourcesOwn)) continue;
    const index = reference.events.indexOf(wanted);
    return {
      kind: 'torn-atomic',
      location: sourceName(reference, wanted),
      message: tornText(quoteEvent(reference, index), quoteEvent(subject, made), torn),
      reference: index,
      subject: made,
      position: made,
    };
  }
  return undefined;
}

export const tornText = (asked: string, made: string, { instruction }: Event): string =>
  `${asked} must be one indivisible access; ${made}${instruction ? `, made by \`${instruction}\`,` : ''} is not.`;
