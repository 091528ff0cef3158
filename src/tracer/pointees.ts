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

/** A member that points to more than this stays null until it is followed. */
const MOST_UNASKED_BYTES = 65536;

/** Of one object. The others stay null until they are followed. */
const MOST_POINTERS = 4096;

/** For a loop that runs past the usual array. Many count to 1,024, and look a little ahead. */
const LONG = { elements: 1100, bytes: 2 ** 17 };

/** Before long memory without a type, where an allocator keeps its counts. */
const HEADER_BYTES = 256;

const arrays = new WeakMap<Shape, Map<number, Shape>>();

function madeUpArray(element: Shape, isLong: boolean): Shape {
  const { elements, bytes } = isLong ? LONG : { elements: FRESH.elements, bytes: MOST_BYTES };
  const byCount = arrays.get(element) ?? new Map<number, Shape>();
  const array = byCount.get(elements) ?? arrayOf(element, Math.min(elements, Math.ceil(bytes / element.size)));
  arrays.set(element, byCount.set(elements, array));
  return array;
}

/** No type asks for more than the greatest power of two in its size. */
const alignmentOf = ({ size }: Pick<Shape, 'size'> = { size: 1 }): number => Math.min(PAGE, size & -size);

/** If the slot is a member of the very type that it points to: the offset of the structure that it is in. */
function nodeOf({ offset, path, pointee }: Slot): number | undefined {
  const node = pointee?.();
  if (!node || node.size > MOST_UNASKED_BYTES) return undefined;
  const own = node.slots.find(
    (one) => one.path !== '' && path.endsWith(one.path) && one.pointee?.()?.size === node.size,
  );
  return own && own.offset <= offset ? offset - own.offset : undefined;
}

interface Fillable {
  /** The members of containers. */
  preset: readonly Slot[];
  pointers: readonly Slot[];
}

const fillable = new WeakMap<readonly Slot[], Fillable>();

function fillableOf(slots: readonly Slot[]): Fillable {
  const found = fillable.get(slots) ?? {
    preset: slots.filter(({ whenEmpty }) => whenEmpty),
    pointers: slots.filter(({ type, whenEmpty }) => type === 'pointer' && !whenEmpty).slice(0, MOST_POINTERS),
  };
  fillable.set(slots, found);
  return found;
}

/** For the object at `start`. */
export function emptyContainers({ arena }: Memory, start: number, slots: readonly Slot[]): void {
  for (const { offset, size, whenEmpty } of fillableOf(slots).preset) {
    const address = start + offset;
    if (whenEmpty)
      arena.write(address, size, 'value' in whenEmpty ? whenEmpty.value : BigInt(address + whenEmpty.distance));
  }
}

export interface Layout {
  /** Whether each link of a list leads back to its own node, as in an empty circular list. */
  closesLists?: true;
  /** Whether parameters, and pointers to numbers, point to long arrays. */
  longArrays?: true;
}

/** Makes up what the pointers of a fragment point at: new objects, and a function that is not known. */
export class Pointees {
  constructor(
    private readonly memory: Memory,
    private readonly callback: number,
    private readonly layout: Layout,
  ) {}

  addressFor(
    name: string,
    slot: Pick<Slot, 'callable' | 'pointee'>,
    depth: number,
    untypedBytes: number = FRESH.untypedBytes,
  ): bigint {
    if (slot.callable) return BigInt(this.callback);
    const shape = slot.pointee?.();
    const isLong = this.layout.longArrays === true && (depth === FRESH.depth || shape?.slots.length === 1);
    const typed = shape?.size ? madeUpArray(shape, isLong) : undefined;
    const size = typed?.size ?? (isLong ? LONG.bytes : untypedBytes);
    const block = this.memory.heap.allocate(size, alignmentOf(shape), this.unused(name));
    block.slots = typed?.slots;
    this.fill(block, depth, shape?.size);
    return BigInt(block.offset + (isLong && !typed ? HEADER_BYTES : 0));
  }

  /** A trace knows an object by its name alone, and two members may have one name, as in two base classes. */
  private unused(name: string): string {
    let free = name;
    for (let count = 2; this.memory.heap.named(free); count++) free = `${name}~${count}`;
    return free;
  }

  /** Sets the pointers of an object that the program does not initialise, and makes its containers empty. */
  fill(object: Placement, depth: number, within: number = object.size): void {
    emptyContainers(this.memory, object.offset, object.slots ?? []);
    const pointers = fillableOf(object.slots ?? []).pointers.filter(({ offset }) => offset < within);
    const others = pointers.filter((slot) => {
      const node = this.layout.closesLists ? nodeOf(slot) : undefined;
      if (node !== undefined)
        this.memory.arena.write(object.offset + slot.offset, slot.size, BigInt(object.offset + node));
      return node === undefined;
    });
    for (const slot of depth === 0 ? [] : others.slice(0, FRESH.elements)) {
      if ((slot.pointee?.()?.size ?? 0) > MOST_UNASKED_BYTES) continue;
      const address = this.addressFor(`*${object.name}${slot.path}`, slot, depth - 1);
      this.memory.arena.write(object.offset + slot.offset, slot.size, address);
    }
  }
}

export const pointeesOf = ({ image }: LoadedImage, memory: Memory, layout: Layout = {}): Pointees =>
  new Pointees(memory, image.librarySymbol(CALLBACK)?.address ?? 0, layout);
