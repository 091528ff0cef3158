import { Random } from '../../support/random.js';
import type { Context } from '../../trace/context.js';
import { changesNothing, isAccess, type Access, type Event } from '../../trace/events.js';
import { overlaps } from '../../trace/ranges.js';
import { Mark } from '../../tracer/arena.js';
import type { Runner } from '../../tracer/execution.js';
import type { Block } from '../../tracer/heap.js';
import { SERIALS_PER_ROUND } from '../../tracer/run.js';
import { YIELDS } from '../../tracer/runtime/threads.js';
import { Process, type Director, type Shift } from './process.js';
import type { Thread } from './thread.js';

/** An atomic access or an attempt at a call, with all that its thread has done since its last step. */
export interface Step {
  thread: number;
  event?: Access;
  call?: string;
  /** When the call was made. */
  clock: number;
  /** Its events among the thread's. */
  from: number;
  to: number;
}

/** By schedule, taken in turn: how likely a turn is to end after a step. */
const HASTE = [1, 0, 0.5, 0.1, 0.3, 0.03];
const LIMITS = { steps: 30_000, stepsAfterEnd: 2000, instructions: 20_000_000, events: 400_000 };
/** For a context with a `bound`: how many instructions and events each of its steps may take, on average. */
const PER_STEP = { instructions: 600, events: 12 };
/** Counts of steps that change nothing: until a turn ends, until the clock jumps, and until the program is stuck. */
const IDLE = { turn: 3, jump: 200, stuck: 12_000 };
/** A run that uses up its instructions or events before this many steps is endless, and one that does so later is cut. */
const ENOUGH_STEPS = 1000;
const LONGEST_TURN = 100;
/** A thread that only sleeps wakes after at most this many steps of others. */
const LONGEST_SLEEP = 1000;
const SECONDS_PER_STEP = 2e-5;
/** The lifter may still replace this many of the last events. */
export const UNSETTLED = 8;

/** Whether a plain access before it looks just like the atomic one, in code that does not say which is which. */
export function hasLookalike(events: readonly Event[], from: number, to: number, atomic: Access): boolean {
  for (let i = from; i < to; i++) {
    const event = events[i];
    if (event.kind === atomic.kind && event !== atomic && overlaps(event, atomic)) return true;
  }
  return false;
}

/** Runs a reference under one seeded schedule, and keeps its steps. */
export class Scheduler implements Director {
  readonly process: Process;
  readonly steps: Step[] = [];
  /** By heap block: the thread that allocated it. */
  readonly allocators = new Map<string, number>();
  /** The thread that ended the run by failing. */
  culprit: Thread | undefined;
  /** Why the run was stopped before its first thread ended, if it was. */
  stopped: 'bound' | 'idle' | 'deadlock' | undefined;
  private readonly random: Random;
  private readonly haste: number;
  private readonly ends: number[] = [];
  private readonly seen: number[] = [];
  private readonly sharedBlocks = new Set<string>();
  private current: Thread | undefined;
  private attempt: Step | undefined;
  private over = false;
  private turnLength = 0;
  private ownIdle = 0;
  private idle = 0;
  private lastJump = 0;
  private limit: number;
  private readonly instructions: number;

  constructor(runner: Runner, { schedule = 0, bound, failing }: Context, shift?: Shift) {
    this.limit = bound ?? LIMITS.steps;
    this.instructions = Math.max(LIMITS.instructions, this.limit * PER_STEP.instructions);
    this.random = new Random(`schedule ${schedule}`);
    this.haste = HASTE[schedule % HASTE.length];
    this.process = new Process(
      runner,
      runner.start.heap.copy(),
      Math.max(LIMITS.events, this.limit * PER_STEP.events),
      shift,
      failing,
    );
    this.process.run(this);
  }

  next(): { thread: Thread; budget: number } | undefined {
    const { process, current, steps } = this;
    const { threads } = process;
    if (threads[0].ended) this.limit = Math.min(this.limit, steps.length + LIMITS.stepsAfterEnd);
    if (process.exited || this.culprit || this.stopped) return undefined;
    if (steps.length >= this.limit) return this.stop('bound');
    if (this.idle >= IDLE.stuck) return this.stop('idle');
    const budget = this.instructions - process.instructions;
    if (current?.mayRun && !this.over) return { thread: current, budget };
    this.passTime();
    const ready = threads.filter(({ mayRun }) => mayRun);
    const others = ready.filter((thread) => thread !== current);
    if (ready.length === 0) return this.stop('deadlock');
    const thread = (this.current = this.random.pick(this.ownIdle >= IDLE.turn && others.length > 0 ? others : ready));
    this.over = false;
    this.turnLength = 0;
    this.ownIdle = 0;
    return { thread, budget };
  }

  isOver(thread: Thread): boolean {
    const { events, self } = thread;
    const { image } = this.process.runner.loaded;
    for (let i = Math.max(this.ends[self], this.seen[self] - UNSETTLED); i < events.length; i++) {
      const event = events[i];
      if (!isAccess(event)) continue;
      const allocator = this.allocators.get(event.object);
      if (allocator !== undefined && allocator !== self) this.sharedBlocks.add(event.object);
      if (!event.order || image.inPrebuilt(event.pc ?? 0)) continue;
      // The subject must be able to stop at the same place, or code that the tracer cannot order would run at other times.
      const isClear = this.isShared(thread, event) && !hasLookalike(events, this.ends[self], i, event);
      this.take({ thread: self, event, clock: 0, from: this.ends[self], to: i + 1 }, !changesNothing(event), isClear);
    }
    this.seen[self] = events.length;
    return this.over;
  }

  watched(): void {}

  calling(thread: Thread, name: string): void {
    this.ends[thread.self] ??= this.seen[thread.self] = 0;
    this.isOver(thread);
    const { clock } = thread.surroundings;
    this.attempt = { thread: thread.self, call: name, clock, from: this.ends[thread.self], to: 0 };
  }

  called(thread: Thread, name: string): void {
    const yields = YIELDS.includes(name);
    if (yields) this.ownIdle = IDLE.turn;
    const changes = thread.events.length > this.seen[thread.self] || thread.ended;
    this.take({ ...(this.attempt as Step), to: thread.events.length }, changes, true);
    this.over ||= thread.waiting !== undefined;
  }

  /** Once the first thread has returned, a real program would be over. */
  failed(thread: Thread): void {
    const kind = thread.failure?.kind;
    const mayStop = this.process.threads[0].ended || (kind === 'endless' && this.steps.length >= ENOUGH_STEPS);
    if (kind === 'unsupported' || !mayStop) this.culprit = thread;
    else {
      this.limit = 0;
      this.over = true;
    }
  }

  allocate(thread: Thread, size: number, align: number): Block {
    const block = this.process.memory.heap.allocate(size, align);
    this.allocators.set(block.name, thread.self);
    return block;
  }

  private stop(why: NonNullable<Scheduler['stopped']>): undefined {
    if (!this.process.threads[0].ended) this.stopped = why;
    return undefined;
  }

  private isShared(thread: Thread, { object, offset }: Access): boolean {
    if (object === thread.stack.name)
      return (this.process.memory.arena.marksAt(thread.stack.offset + offset) & Mark.shared) !== 0;
    return !this.allocators.has(object) || this.sharedBlocks.has(object);
  }

  private take(step: Step, changes: boolean, maySwitch: boolean): void {
    this.steps.push(step);
    // A reproducer often starts its threads anew in each round of a long loop.
    if (this.process.threads.length === SERIALS_PER_ROUND) this.limit = Math.min(this.limit, this.steps.length);
    this.ends[step.thread] = step.to;
    this.process.surroundings.clock += SECONDS_PER_STEP;
    [this.ownIdle, this.idle] = changes ? [0, 0] : [this.ownIdle + 1, this.idle + 1];
    const mustEnd = this.ownIdle >= (maySwitch ? IDLE.turn : 10 * IDLE.turn) || this.steps.length >= this.limit;
    this.over = mustEnd || (maySwitch && (++this.turnLength >= LONGEST_TURN || this.random.chance(this.haste)));
  }

  /** Puts the clock on to the first deadline, when nothing else happens. */
  private passTime(): void {
    const { threads, surroundings } = this.process;
    const isQuiet = this.idle >= IDLE.jump || !threads.some(({ mayRun }) => mayRun);
    if (!isQuiet && this.steps.length < this.lastJump + LONGEST_SLEEP) return;
    const waits = threads.filter(({ asleep }) => isQuiet || asleep?.address === 0);
    const deadline = Math.min(...waits.map(({ waiting }) => waiting?.deadline ?? Infinity));
    this.lastJump = this.steps.length;
    if (deadline < Infinity) {
      surroundings.clock = Math.max(surroundings.clock, deadline);
      this.idle = 0;
    }
  }
}
