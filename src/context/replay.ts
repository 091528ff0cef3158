import type { Assignment, Context } from '../trace/context.js';
import type { Player, Upcoming } from '../tracer/other-threads.js';
import type { Recorder } from '../tracer/recorder.js';

/** Makes another thread's writes, as of the synchronising event number `at`. */
export function interfere(recorder: Recorder, at: number, assignments: readonly Assignment[]): void {
  const writes = recorder.memory.assignAll(assignments);
  if (writes.length > 0) recorder.interference.set(at, [...(recorder.interference.get(at) ?? []), ...writes]);
}

class Replay implements Player {
  readonly identity = 'replay';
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

  isBusy(attempt: number): boolean {
    return this.context.busy?.includes(attempt) ?? false;
  }
}

export function replay(context: Context): Player {
  return new Replay(context);
}
