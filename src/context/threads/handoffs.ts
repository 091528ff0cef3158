// The builds lay their stacks out differently. What pairs an object there is the pointer by which another thread gets it.
import { isAccess, type Access, type Event } from '../../trace/events.js';
import { writesAtomically } from '../../trace/order.js';
import { slice } from '../../trace/ranges.js';
import { STACK } from '../../tracer/arena.js';
import { threadObject } from '../../tracer/runtime/threads.js';
import type { Scheduler } from './scheduler.js';

/** A thread's getting of a pointer into another's stack, in the reference. Times are numbers of steps. */
export interface Handoff {
  receiver: number;
  /** The stack, and where in it the pointer points. */
  object: string;
  offset: number;
  /** Where the pointer was found. Without one, it is the receiver's argument. */
  holder?: { object: string; offset: number; through: Handoff | undefined };
  /** After this step the pointer is there to be found, and within `found` the receiver finds it. */
  since: number;
  found: number;
  /** What the receiver reaches through it, and when it last does. */
  low: number;
  high: number;
  until: number;
}

/** How far before a member that a pointer points to the rest of its structure may lie. */
const BEHIND = 256;
const LOWEST = BigInt(STACK);

/** A pointer without the tag that it may carry in its high bits. */
export const untagged = (word: bigint): number => Number(BigInt.asUintN(48, word));

/** Of one receiver's handoffs into a stack, the latest of those that point nearest before `offset`. */
function nearest(handoffs: Iterable<Handoff>, object: string, offset: number): Handoff | undefined {
  let best = undefined as Handoff | undefined;
  let least = Infinity;
  for (const handoff of handoffs) {
    // The two lowest bits may be a tag too.
    const ahead = offset - handoff.offset + (offset < handoff.offset ? handoff.offset % 4 : 0);
    const distance = ahead >= 0 ? ahead : ahead >= -BEHIND ? 2 ** 32 - ahead : Infinity;
    if (handoff.object === object && distance < least) {
      best = handoff;
      least = distance;
    }
  }
  return best;
}

/** For a handoff and the last time at which it is used. */
const livesAt =
  (time: number) =>
  ([{ since }, last]: [Handoff, number]): boolean =>
    since < time && time <= last;

export class Handoffs {
  readonly all: Handoff[] = [];
  /** For each access to another thread's stack. */
  private readonly through = new Map<Event, Handoff>();
  /** By thread and address: the last handoff of each pointer, and the store that it came from. */
  private readonly known: Map<number, Handoff & { store?: object }>[];
  /** By place: the last store of a pointer into a stack. */
  private readonly stores = new Map<string, { thread: number; since: number }>();
  /** By place: the handoffs through which other threads have reached it, each with the last time. */
  private readonly visits = new Map<string, Map<Handoff, number>>();
  /** By place: when its owner stored to it. */
  private readonly ownStores = new Map<string, number[]>();

  constructor(private readonly run: Scheduler) {
    const { threads } = run.process;
    this.known = threads.map(() => new Map<number, Handoff>());
    const unreleased = threads.map((): { since: number }[] => []);
    run.steps.forEach(({ thread, from, to, call }, time) => {
      const { events } = threads[thread];
      for (let i = from; i < to; i++) {
        const event = events[i];
        if (isAccess(event)) this.access(event, thread, time, unreleased[thread]);
        const child = event.kind === 'unlock' && threads.find(({ self }) => threadObject(self) === event.object);
        if (child && child.self !== thread) this.receive(child.self, untagged(child.parameters[0].value), time, time);
      }
      if (call !== undefined || writesAtomically(events[to - 1]))
        for (const store of unreleased[thread].splice(0)) store.since = time;
    });
  }

  /** The handoff that names the place of an atomic access. The owner has one only while the object is shared. */
  of(event: Access, time: number): Handoff | undefined {
    const place = `${event.object} ${event.offset}`;
    const visits = [...(this.visits.get(place) ?? [])];
    // After the last visit, a store may be the start of another object.
    const isLeft = ([{ since }, last]: [Handoff, number]): boolean =>
      since < time && !this.ownStores.get(place)?.some((stored) => stored > last && stored <= time);
    return this.through.get(event) ?? (visits.find(livesAt(time)) ?? visits.findLast(isLeft))?.[0];
  }

  /** Whether another thread has a pointer to this place, and has yet to use it there. */
  isInUse({ object, offset }: Access, time: number): boolean {
    return [...(this.visits.get(`${object} ${offset}`) ?? [])].some(livesAt(time));
  }

  private access(event: Access, thread: number, time: number, unreleased: { since: number }[]): void {
    const { process } = this.run;
    const { wordSize, arena } = process.memory;
    const owner = process.ownerOf(event.object)?.self;
    const through = owner === undefined || owner === thread ? undefined : this.visit(event, thread, time);
    if (owner === thread && event.kind === 'store') {
      const place = `${event.object} ${event.offset}`;
      if (!this.ownStores.get(place)?.push(time)) this.ownStores.set(place, [time]);
    }
    for (let offset = event.offset; offset + wordSize <= event.offset + event.size; offset += wordSize) {
      const pointerIn = (value: bigint): number =>
        value < LOWEST ? 0 : untagged(slice(value, event, { offset, size: wordSize }, arena.bigEndian));
      const read = event.kind === 'store' ? 0 : pointerIn(event.kind === 'rmw' ? event.old : event.value);
      if (read >= STACK && (owner !== thread || event.order)) {
        const store = this.stores.get(`${event.object} ${offset}`);
        const since = Math.min(time - 1, Math.max(store?.since ?? -1, through?.since ?? -1));
        const holder = { object: event.object, offset, through: through ?? this.of(event, time) };
        if (store?.thread !== thread) this.receive(thread, read, since, time, holder, store);
      }
      if (event.kind === 'load' || pointerIn(event.value) < STACK) continue;
      const store = { thread, since: Infinity };
      this.stores.set(`${event.object} ${offset}`, store);
      unreleased.push(store);
    }
  }

  private visit(event: Access, thread: number, time: number): Handoff | undefined {
    const handoff = nearest(this.known[thread].values(), event.object, event.offset);
    if (!handoff) return undefined;
    const place = `${event.object} ${event.offset}`;
    this.through.set(event, handoff);
    this.visits.set(place, (this.visits.get(place) ?? new Map<Handoff, number>()).set(handoff, time));
    handoff.low = Math.min(handoff.low, event.offset);
    handoff.high = Math.max(handoff.high, event.offset + event.size);
    handoff.until = time;
    return handoff;
  }

  private receive(
    receiver: number,
    address: number,
    since: number,
    found: number,
    holder?: Handoff['holder'],
    store?: object,
  ): void {
    const { memory, threads } = this.run.process;
    const stack = memory.stackAt(address);
    const earlier = this.known[receiver].get(address);
    if (!stack || stack === threads[receiver].stack || (earlier && (!store || earlier.store === store))) return;
    const object = stack.name;
    const offset = address - stack.offset;
    const handoff = {
      receiver,
      object,
      offset,
      holder,
      since,
      found,
      low: Infinity,
      high: -Infinity,
      until: found,
      store,
    };
    this.all.push(handoff);
    this.known[receiver].set(address, handoff);
  }
}
