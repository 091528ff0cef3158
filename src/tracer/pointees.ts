import { CALLBACK } from '../compiler/link.js';
import { arrayOf, type Slot } from '../compiler/shape.js';
import type { Placement } from './address-space.js';
import type { LoadedImage } from './loaded-image.js';
import type { Memory } from './memory.js';

/** A pointer parameter points at this many elements, and pointers in them lead this many levels further. */
export const FRESH = { elements: 16, untypedBytes: 256, depth: 2 };
/** Of an array that is made up. A large structure is seldom one of many. */
const MOST_BYTES = 16384;

/** Makes up what the pointers of a fragment point at: new objects, and a function that is not known. */
export class Pointees {
  constructor(
    private readonly memory: Memory,
    private readonly callback: number,
  ) {}

  addressFor(
    name: string,
    slot: Pick<Slot, 'callable' | 'pointee'>,
    depth: number,
    untypedBytes: number = FRESH.untypedBytes,
  ): bigint {
    if (slot.callable) return BigInt(this.callback);
    const shape = slot.pointee?.();
    const typed = shape?.size
      ? arrayOf(shape, Math.min(FRESH.elements, Math.ceil(MOST_BYTES / shape.size)))
      : undefined;
    const block = this.memory.heap.allocate(typed?.size ?? untypedBytes, undefined, name);
    block.slots = typed?.slots;
    this.fill(block, depth, shape?.size);
    return BigInt(block.offset);
  }

  /** Sets the pointers of an object that the program does not initialise. */
  fill(object: Placement, depth: number, within: number = object.size): void {
    const pointers = (object.slots ?? []).filter(({ type, offset }) => type === 'pointer' && offset < within);
    for (const slot of depth === 0 ? [] : pointers.slice(0, FRESH.elements)) {
      const address = this.addressFor(`*${object.name}${slot.path}`, slot, depth - 1);
      this.memory.arena.write(object.offset + slot.offset, slot.size, address);
    }
  }
}

export const pointeesOf = ({ image }: LoadedImage, memory: Memory): Pointees =>
  new Pointees(memory, image.librarySymbol(CALLBACK)?.address ?? 0);
