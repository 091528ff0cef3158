import { mayLeadTo } from '../matcher/items.js';
import type { Mismatch } from '../matcher/result.js';
import type { Assignment } from '../trace/context.js';
import { quoteEvent } from '../trace/describe.js';
import { actionsIn, isAccess, type Event, type Range, type Trace } from '../trace/events.js';
import { addressText, overlaps, sourceName } from '../trace/ranges.js';
import type { Examining, Runs } from './observation.js';
import { replay } from './replay.js';

/** The index of the first access to `range` from `start` on, or -1. */
function nextAccess(trace: Trace, range: Range, start: number): number {
  return trace.events.findIndex((event, index) => index >= start && isAccess(event) && overlaps(event, range));
}

/**
 * A fault of the instructions, on whatever path. An update that seems split may only be missing before a load and a
 * store, and a load that seems torn may be the first guess of an update on another path.
 */
function standsAlone({ kind, reference: wanted = -1, position }: Mismatch, reference: Trace, subject: Trace): boolean {
  if (kind !== 'torn-atomic') return kind === 'weakened-order';
  const made = subject.events[position] as Event | undefined;
  if (made?.kind !== 'load') return true;
  const next = subject.events.slice(position).find((event) => isAccess(event) && event.kind !== 'load');
  const mayBeGuess = next?.kind === 'rmw' && mayLeadTo(made, next);
  return reference.events[wanted]?.kind !== 'rmw' && !mayBeGuess;
}

/** The path of the reference as far as the event at `fault`, and what that event does. */
function courseOf({ events }: Trace, fault: number): string {
  const own = events.filter(({ kind }) => kind !== 'other');
  const event = own.at(fault);
  const effect = event && isAccess(event) ? `${addressText(event)} ${event.value}` : '';
  return `${own
    .slice(0, fault + 1)
    .map(({ pc }) => pc)
    .join()} ${effect}`;
}

/** Whether the event at fault depends on what the context writes to `range`. The store of `x ^= x` does not. */
function matters(examiner: Examining, { context, reference }: Runs, mismatch: Mismatch, range: Range): boolean {
  const others = (writes: Assignment[]): Assignment[] => writes.filter((write) => !overlaps(write, range));
  const steps = context.steps.map(({ at, writes }) => ({ at, writes: others(writes) }));
  const without = examiner.observe(() => replay({ ...context, initial: others(context.initial), steps }));
  if ('reason' in without) return true;
  const before = reference.events.slice(0, mismatch.reference).filter(({ kind }) => kind !== 'other');
  return courseOf(reference, before.length) !== courseOf(without.reference, before.length);
}

/**
 * A stale read shows only through what follows from it: a wrong value, or another path. If the context, once shrunk,
 * changes a location that the reference then reads and the subject does not, that is the cause, and the finding.
 */
export function blameStaleRead(examiner: Examining, observation: Runs, mismatch: Mismatch): Mismatch {
  const { context, reference, subject } = observation;
  if (standsAlone(mismatch, reference, subject)) return mismatch;
  const made = actionsIn(subject);
  const changes = [
    ...actionsIn(reference).flatMap((from, i) => {
      const event = reference.events[from];
      return event.kind === 'other' && i < made.length
        ? event.writes.map((range) => ({ range, from, since: made[i] }))
        : [];
    }),
    ...context.initial.map((range) => ({ range, from: -1, since: -1 })),
  ];
  for (const { range, from, since } of changes) {
    const wanted = nextAccess(reference, range, from + 1);
    const read = reference.events[wanted];
    if (read?.kind !== 'load' || read.order || since > mismatch.position || wanted > (mismatch.reference ?? Infinity))
      continue;
    // A volatile load that is missing is a fault by itself, whatever it would have read.
    if (read.volatile && mismatch.kind === 'volatile-mismatch' && wanted === mismatch.reference) continue;
    const own = nextAccess(subject, range, since + 1);
    if (own >= 0 && own <= mismatch.position && subject.events[own].kind === 'load') continue;
    // An initial value that the subject never reads is no old one: a lost store has taken its only use along.
    if ((from < 0 && mismatch.kind === 'lost-store') || !matters(examiner, observation, mismatch, range)) continue;
    const after = from < 0 ? 'at all' : `after ${quoteEvent(reference, from + 1)}`;
    const message = `The source makes ${quoteEvent(reference, wanted)}, but the subject does not read it ${after} and goes on with an old value. ${mismatch.message}`;
    return { ...mismatch, kind: 'stale-read', location: sourceName(reference, range), message, reference: wanted };
  }
  return mismatch;
}
