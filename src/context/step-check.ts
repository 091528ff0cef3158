import type { Derivation } from '../trace/derivation.js';
import { isAccess, type Access, type Event, type Trace } from '../trace/events.js';
import { overlaps } from '../trace/ranges.js';

// The follower only guesses which access of the subject is which event. Both builds run alike up to a step whether the
// step is taken or not, so the derivation of a run without it says whether that guess was right.

/** A step at an atomic access, as the subject has met it. */
export interface MetStep {
  /** The number of the reference's synchronising event. */
  at: number;
  /** How many accesses the subject had made to that event's location. */
  accessesBefore: number;
}

function indicesOf({ events }: Trace, fits: (event: Event) => boolean): number[] {
  const indices: number[] = [];
  for (let index = 0; index < events.length; index++) if (fits(events[index])) indices.push(index);
  return indices;
}

const accessesTo = (trace: Trace, place: Access): number[] =>
  indicesOf(trace, (event) => isAccess(event) && overlaps(event, place));

/** In order. Locks and calls are events in both builds, so the steps at those need no guess. */
export function* metSteps(reference: Trace, subject: Trace, anchors: readonly Event[]): Generator<MetStep> {
  const isStep = ({ kind }: Event): boolean => kind === 'other';
  const met = indicesOf(subject, isStep);
  for (const [number, index] of indicesOf(reference, isStep).slice(0, met.length).entries()) {
    const anchor: Event | undefined = reference.events[index + 1];
    if (!anchor || !isAccess(anchor) || !anchors.includes(anchor)) continue;
    const accessesBefore = accessesTo(subject, anchor).filter((made) => made < met[number]).length;
    yield { at: anchors.indexOf(anchor), accessesBefore };
  }
}

/**
 * Whether the access that stands for `anchor` is the first after the step that stands for any event. The search takes
 * each access as early as it fits. If it is left with a spare update or a speculated load there, it may be as early as the follower.
 */
export function isTimely(
  { accessesBefore }: MetStep,
  anchor: Event,
  { reference, subject }: { reference: Trace; subject: Trace },
  { synchronising }: Derivation,
): boolean {
  const index = reference.events.indexOf(anchor);
  if (index < 0 || !isAccess(anchor)) return true;
  const standsFor = new Map(
    synchronising.flatMap((rewrite) => (rewrite.rule === 'matched' ? [[rewrite.subject, rewrite.reference]] : [])),
  );
  const introduced = new Set(synchronising.flatMap(({ rule, subject: made }) => (rule === 'introduced' ? [made] : [])));
  const later = accessesTo(subject, anchor).slice(accessesBefore);
  const isSpeculated = (made: number): boolean =>
    subject.events[made].kind === 'load' && !standsFor.has(made) && reference.loadedElsewhere?.meets([anchor]) === true;
  const isSpare = (made: number): boolean =>
    (subject.events[made].kind === 'rmw' && introduced.has(made)) || isSpeculated(made);
  const next = later.find((made) => standsFor.has(made));
  return next !== undefined && standsFor.get(next) === index && !later.some(isSpare);
}
