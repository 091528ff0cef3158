import type { DebugInfo, Scope } from '../compiler/debug-info.js';
import type { Shape } from '../compiler/shape.js';
import type { Event } from '../trace/events.js';
import { intersection, slice } from '../trace/ranges.js';
import { newPlacement, type Placement } from './address-space.js';
import type { CallStack, Frame } from './call-stack.js';
import { newEvent } from './new-event.js';

/** A published object on the stack. */
export interface Automatic extends Placement {
  freed?: boolean;
  frame: Frame;
  depth: number;
  /** In the reference: the innermost block that may declare it. It lives at least as long as that runs. */
  scope: Scope | undefined;
}

/** A store to the stack, with the number of events before it. */
interface Written {
  offset: number;
  size: number;
  value: bigint;
  pc: number;
  position: number;
  /** Orders the stores between two events. */
  number: number;
}

/**
 * The automatic objects whose addresses other threads get. One begins when a typed pointer to it is stored in shared
 * memory, so both builds number them alike. The last earlier store to each of its bytes then becomes an event too.
 */
export class AutomaticObjects {
  readonly all: Automatic[] = [];
  private stores = 0;
  private live: Automatic[] = [];
  private readonly written = new Map<number, Written>();
  private readonly earlier: { position: number; event: Event }[] = [];

  constructor(
    private readonly events: Event[],
    private readonly calls: Pick<CallStack, 'frames' | 'siteOf'>,
    /** Only the reference's, whose blocks are those of the source. */
    private readonly debug: DebugInfo | undefined,
    private readonly bigEndian: boolean,
    private readonly onPublished: (object: Automatic) => void,
  ) {}

  at(address: number): Automatic | undefined {
    return this.live.find(({ offset, size }) => address >= offset && address < offset + size);
  }

  /** Those that these bytes reach into, by address. */
  within(address: number, size: number): Automatic[] {
    return this.live
      .filter((one) => one.offset < address + size && address < one.offset + one.size)
      .sort((a, b) => a.offset - b.offset);
  }

  named(name: string): Automatic | undefined {
    return this.all.find((one) => one.name === name);
  }

  stored(offset: number, size: number, value: bigint, pc: number): void {
    const written = { offset, size, value, pc, position: this.events.length, number: this.stores++ };
    for (let i = 0; i < size; i++) this.written.set(offset + i, written);
  }

  /** What earlier frames left below a new one is no value of its objects. */
  entered({ top }: Frame): void {
    for (const address of this.written.keys()) if (address < top) this.written.delete(address);
  }

  /** Ends the objects whose frame or block is over, now that the innermost frame is at `pc`. */
  running(pc: number): void {
    for (const object of this.live) {
      const { frame, depth, scope } = object;
      const site = this.calls.siteOf(depth, pc);
      const { address, size } = frame.function;
      const outside = scope && site >= address - 1 && site < address + size && (site < scope.low || site >= scope.high);
      if (outside || this.calls.frames[depth] !== frame) this.end(object, pc);
    }
  }

  /** The last event has stored `address` in a pointer to `shape`. Returns whether the object there is traced. */
  publish(address: number, shape: Shape | undefined, pc: number): boolean {
    if (this.at(address)) return true;
    const depth = this.calls.frames.findLastIndex(({ top }) => address < top);
    if (!shape?.size || depth < 0 || this.within(address, shape.size).length > 0) return false;
    const frame = this.calls.frames[depth];
    const scope = this.debug?.scopeOf(shape, frame.function.address, this.calls.siteOf(depth, pc));
    if (this.debug && !scope) return false;
    const placement = newPlacement(`local${this.all.length + 1}`, address, shape.size);
    const object = Object.assign(placement, { shared: true, slots: shape.slots, frame, depth, scope });
    this.all.push(object);
    this.live.push(object);
    this.recordEarlier(object, pc);
    this.events.push(newEvent('publish', pc, object.name, 0, object.size));
    this.onPublished(object);
    return true;
  }

  end(object: Automatic, pc: number): void {
    object.freed = true;
    this.live = this.live.filter((other) => other !== object);
    this.events.push(Object.assign(newEvent('free', pc, object.name, 0, object.size), { automatic: true }));
  }

  /** Ends every object, and puts the stores from before each publication in their places. */
  finish(): void {
    for (const object of this.live) this.end(object, 0);
    for (const { position, event } of this.earlier.sort((a, b) => a.position - b.position).reverse())
      this.events.splice(position, 0, event);
  }

  private recordEarlier({ name, offset, size }: Automatic, pc: number): void {
    const stores = new Set(Array.from({ length: size }, (_, i) => this.written.get(offset + i) ?? []).flat());
    const ordered = [...stores].sort((a, b) => a.number - b.number);
    const position = Math.min(ordered[0]?.position ?? Infinity, this.events.length - 1);
    this.earlier.push({ position, event: newEvent('alloc', pc, name, 0, size) });
    for (const store of ordered) {
      const part = intersection({ offset, size }, store);
      const event = newEvent(
        'store',
        store.pc,
        name,
        part.offset - offset,
        part.size,
        slice(store.value, store, part, this.bigEndian),
      );
      this.earlier.push({ position: store.position, event });
    }
  }
}
