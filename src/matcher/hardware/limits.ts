import type { Event, Store } from '../../trace/events.js';
import { isAcquire, isRelease, readsAtomically, writesAtomically } from '../../trace/order.js';
import type { Direction } from '../../trace/pairs.js';
import { UNKNOWN, type Placed } from './placed.js';
import { at, type Point } from './point.js';

// How early and how late the subject may make each access of the reference, given the instructions that it has chosen.

export interface Limit {
  /** The access must stay on its side of this point. */
  point: Point;
  /** The atomic access that it is ordered against. */
  access: number;
  /** The event that asks for the order: that access, or a fence. */
  because: number;
}

/** One limit for loads, and one for stores. */
export type Limits = Record<Direction, Limit>;

function limitsOf(access: number, pointFor: (direction: Direction) => Point): Limits {
  return { R: { point: pointFor('R'), access, because: access }, W: { point: pointFor('W'), access, because: access } };
}

/** For loads and for stores, the limit of `further` if that is the tighter one. */
function tightened(
  limits: Limits,
  further: Limits,
  because: number,
  isTighter: (a: Point, b: Point) => boolean,
): Limits {
  const loads = isTighter(further.R.point, limits.R.point);
  const stores = isTighter(further.W.point, limits.W.point);
  if (!loads && !stores) return limits;
  return { R: loads ? { ...further.R, because } : limits.R, W: stores ? { ...further.W, because } : limits.W };
}

/** An unknown function that acquires or releases has its own barriers for that. */
function calleeLimits({ reference, place }: Placed, index: number): Limits | undefined {
  return reference.events[index].kind === 'call' ? limitsOf(index, () => at(place[index])) : undefined;
}

const isLater = (a: Point, b: Point): boolean => a > b;
const isEarlier = (a: Point, b: Point): boolean => a < b;

/** Whether it is the store to `expected` of what a failed compare-and-swap has just read. */
function writesBack(event: Event, previous: Event | undefined): event is Store {
  return (
    event.kind === 'store' &&
    !event.order &&
    previous?.kind === 'load' &&
    previous.compare !== undefined &&
    previous.value === event.value
  );
}

/**
 * An acquire operation orders its read before all that follows (C11 5.1.2.4). An acquire fence does so for every atomic
 * read before it (7.17.4). By reference index, with one more entry for the accesses after return.
 */
export function acquireLimits(placed: Placed): Limits[] {
  const { reference, order, place, waived } = placed;
  const behind = (made: number, access: number): Limits =>
    limitsOf(access, (later) => order.orderedFrom(made, 'R', later));
  const all: Limits[] = [];
  let limits = limitsOf(UNKNOWN, () => at(-1));
  let behindAllReads = behind(-1, UNKNOWN);
  for (const [index, event] of reference.events.entries()) {
    // A data dependency orders a write-back after its read (Arm's `dob`; RVWMO: rule 10).
    const previous = reference.events[index - 1];
    const isDependent = writesBack(event, previous);
    all.push(isDependent ? all[index - 1] : limits);
    if (isDependent && isAcquire(previous)) waived.add('compare-write-back', event.object);

    if (event.kind === 'fence' && !event.clobber && isAcquire(event))
      limits = tightened(limits, behindAllReads, index, isLater);
    if (!placed.isMade(index) || !readsAtomically(event)) continue;
    const own = behind(place[index], index);
    behindAllReads = tightened(behindAllReads, own, index, isLater);
    if (isAcquire(event)) limits = tightened(limits, calleeLimits(placed, index) ?? own, index, isLater);
  }
  all.push(limits);
  return all;
}

/**
 * The mirror image: a release operation orders all that precedes it before its write, and a release fence before every
 * atomic write after it. Entry number `index + 1` is for a reference index, and entry 0 for the accesses before entry.
 */
export function releaseLimits(placed: Placed): Limits[] {
  const { reference, order, place } = placed;
  const ahead = (made: number, access: number): Limits =>
    limitsOf(access, (before) => order.orderedUntil(made, before));
  const all: Limits[] = [];
  let limits = limitsOf(UNKNOWN, () => at(order.end));
  let aheadOfAllWrites = ahead(order.end, UNKNOWN);
  for (let index = reference.events.length - 1; index >= 0; index--) {
    const event = reference.events[index];
    all.push(limits);
    if (event.kind === 'fence' && !event.clobber && isRelease(event))
      limits = tightened(limits, aheadOfAllWrites, index, isEarlier);
    if (!placed.isMade(index) || !writesAtomically(event)) continue;
    const own = ahead(place[index], index);
    aheadOfAllWrites = tightened(aheadOfAllWrites, own, index, isEarlier);
    if (isRelease(event)) limits = tightened(limits, calleeLimits(placed, index) ?? own, index, isEarlier);
  }
  all.push(limits);
  return all.reverse();
}
