import type { Access, Event, Write } from '../trace/events.js';
import { extentAt, firstEndingAfter, intersection, slice } from '../trace/ranges.js';
import { Waived } from '../trace/waived.js';
import type { AddressSpace, Placement } from './address-space.js';
import { HEAP, HEAP_END, isOnStack, STACK } from './arena.js';
import { Halt } from './ending.js';
import type { Block } from './heap.js';
import type { LocalVolatiles } from './local-volatiles.js';
import type { Memory } from './memory.js';
import { copyOf, newEvent } from './new-event.js';

export const MAX_EVENTS = 2_000_000;
/** The location of a waiver for an automatic or thread-local object, which has no name. */
export const STACK_NAME = '(stack)';
const LOWEST_BLOCK = BigInt(HEAP);

/** What a program follows as a pointer: the result of an undefined function, or the word at each offset in turn from there. */
export interface PointerResult {
  name: string;
  path: readonly number[];
  /** Whether the last of those points to a function. */
  callable?: boolean;
}

/** Collects the events of one run. */
export class Recorder {
  readonly events: Event[] = [];
  readonly waived = new Waived();
  /** The reference's synchronising events at which a context can act, in order. */
  readonly anchors: Event[] = [];
  /** What other threads wrote, by the number of the anchor. */
  readonly interference = new Map<number, Write[]>();
  /** How many allocations have failed. */
  refusals = 0;
  /** The calls of undefined functions that cannot synchronise, in order. They are no events. */
  readonly pureCalls: string[] = [];
  /** Whether it has called `strcmp` or one of its kin. */
  hasCompared = false;
  /** What the run has printed, once it has ended. */
  printed = '';
  /** The undefined function that was called last. */
  lastUnknown: string | undefined;
  /** By name: the blocks that undefined functions have returned. */
  readonly results = new Map<string, PointerResult>();
  /** Set if the entry's volatile accesses to its own variables are compared. */
  locals: LocalVolatiles | undefined;
  /** Whether the reference has announced such an access. */
  hasVolatileLocal = false;
  /** Whether the address of an automatic object has been stored in shared memory. */
  publishesStack = false;
  /** How often in a row the last atomic load has been made, with no other event between. */
  repeats = 0;
  private last: Placement | undefined;

  constructor(
    readonly memory: Memory,
    private readonly limit: number = MAX_EVENTS,
  ) {}

  /** Of a finished run, with the names and twins of `space`. */
  copy(space: AddressSpace): Recorder {
    const copy = new Recorder(this.memory.copy(space), this.limit);
    const anchors = new Map(this.anchors.map((event) => [event, copyOf(event)]));
    for (const event of this.events) copy.events.push(anchors.get(event) ?? copyOf(event));
    for (const event of this.anchors) copy.anchors.push(anchors.get(event) as Event);
    for (const [at, writes] of this.interference)
      copy.interference.set(
        at,
        writes.map((write) => ({ ...write })),
      );
    copy.waived.addAll(this.waived);
    const { refusals, pureCalls, hasCompared, printed, lastUnknown, publishesStack, repeats } = this;
    return Object.assign(copy, { refusals, pureCalls, hasCompared, printed, lastUnknown, publishesStack, repeats });
  }

  push(event: Event): void {
    if (this.events.push(event) > this.limit) throw new Halt('endless', `does not end within ${this.limit} events`);
  }

  /** The shared object or heap block at an address. */
  traced(address: number): Placement | undefined {
    const { last } = this;
    if (last && address >= last.offset && address < last.offset + last.size) return last;
    const placement = this.memory.at(address);
    if (address >= STACK) return placement;
    if (placement && (placement.shared || address >= HEAP)) return (this.last = placement);
    if (address >= HEAP && address < HEAP_END) this.strayed();
    if (placement?.removed) this.waived.add('removed-object', placement.name);
    return undefined;
  }

  /** Records an access as one event for each object that it reaches into, and returns them. */
  access(kind: Access['kind'], address: number, size: number, value: bigint, pc: number, old: bigint = 0n): Access[] {
    const only = this.accessWithin(kind, address, size, value, pc, old);
    return only ? [only] : this.accessAcross(kind, address, size, value, pc, old);
  }

  /** Records an access only if it lies within one traced object, as nearly all do. */
  accessWithin(
    kind: Access['kind'],
    address: number,
    size: number,
    value: bigint,
    pc: number,
    old: bigint = 0n,
  ): Access | undefined {
    const { automatic } = this.memory;
    automatic?.running(pc);
    if (this.locals && isOnStack(address)) this.locals.add(kind, address, size, value, pc);
    if (automatic && address >= STACK && kind !== 'load') automatic.stored(address, size, value, pc);
    const placement = this.traced(address);
    if (!placement || address + size > placement.offset + placement.size) return undefined;
    const event = this.add(kind, placement, address, size, value, pc, old);
    this.publishStored(event);
    return event;
  }

  /** Records an access that `accessWithin` has declined. */
  accessAcross(
    kind: Access['kind'],
    address: number,
    size: number,
    value: bigint,
    pc: number,
    old: bigint = 0n,
  ): Access[] {
    const events: Access[] = [];
    const { arena, heap, space, automatic } = this.memory;
    const all =
      address >= STACK ? (automatic?.within(address, size) ?? []) : address >= HEAP ? heap.blocks : space.placements;
    const whole = { offset: address, size };
    for (let i = firstEndingAfter(all, address); i < all.length && all[i].offset < address + size; i++) {
      if (!this.traced(all[i].offset)) continue;
      const part = intersection(whole, all[i]);
      const own = slice(value, whole, part, arena.bigEndian);
      const ownOld = slice(old, whole, part, arena.bigEndian);
      events.push(this.add(kind, all[i], part.offset, part.size, own, pc, ownOld));
    }
    for (const event of events) this.publishStored(event);
    return events;
  }

  published(block: Block, pc: number): void {
    const announce = ({ name, size }: Block): void => this.push(newEvent('publish', pc, name, 0, size));
    announce(block);
    this.memory.publishFrom(block, 0, block.size, announce);
  }

  private strayed(): void {
    const { memory } = this;
    if (!memory.hasStrayed && memory.heap.hasBlocksFromEntry) this.waived.add('stray-access', '(made-up memory)');
    memory.hasStrayed = true;
  }

  private add(
    kind: Access['kind'],
    placement: Placement,
    address: number,
    size: number,
    value: bigint,
    pc: number,
    old: bigint,
  ): Access {
    const event = newEvent(kind, pc, placement.name, address - placement.offset, size, value);
    if (event.kind === 'rmw') event.old = old;
    if (address >= HEAP && (placement as Block).freed) this.memory.misuse ??= 'uses a block that it has freed';
    this.push(event);
    return event;
  }

  private publishStored(event: Access): void {
    const { memory } = this;
    // Where the other threads really run, what they touch shows what is shared.
    if (event.kind === 'load' || event.size < memory.wordSize || event.value < LOWEST_BLOCK || memory.stacks) return;
    const holder = memory.named(event.object);
    if (!holder?.shared) return;
    for (let offset = event.offset; offset + memory.wordSize <= event.offset + event.size; offset += memory.wordSize) {
      const pointer = Number(slice(event.value, event, { offset, size: memory.wordSize }, memory.arena.bigEndian));
      const block = memory.publish(pointer, holder, offset);
      if (block) this.published(block, event.pc ?? 0);
      const slot = isOnStack(pointer) ? extentAt(holder.slots ?? [], offset) : undefined;
      if (slot?.type !== 'pointer') continue;
      this.publishesStack = true;
      if (!memory.automatic?.publish(pointer, slot.pointee?.(), event.pc ?? 0))
        this.waived.add('automatic-object', STACK_NAME);
    }
  }
}
