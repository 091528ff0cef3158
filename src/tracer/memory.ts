import { arrayOf, type Slot } from '../compiler/shape.js';
import type { Assignment } from '../trace/context.js';
import type { Range, Write } from '../trace/events.js';
import { extentAt, firstEndingAfter } from '../trace/ranges.js';
import type { AddressSpace, Placement } from './address-space.js';
import { HEAP, HEAP_END, inArena, STACK, type Arena } from './arena.js';
import type { AutomaticObjects } from './automatic.js';
import type { Block, Heap } from './heap.js';

const MAX_TYPED_ELEMENTS = 65536;

/** The memory of one run, by name. */
export class Memory {
  /** Set once the program is known to publish an automatic object. */
  automatic: AutomaticObjects | undefined;
  /** Set in place of that when several threads run: each one's stack, as one object. */
  stacks: Placement[] | undefined;
  /** The address of the function that is made up for pointers. A word of any type may have been given it. */
  callback: number | undefined;
  /** Whether an access has begun between the blocks of the heap. */
  hasStrayed = false;
  /** The first use of memory that C leaves undefined. It completes a sentence about the program. */
  misuse: string | undefined;

  constructor(
    readonly arena: Arena,
    readonly space: AddressSpace,
    readonly heap: Heap,
    readonly wordSize: number,
  ) {}

  copy(space: AddressSpace): Memory {
    const { arena, heap, wordSize, automatic, stacks, callback, hasStrayed, misuse } = this;
    return Object.assign(new Memory(arena, space, heap.copy(), wordSize), {
      automatic,
      stacks,
      callback,
      hasStrayed,
      misuse,
    });
  }

  at(address: number): Placement | undefined {
    if (address >= STACK) return this.stacks ? this.stackAt(address) : this.automatic?.at(address);
    return address >= HEAP ? this.heap.at(address) : extentAt(this.space.placements, address);
  }

  stackAt(address: number): Placement | undefined {
    return this.stacks?.find(({ offset, size }) => address >= offset && address < offset + size);
  }

  /** Whether these bytes belong to more than one object, shared or not. */
  holdsSeveral(address: number, size: number): boolean {
    const all = address >= HEAP ? this.heap.blocks : this.space.placements;
    const second = all.at(firstEndingAfter(all, address) + 1);
    return second !== undefined && second.offset < address + size;
  }

  named(name: string): Placement | undefined {
    const own = this.space.named(name) ?? this.heap.named(name);
    return own ?? this.automatic?.named(name) ?? this.stacks?.find((stack) => stack.name === name);
  }

  addressOf(place: Pick<Range, 'object' | 'offset'>): number | undefined {
    const placement = this.named(place.object);
    return placement && placement.offset + place.offset;
  }

  read(range: Range): bigint {
    return this.arena.read(this.addressOf(range) ?? 0, range.size);
  }

  slotAt(place: Pick<Range, 'object' | 'offset'>): Slot | undefined {
    return extentAt(this.named(place.object)?.slots ?? [], place.offset);
  }

  /** Whether an access treats an array of bytes, or memory without a type, as something wider. It may then copy padding. */
  isStorage(range: Range): boolean {
    if (!this.named(range.object)?.slots) return this.named(range.object) !== undefined;
    const slot = range.size > 1 ? this.slotAt(range) : undefined;
    return slot?.size === 1 && slot.path.endsWith(']');
  }

  /** A value in a form that holds in both builds, or undefined for the address of something that one of them lacks. */
  portable(value: bigint, size: number): string | undefined {
    if (size !== this.wordSize || !inArena(Number(value))) return `0x${value.toString(16)}`;
    const target = this.at(Number(value));
    return target?.twin || (target as Block | undefined)?.found !== undefined
      ? `&${target?.name}+${Number(value) - (target?.offset ?? 0)}`
      : undefined;
  }

  /** Makes an assignment of a context. Undefined if this build lacks what it names. */
  assign({ object, offset, size, value: text }: Assignment): Write | undefined {
    const placement = this.named(object);
    const plus = text[0] === '&' ? text.lastIndexOf('+') : undefined;
    const value =
      plus !== undefined ? this.addressOf({ object: text.slice(1, plus), offset: Number(text.slice(plus + 1)) }) : text;
    if (placement?.flag && value !== undefined) {
      const byte = placement.flag.values.indexOf(BigInt(value));
      if (byte >= 0) this.arena.write(placement.offset, 1, BigInt(byte));
      return byte < 0 ? undefined : { object, offset, size, value: BigInt(value) };
    }
    if (!placement || value === undefined || offset + size > placement.size || this.automatic?.named(object)?.freed)
      return undefined;
    const write = { object, offset, size, value: BigInt(value) };
    this.arena.write(placement.offset + offset, size, write.value);
    return write;
  }

  /** The writes of those assignments that this build can make. */
  assignAll(assignments: readonly Assignment[]): Write[] {
    const writes: Write[] = [];
    for (const assignment of assignments) {
      const write = this.assign(assignment);
      if (write) writes.push(write);
    }
    return writes;
  }

  /** Shares the blocks that these bytes point to, and those that they point to in turn. */
  publishFrom(holder: Placement, offset: number, size: number, published: (block: Block) => void): void {
    const work: [Placement, number, number][] = [[holder, offset, size]];
    for (const [from, start, length] of work) {
      for (let at = start; at + this.wordSize <= start + length; at += this.wordSize) {
        const value = Number(this.arena.read(from.offset + at, this.wordSize));
        const block = this.publish(value, from, at);
        if (!block) continue;
        published(block);
        work.push([block, 0, block.size]);
      }
    }
  }

  /** Shares the block that `pointer` points into, if it is not yet. It takes its type from the location that holds it. */
  publish(pointer: number, holder: Placement | undefined, offset: number): Block | undefined {
    const block = pointer >= HEAP && pointer < HEAP_END ? this.heap.at(pointer) : undefined;
    if (!block || block.shared) return undefined;
    block.shared = true;
    const shape = extentAt(holder?.slots ?? [], offset)?.pointee?.();
    const count = shape && pointer === block.offset ? block.size / shape.size : 0;
    if (shape && Number.isInteger(count) && count >= 1 && count <= MAX_TYPED_ELEMENTS) {
      block.slots ??= count === 1 ? shape.slots : arrayOf(shape, count).slots;
    }
    return block;
  }
}
