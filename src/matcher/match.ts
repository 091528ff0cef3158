import { quoteEvent, subjectOf } from '../trace/describe.js';
import { isAccess, type Event, type Trace } from '../trace/events.js';
import { withoutLeafCalls } from '../trace/leaf-calls.js';
import { addressText, overlaps } from '../trace/ranges.js';
import { Waived } from '../trace/waived.js';
import { splitIntoCells } from './cells.js';
import { derive } from './derivation.js';
import { diagnose } from './diagnose.js';
import { checkHardware } from './hardware/check.js';
import { alwaysTorn, checkIndivisible } from './indivisible.js';
import { checkPlain } from './plain.js';
import type { MatchOptions, MatchResult, Mismatch, Note, Rules, UnmatchedRead } from './result.js';
import { Search, UNPLACED, type Alignment } from './search.js';
import { findSpans } from './spans.js';
import { checkVolatile } from './volatile.js';
import { findWindows, type Windows } from './windows.js';

const INAPPLICABLE: MatchResult & { verdict: 'inconclusive' } = {
  verdict: 'inconclusive',
  reason: 'the builds meet the other thread at different points',
  inapplicable: true,
};
const TOO_MANY_WAYS = 'the atomic accesses can be paired in too many ways';
const MIXED = 'plain and atomic accesses to one location cannot be told apart';
/** How many other alignments are tried around one mismatch, when the first involved a guess. */
const ALTERNATIVES = 2048;

/**
 * Where the other thread has acted at the first guess of an update, the index of the attempt that follows, or else -1.
 * That attempt fits no event if the other thread has changed its operand in between.
 */
function updateAfterGuess({ events }: Trace, other: number, anchor: Event | undefined): number {
  if (anchor?.kind !== 'rmw') return -1;
  const isThere = (event: Event): boolean => isAccess(event) && overlaps(event, anchor);
  const [guess, attempt] = events.flatMap((event, at) => (at > other && isThere(event) ? at : []));
  return events[guess]?.kind === 'load' && events[attempt]?.kind === 'rmw' ? attempt : -1;
}

/** The other thread acts at a synchronising event, so the subject must make that event at once, and by itself. */
function meetsContext(reference: Trace, subject: Trace, { place, eliminated }: Alignment): boolean {
  for (let index = 0; index < reference.events.length; index++) {
    const event = reference.events[index];
    if (event.kind !== 'other' || place[index] < 0) continue;
    const anchor = reference.events[index + 1];
    const isPlaced = place[index + 1] !== UNPLACED;
    if (isPlaced && (place[index + 1] < 0 || eliminated.has(index + 1))) return false;
    const end = isPlaced ? place[index + 1] : updateAfterGuess(subject, place[index], anchor);
    for (let at = place[index] + 1; at < end; at++) {
      const made = subject.events[at];
      if (!isAccess(made)) continue;
      if (event.writes.some((write) => overlaps(write, made) && !(isAccess(anchor) && overlaps(write, anchor))))
        return false;
    }
  }
  return true;
}

function anchorIntroducedReads(
  unmatched: UnmatchedRead[],
  reference: Trace,
  subject: Trace,
  { place }: Alignment,
): void {
  if (!unmatched.some((read) => read.kind === 'introduced')) return;
  const lastMade = new Int32Array(subject.events.length).fill(-1);
  for (let index = 0; index < place.length; index++)
    if (place[index] >= 0 && reference.events[index].kind !== 'other') lastMade[place[index]] = index;
  for (let at = 1; at < lastMade.length; at++) if (lastMade[at] < 0) lastMade[at] = lastMade[at - 1];
  for (const read of unmatched)
    if (read.kind === 'introduced' && lastMade[read.index] >= 0) read.after = lastMade[read.index];
}

function unusedLoads(reference: Trace, { eliminated }: Alignment): Note[] {
  const notes: Note[] = [];
  for (const [index, rule] of eliminated) {
    if (rule !== 'IR') continue;
    const message = `The subject leaves out ${quoteEvent(reference, index)}, whose value is unused. No processor can show that.`;
    notes.push({ kind: 'unused-load', location: subjectOf(reference, reference.events[index]), message });
  }
  return notes;
}

function checkAlignment(
  reference: Trace,
  subject: Trace,
  alignment: Alignment,
  options: MatchOptions & { rules: Rules },
  ambiguous: boolean,
): MatchResult {
  if (!meetsContext(reference, subject, alignment)) return INAPPLICABLE;
  const windows = findWindows(reference, subject, alignment, options.rules);
  if ('kind' in windows) {
    return {
      verdict: 'miscompile',
      mismatch: windows,
      notes: [],
      derivation: () => derive(reference, subject, alignment, []),
    };
  }
  const cells = splitIntoCells(reference, subject, alignment);
  const ofStatics = reference.statics && findWindows(withoutLeafCalls(reference), subject, alignment, options.rules);
  const windowsOn = (object: string): Windows =>
    ofStatics && !('kind' in ofStatics) && reference.statics?.has(object) ? ofStatics : windows;
  const spans = findSpans(reference, cells, alignment, windowsOn);
  const plain = checkPlain(reference, subject, spans, options);
  const waived = new Waived();
  const volatile = checkVolatile(reference, subject, cells, waived);
  // No other alignment mends a volatile access, unless it reads other events as plain.
  if (volatile && !ambiguous) volatile.since = Infinity;
  const mismatch =
    volatile ??
    plain.mismatch ??
    checkIndivisible(reference, subject) ??
    checkHardware(reference, subject, alignment, spans, waived);
  const derivation = (): ReturnType<typeof derive> => derive(reference, subject, alignment, spans);
  if (mismatch) return { verdict: 'miscompile', mismatch, notes: plain.notes, derivation };
  anchorIntroducedReads(plain.unmatched, reference, subject, alignment);
  const notes = [...plain.notes, ...unusedLoads(reference, alignment)];
  return { verdict: 'valid', notes, unmatched: plain.unmatched, waived, derivation };
}

function unaligned(
  reference: Trace,
  subject: Trace,
  { rules, hangs }: MatchOptions & { rules: Rules },
  search: Search,
): MatchResult {
  if (search.exhausted) return { verdict: 'inconclusive', reason: TOO_MANY_WAYS };
  const furthest = search.furthest();
  // Whoever plays the other thread may have lost their place, so a fault counts only once no action of theirs is left.
  const actions = [...reference.events.keys()].filter((index) => reference.events[index].kind === 'other');
  const met = actions.filter((index) => furthest.alignment.place[index] >= 0).length;
  if (met < actions.length && !(hangs && furthest.position === search.items.length)) return { ...INAPPLICABLE, met };
  const mismatch = diagnose(reference, subject, rules, search.items, furthest);
  if (mismatch === 'calls')
    return { verdict: 'inconclusive', reason: 'the builds call undefined functions differently' };
  if (mismatch === 'inapplicable' || !meetsContext(reference, subject, furthest.alignment)) return INAPPLICABLE;
  return {
    verdict: 'miscompile',
    mismatch,
    notes: [],
    derivation: () => derive(reference, subject, furthest.alignment, []),
  };
}

/** Hardware order is judged last, so a reading that fails only there has explained every plain access. */
function explainsMore(one: Mismatch, other: Mismatch): boolean {
  // One that leaves the same access unordered has only moved the fault.
  const access = one.unordered?.first.reference;
  if (access !== undefined && access === other.unordered?.first.reference) return false;
  const stage = ({ kind }: Mismatch): number => Number(kind === 'weakened-order' || kind === 'lost-sync');
  return (stage(one) - stage(other) || one.position - other.position) > 0;
}

/** A reading that merges two atomics can miss a barrier that lies between their real instructions. */
function isOnMerged({ unordered }: Mismatch, { place, eliminated }: Alignment): boolean {
  const places = [unordered?.first.reference, unordered?.second.reference].flatMap((end) => place[end ?? -1] ?? []);
  return [...eliminated.keys()].some((index) => place[index] >= 0 && places.includes(place[index]));
}

type Failure = MatchResult & { verdict: 'miscompile' };

/** A mismatch counts only if no other alignment is free of them. The one that explains most is reported. */
function otherReadings(
  search: Search,
  [alignment, first]: [Alignment, Failure],
  judged: (alignment: Alignment) => MatchResult,
): MatchResult {
  let best = first;
  /** The best of those whose fault is not of their own making. */
  let plausible = isOnMerged(first.mismatch, alignment) ? undefined : first;
  let last = first.mismatch;
  let { unless } = last;
  for (let tries = 0; ; tries++) {
    // Choices well past the mismatch cannot explain it.
    const { since, position, until = position } = last;
    const past = search.items.findIndex((item) => item.index > Math.max(position, until));
    const other = search.next(since, past < 0 ? Infinity : search.items[past + 2]?.index);
    if (search.exhausted || (other && tries === ALTERNATIVES)) {
      const mixed = search.items.some((item) => item.maybePlain === 'mixed');
      return { verdict: 'inconclusive', reason: mixed ? MIXED : TOO_MANY_WAYS };
    }
    // Whichever reading explains most, the true one may fail only for a read that does not matter.
    if (!other) {
      const told = plausible?.mismatch.kind === best.mismatch.kind ? plausible : best;
      return { ...told, mismatch: { ...told.mismatch, unless: best.mismatch.unless ?? unless } };
    }
    const result = judged(other);
    // If this reading is the right one and the context does not apply to it, the mismatch proves nothing.
    if (result.verdict !== 'miscompile') return result;
    last = result.mismatch;
    unless ??= last.unless;
    if (!isOnMerged(last, other) && (!plausible || explainsMore(last, plausible.mismatch))) plausible = result;
    if (explainsMore(last, best.mismatch)) {
      best = result;
      tries = 0;
    }
  }
}

/** Undefined when the two traces can be compared, else why not. */
export function incomparable(reference: Trace, subject: Trace): string | undefined {
  if (reference.machine) return 'the first trace is a machine trace, but a reference must state its memory orders';
  if (Boolean(reference.bigEndian) !== Boolean(subject.bigEndian)) return 'the traces differ in byte order';
  const initial = new Map(reference.init.map((write) => [`${addressText(write)} ${write.size}`, write.value]));
  const other = subject.init.find(
    (write) => (initial.get(`${addressText(write)} ${write.size}`) ?? write.value) !== write.value,
  );
  return other && `the traces start with different values of ${addressText(other)}`;
}

/** Searches for a proof that `subject` is a legal transformation of `reference`. Pure. */
export function match(reference: Trace, subject: Trace, options: MatchOptions = {}): MatchResult {
  const settings = { ...options, rules: options.rules ?? 'c11' };
  const search = new Search(reference, subject, settings.rules);
  const first = search.next();
  const result = first
    ? checkAlignment(reference, subject, first, settings, search.ambiguous)
    : unaligned(reference, subject, settings, search);
  if (result.verdict !== 'miscompile') return result;
  const judged = (alignment: Alignment): MatchResult =>
    checkAlignment(reference, subject, alignment, settings, search.ambiguous);
  const best = first?.guessed ? otherReadings(search, [first, result], judged) : result;
  if (best.verdict === 'valid' || (best.verdict === 'miscompile' && best.mismatch.kind === 'torn-atomic')) return best;
  const torn = alwaysTorn(reference, subject, best.verdict === 'miscompile');
  return torn ? { ...result, mismatch: torn } : best;
}
