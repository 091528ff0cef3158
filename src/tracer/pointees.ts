import { CALLBACK } from '../compiler/link.js';
import { arrayOf, type Shape, type Slot } from '../compiler/shape.js';
import type { Placement } from './address-space.js';
import { PAGE } from './arena.js';
import type { LoadedImage } from './loaded-image.js';
import type { Memory } from './memory.js';

/** A pointer parameter points at this many elements, and pointers in them lead this many levels further. */
export const FRESH = { elements: 16, untypedBytes: 256, depth: 2 };
/** Of an array that is made up. A large structure is seldom one of many. */
const MOST_BYTES = 16384;

const arrays = new WeakMap<Shape, Shape>();

function madeUpArray(element: Shape): Shape {
  const array = arrays.get(element) ?? arrayOf(element, Math.min(FRESH.elements, Math.ceil(MOST_BYTES / element.size)));
  arrays.set(element, array);
  return array;
}

/** No type asks for more than the greatest power of two in its size. */
const alignmentOf = ({ size }: Pick<Shape, 'size'> = { size: 1 }): number => Math.min(PAGE, size & -size);

/** If the slot is a member of the very type that it points to: the offset of the structure that it is in. */
function nodeOf({ offset, path, pointee }: Slot): number | undefined {
  const node = pointee?.();
  const own = node?.slots.find(
    (one) => one.path !== '' && path.endsWith(one.path) && one.pointee?.()?.size === node.size,
  );
  return own && own.offset <= offset ? offset - own.offset : undefined;
}

/** Makes up what the pointers of a fragment point at: new objects, and a function that is not known. */
export class Pointees {
  constructor(
    private readonly memory: Memory,
    private readonly callback: number,
    /** Whether each link of a list leads back to its own node, as in an empty circular list. */
    private readonly closesLists: boolean = false,
  ) {}

  addressFor(
    name: string,
    slot: Pick<Slot, 'callable' | 'pointee'>,
    depth: number,
    untypedBytes: number = FRESH.untypedBytes,
  ): bigint {
    if (slot.callable) return BigInt(this.callback);
    const shape = slot.pointee?.();
    const typed = shape?.size ? madeUpArray(shape) : undefined;
    const block = this.memory.heap.allocate(typed?.size ?? untypedBytes, alignmentOf(shape), this.unused(name));
    block.slots = typed?.slots;
    this.fill(block, depth, shape?.size);
    return BigInt(block.offset);
  }

  /** A trace knows an object by its name alone, and two members may have one name, as in two base classes. */
  private unused(name: string): string {
    let free = name;
    for (let count = 2; this.memory.heap.named(free); count++) free = `${name}~${count}`;
    return free;
  }

  /** Sets the pointers of an object that the program does not initialise, and makes its containers empty. */
  fill(object: Placement, depth: number, within: number = object.size): void {
    for (const { offset, size, whenEmpty } of object.slots ?? []) {
      if (!whenEmpty) continue;
      const address = object.offset + offset;
      this.memory.arena.write(
        address,
        size,
        'value' in whenEmpty ? whenEmpty.value : BigInt(address + whenEmpty.distance),
      );
    }
    const pointers = (object.slots ?? []).filter(
      ({ type, offset, whenEmpty }) => type === 'pointer' && offset < within && !whenEmpty,
    );
    const others = pointers.filter((slot) => {
      const node = this.closesLists ? nodeOf(slot) : undefined;
      if (node !== undefined)
        this.memory.arena.write(object.offset + slot.offset, slot.size, BigInt(object.offset + node));
      return node === undefined;
    });
    for (const slot of depth === 0 ? [] : others.slice(0, FRESH.elements)) {
      const address = this.addressFor(`*${object.name}${slot.path}`, slot, depth - 1);
      this.memory.arena.write(object.offset + slot.offset, slot.size, address);
    }
  }
}

export const pointeesOf = ({ image }: LoadedImage, memory: Memory, closesLists?: boolean): Pointees =>
  new Pointees(memory, image.librarySymbol(CALLBACK)?.address ?? 0, closesLists);
