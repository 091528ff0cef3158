import type { Event } from '../../trace/events.js';
import { newPlacement, type Placement } from '../../tracer/address-space.js';
import { STACK, STACK_END } from '../../tracer/arena.js';
import { Halt, type Failure } from '../../tracer/ending.js';
import type { Stepping } from '../../tracer/engine.js';
import { recordOutput } from '../../tracer/execution.js';
import type { Block } from '../../tracer/heap.js';
import { MAX_THREAD_DATA } from '../../tracer/loaded-image.js';
import { newEvent } from '../../tracer/new-event.js';
import { Recorder } from '../../tracer/recorder.js';
import { recordResult } from '../../tracer/result.js';
import { Blocked, Run, type Turns } from '../../tracer/run.js';
import type { Surroundings } from '../../tracer/runtime/host.js';
import { threadObject } from '../../tracer/runtime/threads.js';
import { isMain, withExitHandlers } from '../../tracer/start.js';
import type { Director, Process } from './process.js';

const KB = 1024;
export const MAX_THREADS = 64;
const STACK_BYTES = 256 * KB;
/** The top of each stack holds the thread's own data, with its pointer in the middle. */
const DATA_BYTES = 64 * KB;
/** The steps with which each thread begins and ends. */
export const START = '(start)';
export const END = '(end)';

/** One wait to be woken. */
export interface Sleep {
  /** 0 if only time can end it. */
  address: number;
  deadline: number;
  outcome?: 'woken' | 'expired';
}

/** `room` numbers the places for a stack. The first thread has room 0. */
function stackOf(thread: number, room: number): Placement {
  const low = STACK + STACK_BYTES * (thread === 0 ? MAX_THREADS : room - 1);
  return { ...newPlacement(`(stack${thread})`, low, thread === 0 ? STACK_END - low : STACK_BYTES), shared: true };
}

/** One of the program's own threads. */
export class Thread implements Turns {
  readonly stack: Placement;
  readonly run: Run;
  readonly surroundings: Surroundings;
  readonly errno: number;
  /** Set while a call waits. */
  waiting: { ready: () => boolean; deadline: number } | undefined;
  asleep: Sleep | undefined;
  ended = false;
  joined = false;
  failure: { kind: Failure; why: string } | undefined;
  private readonly pointer: number;
  /** A thread runs its routine, and then the destructors of its own data. */
  private phase: 'new' | 'routine' | 'destructors' = 'new';
  /** Where its saved registers go on. Undefined before each phase. */
  private pc: number | undefined;
  private result = 0;

  constructor(
    private readonly process: Process,
    private readonly director: Director,
    readonly self: number,
    readonly room: number,
    readonly routine: number,
    readonly parameters: readonly { size: number; value: bigint }[],
  ) {
    const { loaded, options } = process.runner;
    if (loaded.threadData().size > MAX_THREAD_DATA - KB)
      throw new Halt('unsupported', `has more than ${MAX_THREAD_DATA / KB - 1} KB of thread-local data`);
    this.stack = stackOf(self, room);
    this.pointer = this.top - DATA_BYTES / 2 - process.shift.data;
    this.surroundings = process.surroundings;
    this.errno = loaded.errnoAt(this.pointer);
    this.run = new Run(loaded, new Recorder(process.memory, process.patience), {
      ...options,
      unknownCalls: false,
      turns: this,
      failing: process.failing,
      isWholeProgram: isMain(process.runner.entry),
    });
  }

  get events(): Event[] {
    return this.run.recorder.events;
  }

  get hasSlept(): boolean {
    return this.asleep !== undefined;
  }

  get mayRun(): boolean {
    const { waiting } = this;
    return !this.ended && (!waiting || waiting.ready() || this.surroundings.clock >= waiting.deadline);
  }

  /** Runs until its turn is over. */
  resume(budget: number): void {
    const { loaded } = this.process.runner;
    const stepping = loaded.engine.stepping as Stepping;
    if (this.phase === 'new') return this.begin();
    stepping.watchStack(this.stack.offset, this.top);
    if (this.pc !== undefined) stepping.restore(this.self);
    const outcome = this.run.resume(this.pc ?? this.prepareCall(), budget);
    if ('why' in outcome) return this.fail(outcome);
    if (outcome.kind !== 'exited') this.process.instructions += outcome.steps;
    if (outcome.kind !== 'paused') return this.finishPhase(outcome.kind === 'returned');
    this.pc = loaded.image.resumeAddress(outcome.pc);
    stepping.save(this.self);
    if (loaded.engine.register(loaded.image.target.registers.sp) < this.stack.offset)
      this.fail({
        kind: 'unsupported',
        why: `needs more than ${(STACK_BYTES - DATA_BYTES) / KB} KB of stack in a thread`,
      });
  }

  watched(): void {
    this.director.watched();
  }

  isOver(): boolean {
    return this.director.isOver(this);
  }

  step(name: string, call: () => void): void {
    this.director.calling(this, name);
    this.waiting = undefined;
    try {
      call();
      this.asleep = undefined;
    } finally {
      this.director.called(this, name);
    }
  }

  isHeld(address: number, shared: boolean): boolean {
    return this.process.threads.some((other) => {
      const held = other === this ? undefined : other.run.held.get(address);
      return held !== undefined && !(shared && held.shared);
    });
  }

  until(ready: () => boolean, deadline: number = Infinity): boolean {
    if (ready()) return true;
    if (this.surroundings.clock >= deadline) return false;
    this.waiting = { ready, deadline };
    throw new Blocked();
  }

  sleep(address: number, deadline: number = Infinity): boolean {
    const { sleepers } = this.process;
    if (!this.asleep) sleepers.add((this.asleep = { address, deadline }));
    const sleep = this.asleep;
    if (!this.until(() => sleep.outcome !== undefined, sleep.deadline)) sleep.outcome = 'expired';
    sleepers.delete(sleep);
    return sleep.outcome === 'woken';
  }

  wake(address: number, most: number): number {
    const found = [...this.process.sleepers].filter((sleep) => sleep.address === address && !sleep.outcome);
    for (const sleep of found.slice(0, most)) sleep.outcome = 'woken';
    return Math.min(most, found.length);
  }

  start(routine: number, argument: number): number {
    const { process } = this;
    return process.add(this.director, routine, [{ size: process.memory.wordSize, value: BigInt(argument) }]).self;
  }

  join(thread: number): true {
    this.until(() => this.resultOf(thread) !== undefined);
    return (this.process.threads[thread].joined = true);
  }

  resultOf(thread: number): number | undefined {
    const other = this.process.threads.at(thread);
    return other?.ended ? other.result : undefined;
  }

  allocate(size: number, align: number): Block {
    return this.director.allocate(this, size, align);
  }

  private get top(): number {
    return this.stack.offset + this.stack.size;
  }

  private get destructors(): number | undefined {
    return this.process.runner.loaded.image.librarySymbol('cmm_thread_exit')?.address;
  }

  private begin(): void {
    this.phase = 'routine';
    this.step(START, () => this.self > 0 && this.events.push(newEvent('lock', 0, threadObject(this.self))));
  }

  /** Returns the address to call. */
  private prepareCall(): number {
    const isFirst = this.phase === 'routine';
    const { loaded, entry } = this.process.runner;
    const call = loaded.prepareCall(this.top - DATA_BYTES - KB - this.process.shift.stack, this.pointer, isFirst);
    for (const { size, value } of isFirst ? this.parameters : []) call.give(value, size);
    if (!isFirst) return this.destructors as number;
    return this.self === 0 && isMain(entry) ? withExitHandlers(loaded.image, this.routine) : this.routine;
  }

  private finishPhase(hasReturned: boolean): void {
    const { process, run } = this;
    const { loaded, entry } = process.runner;
    const isRoutine = this.phase === 'routine';
    if (isRoutine && hasReturned && this.self === 0) recordResult(loaded, entry.signature, run.recorder);
    if (isRoutine)
      this.result = Number(
        hasReturned ? loaded.engine.register(loaded.image.target.registers.results[0]) : (run.exit?.result ?? 0),
      );
    process.exited ||= !hasReturned && run.exit?.result === undefined;
    this.phase = 'destructors';
    this.pc = undefined;
    if (isRoutine && this.self > 0 && this.destructors !== undefined && !process.exited) return;
    this.step(END, () => {
      recordOutput(run);
      if (this.self > 0) this.events.push(newEvent('unlock', 0, threadObject(this.self)));
      this.ended = true;
    });
  }

  private fail(failure: NonNullable<Thread['failure']>): void {
    this.failure = failure;
    this.director.failed(this);
  }
}
