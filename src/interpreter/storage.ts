import { IMAGE_BASE } from '../compiler/link.js';
import type { Image } from '../compiler/image.js';
import { slotLike, type Slot } from '../compiler/shape.js';
import type { Variable } from '../generator/tree.js';
import { HEAP } from '../tracer/arena.js';
import { Undecided } from '../support/errors.js';
import { numberedParts } from '../tracer/split-statics.js';
import { symbolsOf, type Definition } from '../tracer/twins.js';
import { roundUp, type Layouts } from './layout.js';

/** Every object starts at a multiple of this, and no pointer just past one is a pointer to the next. */
const SPACING = 32;

/** Bytes of the interpreter's memory. */
export interface Stretch {
  address: number;
  size: number;
}

/** The name in the source, out of a symbol. Clang puts that of its function before a local static's, and numbers parts. */
const sourceName = (symbol: string): string => symbol.split('.').findLast((word) => !/^\d+$/.test(word)) ?? symbol;

/** Gives the static objects of a batch of trees their addresses, and says what the subject calls each. */
export class StaticStorage {
  readonly definitions: Definition[] = [];
  /** Where the next object goes. */
  top = IMAGE_BASE + SPACING;
  /** The subject's objects that nothing has defined yet, by their names in the source. */
  private readonly unclaimed = new Map<string, { key: string; size: number; isOpen: boolean }>();

  constructor(
    private readonly subject: Image,
    private readonly layouts: Layouts,
  ) {
    for (const [key, { kind, size, local, writable }] of symbolsOf(subject, true))
      if (kind === 'object') this.unclaimed.set(sourceName(key), { key, size, isOpen: writable && !local });
  }

  /** `name` has the prefix of its program. */
  variable(name: string, { type, internal, constant, volatile }: Omit<Variable, 'name'>): Stretch {
    const { size, slots } = this.layouts.of(type);
    const qualified = constant || volatile ? slots.map((slot) => slotLike({ ...slot, constant, volatile })) : slots;
    return this.define(name, size, qualified, internal, constant);
  }

  /** An object whose type only the C library knows, such as a mutex. */
  opaque(name: string, internal?: boolean): Stretch {
    const size = this.sizeInSubject(name) ?? 1;
    return this.define(name, size, [slotLike({ offset: 0, size, path: '', type: 'opaque' })], internal);
  }

  /**
   * Defines the subject's other external objects: condition variables, and pointers to functions. No tree changes them,
   * and this way a store of the subject's to one of them is seen.
   */
  defineTheRest(): void {
    for (const [name, { isOpen }] of this.unclaimed) if (isOpen) this.opaque(name);
  }

  private sizeInSubject(name: string): number | undefined {
    const own = this.unclaimed.get(name);
    return own && !/\.\d+$/.test(own.key) ? own.size : undefined;
  }

  private define(name: string, size: number, slots: readonly Slot[], local = false, constant = false): Stretch {
    const address = this.top;
    this.top = roundUp(address + size + 1, SPACING);
    if (this.top > HEAP) throw new Undecided('the programs have too much data');
    const key = this.unclaimed.get(name)?.key.replace(/\.\d+$/, '') ?? name;
    this.unclaimed.delete(name);
    this.definitions.push({
      key,
      name,
      symbol: { name: key, address, size, kind: 'object', local },
      slots,
      changeable: !constant,
      external: false,
      inFunction: false,
      parts: () => numberedParts({ name: key, size }, this.subject).filter(({ symbol }) => symbol.writable),
    });
    return { address, size };
  }
}
