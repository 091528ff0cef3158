import { Undecided } from '../../support/errors.js';
import { changesNothing, isAccess, type Access, type Event, type Range } from '../../trace/events.js';
import { isIdle } from '../../trace/order.js';
import { ByteSet, covers, slice } from '../../trace/ranges.js';
import { inArena, Mark, STACK } from '../../tracer/arena.js';
import { Halt } from '../../tracer/ending.js';
import type { Runner } from '../../tracer/execution.js';
import type { Block } from '../../tracer/heap.js';
import type { Memory } from '../../tracer/memory.js';
import { MAX_EVENTS } from '../../tracer/recorder.js';
import { GARBAGE } from '../../tracer/variation.js';
import { Allocations } from './allocations.js';
import { untagged, type Handoff } from './handoffs.js';
import type { Plan, PlannedStep } from './plan.js';
import { Process, type Director } from './process.js';
import { UNSETTLED } from './scheduler.js';
import { StaleValues, type RacingLoad } from './stale-values.js';
import type { Thread } from './thread.js';

/** What the subject did for one step of the plan. */
export interface Made {
  from: number;
  to: number;
  /** Where it was to make the access, and the event that did. */
  range?: Range;
  event?: Access;
}

/** A thread that touches the place this often, and never as the reference did, waits for something else. */
const MAX_MISSES = 200;

/** Addresses differ between the builds, so here any will do for any other. */
function areAlike(a: bigint, b: bigint, size: number, wordSize: number): boolean {
  if (a === b || size % wordSize !== 0) return a === b;
  const wordsOf = (value: bigint): bigint[] =>
    Array.from({ length: size / wordSize }, (_, i) => BigInt.asUintN(8 * wordSize, value >> BigInt(8 * wordSize * i)));
  const others = wordsOf(b);
  return wordsOf(a).every((word, i) => word === others[i] || (inArena(untagged(word)) && inArena(untagged(others[i]))));
}

/** Whether two words, of the reference and of the subject, are addresses that may mean the same. Heap blocks do not move. */
function isSameAddress(wanted: bigint, found: bigint, size: number, subject: Memory): boolean {
  if (size !== subject.wordSize) return areAlike(wanted, found, size, subject.wordSize);
  const ours = untagged(wanted);
  const theirs = untagged(found);
  if (!inArena(ours) || !inArena(theirs)) return false;
  const target = theirs < STACK ? subject.at(theirs) : undefined;
  if (target?.twin && !target.isFrame) return ours === target.twin.offset + theirs - target.offset;
  return ours >= STACK === theirs >= STACK;
}

/** A heap block has one address in both builds. */
function pointToOtherBlocks(wanted: bigint, found: bigint, { heap }: Memory): boolean {
  const ours = wanted === found ? undefined : heap.at(untagged(wanted));
  const theirs = ours && heap.at(untagged(found));
  return theirs !== undefined && theirs !== ours;
}

/** Runs the subject's threads in the order of the reference's steps, until one does not make its step. */
export class Follower implements Director {
  readonly process: Process;
  readonly allocations: Allocations;
  /** One for each step, as far as it got. */
  readonly made: Made[] = [];
  /** For each handoff, how much higher its object lies in the subject's stack. */
  readonly shifts = new Map<Handoff, number>();
  /** The bytes of the heap and the stacks that a thread was about to read, and that held another value than in the reference. */
  readonly differing = new ByteSet();
  /** The volatile objects that the subject has loaded before an earlier operand. */
  readonly swapped = new Set<string>();
  /** Set if the last of `made` is unfinished: what its thread did instead. */
  lost: { thread: Thread; call?: string } | undefined;
  private readonly ends: number[] = [];
  private readonly budget: number;
  private readonly stale: StaleValues;
  private awaited: Handoff[];
  private address: number | undefined;
  private isDone = false;
  private seen = 0;
  private misses = 0;

  constructor(
    readonly plan: Plan,
    runner: Runner,
    prefers: 'earliest' | 'shared',
    /** How many times its usual budget it gets. */
    times: number,
    /** These find the value from before the store. */
    racing: readonly RacingLoad[] = [],
  ) {
    const { process } = plan.reference;
    const ours = process.runner.start.heap.blocks;
    const theirs = runner.start.heap.blocks;
    if (ours.length !== theirs.length || ours.some(({ size }, i) => size !== theirs[i].size))
      throw new Undecided('the constructors of the two builds allocate differently');
    this.awaited = plan.handoffs.all.toSorted((a, b) => a.since - b.since);
    this.budget = times * (1_000_000 + 2 * process.instructions);
    this.allocations = new Allocations(plan, theirs, prefers);
    const patience = 20_000 + 3 * Math.max(...process.threads.map(({ events }) => events.length));
    this.process = new Process(
      runner,
      this.allocations.heap,
      Math.min(times * patience, Math.max(patience, MAX_EVENTS)),
    );
    this.stale = new StaleValues(racing, this.process.memory.arena);
    this.begin();
    try {
      this.process.run(this);
    } finally {
      this.unwatch();
    }
  }

  next(): { thread: Thread; budget: number } | undefined {
    const thread = this.isDone || this.lost ? undefined : this.process.threads[this.step.thread];
    return thread && { thread, budget: Math.max(0, this.budget - this.process.instructions) };
  }

  isOver(thread: Thread): boolean {
    const { events } = thread;
    if (this.isDone || this.lost || this.step.thread !== thread.self) return true;
    for (let i = Math.max(this.current.from, this.seen - UNSETTLED); i < events.length && this.step.event; i++) {
      if (!this.fits(this.step.event, this.current.range, events[i], events[i - 1])) continue;
      this.current.event = events[i] as Access;
      while (isAccess(events[i + 1] ?? events[i]) && (events[i + 1] as Access | undefined)?.hardware?.joined) i++;
      this.advance(i + 1);
      return this.isOver(thread);
    }
    this.seen = events.length;
    return false;
  }

  watched(): void {
    if (++this.misses > MAX_MISSES) throw new Halt('endless', 'waits in a loop');
  }

  calling(thread: Thread, name: string): void {
    if (this.lost || this.isDone) return;
    if (this.isOver(thread) || this.step.call !== name) this.lost = { thread, call: name };
    else thread.surroundings.clock = this.step.clock;
  }

  called(thread: Thread): void {
    if (this.lost) this.current.to = thread.events.length;
    else if (!this.isDone) this.advance(thread.events.length);
  }

  failed(thread: Thread): void {
    this.lost ??= { thread };
    this.current.to = thread.events.length;
  }

  /** Fresh memory holds zeros here, which would hide a lost store of 0. So the bytes that must get one start as garbage. */
  allocate(thread: Thread, size: number, align: number): Block {
    const block = this.allocations.take(thread.self, size, align);
    for (const { offset, size: length } of this.plan.cleared.get(block.name) ?? [])
      this.process.memory.arena.slice(block.offset + offset, length).fill(GARBAGE);
    return block;
  }

  /** Whether the subject's `event` does what `wanted` does, at `range`. The matcher looks closer. */
  fits(wanted: Access, range: Range | undefined, event: Event, previous: Event | undefined): boolean {
    const { memory, runner } = this.process;
    if (!range || !isAccess(event) || event.object !== range.object) return false;
    const isNarrowed =
      wanted.kind === 'load' && event.kind === 'load' && covers(range, event) && range.size <= memory.wordSize;
    if (!(covers(event, range) || isNarrowed) || runner.loaded.image.inPrebuilt(event.pc ?? 0)) return false;
    // A compare-and-swap of part of a word may load the whole word before it tries.
    const isGuess = wanted.compare && event.kind === 'load' && event.size > range.size && !event.hardware?.exclusive;
    const isRightKind =
      wanted.kind === 'load'
        ? changesNothing(event) && !isGuess
        : event.kind === 'load'
          ? isIdle(wanted) && previous?.kind === 'barrier'
          : event.kind === 'rmw' || wanted.kind === 'store';
    const part = isNarrowed ? event : range;
    const { bigEndian } = memory.arena;
    const mask = (!isNarrowed && memory.slotAt(range)?.mask) || -1n;
    const ours = slice(wanted.value, range, part, bigEndian);
    const theirs = slice(event.value, event, part, bigEndian);
    const isOtherBlock = part.size === memory.wordSize && pointToOtherBlocks(ours, theirs, memory);
    return isRightKind && !isOtherBlock && areAlike(ours & mask, theirs & mask, part.size, memory.wordSize);
  }

  /** Whether the step that the subject has missed is one that it may move or drop, or that may only have been mislaid. */
  mayBeLegal(): boolean {
    const { lost, process } = this;
    const { event, handoff, thread, time } = this.step;
    const { from, to, range } = this.current;
    if (!event || !lost) return false;
    const elsewhere = (other: Event): boolean =>
      isAccess(other) &&
      other.object === event.object &&
      other.size >= event.size &&
      this.fits(event, other, other, undefined);
    const own = process.threads[thread].events.slice(from, to);
    // Once no other thread comes back to the place, its owner may have put another object there.
    const isLeft = process.ownerOf(event.object) === lost.thread && !this.plan.handoffs.isInUse(event, time);
    if (handoff && (!range || isLeft)) return true;
    if ((handoff || process.memory.heap.named(event.object)?.isFrame) && own.some(elsewhere)) return true;
    return (
      !lost.thread.failure && (isIdle(event) || (event.kind === 'load' && event.order === 'relaxed' && !event.volatile))
    );
  }

  private get step(): PlannedStep {
    return this.plan.steps[this.made.length - 1];
  }

  private get current(): Made {
    return this.made[this.made.length - 1];
  }

  private advance(to: number): void {
    this.ends[this.step.thread] = this.current.to = to;
    this.stale.end();
    this.allocations.end(this.step);
    this.unwatch();
    this.resolveHandoffs(this.step.time, this.plan.steps.at(this.made.length)?.time ?? Infinity);
    if (this.made.length === this.plan.steps.length) this.isDone = true;
    else this.begin();
  }

  private begin(): void {
    const step = this.plan.steps[this.made.length];
    const from = (this.seen = this.ends[step.thread] ?? 0);
    const shift = step.handoff ? this.shifts.get(step.handoff) : 0;
    const { event } = step;
    const range =
      event && shift !== undefined
        ? { object: event.object, offset: event.offset + shift, size: event.size }
        : undefined;
    this.made.push({ from, to: from, range });
    this.allocations.begin(step);
    this.compareReads(step);
    this.stale.begin(this.made.length - 1);
    this.misses = 0;
    this.address = range && this.process.memory.addressOf(range);
    if (range && this.address) this.process.memory.arena.mark(this.address, range.size, Mark.watch | Mark.atomic);
    this.current.event = this.madeEarly(step);
    if (!this.current.event) return;
    this.swapped.add(this.current.event.object);
    this.advance(from);
  }

  /** The subject's event for a step, if it has made that on its way to an earlier operand of the same expression. */
  private madeEarly({ event, thread, operands }: PlannedStep): Access | undefined {
    if (!event || operands.length === 0) return undefined;
    const earlier = operands.map((number) => this.made[number]);
    return this.process.threads[thread].events
      .slice(earlier[0].from, this.current.from)
      .filter(isAccess)
      .find((one) => !earlier.some((made) => made.event === one) && this.fits(event, event, one, undefined));
  }

  /** What a thread reads in a step is there when the step begins, unless the thread writes it itself. */
  private compareReads(step: PlannedStep): void {
    const { memory } = this.process;
    for (const { load, handoff } of this.plan.readsFromOthers(step)) {
      const shift = handoff ? this.shifts.get(handoff) : 0;
      const address =
        shift === undefined ? undefined : memory.addressOf({ object: load.object, offset: load.offset + shift });
      if (address === undefined) continue;
      const found = memory.arena.read(address, load.size);
      if (found !== load.value && !isSameAddress(load.value, found, load.size, memory)) this.differing.add(load);
    }
  }

  private unwatch(): void {
    if (this.address)
      this.process.memory.arena.unmark(this.address, this.current.range?.size ?? 0, Mark.watch | Mark.atomic);
    this.address = undefined;
  }

  /** Reads the subject's pointer for each handoff whose pointer the reference has stored by now. */
  private resolveHandoffs(time: number, nextTime: number): void {
    if (this.awaited.length === 0 || this.awaited[0].since >= nextTime) return;
    const { memory, threads } = this.process;
    this.awaited = this.awaited.filter((handoff) => {
      const { holder, receiver, since, found, object, offset } = handoff;
      if (since >= nextTime) return true;
      const shift = holder?.through ? this.shifts.get(holder.through) : 0;
      const place = holder && shift !== undefined && memory.addressOf({ ...holder, offset: holder.offset + shift });
      const word = holder
        ? place && memory.arena.read(place, memory.wordSize)
        : threads.at(receiver)?.parameters[0].value;
      const stack = word ? memory.stackAt(untagged(word)) : undefined;
      if (word && stack?.name === object) this.shifts.set(handoff, untagged(word) - stack.offset - offset);
      return !this.shifts.has(handoff) && found >= time;
    });
  }
}
