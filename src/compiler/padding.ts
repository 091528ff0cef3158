import type { Access } from '../trace/events.js';
import { extentAt, locationsIn, slice } from '../trace/ranges.js';
import type { Shape } from './shape.js';

/** No instruction of a reference moves more at once, and a structure that travels in registers is no larger. */
const WIDEST = 16;
const WIDTHS = [1, 2, 4, 8, 16];

/** The bytes of a type that need not hold a value: padding, a part of a bit-field's byte, and most of a union. */
function looseBytes({ size, slots }: Shape, bigEndian: boolean): number[] {
  return [...Array(size).keys()].filter((offset) => {
    const slot = extentAt(slots, offset);
    if (!slot || (slot.overlaid && offset > slot.offset)) return true;
    return slot.mask !== undefined && slice(slot.mask, slot, { offset, size: 1 }, bigEndian) !== 0xffn;
  });
}

/**
 * The heap and the stacks have no types. But a byte there can be padding only if the program has a type with padding
 * that its access could be moving.
 */
export class Padding {
  /** The size of the smallest type that has any. */
  private smallest = Infinity;
  /** By the width of an access: the bytes of it that may be padding. */
  private readonly byWidth = new Map<number, Set<number>>(WIDTHS.map((width) => [width, new Set()]));

  constructor(private readonly bigEndian: boolean) {}

  get exists(): boolean {
    return this.smallest < Infinity;
  }

  /** A type that is too large to look into. */
  addUnknown(size: number): void {
    this.smallest = Math.min(this.smallest, size);
  }

  add(shape: Shape): void {
    const loose = looseBytes(shape, this.bigEndian);
    if (loose.length > 0) this.addUnknown(shape.size);
    // A larger type is copied as a whole, but the word around a bit-field is still loaded and stored by itself.
    const isNearBits = (offset: number): boolean =>
      locationsIn(shape.slots, { offset: offset - (offset % 8), size: 8 }).some(({ mask }) => mask !== undefined);
    for (const offset of shape.size <= WIDEST ? loose : loose.filter(isNearBits))
      for (const [width, bytes] of this.byWidth)
        if (
          width === shape.size ||
          (width >= 8 && width < shape.size) ||
          (width < 8 && (isNearBits(offset) || !WIDTHS.includes(shape.size)))
        )
          bytes.add(offset % width);
  }

  /** Whether the byte at `offset` of its object may be padding for this access of the reference. */
  mayBeIn({ offset: start, size, copied }: Access, offset: number): boolean {
    if (copied !== undefined) return this.smallest <= copied;
    return this.byWidth.get(size)?.has(offset - start) ?? this.exists;
  }
}
