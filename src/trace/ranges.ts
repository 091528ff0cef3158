import { isAccess, type Access, type Event, type Location, type Range, type Trace } from './events.js';

export function overlaps(a: Range, b: Range): boolean {
  return a.object === b.object && a.offset < b.offset + b.size && b.offset < a.offset + a.size;
}

export const accessesTo = ({ events }: Trace, place: Range): Access[] =>
  events.filter(isAccess).filter((access) => overlaps(access, place));

export function covers(outer: Range, inner: Range): boolean {
  return (
    outer.object === inner.object &&
    outer.offset <= inner.offset &&
    inner.offset + inner.size <= outer.offset + outer.size
  );
}

export function sameRange(a: Range, b: Range): boolean {
  return a.offset === b.offset && a.size === b.size && a.object === b.object;
}

export type Extent = Pick<Range, 'offset' | 'size'>;

/** The bytes that two overlapping extents share. */
export function intersection(a: Extent, b: Extent): Extent {
  const offset = Math.max(a.offset, b.offset);
  return { offset, size: Math.min(a.offset + a.size, b.offset + b.size) - offset };
}

/** How far `part` lies from the low end of a value that fills `whole`, in bits. */
export function shiftOf(whole: Extent, part: Extent, bigEndian: boolean | undefined): bigint {
  const before = part.offset - whole.offset;
  return BigInt(8 * (bigEndian ? whole.size - before - part.size : before));
}

/** The bytes of `part`, out of a value that fills `whole`. */
export function slice(value: bigint, whole: Extent, part: Extent, bigEndian: boolean | undefined): bigint {
  if (whole.size === part.size) return value;
  return BigInt.asUintN(8 * part.size, value >> shiftOf(whole, part, bigEndian));
}

/** The index of the first extent that ends after `offset`, in a sorted list without overlaps. */
export function firstEndingAfter(extents: readonly Extent[], offset: number): number {
  let low = 0;
  let high = extents.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (extents[middle].offset + extents[middle].size > offset) high = middle;
    else low = middle + 1;
  }
  return low;
}

export function extentAt<E extends Extent>(extents: readonly E[], offset: number): E | undefined {
  const index = firstEndingAfter(extents, offset);
  return index < extents.length && extents[index].offset <= offset ? extents[index] : undefined;
}

export function locationsIn<L extends Extent>(layout: readonly L[], extent: Extent): L[] {
  const found: L[] = [];
  const end = extent.offset + extent.size;
  for (let i = firstEndingAfter(layout, extent.offset); i < layout.length && layout[i].offset < end; i++) {
    found.push(layout[i]);
  }
  return found;
}

export function addressText(place: Pick<Range, 'object' | 'offset'>): string {
  return place.offset === 0 ? place.object : `${place.object}+${place.offset}`;
}

/** The name that the source gives to a byte, such as `box.after[0]`. */
export function sourceName(trace: Trace, place: Pick<Range, 'object' | 'offset'>): string {
  const layout: readonly Location[] = trace.layouts.get(place.object) ?? [];
  const location = extentAt(layout, place.offset);
  return location ? place.object + location.path : addressText(place);
}

/** A set of bytes, for asking whether an access touches any of them. */
export class ByteSet {
  private readonly objects = new Map<string, Set<number>>();

  add(range: Range): void {
    let bytes = this.objects.get(range.object);
    if (!bytes) this.objects.set(range.object, (bytes = new Set()));
    for (let i = 0; i < range.size; i++) bytes.add(range.offset + i);
  }

  hasObject(object: string): boolean {
    return this.objects.has(object);
  }

  meets(ranges: readonly Range[]): boolean {
    for (const range of ranges) if (this.count(range) > 0) return true;
    return false;
  }

  /** How many bytes of `range` are in the set. */
  count(range: Range): number {
    const bytes = this.objects.get(range.object);
    let count = 0;
    if (bytes) for (let i = 0; i < range.size; i++) if (bytes.has(range.offset + i)) count++;
    return count;
  }
}

/** The bytes that these events access with a memory order. */
export function atomicBytes(events: readonly Event[]): ByteSet {
  const atomic = new ByteSet();
  for (const event of events) if (isAccess(event) && event.order) atomic.add(event);
  return atomic;
}
