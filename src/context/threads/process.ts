import { range } from '../../targets/target.js';
import type { Context } from '../../trace/context.js';
import { isAccess } from '../../trace/events.js';
import { Mark } from '../../tracer/arena.js';
import { Halt } from '../../tracer/ending.js';
import type { Runner } from '../../tracer/execution.js';
import { markFrames } from '../../tracer/frames.js';
import type { Block, Heap } from '../../tracer/heap.js';
import { Memory } from '../../tracer/memory.js';
import { NeedsHost } from '../../tracer/run.js';
import { newSurroundings } from '../../tracer/runtime/time.js';
import { MAX_THREADS, Thread, type Sleep } from './thread.js';

/** Decides which thread runs. A step is an atomic access or a call that synchronises, and a turn ends after one. */
export interface Director {
  /** The thread whose turn it is, and how many instructions it may take. Undefined ends the run. */
  next(): { thread: Thread; budget: number } | undefined;
  /** Looks at the thread's new events. */
  isOver(thread: Thread): boolean;
  watched(): void;
  /** Around each attempt at a call. */
  calling(thread: Thread, name: string): void;
  called(thread: Thread, name: string): void;
  /** The thread has crashed, or used up its budget. */
  failed(thread: Thread): void;
  allocate(thread: Thread, size: number, align: number): Block;
}

/** How far below their usual places each thread's stack and its own data lie. A program may depend on their addresses. */
export interface Shift {
  stack: number;
  data: number;
}

/** One run of one build with all of its threads. They take turns on one engine. */
export class Process {
  readonly threads: Thread[] = [];
  readonly memory: Memory;
  readonly surroundings = newSurroundings();
  /** In the order in which they went to sleep. */
  readonly sleepers = new Set<Sleep>();
  /** Set once a thread has ended the program. */
  exited = false;
  instructions = 0;

  constructor(
    readonly runner: Runner,
    heap: Heap,
    /** How many events a thread may make. */
    readonly patience: number,
    readonly shift: Shift = { stack: 0, data: 0 },
    readonly failing?: Context['failing'],
  ) {
    const { loaded, space } = runner;
    this.memory = new Memory(loaded.arena, space, heap, loaded.image.target.wordSize);
    this.memory.stacks = [];
  }

  run(director: Director): void {
    const { loaded, start } = this.runner;
    loaded.restore(start.snapshot);
    loaded.setAtomicsFlag(true);
    const parameters = start.parameters.map(({ size, value }) => ({ size, value: value ?? 1n }));
    try {
      if (!loaded.engine.stepping) throw new NeedsHost();
      loaded.beginThreads();
      this.add(director, start.address, parameters);
      for (let turn = director.next(); turn; turn = director.next()) turn.thread.resume(turn.budget);
      for (const { events } of this.threads) markFrames(events, this.memory, loaded.image);
    } catch (error) {
      if (!(error instanceof NeedsHost)) throw error;
      const what = error.message || 'AVX';
      throw new Halt('unsupported', `threads run only in the emulator, which lacks ${what}; try it without -march`);
    } finally {
      loaded.usedHeap(this.memory.heap.top);
      loaded.endThreads();
    }
  }

  add(director: Director, routine: number, parameters: Thread['parameters']): Thread {
    const thread = new Thread(this, director, this.threads.length, this.freeRoom(), routine, parameters);
    this.threads.push(thread);
    // A stack that is used again goes before the one that was there.
    if (thread.room === thread.self) this.memory.stacks?.push(thread.stack);
    else this.memory.stacks?.unshift(thread.stack);
    return thread;
  }

  /** Once every room has been used, a thread gets that of one which has been joined. */
  private freeRoom(): number {
    const { threads } = this;
    if (threads.length <= MAX_THREADS) return threads.length;
    const room = range(1, MAX_THREADS).find((one) => threads.every((thread) => thread.room !== one || thread.joined));
    if (room === undefined) throw new Halt('unsupported', `has more than ${MAX_THREADS} threads that are not joined`);
    return room;
  }

  /** The thread whose stack has this name. */
  ownerOf(object: string): Thread | undefined {
    return object[0] === '(' ? this.threads.find(({ stack }) => stack.name === object) : undefined;
  }

  /**
   * A thread's accesses to its own stack are seen only where another is known to reach into it. This makes that known
   * for later runs, and returns whether any of it is new.
   */
  markSharedStacks(): boolean {
    const { arena } = this.memory;
    let isNew = false;
    for (const thread of this.threads)
      for (const event of thread.events) {
        const owner = isAccess(event) ? this.ownerOf(event.object) : undefined;
        // A library finds such an object through pointers of its own, so nothing pairs it with the subject's.
        if (!owner || owner === thread || !isAccess(event) || this.runner.loaded.image.inPrebuilt(event.pc ?? 0))
          continue;
        isNew ||= (arena.marksAt(owner.stack.offset + event.offset) & Mark.shared) === 0;
        arena.mark(owner.stack.offset + event.offset, event.size, Mark.shared);
      }
    return isNew;
  }
}

/** A run is made again if it has shown more of the stacks to be shared, since it has not seen their owners' accesses. */
export function settled<T extends { process: Process }>(run: () => T): T {
  const first = run();
  return first.process.markSharedStacks() ? run() : first;
}
