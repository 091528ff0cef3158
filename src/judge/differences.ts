import type { Difference, RunPair, ThreadPair } from '../context/pair.js';
import { match } from '../matcher/match.js';
import { quickYes } from '../matcher/quick/quick.js';
import type { FindingKind, MatchResult, Mismatch } from '../matcher/result.js';
import { stepsOf } from '../matcher/steps.js';
import type { Derivation, Rules } from '../trace/derivation.js';
import { isAccess, withEvents, type Event, type Trace } from '../trace/events.js';
import { isAcquire, isRelease } from '../trace/order.js';
import { ALL_PAIRS } from '../trace/pairs.js';
import { atomicBytes } from '../trace/ranges.js';
import { newEvent } from '../tracer/new-event.js';
import type { JudgeSetting } from './case.js';

// Matches the threads of a pair of runs, and says where they first differ.

type Failed = MatchResult & { verdict: 'miscompile' };

const OF_PLAIN: readonly FindingKind[] = ['lost-store', 'wrong-value', 'introduced-store', 'volatile-mismatch'];
const OUT_OF_STEP: MatchResult = { verdict: 'inconclusive', reason: 'a thread has missed a step', inapplicable: true };

export function matchThread({ reference, subject, subjectEnd }: ThreadPair, rules: Rules | undefined): MatchResult {
  return match(reference, subject, { rules, deferReads: true, hangs: subjectEnd.kind === 'endless' });
}

/** The result of `matchThread` without its notes, if one pass over the traces shows that it is valid. */
function quickResult(thread: ThreadPair, rules: Rules | undefined): MatchResult | undefined {
  const yes = rules === 'strict' ? undefined : quickYes(thread.reference, thread.subject);
  const derivation = (): Derivation => {
    const result = matchThread(thread, rules);
    if (result.verdict !== 'valid') throw new Error('the search finds no derivation for a pair that had a quick yes');
    return result.derivation();
  };
  return yes && { verdict: 'valid', notes: [], unmatched: yes.unmatched, waived: yes.waived, derivation };
}

/** The reference event of a mismatch, or without one the subject's. */
export function eventAtFault({ reference, subject }: ThreadPair, mismatch: Mismatch): Event | undefined {
  return mismatch.reference === undefined
    ? subject.events[mismatch.subject ?? -1]
    : reference.events[mismatch.reference];
}

/** The last release that an acquire follows. Every window from before it is closed, and no later one need be. */
function tailOf({ events }: Trace): number {
  const acquire = events.findLastIndex(isAcquire);
  return events.findLastIndex((event, index) => index < acquire && isRelease(event));
}

/** The object of a mismatch that the rest of a cut run could have mended. */
function openObject(thread: ThreadPair, { mismatch, derivation }: Failed): string | undefined {
  const { reference, subject } = thread;
  const { kind, reference: wanted, position } = mismatch;
  const event = eventAtFault(thread, mismatch);
  // What a load has found is past mending.
  const isPlain = event && isAccess(event) && !event.order && (wanted !== undefined || event.kind === 'store');
  if (!isPlain || !OF_PLAIN.includes(kind)) return undefined;
  const paired = (): number | undefined =>
    stepsOf(reference, subject, derivation()).findLast(
      (line) => line.reference.length > 0 && line.subject[0] < position,
    )?.reference[0];
  return (wanted ?? paired() ?? -1) >= tailOf(reference) ? event.object : undefined;
}

function withoutPlainAccesses(thread: ThreadPair, object: string): ThreadPair {
  const atomic = atomicBytes(thread.reference.events);
  const without = (trace: Trace): Trace =>
    withEvents(
      trace,
      trace.events.filter((event) => !isAccess(event) || event.object !== object || atomic.meets([event])),
    );
  return { ...thread, reference: without(thread.reference), subject: without(thread.subject) };
}

/**
 * Matches a thread that stops in the middle. The subject may have yet to make a store, or have made one early, so an
 * object that differs only near the end is taken out of both traces. Each such difference is added to `open`.
 */
function matchCut(whole: ThreadPair, rules: Rules | undefined, open: Difference[]): Difference {
  // The barrier that belongs to the last access may come after it.
  const { events } = whole.subject;
  if (events.at(-1)?.pc !== -1) events.push(Object.assign(newEvent('barrier', -1), { pairs: ALL_PAIRS }));
  const removed = new Set<string>();
  for (let thread = whole; ;) {
    const result = matchThread(thread, rules);
    const object = result.verdict === 'miscompile' ? openObject(thread, result) : undefined;
    if (result.verdict !== 'miscompile' || object === undefined) return { thread, result };
    if (removed.has(object))
      return {
        thread,
        result: { verdict: 'inconclusive', reason: `the builds differ in \`${object}\` where the run is cut` },
      };
    open.push({ thread, result, mismatch: result.mismatch });
    removed.add(object);
    thread = withoutPlainAccesses(thread, object);
  }
}

/** What is wrong with a thread, given how its traces match and how the subject ended. */
export function mismatchOf(
  { reference, subject, subjectEnd, isCut }: ThreadPair,
  result: MatchResult,
  isDisturbed: boolean,
  name: string,
): Mismatch | undefined {
  if (result.verdict === 'inconclusive') return undefined;
  const mismatch = result.verdict === 'miscompile' ? result.mismatch : undefined;
  if (subjectEnd.kind === 'alike') return mismatch;
  // The reference's trace has nothing to say about what a thread does once it has missed its step.
  if (subjectEnd.kind === 'astray')
    return mismatch?.kind === 'introduced-sync' && mismatch.reference === undefined ? undefined : mismatch;
  // The subject's trace is cut short, so only a fault within it explains that, or a wait that another thread should have ended.
  const isWithin = mismatch !== undefined && mismatch.position < subject.events.length - 1;
  const lost = mismatch?.kind === 'lost-sync' ? reference.events[mismatch.reference ?? -1] : undefined;
  const isWait = subjectEnd.kind === 'endless' && (isDisturbed || isCut) && lost !== undefined && isAccess(lost);
  if (isWithin || isWait) return mismatch;
  return {
    kind: subjectEnd.kind === 'endless' ? 'hang' : 'crash',
    location: name,
    message: `The subject ${subjectEnd.why}. The reference ${subjectEnd.kind === 'endless' ? 'ends' : 'does not'}.`,
    position: subject.events.length,
  };
}

export interface Matching {
  /** One for each thread, with the traces that were matched. */
  all: Difference[];
  /** Undefined if the builds agree. */
  first: Difference | undefined;
  /** The objects that were left out because they differ only where a run is cut. */
  open: string[];
}

/** `needsDerivation` says which threads may not get a quick yes. */
export function matchPair(
  pair: RunPair,
  { rules, name }: Pick<JudgeSetting, 'rules' | 'name'>,
  needsDerivation: (thread: ThreadPair) => boolean = () => true,
): Matching {
  const open: Difference[] = [];
  const all = pair.threads.map((thread): Difference => {
    if (thread.subjectEnd.kind === 'astray' && thread.subjectEnd.mayBeLegal) return { thread, result: OUT_OF_STEP };
    const quick = thread.isCut || needsDerivation(thread) ? undefined : quickResult(thread, rules);
    const own = thread.isCut ? matchCut(thread, rules, open) : { thread, result: quick ?? matchThread(thread, rules) };
    return { ...own, mismatch: mismatchOf(own.thread, own.result, pair.isDisturbed, name) };
  });
  const certain = all.filter(({ mismatch }) => mismatch);
  // A store that was still open is at fault after all, if another thread has missed it.
  const missed = open.filter((one) =>
    certain.some(
      ({ thread, mismatch }) => thread.number !== one.thread.number && mismatch?.location === one.mismatch?.location,
    ),
  );
  const timeOf = ({ thread, mismatch }: Difference): number =>
    thread.timeOf(mismatch && (eventAtFault(thread, mismatch) ?? thread.subject.events[mismatch.position]));
  const [earliest] = [...missed, ...certain].sort((a, b) => timeOf(a) - timeOf(b));
  const first =
    earliest ??
    all.find(({ result }) => result.verdict === 'inconclusive' && !result.inapplicable) ??
    all.find(({ thread, result }) => result.verdict !== 'valid' || thread.subjectEnd.kind !== 'alike');
  return {
    all,
    first,
    open: open.flatMap(({ thread, result }) => (result.verdict === 'miscompile' && openObject(thread, result)) || []),
  };
}
