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

  constructor(
    private readonly bigEndian: boolean,
    private readonly wordSize: number,
  ) {}

  get exists(): boolean {
    return this.smallest < Infinity;
  }

  /** A type that is too large to look into. */
  addUnknown(size: number): void {
    this.smallest = Math.min(this.smallest, size);
  }

  add(shape: Shape): void {
    const { size, slots } = shape;
    // Nothing copies an empty class by itself.
    const loose = slots.length > 0 ? looseBytes(shape, this.bigEndian) : [];
    if (loose.length > 0) this.addUnknown(size);
    for (const offset of loose) {
      const word = { offset: offset - (offset % 8), size: 8 };
      const isNearBitField = locationsIn(slots, word).some(({ mask }) => mask !== undefined);
      // A small structure is moved whole or in words, and what is left at its end in narrower pieces.
      const moves = (width: number): boolean =>
        width === size ||
        (width < size && (width >= this.wordSize || (!WIDTHS.includes(size) && word.offset + 8 > size)));
      for (const [width, bytes] of this.byWidth)
        if (isNearBitField || (size <= WIDEST && moves(width))) bytes.add(offset % width);
    }
  }

  /** Whether the byte at `offset` of its object may be padding for this access of the reference. */
  mayBeIn({ offset: start, size, copied }: Access, offset: number): boolean {
    if (copied !== undefined) return this.smallest <= copied;
    return this.byWidth.get(size)?.has(offset - start) ?? this.exists;
  }
}
