import type { Instruction } from '../targets/instruction.js';
import type { Target } from '../targets/target.js';
import type { Assignment, Context } from '../trace/context.js';
import { hasPlace, isAccess, type Access, type Event } from '../trace/events.js';
import { isIdle, isSynchronising } from '../trace/order.js';
import type { Extent } from '../trace/ranges.js';
import type { Placement } from '../tracer/address-space.js';
import { Mark } from '../tracer/arena.js';
import { newEvent } from '../tracer/new-event.js';
import type { Follower } from '../tracer/other-threads.js';
import type { Recorder } from '../tracer/recorder.js';
import { Cut } from '../tracer/runtime/host.js';
import { isUnreadPointerStore } from '../tracer/unread-statics.js';

/** One synchronising event of the reference, at the subject's address. */
interface Expected {
  event: Event;
  address: number;
  size: number;
  writes: Assignment[] | undefined;
  spurious: boolean;
  /** The run ends just before it. */
  isBound: boolean;
  /** The subject may have no access for it. */
  mayVanish: boolean;
}

/**
 * Plays the other threads while the subject runs, by following it through the reference's synchronising events.
 * It may lose its place. The matcher sees that, because each trace shows where the other thread acted.
 */
export class FollowedContext implements Follower {
  /** The first event at which a late write has met a retry loop. Its second attempt passes for the next event. */
  retried: Event | undefined;
  private readonly expected: Expected[] = [];
  private readonly marked = new Map<number, number>();
  /** The atomic accesses to automatic objects, whose addresses are known only once they are published. */
  private readonly unplaced: Access[] = [];
  private next = 0;
  /** The other thread waits for the update, of which only a first load has come. */
  private postponed = false;
  private started = false;
  /** Set if the last access was a load-exclusive of a part of an atomic. */
  private reserved: Extent | undefined;
  private locked: 'no' | 'waiting' | 'done' = 'no';

  constructor(
    reference: Recorder,
    readonly context: Context,
    private readonly recorder: Recorder,
    private readonly target: Target,
  ) {
    const steps = new Map<Event, Assignment[]>();
    for (const { at, writes } of context.steps)
      steps.set(reference.anchors[at], [...(steps.get(reference.anchors[at]) ?? []), ...writes]);
    const spurious = new Set(context.spurious?.map((at) => reference.anchors[at]));
    const bound = reference.anchors.at(context.bound ?? Infinity);
    let remaining = steps.size + spurious.size + Number(bound !== undefined);
    for (const event of bound ? [...reference.events, bound] : reference.events) {
      if (!isSynchronising(event) || (event.kind === 'load' && event.irrelevant)) continue;
      // A block that the subject has yet to allocate will be where the reference had it.
      const automatic = hasPlace(event) && reference.memory.automatic?.named(event.object);
      const address = automatic
        ? -Infinity
        : hasPlace(event)
          ? (recorder.memory.addressOf(event) ?? reference.memory.addressOf(event) ?? 0)
          : 0;
      const size = isAccess(event) ? event.size : 1;
      if (isAccess(event) && automatic) this.unplaced.push(event);
      else if (isAccess(event)) this.marked.set(address, Math.max(size, this.marked.get(address) ?? 0));
      if (remaining === 0) continue;
      const expected = {
        event,
        address,
        size,
        writes: steps.get(event),
        spurious: spurious.has(event),
        isBound: event === bound,
        mayVanish: isIdle(event) || isUnreadPointerStore(event, reference),
      };
      this.expected.push(expected);
      remaining -= Number(expected.writes !== undefined) + Number(expected.spurious);
    }
    this.mark();
  }

  placed({ name, offset }: Placement): void {
    for (const expected of this.expected)
      if (hasPlace(expected.event) && expected.event.object === name) expected.address = offset + expected.event.offset;
    for (const event of this.unplaced) if (event.object === name) this.marked.set(offset + event.offset, event.size);
    this.mark();
  }

  isBusy(attempt: number): boolean {
    return this.context.busy?.includes(attempt) ?? false;
  }

  close(marks: number = Mark.atomic | Mark.inside | Mark.watch): void {
    for (const [address, size] of this.marked) this.recorder.memory.arena.unmark(address, size, marks);
  }

  access(write: boolean, instruction: Instruction | undefined, address: number, size: number): void {
    if (this.locked === 'done' || (instruction?.kind === 'store-exclusive' && !this.started)) return;
    const { reserved, target } = this;
    this.reserved = undefined;
    if (reserved && !write && !instruction && target.completesReservation?.(reserved, { offset: address, size }))
      return;
    // A compare-and-swap that saw in its first guess that it must fail is over when the next plain access comes.
    if (this.started && !instruction && this.expected[this.next].event.kind === 'load') this.advance();
    const late = this.postponed ? this.expected[this.next] : undefined;
    if (late?.writes && (instruction || this.locked !== 'no')) this.retried ??= late.event;
    const current = this.arrive(
      address,
      size,
      !write && this.locked === 'no' && instruction?.kind !== 'update' && instruction?.kind !== 'load-exclusive',
    );
    if (!current) return;
    const { event } = current;
    if (instruction?.kind === 'load-exclusive' && size < current.size) this.reserved = { offset: address, size };
    const writes = write || instruction?.kind === 'update' || instruction?.kind === 'store-exclusive';
    // A compare-and-swap of part of a word may load the whole word before it tries.
    const firstGuess = event.kind === 'load' && event.compare && !instruction && size > current.size;
    const leading = size < current.size && instruction !== undefined && target.leadsWideLoad?.(instruction);
    if (this.locked === 'waiting' || (event.kind === 'load' ? !firstGuess && !leading : writes)) this.advance();
    if (this.locked === 'waiting') this.locked = 'done';
  }

  call(address: number): void {
    if (this.arrive(address, 1)) this.advance();
  }

  libraryLock(held: boolean): void {
    this.locked = !held ? 'no' : this.locked === 'no' ? 'waiting' : this.locked;
  }

  takeSpurious(): boolean {
    const current: Expected | undefined = this.expected[this.next];
    if (!this.started || !current?.spurious) return false;
    current.spurious = false;
    return true;
  }

  private mark(): void {
    const marks = Mark.atomic | (this.next < this.expected.length ? Mark.watch : 0);
    const { arena } = this.recorder.memory;
    for (const [address, size] of this.marked) {
      arena.mark(address, size, marks);
      arena.mark(address + 1, size - 1, Mark.inside);
    }
  }

  private arrive(address: number, size: number, onlyLoads: boolean = false): Expected | undefined {
    for (; this.next < this.expected.length; this.advance()) {
      const current = this.expected[this.next];
      if (current.address < address + size && address < current.address + current.size) {
        if (current.isBound) throw new Cut();
        const { event } = current;
        const isDue = !this.started || this.postponed;
        // A compare-and-swap has no first guess: the source gives it the value to expect.
        // An update that changes nothing would look just like the attempt that a late write makes fail.
        this.postponed =
          isDue &&
          onlyLoads &&
          this.context.late === true &&
          event.kind === 'rmw' &&
          !event.compare &&
          event.old !== event.value;
        if (isDue && !this.postponed) this.interfere(current);
        this.started = true;
        return current;
      }
      // An RMW that changes nothing may have become a barrier, and then the next access there was mistaken for it.
      const previous: Expected | undefined = this.expected[this.next - 1];
      const skippable = current.mayVanish || (previous?.address === current.address && previous.mayVanish);
      if (!this.started && !skippable) return undefined;
      if (!this.started) this.interfere(current);
    }
    return undefined;
  }

  private advance(): void {
    if (this.postponed) this.interfere(this.expected[this.next]);
    this.started = this.postponed = false;
    if (++this.next === this.expected.length) this.close(Mark.watch);
  }

  private interfere({ writes: assignments }: Expected): void {
    if (!assignments) return;
    const writes = this.recorder.memory.assignAll(assignments);
    if (writes.length > 0) this.recorder.push(Object.assign(newEvent('other', 0), { writes }));
  }
}
