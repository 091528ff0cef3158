import type { Location } from '../trace/events.js';
import { shiftOf } from '../trace/ranges.js';

/** A memory location with what its type allows. */
export interface Slot extends Location {
  /** An `opaque` slot may hold only values that the program puts there. */
  type: 'integer' | 'bool' | 'float' | 'pointer' | 'opaque';
  volatile?: boolean;
  /** It is a volatile member of a structure that is not volatile as a whole. */
  volatileMember?: boolean;
  constant?: boolean;
  atomic?: boolean;
  restrict?: boolean;
  /** It lies in a union, so some of its bytes may hold no value. */
  overlaid?: boolean;
  /** It points to a function. */
  callable?: boolean;
  /** For a pointer to a complete object type. */
  pointee?: () => Shape | undefined;
  /** In a container of the C++ library that is empty: its value, or how far from itself it points. */
  whenEmpty?: { value: bigint } | { distance: number };
}

/** The layout of a type. */
export interface Shape {
  size: number;
  slots: readonly Slot[];
}

/** A copy with every field present, so that V8 gives all slots one hidden class. */
export function slotLike(slot: Slot, offset: number = slot.offset, path: string = slot.path): Slot {
  const { size, type, mask, volatile, volatileMember, constant, atomic, restrict, overlaid, callable, pointee } = slot;
  return {
    offset,
    size,
    path,
    type,
    mask,
    volatile,
    volatileMember,
    constant,
    atomic,
    restrict,
    overlaid,
    callable,
    pointee,
    whenEmpty: slot.whenEmpty,
  };
}

export function placed(shape: Shape, offset: number, path: string): Slot[] {
  return shape.slots.map((slot) => slotLike(slot, slot.offset + offset, path + slot.path));
}

export function arrayOf(element: Shape, count: number): Shape {
  const slots: Slot[] = [];
  for (let i = 0; i < count; i++) for (const slot of placed(element, i * element.size, `[${i}]`)) slots.push(slot);
  return { size: element.size * count, slots };
}

const ones = (size: number): bigint => (1n << BigInt(8 * size)) - 1n;

/** How many bits of its bytes lie below a bit-field that starts at bit `first` of its structure. */
export function bitFieldShift(first: number, width: number, bigEndian: boolean): number {
  return bigEndian ? 8 * Math.ceil((first + width) / 8) - first - width : first % 8;
}

/** The bytes of a bit-field that starts at bit `first` of its structure. `own` is the slot of its declared type. */
export function bitFieldSlot(own: Slot, first: number, width: number, path: string, bigEndian: boolean): Slot {
  const offset = Math.floor(first / 8);
  const size = Math.ceil((first + width) / 8) - offset;
  const mask = ((1n << BigInt(width)) - 1n) << BigInt(bitFieldShift(first, width, bigEndian));
  return { ...own, offset, size, path, type: own.type === 'bool' ? 'integer' : own.type, mask };
}

/** One location that covers all of `slots`, which start in ascending order. */
export function joined(slots: readonly Slot[], bigEndian: boolean): Slot {
  const [first] = slots;
  if (slots.length === 1) return first;
  const whole = {
    offset: first.offset,
    size: Math.max(...slots.map((slot) => slot.offset + slot.size)) - first.offset,
  };
  const mask = slots.reduce(
    (all, slot) => all | ((slot.mask ?? ones(slot.size)) << shiftOf(whole, slot, bigEndian)),
    0n,
  );
  return {
    ...whole,
    path: first.path,
    type: slots.every((slot) => slot.type === 'integer') ? 'integer' : 'opaque',
    mask: mask === ones(whole.size) ? undefined : mask,
    volatile: slots.every((slot) => slot.volatile),
    constant: slots.some((slot) => slot.constant),
    atomic: slots.some((slot) => slot.atomic),
  };
}

/** In ascending order, with those that share a byte joined into one location. */
export function withoutOverlaps(slots: readonly Slot[], bigEndian: boolean): Slot[] {
  const merged: Slot[] = [];
  for (const slot of slots.toSorted((a, b) => a.offset - b.offset)) {
    const last = merged.at(-1);
    if (last && last.offset + last.size > slot.offset) merged[merged.length - 1] = joined([last, slot], bigEndian);
    else merged.push(slot);
  }
  return merged;
}
