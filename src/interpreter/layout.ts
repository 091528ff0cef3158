import {
  arrayOf,
  bitFieldShift,
  bitFieldSlot,
  joined,
  placed,
  slotLike,
  withoutOverlaps,
  type Shape,
  type Slot,
} from '../compiler/shape.js';
import type { RecordType, Type } from '../generator/tree.js';
import type { Target } from '../targets/target.js';

/** The bytes of a member. A bit-field has `width` of their bits, from bit `shift` on. */
export interface Field {
  offset: number;
  size: number;
  bits?: { shift: number; width: number };
}

export interface Layout extends Shape {
  align: number;
  /** Of a structure or a union, by name. */
  fields?: ReadonlyMap<string, Field>;
}

export const roundUp = (number: number, multiple: number): number => Math.ceil(number / multiple) * multiple;

/** Lays out the types of a tree as the System V ABIs do, with the locations that DWARF would give. */
export class Layouts {
  private readonly known = new Map<Type, Layout>();

  constructor(
    private readonly target: Target,
    /** The size of the type `wide`. */
    private readonly wideBytes: number,
    /** The size of an atomic structure, from that of the plain one. */
    private readonly atomicSize: (size: number) => number,
  ) {}

  sizeOf(type: Type): number {
    switch (type.kind) {
      case 'integer':
      case 'float':
        return type.bits / 8;
      case 'wide':
        return this.wideBytes;
      case 'bool':
        return 1;
      case 'pointer':
        return this.target.wordSize;
      default:
        return this.of(type).size;
    }
  }

  of(type: Type): Layout {
    let layout = this.known.get(type);
    if (!layout) this.known.set(type, (layout = this.compute(type)));
    return layout;
  }

  private compute(type: Type): Layout {
    const { bigEndian } = this.target;
    const whole = ({ slots }: Shape, marks: Partial<Slot>): Slot[] => [
      slotLike({ ...joined(slots, bigEndian), path: '', ...marks }),
    ];
    switch (type.kind) {
      case 'integer':
      case 'wide':
        return this.scalar(type, { type: 'integer' });
      case 'bool':
      case 'float':
        return this.scalar(type, { type: type.kind });
      case 'pointer':
        return this.scalar(type, { type: 'pointer', pointee: () => this.of(type.to) });
      case 'atomic': {
        const value = this.of(type.of);
        if (type.style === 'builtin') return value;
        const size = type.of.kind === 'record' ? this.atomicSize(value.size) : value.size;
        return { ...value, size, slots: whole(value, { atomic: true }) };
      }
      case 'array': {
        const element = this.of(type.of);
        const array = arrayOf(element, type.length);
        return { size: array.size, align: element.align, slots: type.vector ? whole(array, {}) : array.slots };
      }
      case 'record':
        return this.record(type);
    }
  }

  private scalar(type: Type, rest: Pick<Slot, 'type' | 'pointee'>): Layout {
    const size = this.sizeOf(type);
    const align = Math.min(size, this.target.abi.memberAlignment ?? size);
    return { size, align, slots: [slotLike({ offset: 0, size, path: '', ...rest })] };
  }

  private record({ members, union, packed }: RecordType): Layout {
    const { bigEndian } = this.target;
    const fields = new Map<string, Field>();
    const slots: Slot[] = [];
    let align = 1;
    let end = 0;
    let inRun = false;
    for (const { name, type, width } of members) {
      const own = this.of(type);
      const unit = packed ? 8 : 8 * own.align;
      let first = union ? 0 : end;
      // A bit-field follows at once, unless it would reach into more units than its type has.
      if (width === undefined || (!packed && (first % unit) + width > 8 * own.size)) first = roundUp(first, unit);
      align = Math.max(align, unit / 8);
      end = Math.max(end, first + (width ?? 8 * own.size));
      if (width === undefined) {
        fields.set(name, { offset: first / 8, size: own.size });
        slots.push(...placed(own, first / 8, `.${name}`));
      } else {
        const slot = bitFieldSlot(own.slots[0], first, width, `.${name}`, bigEndian);
        const shift = bitFieldShift(first, width, bigEndian);
        fields.set(name, { offset: slot.offset, size: slot.size, bits: { shift, width } });
        slots.push(inRun ? joined([slots.pop() as Slot, slot], bigEndian) : slot);
      }
      inRun = width !== undefined && !union;
    }
    const merged = withoutOverlaps(slots, bigEndian).map((slot) =>
      slotLike(union ? { ...slot, overlaid: true } : slot),
    );
    return { size: roundUp(Math.ceil(end / 8), align), align, slots: merged, fields };
  }
}
