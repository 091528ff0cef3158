import { match } from '../matcher/match.js';
import type { FindingKind, MatchOptions, MatchResult } from '../matcher/result.js';
import { stepsOf } from '../matcher/steps.js';
import { isAccess, type Event, type Trace } from '../trace/events.js';
import { isAcquire, isRelease } from '../trace/order.js';
import { ALL_PAIRS } from '../trace/pairs.js';
import { ByteSet } from '../trace/ranges.js';
import type { Waived } from '../trace/waived.js';
import { newEvent } from '../tracer/new-event.js';

type Failure = MatchResult & { verdict: 'miscompile' };

const OF_PLAIN: readonly FindingKind[] = ['lost-store', 'wrong-value', 'introduced-store', 'volatile-mismatch'];

/** The last release that an acquire follows. Every window from before it is closed, and no later one need be. */
function tailOf({ events }: Trace): number {
  const acquire = events.findLastIndex(isAcquire);
  return events.findLastIndex((event, index) => index < acquire && isRelease(event));
}

/** The object of a mismatch that the rest of the run could have mended. */
function openObject(reference: Trace, subject: Trace, { mismatch, derivation }: Failure): string | undefined {
  const { kind, reference: wanted, subject: made, position } = mismatch;
  const event = wanted === undefined ? subject.events[made ?? -1] : reference.events[wanted];
  // What a load has found is past mending.
  const isPlain = event && isAccess(event) && !event.order && (wanted !== undefined || event.kind === 'store');
  if (!isPlain || !OF_PLAIN.includes(kind)) return undefined;
  const paired = (): number | undefined =>
    stepsOf(reference, subject, derivation()).findLast(
      (step) => step.reference.length > 0 && step.subject[0] < position,
    )?.reference[0];
  return (wanted ?? paired() ?? -1) >= tailOf(reference) ? event.object : undefined;
}

function removeWhere(events: Event[], isRemoved: (event: Event) => boolean): void {
  let kept = 0;
  for (const event of events) if (!isRemoved(event)) events[kept++] = event;
  events.length = kept;
}

/**
 * Matches two traces that stop in the middle of a thread. The subject may have yet to make a store, or have made one
 * early, so an object that differs only near the end is taken out of both. `onOpen` hears of each such mismatch.
 */
export function matchCut(
  reference: Trace,
  subject: Trace,
  options: MatchOptions,
  waived: Waived,
  onOpen?: (result: Failure) => void,
): MatchResult {
  const atomic = new ByteSet();
  for (const event of reference.events) if (isAccess(event) && event.order) atomic.add(event);
  // The barrier that belongs to the last access may come after it.
  if (subject.events.at(-1)?.pc !== -1)
    subject.events.push(Object.assign(newEvent('barrier', -1), { pairs: ALL_PAIRS }));
  for (const removed = new Set<string>(); ;) {
    const result = match(reference, subject, options);
    const object = result.verdict === 'miscompile' ? openObject(reference, subject, result) : undefined;
    if (result.verdict !== 'miscompile' || object === undefined) return result;
    if (removed.has(object))
      return { verdict: 'inconclusive', reason: `the builds differ in \`${object}\` where the run is cut` };
    onOpen?.(result);
    removed.add(object);
    waived.add('bounded-run', object);
    for (const { events } of [reference, subject])
      removeWhere(events, (event) => isAccess(event) && event.object === object && !atomic.meets([event]));
  }
}
