import type { Access, Event, Range, Trace } from '../../trace/events.js';

/* The definitions of chapter 4 of the thesis. The matcher has its own: the two must not share a mistake. */

/** A rewrite whose side conditions do not hold. */
export class Rejected extends Error {}

export function demand(condition: unknown, complaint: () => string): asserts condition {
  if (!condition) throw new Rejected(complaint());
}

const hasOrder = (event: Event, ...orders: string[]): boolean => 'order' in event && orders.includes(event.order ?? '');

export const accesses = (event: Event | undefined): event is Access =>
  event?.kind === 'load' || event?.kind === 'store' || event?.kind === 'rmw';
export const isAtomic = (event: Event): event is Access => accesses(event) && event.order !== undefined;
export const receives = (event: Event): boolean =>
  isAtomic(event) ? event.kind !== 'store' : event.kind === 'lock' || event.kind === 'call';
export const sends = (event: Event): boolean =>
  isAtomic(event) ? event.kind !== 'load' : event.kind === 'unlock' || event.kind === 'call';
export const isTotal = (event: Event): boolean => hasOrder(event, 'seq_cst');

/** Definition 2. */
export function acquires(event: Event): boolean {
  if (event.kind === 'fence') return hasOrder(event, 'consume', 'acquire', 'acq_rel', 'seq_cst');
  return receives(event) && (!accesses(event) || hasOrder(event, 'acquire', 'acq_rel', 'seq_cst'));
}

/** Definition 1. */
export function releases(event: Event): boolean {
  const ordered = hasOrder(event, 'release', 'acq_rel', 'seq_cst');
  return event.kind === 'fence' ? ordered : sends(event) && (ordered || !accesses(event));
}

const IMPLIED_ORDERS: Record<string, readonly string[]> = {
  relaxed: [],
  consume: ['relaxed'],
  acquire: ['relaxed', 'consume'],
  release: ['relaxed'],
  acq_rel: ['relaxed', 'consume', 'acquire', 'release'],
  seq_cst: ['relaxed', 'consume', 'acquire', 'release', 'acq_rel'],
};

/** Definition 11. */
export function isAsStrong({ order }: Access, wanted: Access): boolean {
  return order !== undefined && (order === wanted.order || IMPLIED_ORDERS[order].includes(wanted.order ?? ''));
}

export function meet(a: Range, b: Range): boolean {
  return a.object === b.object && Math.max(a.offset, b.offset) < Math.min(a.offset + a.size, b.offset + b.size);
}

export function contains(outer: Range, inner: Range): boolean {
  return meet(outer, inner) && outer.offset <= inner.offset && outer.offset + outer.size >= inner.offset + inner.size;
}

/** The bytes of `part` in a value that fills `whole`. */
export function bytesOf(value: bigint, whole: Omit<Range, 'object'>, part: Range, { bigEndian }: Trace): bigint {
  const skipped = bigEndian ? whole.offset + whole.size - part.offset - part.size : part.offset - whole.offset;
  return BigInt.asUintN(8 * part.size, value >> BigInt(8 * skipped));
}
