import type { Access, Event, Write } from '../trace/events.js';
import { firstEndingAfter, slice } from '../trace/ranges.js';
import type { Placement } from './address-space.js';
import { HEAP } from './arena.js';
import { Halt } from './ending.js';
import type { Block } from './heap.js';
import type { Memory } from './memory.js';
import { newEvent } from './new-event.js';

export const MAX_EVENTS = 2_000_000;

/** Collects the events of one run. */
export class Recorder {
  readonly events: Event[] = [];
  /** By location: why some accesses are in no event. */
  readonly unchecked = new Map<string, string>();
  /** The reference's synchronising events at which a context can act, in order. */
  readonly anchors: Event[] = [];
  /** What other threads wrote, by the number of the anchor. */
  readonly interference = new Map<number, Write[]>();
  /** How many allocations have failed. */
  refusals = 0;
  private last: Placement | undefined;

  constructor(
    readonly memory: Memory,
    private readonly limit: number = MAX_EVENTS,
  ) {}

  push(event: Event): void {
    if (this.events.push(event) > this.limit) throw new Halt('endless', `does not end within ${this.limit} events`);
  }

  /** The shared object or heap block at an address. */
  traced(address: number): Placement | undefined {
    const { last } = this;
    if (last && address >= last.offset && address < last.offset + last.size) return last;
    const placement = this.memory.at(address);
    if (placement && (placement.shared || address >= HEAP)) return (this.last = placement);
    if (placement?.unchecked) this.unchecked.set(placement.name, placement.unchecked);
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
    const { arena, heap, space } = this.memory;
    const all = address >= HEAP ? heap.blocks : space.placements;
    const whole = { offset: address, size };
    for (let i = firstEndingAfter(all, address); i < all.length && all[i].offset < address + size; i++) {
      if (!this.traced(all[i].offset)) continue;
      const offset = Math.max(address, all[i].offset);
      const part = { offset, size: Math.min(address + size, all[i].offset + all[i].size) - offset };
      const [own, ownOld] = [slice(value, whole, part, arena.bigEndian), slice(old, whole, part, arena.bigEndian)];
      events.push(this.add(kind, all[i], offset, part.size, own, pc, ownOld));
    }
    for (const event of events) this.publishStored(event);
    return events;
  }

  published(block: Block, pc: number): void {
    const announce = ({ name, size }: Block): void => this.push(newEvent('publish', pc, name, 0, size));
    announce(block);
    this.memory.publishFrom(block, 0, block.size, announce);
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
    this.push(event);
    return event;
  }

  private publishStored(event: Access): void {
    const { memory } = this;
    if (event.kind === 'load' || event.size < memory.wordSize || memory.heap.blocks.length === 0) return;
    const holder = memory.named(event.object);
    if (!holder?.shared) return;
    for (let offset = event.offset; offset + memory.wordSize <= event.offset + event.size; offset += memory.wordSize) {
      const pointer = slice(event.value, event, { offset, size: memory.wordSize }, memory.arena.bigEndian);
      const block = memory.publish(Number(pointer), holder, offset);
      if (block) this.published(block, event.pc ?? 0);
    }
  }
}
