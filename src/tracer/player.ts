import type { Access, Event, Range } from '../trace/events.js';
import type { Assignment, Context } from './context.js';
import type { Recorder } from './recorder.js';

/** A synchronising event that the reference is about to make. */
export interface Upcoming {
  pc: number;
  /** For an atomic access. */
  range?: Range;
  kind?: Access['kind'];
  /** For a compare-and-swap. */
  expected?: bigint;
}

/** Plays the other threads while the reference runs. */
export interface Player {
  /** The context so far. It is complete when the run ends. */
  readonly context: Context;
  /** Called with the memory as it is before the initial values are set. */
  start(recorder: Recorder): void;
  before(upcoming: Upcoming, recorder: Recorder): void;
  /** After a synchronising event or a fence. */
  after(event: Event, recorder: Recorder): void;
}

/** Makes another thread's writes, as of the synchronising event number `at`. */
export function interfere(recorder: Recorder, at: number, assignments: readonly Assignment[]): void {
  const writes = recorder.memory.assignAll(assignments);
  if (writes.length > 0) recorder.interference.set(at, [...(recorder.interference.get(at) ?? []), ...writes]);
}

class Replay implements Player {
  private readonly steps = new Map<number, Assignment[]>();

  constructor(readonly context: Context) {
    for (const { at, writes } of context.steps) this.steps.set(at, [...(this.steps.get(at) ?? []), ...writes]);
  }

  start(): void {}

  before(_: Upcoming, recorder: Recorder): void {
    const writes = this.steps.get(recorder.anchors.length);
    if (writes) interfere(recorder, recorder.anchors.length, writes);
  }

  after(): void {}
}

export function replay(context: Context): Player {
  return new Replay(context);
}
