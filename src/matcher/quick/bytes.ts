import type { Location, Range, Trace, Write } from '../../trace/events.js';

/** More bytes than this are left to the search. Generated programs have a few hundred. */
export const MOST_BYTES = 1 << 14;

/** What a layout says of each byte of its object. */
interface ByteLayout {
  /** The bits that hold a value. Padding has none. */
  masks: Uint8Array;
  /** The offset of the location that it lies in. */
  starts: Int32Array;
}

const byLayout = [new WeakMap<readonly Location[], ByteLayout>(), new WeakMap<readonly Location[], ByteLayout>()];
const unpacked = new Uint8Array(256);
const view = new DataView(unpacked.buffer);

/** The bytes of a value in the order of memory. They are good until the next call. */
export function bytesOf({ value, size }: Pick<Write, 'value' | 'size'>, bigEndian: boolean): Uint8Array {
  view.setBigUint64(0, value, true);
  for (let at = 8; at < size; at += 8) view.setBigUint64(at, value >> BigInt(8 * at), true);
  if (bigEndian) unpacked.subarray(0, size).reverse();
  return unpacked;
}

function byteLayoutOf(layout: readonly Location[], size: number, bigEndian: boolean): ByteLayout {
  const known = byLayout[Number(bigEndian)].get(layout);
  if (known) return known;
  const own = { masks: new Uint8Array(size), starts: new Int32Array(size) };
  for (const { offset, size, mask } of layout) {
    own.starts.fill(offset, offset, offset + size);
    if (mask === undefined) own.masks.fill(0xff, offset, offset + size);
    else own.masks.set(bytesOf({ value: mask, size }, bigEndian).subarray(0, size), offset);
  }
  byLayout[Number(bigEndian)].set(layout, own);
  return own;
}

/** An object whose bytes have the numbers from `base` on. Whatever lies past its `masks` is padding. */
export interface Numbered extends ByteLayout {
  base: number;
}

/** Numbers the bytes of the objects in a pair of traces, so that arrays can hold what is known of each. */
export class Numbering {
  count = 0;
  /** The bytes below this number are those of the objects that the reference accesses. */
  ofReference = 0;
  private readonly objects = new Map<string, Numbered | null>();

  constructor(private readonly reference: Trace) {}

  /** Null for an object without a layout, or a large one. */
  of({ object, size }: Range): Numbered | null {
    if (size > unpacked.length) return null;
    let own = this.objects.get(object);
    if (own === undefined) this.objects.set(object, (own = this.add(this.reference.layouts.get(object))));
    return own;
  }

  /** Undefined for an object that neither trace accesses. */
  known({ object }: Range): Numbered | undefined {
    return this.objects.get(object) ?? undefined;
  }

  private add(layout: readonly Location[] | undefined): Numbered | null {
    const last = layout?.at(-1);
    if (!layout || !last) return null;
    const size = last.offset + last.size;
    if (this.count + size > MOST_BYTES || layout.some((one) => one.mask !== undefined && one.size > unpacked.length))
      return null;
    const { masks, starts } = byteLayoutOf(layout, size, this.reference.bigEndian === true);
    this.count += size;
    return { base: this.count - size, masks, starts };
  }
}
