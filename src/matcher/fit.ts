import { changesNothing, isAccess, type Access, type Event, type Trace } from '../trace/events.js';
import { atLeast, isIdle } from '../trace/order.js';
import { Pair } from '../trace/pairs.js';
import { covers, overlaps, shiftOf, slice } from '../trace/ranges.js';
import { leadsWideLoad, type Item } from './items.js';

/** Why a subject item cannot stand for a reference event on the same location. */
export type Misfit = 'kind' | 'value' | 'order' | 'torn' | 'neighbour';

function pieceOn({ pieces }: Item, access: Access): Access | undefined {
  for (const piece of pieces) if (overlaps(piece, access)) return piece;
  return undefined;
}

export function touches(item: Item, event: Event): boolean {
  if (isAccess(event)) return pieceOn(item, event) !== undefined;
  if (event.kind === 'lock' || event.kind === 'unlock') {
    const other = item.event;
    const isMutex = other.kind === 'lock' || other.kind === 'unlock';
    return isMutex && other.object === event.object && other.offset === event.offset;
  }
  return event.kind === item.event.kind;
}

/**
 * On a machine that reorders only a store with a later load, an RMW that changes nothing does no more than a full
 * barrier and a load. The hardware check demands that barrier.
 */
export function mayBecomeBarrier(event: Event, subject: Trace): boolean {
  const totalStoreOrder = subject.machine?.keeps === (Pair.RR | Pair.RW | Pair.WW);
  return totalStoreOrder && isIdle(event);
}

function kindFits(wanted: Access, piece: Access, subject: Trace): boolean {
  if (wanted.kind === piece.kind) return true;
  if (piece.kind === 'load') return mayBecomeBarrier(wanted, subject);
  // One that changed nothing has probably failed. Only an object whose size no swap has is stored that way.
  const hasSwap = [1, 2, 4, 8].includes(wanted.size);
  if (wanted.kind === 'store' && piece.hardware?.compare && changesNothing(piece) && hasSwap) return false;
  // A swap serves as a store, and a compare-and-swap that writes back what it found serves as a load.
  return piece.kind === 'rmw' && subject.machine !== undefined && (wanted.kind === 'store' || changesNothing(piece));
}

function changesNeighbour(wanted: Access, piece: Access, item: Item, subject: Trace): boolean {
  for (const other of item.pieces) if (other !== piece && !changesNothing(other)) return true;
  if (piece.size === wanted.size || piece.kind === 'load') return false;
  if (piece.kind === 'store') return true;
  const own = ((1n << BigInt(8 * wanted.size)) - 1n) << shiftOf(piece, wanted, subject.bigEndian);
  return ((piece.old ^ piece.value) & ~own) !== 0n;
}

/** A load of part of an atomic is whole if the rest goes unread. */
function narrowLoadMisfit(wanted: Access, piece: Access, next: Item | undefined, subject: Trace): Misfit | undefined {
  const narrowed = subject.machine && wanted.kind === 'load' && piece.kind === 'load' && covers(wanted, piece);
  const rest = next?.pieces.some((other) => overlaps(other, wanted) && !overlaps(other, piece));
  if (!narrowed || rest || leadsWideLoad(piece, next) || piece.hardware?.torn) return 'torn';
  return slice(wanted.value, wanted, piece, subject.bigEndian) === piece.value ? undefined : 'value';
}

/** Undefined when `item`, which touches the location of `wanted`, does what `wanted` does. */
export function misfit(wanted: Event, item: Item, next: Item | undefined, subject: Trace): Misfit | undefined {
  const piece = isAccess(wanted) ? pieceOn(item, wanted) : undefined;
  if (!isAccess(wanted) || !piece) {
    const otherCallee = wanted.kind === 'call' && item.event.kind === 'call' && wanted.name !== item.event.name;
    return wanted.kind !== item.event.kind || otherCallee ? 'kind' : undefined;
  }
  if (!covers(piece, wanted)) return narrowLoadMisfit(wanted, piece, next, subject);
  if (!kindFits(wanted, piece, subject)) return 'kind';
  if (piece.hardware?.torn) return 'torn';
  const { bigEndian } = subject;
  if (slice(piece.value, piece, wanted, bigEndian) !== wanted.value) return 'value';
  if (wanted.kind === 'rmw' && piece.kind === 'rmw' && slice(piece.old, piece, wanted, bigEndian) !== wanted.old)
    return 'value';
  if (changesNeighbour(wanted, piece, item, subject)) return 'neighbour';
  return subject.machine || atLeast(piece.order, wanted.order) ? undefined : 'order';
}
