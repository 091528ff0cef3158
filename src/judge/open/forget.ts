import { isAccess, type Access, type Event, type Range, type Store, type Write } from '../../trace/events.js';
import { intersection, overlaps, shiftOf, slice } from '../../trace/ranges.js';
import { unusedLoadOf } from '../../tracer/new-event.js';
import type { Case } from '../case.js';
import { eventAtFault } from '../differences.js';

// "Mark the value": what C leaves unspecified gets one value in both traces. Its accesses and their order still count.

/** What is left to compare of a value. */
export type Residue = (value: bigint, size: number) => bigint;

export const NOTHING: Residue = () => 0n;

function reduce(write: Write, value: bigint, places: readonly Range[], residue: Residue, bigEndian?: boolean): bigint {
  for (const place of places) {
    if (!overlaps(place, write)) continue;
    const part = intersection(place, write);
    const own = slice(value, write, part, bigEndian);
    const left = part.size === place.size ? residue(own, part.size) : residue === NOTHING ? 0n : own;
    value ^= (own ^ left) << shiftOf(write, part, bigEndian);
  }
  return value;
}

/** Reduces the values in these places, in every thread. Returns whether that has changed any. */
export function forget({ pair, waived, thread }: Case, places: readonly Range[], residue: Residue): boolean {
  const { bigEndian } = thread.reference;
  let hasChanged = false;
  const reduced = (write: Write, value: bigint): bigint => {
    const left = write.object === places[0]?.object ? reduce(write, value, places, residue, bigEndian) : value;
    hasChanged ||= left !== value;
    return left;
  };
  for (const { reference, subject } of pair.threads) {
    for (const write of reference.init) write.value = reduced(write, write.value);
    for (const event of [...reference.events, ...subject.events]) {
      if (event.kind === 'other') for (const write of event.writes) write.value = reduced(write, write.value);
      if (isAccess(event)) event.value = reduced(event, event.value);
      if (event.kind === 'rmw') event.old = reduced(event, event.old);
    }
  }
  if (hasChanged) waived.add('unspecified-value', places[0].object);
  return hasChanged;
}

/** As `forget`, for places that hold no value at all, so that the subject need not store to them. */
export function forgetStores(at: Case, places: readonly Range[]): boolean {
  let hasChanged = forget(at, places, NOTHING);
  for (const { reference } of at.pair.threads) {
    const events = reference.events.splice(0);
    for (const [index, event] of events.entries()) {
      const previous = events[index - 1] as Event | undefined;
      const isCovered = previous?.kind === 'load' && previous.irrelevant && previous.pc === event.pc;
      const isStore = event.kind === 'store' && !event.order && !event.volatile;
      for (const place of isStore && !isCovered ? places.filter((one) => overlaps(one, event)) : []) {
        reference.events.push(unusedLoadOf({ ...(event as Store), ...intersection(place, event as Store), value: 0n }));
        at.waived.add('unspecified-value', place.object);
        hasChanged = true;
      }
      reference.events.push(event);
    }
  }
  return hasChanged;
}

/** The access of a mismatch that other values could mend. */
export function accessAtFault({ thread, mismatch }: Case): Access | undefined {
  const event = mismatch && mismatch.kind !== 'weakened-order' ? eventAtFault(thread, mismatch) : undefined;
  return event && isAccess(event) ? event : undefined;
}
