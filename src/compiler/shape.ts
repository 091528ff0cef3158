import type { Location } from '../trace/events.js';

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
