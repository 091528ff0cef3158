import { isAccess, type Event, type Load } from './events.js';

/** In the numbering of `memory_order`. */
export const ORDERS = ['relaxed', 'consume', 'acquire', 'release', 'acq_rel', 'seq_cst'] as const;
export type Order = (typeof ORDERS)[number];

const STRENGTH: Record<Order, number> = {
  relaxed: 0b0000,
  consume: 0b0001,
  acquire: 0b0011,
  release: 0b0100,
  acq_rel: 0b0111,
  seq_cst: 0b1111,
};

const acquires = (order: Order | undefined): boolean =>
  order === 'acquire' || order === 'acq_rel' || order === 'seq_cst';
const releases = (order: Order | undefined): boolean =>
  order === 'release' || order === 'acq_rel' || order === 'seq_cst';

export function atLeast(order: Order | undefined, wanted: Order | undefined): boolean {
  if (wanted === undefined) return true;
  return order !== undefined && (STRENGTH[order] & STRENGTH[wanted]) === STRENGTH[wanted];
}

/** A consume load orders only what depends on it, so it is no acquire. A consume fence is one (C11 7.17.4.1). */
export function isAcquire(event: Event): boolean {
  if (event.kind === 'load' || event.kind === 'rmw') return acquires(event.order);
  if (event.kind === 'fence') return acquires(event.order) || event.order === 'consume';
  return event.kind === 'lock' || event.kind === 'call';
}

export function isRelease(event: Event): boolean {
  if (event.kind === 'store' || event.kind === 'rmw' || event.kind === 'fence') return releases(event.order);
  return event.kind === 'unlock' || event.kind === 'call';
}

export function isSeqCst(event: Event): boolean {
  return (isAccess(event) || event.kind === 'fence') && event.order === 'seq_cst';
}

/** Whether an acquire fence after this event can synchronise through it. */
export function readsAtomically(event: Event): boolean {
  if (event.kind === 'load') return event.order !== undefined;
  return event.kind === 'rmw' || event.kind === 'lock' || event.kind === 'call';
}

/** Whether a release fence before this event can synchronise through it. */
export function writesAtomically(event: Event): boolean {
  if (event.kind === 'store') return event.order !== undefined;
  return event.kind === 'rmw' || event.kind === 'unlock' || event.kind === 'call';
}

/** An RMW that changes nothing, and for all that the trace shows would change no other value either. */
export function isIdle(event: Event): boolean {
  return event.kind === 'rmw' && event.old === event.value && !event.effective;
}

/** An atomic access, a mutex operation or an unknown call: the events at which a context can act. */
export function isSynchronising(event: Event): boolean {
  return readsAtomically(event) || writesAtomically(event);
}

/** Whether a compiler may leave out this atomic load if nothing uses its value. One that acquires must stay. */
export function isRemovableLoad(event: Event): event is Load {
  return event.kind === 'load' && event.order === 'relaxed' && !event.volatile && !event.compare;
}
