import { isAccess, type Access } from '../../trace/events.js';
import { isSeqCst } from '../../trace/order.js';
import { ALL_PAIRS, DIRECTIONS, pairOf, type Direction } from '../../trace/pairs.js';
import { sameRange } from '../../trace/ranges.js';
import type { Mismatch } from '../result.js';
import { AS_BARRIER } from '../search.js';
import { lostUpdate, pairIn, unordered } from './faults.js';
import { directionOf, UNKNOWN, type Placed } from './placed.js';
import { at } from './point.js';

// All `seq_cst` operations and fences have one total order, which agrees with each thread's own (C11 7.17.3).

/** Whether it is an update that has become a load or a barrier. */
function isDemoted({ reference, subject, place }: Placed, index: number): boolean {
  if (reference.events[index].kind !== 'rmw') return false;
  return place[index] === AS_BARRIER || (place[index] >= 0 && subject.events[place[index]].kind === 'load');
}

/** Whether the subject makes an atomic access in this direction for an event. An unknown function may make any. */
function makes(placed: Placed, index: number, direction: Direction): boolean {
  const event = placed.reference.events[index];
  if (!placed.isMade(index)) return false;
  if (!isAccess(event)) return event.kind === 'call';
  return direction === 'R' ? event.kind !== 'store' : event.kind !== 'load' && !isDemoted(placed, index);
}

/** By reference index: of the atomic accesses in one direction from there on, the one that the subject makes first. */
function firstMade(placed: Placed, direction: Direction): Int32Array {
  const { reference, place } = placed;
  const first = new Int32Array(reference.events.length + 1).fill(UNKNOWN);
  for (let index = reference.events.length - 1; index >= 0; index--) {
    const other = first[index + 1];
    first[index] =
      makes(placed, index, direction) && (other === UNKNOWN || place[index] < place[other]) ? index : other;
  }
  return first;
}

/** Each of `fences` needs a barrier between the last `own` access before it and the first `later` access after it. */
function unparted(placed: Placed, fences: readonly number[], own: Direction, later: Direction): Mismatch | undefined {
  const { order, place, machine } = placed;
  // Where a store may reach some threads before others, only a full barrier gives them all one order.
  const pairs = machine.multiCopyAtomic ? pairOf(own, later) : ALL_PAIRS;
  const following = firstMade(placed, later);
  let last = UNKNOWN;
  let scanned = 0;
  for (const fence of fences) {
    for (; scanned < fence; scanned++)
      if (makes(placed, scanned, own) && (last === UNKNOWN || place[scanned] > place[last])) last = scanned;
    const since = last === UNKNOWN ? -1 : place[last];
    const until = following[fence] === UNKNOWN ? order.end : place[following[fence]];
    if (order.barrierAfter(since, pairs) < at(until)) continue;
    const first = { index: last, direction: own };
    const second = { index: following[fence], direction: later };
    if (!isDemoted(placed, fence)) return { ...unordered(placed, first, second, fence), since };
    return { ...lostUpdate(placed, fence), unordered: pairIn(placed, first, second), since };
  }
  return undefined;
}

/**
 * A `seq_cst` fence parts the atomic accesses before it from those after it. So does an update that writes nothing in
 * the subject, because it must still read the last value in the modification order.
 */
export function checkFullFences(placed: Placed): Mismatch | undefined {
  const fences: number[] = [];
  for (const [index, event] of placed.reference.events.entries())
    if ((event.kind === 'fence' && isSeqCst(event)) || isDemoted(placed, index)) fences.push(index);
  for (const own of fences.length > 0 ? DIRECTIONS : [])
    for (const later of DIRECTIONS) {
      const mismatch = placed.machine.keeps & pairOf(own, later) ? undefined : unparted(placed, fences, own, later);
      if (mismatch) return mismatch;
    }
  return undefined;
}

/**
 * Two `seq_cst` operations stay in order. Coherence sees to that on one location, so each is held against the last read
 * and the last write elsewhere. Leading and trailing barriers are both legal, so nothing outside the trace counts.
 */
export function checkSeqCstPairs(placed: Placed): Mismatch | undefined {
  const { reference, subject, place, order } = placed;
  /** The last operation in each direction, and the last one on another location than that. */
  const recent: Record<Direction, number[]> = { R: [], W: [] };
  for (const [index, event] of reference.events.entries()) {
    if (!isAccess(event) || !isSeqCst(event) || !placed.isMade(index)) continue;
    const isElsewhere = (other: number): boolean => !sameRange(reference.events[other] as Access, event);
    const direction = subject.events[place[index]].kind === 'load' ? 'R' : directionOf(event);
    for (const own of DIRECTIONS) {
      const first = recent[own].find(isElsewhere);
      if (first !== undefined && !order.totallyOrdered(place[first], own, place[index], direction))
        return unordered(placed, { index: first, direction: own }, { index, direction }, index, place[index]);
    }
    const other = recent[direction].find(isElsewhere);
    recent[direction] = other === undefined ? [index] : [index, other];
  }
  return undefined;
}
