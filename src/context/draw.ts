import type { Slot } from '../compiler/shape.js';
import { Random } from '../support/random.js';
import { emptyContext, type Assignment, type Context } from '../trace/context.js';
import { isAccess, type Access, type Event, type Range } from '../trace/events.js';
import { isAcquire, isRelease, readsAtomically, writesAtomically } from '../trace/order.js';
import { locationsIn } from '../trace/ranges.js';
import type { Placement } from '../tracer/address-space.js';
import type { Block } from '../tracer/heap.js';
import type { Player, Upcoming } from '../tracer/other-threads.js';
import type { Recorder } from '../tracer/recorder.js';
import { interfere } from './replay.js';
import { slotFor, type Values } from './values.js';

/** How busy the other threads are, as probabilities. */
export interface Activity {
  /** That a location starts with another value. */
  initial: number;
  /** That an atomic changes just before it is read. */
  atomics: number;
  /** That plain locations change at an acquire. */
  plain: number;
  /** That a store-exclusive fails. Undefined leaves the choice of instructions alone too. */
  spurious?: number;
  /** That a `trylock` finds its lock held. */
  busy?: number;
  /** Whether an atomic changes between the subject's first load of it and its update. */
  late?: true;
  /** If set, each location starts as exactly this one of the constants that it is compared with, counted round. */
  constant?: number;
}

/** Other threads that do nothing, except to end a loop that waits for them. */
export const IDLE: Activity = { initial: 0, atomics: 0, plain: 0 };

/** What a program offers to a context. */
export interface SharedState {
  values: Values;
  /** Whether the state in which the entry starts is made up too. */
  isMadeUp?: boolean;
  /** The shared objects, in an order that does not depend on the build. */
  objects: readonly Placement[];
  integerParameters: readonly { size: number; isBool?: boolean }[];
}

interface Use {
  placement: Placement;
  slot: Slot;
  /** The index of its last plain access, or -1. */
  plain: number;
  atomic: boolean;
}

const MAX_STEPS = 12;
const MAX_BUSY = 3;
const MAX_INITIAL_PER_OBJECT = 64;
/** How many of the locations that a run has used in one object may change at an acquire. */
const MAX_PLAIN_PER_OBJECT = 1024;
/** A loop is waiting when it has come round this often and changed nothing, or `BUSY_ROUNDS` times at all. */
const IDLE_ROUNDS = 6;
const BUSY_ROUNDS = 2000;
const MAX_WAKE_UPS = 400;

function* firstOf<T>(all: Iterable<T>, count: number): Generator<T> {
  let left = count;
  for (const one of all) {
    if (left-- === 0) return;
    yield one;
  }
}

/** Draws a context while the reference runs, so that each write fits the path that the earlier ones have caused. */
export class DrawnContext implements Player {
  readonly context: Context = emptyContext();
  private readonly random: Random;
  private readonly uses = new Map<string, Map<number, Use>>();
  private readonly publishedAt = new Map<string, number>();
  private readonly rounds = new Map<number, { idle: number; all: number; changes: number }>();
  private seen = 0;
  private changes = 0;
  private waiting = false;
  private wakeUps = 0;
  private releaseFence = -1;
  /** Plain accesses before this index have been released to other threads. */
  private released = 0;
  /** The last atomic read, through which an acquire synchronises, and what had been released before it. */
  private carrier: { at: number; released: number } | undefined;

  constructor(
    private readonly shared: SharedState,
    private readonly activity: Activity,
    private readonly seed: string,
  ) {
    this.random = new Random(seed);
    if (activity.spurious !== undefined) this.context.spurious = [];
    if (activity.late) this.context.late = true;
  }

  get identity(): string {
    return JSON.stringify([this.seed, this.activity, this.shared.values.learnt()]);
  }

  isBusy(attempt: number): boolean {
    const { context, activity } = this;
    if (!activity.busy || context.busy?.length === MAX_BUSY || !this.random.chance(activity.busy)) return false;
    (context.busy ??= []).push(attempt);
    return true;
  }

  start({ memory }: Recorder): void {
    const { shared, random, activity, context } = this;
    if (activity.initial === 0) return;
    for (const placement of [...shared.objects, ...memory.heap.blocks.filter((block) => block.shared)]) {
      const slots = placement.slots ?? [];
      const stride = Math.ceil(slots.length / MAX_INITIAL_PER_OBJECT);
      for (let i = 0; i < slots.length; i += stride) {
        if (!random.chance(activity.initial)) continue;
        const current = memory.arena.read(placement.offset + slots[i].offset, slots[i].size);
        const wanted =
          activity.constant === undefined ? undefined : shared.values.comparedWith(placement.name, activity.constant);
        if (activity.constant !== undefined && wanted === undefined) continue;
        const assignment = shared.values.choose(memory, placement, slots[i], current, random, wanted);
        if (assignment) context.initial.push(assignment);
      }
    }
    if (shared.integerParameters.length === 0) return;
    context.arguments = shared.integerParameters.map(({ size, isBool }) => {
      return `0x${BigInt.asUintN(8 * size, isBool ? random.bits(1) : shared.values.argument(random)).toString(16)}`;
    });
  }

  before({ pc, range, kind, expected }: Upcoming, recorder: Recorder): void {
    this.catchUp(recorder);
    const round = this.rounds.get(pc) ?? { idle: 0, all: 0, changes: -1 };
    this.rounds.set(pc, {
      idle: round.changes === this.changes ? round.idle + 1 : 0,
      all: round.all + 1,
      changes: this.changes,
    });
    const stuck = (round.idle >= IDLE_ROUNDS && round.changes === this.changes) || round.all >= BUSY_ROUNDS;
    this.waiting = stuck && this.wakeUps++ < MAX_WAKE_UPS;
    if (!range || kind === 'store' || !this.wants(this.activity.atomics)) return;

    const use = this.use(recorder, range);
    if (!use || use.slot.size !== range.size || !this.isFree(use, this.released)) return;
    const current = recorder.memory.read(range);
    // A loop that stores back what it finds looks like a wait too, and ends only if its compare may succeed.
    if (this.waiting && expected === current && this.random.chance(0.5)) return;
    // A compare-and-swap goes the way that it would not have gone, and a lock is most often free when zero.
    const wanted =
      expected !== undefined && expected !== current
        ? expected
        : this.waiting && current !== 0n && this.random.chance(0.5)
          ? 0n
          : undefined;
    this.act(recorder, recorder.anchors.length, [
      this.shared.values.choose(recorder.memory, use.placement, use.slot, current, this.random, wanted),
    ]);
  }

  after(event: Event, recorder: Recorder): void {
    const { random, activity } = this;
    const at = recorder.anchors.length - 1;
    this.catchUp(recorder);
    const index = recorder.events.lastIndexOf(event);
    if (event.kind === 'call') this.released = index;
    if (readsAtomically(event)) this.carrier = { at, released: this.released };
    if (event.kind === 'fence' && isRelease(event)) this.releaseFence = index;
    if (writesAtomically(event))
      this.released = isRelease(event) ? index + 1 : Math.max(this.released, this.releaseFence);
    if (activity.spurious && isAccess(event) && event.kind !== 'load' && random.chance(activity.spurious))
      this.context.spurious?.push(at);

    const { carrier } = this;
    if (!carrier || !isAcquire(event) || !this.wants(activity.plain)) return;
    const free: Use[] = [];
    for (const uses of this.uses.values())
      for (const use of firstOf(uses.values(), MAX_PLAIN_PER_OBJECT))
        if (!use.atomic && this.isFree(use, carrier.released)) free.push(use);
    // A read that was moved up has no earlier access, so now and then take an object that has had none.
    const fresh = this.shared.objects.length > 0 ? random.pick(this.shared.objects) : undefined;
    if (fresh?.slots?.length === 1 && !fresh.slots[0].atomic && !this.uses.has(fresh.name))
      free.push({ placement: fresh, slot: fresh.slots[0], plain: -1, atomic: false });
    const share = Math.min(0.6, 12 / free.length);
    const { memory } = recorder;
    const writes: (Assignment | undefined)[] = [];
    for (const { placement, slot } of free.filter(() => random.chance(share))) {
      const current = memory.arena.read(placement.offset + slot.offset, slot.size);
      writes.push(this.shared.values.choose(memory, placement, slot, current, random));
    }
    // Nothing has touched these locations since the carrier, so writing them now is the same as writing them then.
    this.act(recorder, carrier.at, writes);
  }

  private wants(probability: number): boolean {
    return (
      this.waiting || (probability > 0 && this.context.steps.length < MAX_STEPS && this.random.chance(probability))
    );
  }

  private act(recorder: Recorder, at: number, chosen: readonly (Assignment | undefined)[]): void {
    const writes = chosen.filter((write) => write !== undefined);
    if (writes.length === 0) return;
    this.context.steps.push({ at, writes });
    interfere(recorder, at, writes);
  }

  private isFree({ placement, plain }: Use, released: number): boolean {
    const published = this.publishedAt.get(placement.name) ?? -1;
    return placement.shared && !(placement as Block).freed && Math.max(plain, published) < released;
  }

  private use(recorder: Recorder, range: Range): Use | undefined {
    let uses = this.uses.get(range.object);
    if (!uses) this.uses.set(range.object, (uses = new Map()));
    const known = uses.get(range.offset);
    if (known) return known;
    const placement = recorder.memory.named(range.object);
    const slot = slotFor(recorder.memory, range);
    if (!placement || !slot) return undefined;
    if (!uses.has(slot.offset)) uses.set(slot.offset, { placement, slot, plain: -1, atomic: slot.atomic === true });
    return uses.get(slot.offset);
  }

  private catchUp(recorder: Recorder): void {
    const { events } = recorder;
    for (this.seen = Math.min(this.seen, events.length); this.seen < events.length; this.seen++) {
      const event = events[this.seen];
      if (event.kind === 'publish') this.publishedAt.set(event.object, this.seen - 1);
      if (!isAccess(event)) continue;
      if (event.kind === 'store' || (event.kind === 'rmw' && event.old !== event.value)) this.changes++;
      const first = this.use(recorder, event);
      const single = first && first.slot.offset + first.slot.size >= event.offset + event.size;
      const slots = single ? undefined : recorder.memory.named(event.object)?.slots;
      if (!slots) this.touch(first, event);
      else
        for (const { offset, size } of locationsIn(slots, event))
          this.touch(this.use(recorder, { object: event.object, offset, size }), event);
    }
  }

  private touch(use: Use | undefined, { order }: Access): void {
    if (use && order) use.atomic = true;
    else if (use) use.plain = this.seen;
  }
}
