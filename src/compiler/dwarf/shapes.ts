import { Undecided } from '../../support/errors.js';
import { arrayOf, bitFieldSlot, joined, placed, slotLike, withoutOverlaps, type Shape, type Slot } from '../shape.js';
import type { Source } from '../source.js';
import { withEmptyValues } from './containers.js';
import { At, Tag, type Entry, type Unit } from './unit.js';

export const MAX_LOCATIONS = 2 ** 21;
/** Counts typedefs and qualifiers too. The call stack has room for several times as many. */
const MAX_DEPTH = 500;
const ENCODINGS: Record<number, Slot['type']> = { 2: 'bool', 3: 'opaque' /* complex */, 4: 'float' };
const X87_VALUE = (1n << 80n) - 1n;

const scalar = (size: number, rest: Omit<Slot, 'offset' | 'size' | 'path'>): Shape => ({
  size,
  slots: [{ offset: 0, size, path: '', ...rest }],
});

/** Turns DWARF types into memory locations. */
export class Shapes {
  private readonly known = new Map<Entry, Shape | undefined>();
  private depth = 0;
  private lines: string[] | undefined;

  constructor(
    private readonly unit: Unit,
    private readonly x87: boolean,
    private readonly source: Pick<Source, 'text'>,
  ) {}

  /** Undefined for `void`, functions and incomplete types. */
  of(type: Entry | undefined): Shape | undefined {
    if (!type) return undefined;
    if (!this.known.has(type)) {
      if (this.depth >= MAX_DEPTH) throw new Undecided(`a type is nested more than ${MAX_DEPTH} deep`);
      let shape: Shape | undefined;
      try {
        this.depth++;
        shape = this.compute(type);
      } finally {
        this.depth--;
      }
      this.known.set(
        type,
        shape && {
          size: shape.size,
          slots: type.tag === Tag.array ? shape.slots : shape.slots.map((slot) => slotLike(slot)),
        },
      );
    }
    return this.known.get(type);
  }

  private compute(type: Entry): Shape | undefined {
    const { unit } = this;
    const size = unit.number(type, At.byteSize);
    const inner = (): Shape | undefined => this.of(unit.typeOf(type));
    const qualified = (marks: Partial<Slot>): Shape | undefined => {
      const shape = inner();
      return shape && { size: shape.size, slots: shape.slots.map((slot) => ({ ...slot, ...marks })) };
    };
    switch (type.tag) {
      case Tag.base: {
        const kind = ENCODINGS[unit.number(type, At.encoding) ?? 0] ?? 'integer';
        const extended = this.x87 && unit.name(type) === 'long double';
        return scalar(size ?? 0, {
          type: kind === 'float' && size !== 4 && size !== 8 ? 'opaque' : kind,
          ...(extended && { mask: X87_VALUE }),
        });
      }
      case Tag.pointer:
      case Tag.reference:
      case Tag.rvalueReference:
        return scalar(unit.elf.wordSize, {
          type: 'pointer',
          pointee: inner,
          callable: this.isFunction(unit.typeOf(type)),
        });
      case Tag.typedef:
        return inner();
      case Tag.const:
        return qualified({ constant: true });
      case Tag.volatile:
        return qualified({ volatile: true, volatileMember: false });
      case Tag.restrict:
        return qualified({ restrict: true });
      case Tag.atomic: {
        const shape = inner();
        return (
          shape && {
            size: shape.size,
            slots: shape.slots.length === 0 ? [] : [{ ...this.join(shape.slots), path: '', atomic: true }],
          }
        );
      }
      case Tag.array:
        return this.array(type);
      case Tag.structure:
      case Tag.class:
      case Tag.union:
        return size === undefined
          ? undefined
          : {
              size,
              slots: withEmptyValues(unit.name(type), this.members(type)).map((slot) =>
                slot.volatile ? { ...slot, volatileMember: true } : slot,
              ),
            };
      case Tag.subroutine:
        return undefined;
      default:
        return scalar(size ?? unit.elf.wordSize, { type: 'opaque' });
    }
  }

  private isFunction(type: Entry | undefined): boolean {
    return type?.tag === Tag.typedef ? this.isFunction(this.unit.typeOf(type)) : type?.tag === Tag.subroutine;
  }

  private array(type: Entry): Shape | undefined {
    let shape = this.of(this.unit.typeOf(type));
    for (const range of type.children.filter((child) => child.tag === Tag.subrange).reverse()) {
      const count = this.unit.number(range, At.count) ?? (this.unit.number(range, At.upperBound) ?? -1) + 1;
      if (!shape) return undefined;
      if (count * shape.slots.length > MAX_LOCATIONS)
        throw new Undecided(`an object has more than ${MAX_LOCATIONS} elements`);
      shape = arrayOf(shape, count);
    }
    // A vector is one value, and compilers change a lane by storing them all.
    const isVector = shape?.slots.length && this.unit.own(type, At.vector);
    return shape && isVector ? { size: shape.size, slots: [{ ...this.join(shape.slots), path: '' }] } : shape;
  }

  /** DWARF does not record a zero-width bit-field, so the fields on both sides of one count as one run. */
  private members(type: Entry): Slot[] {
    const { unit } = this;
    const slots: Slot[] = [];
    let inRun = false;
    for (const member of type.children) {
      if ((member.tag !== Tag.member && member.tag !== Tag.inheritance) || unit.own(member, At.declaration)) continue;
      const shape = this.of(unit.typeOf(member));
      const name = unit.name(member);
      // The standard library's own members only wrap the value.
      const path = name && !/^(_M_.*|_Value|__val|__a_.*)$/.test(name) ? `.${name}` : '';
      const width = unit.number(member, At.bitSize);
      if (!shape) continue;
      const whole = width === undefined && this.isWholeBitField(member, shape);
      if (whole) {
        const [field] = placed(shape, unit.number(member, At.memberOffset) ?? 0, path);
        slots.push(inRun ? this.join([slots.pop() as Slot, field]) : field);
      } else if (width === undefined)
        for (const slot of placed(shape, unit.number(member, At.memberOffset) ?? 0, path)) slots.push(slot);
      else {
        const field = this.bitField(member, width, shape, path);
        slots.push(inRun ? this.join([slots.pop() as Slot, field]) : field);
      }
      inRun = (width !== undefined || whole) && type.tag !== Tag.union;
    }
    const merged = withoutOverlaps(slots, unit.elf.bigEndian);
    return type.tag === Tag.union ? merged.map((slot) => slotLike({ ...slot, overlaid: true })) : merged;
  }

  /** Clang 14 describes a bit-field that is as wide as its type as an ordinary member, so only the source can tell. */
  private isWholeBitField(member: Entry, { slots }: Shape): boolean {
    const name = this.unit.name(member);
    if (!name || slots.length !== 1 || slots[0].path !== '' || slots[0].type !== 'integer') return false;
    const line = (this.lines ??= this.source.text.split('\n'))[(this.unit.number(member, At.line) ?? 0) - 1] ?? '';
    // Several structures on one line may share a name, so the width must fit too.
    return [...line.matchAll(/\b(\w+)\s*:\s*(\d+)/g)].some(
      ([, field, bits]) => field === name && Number(bits) === 8 * slots[0].size,
    );
  }

  private bitField(member: Entry, width: number, shape: Shape, path: string): Slot {
    const { unit } = this;
    const { bigEndian } = unit.elf;
    let first = unit.number(member, At.dataBitOffset);
    if (first === undefined) {
      // The older form counts from the most significant bit of a storage unit.
      const unitBits = 8 * (unit.number(member, At.byteSize) ?? shape.size);
      const fromTop = unit.number(member, At.bitOffset) ?? 0;
      first = 8 * (unit.number(member, At.memberOffset) ?? 0) + (bigEndian ? fromTop : unitBits - fromTop - width);
    }
    return bitFieldSlot(shape.slots[0], first, width, path, bigEndian);
  }

  private join(slots: readonly Slot[]): Slot {
    return joined(slots, this.unit.elf.bigEndian);
  }
}
