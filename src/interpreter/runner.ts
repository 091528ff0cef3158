import { replay } from '../context/replay.js';
import { Undecided } from '../support/errors.js';
import { emptyContext } from '../trace/context.js';
import { AddressSpace } from '../tracer/address-space.js';
import { HEAP, STACK_END, type Arena } from '../tracer/arena.js';
import { AutomaticObjects } from '../tracer/automatic.js';
import type { CallStack } from '../tracer/call-stack.js';
import { Halt, type Ending } from '../tracer/ending.js';
import type { Budget, Execution, ReferenceRunner } from '../tracer/execution.js';
import { Heap } from '../tracer/heap.js';
import type { Snapshot } from '../tracer/loaded-image.js';
import { Memory } from '../tracer/memory.js';
import type { Player } from '../tracer/other-threads.js';
import { Recorder } from '../tracer/recorder.js';
import { Cut } from '../tracer/runtime/host.js';
import type { Entry } from '../tracer/start.js';
import type { Variation } from '../tracer/variation.js';
import type { Translated } from './program.js';
import { TreeRun } from './run.js';
import type { Stretch } from './storage.js';

/** A tree says itself where the life of an automatic object ends, so one frame that never ends does for all. */
const ONE_FRAME: Pick<CallStack, 'frames' | 'siteOf'> = {
  frames: [{ function: { address: 0, size: 0 }, top: STACK_END, returnsTo: 0 }],
  siteOf: (_, site) => site,
};
const NOTHING_RESTRICTED: ReadonlySet<string> = new Set();

/** A translated tree in the memory that it runs in. */
export class LoadedTree {
  private readonly start: Snapshot;
  /** Set once a run has published an automatic object. */
  private watchesStack = false;

  constructor(
    private readonly translated: Translated,
    private readonly arena: Arena,
    private readonly wordSize: number,
    private readonly mostRepeats: number,
  ) {
    const { statics, threadLocals, initialise } = translated;
    arena.slice(threadLocals.address, threadLocals.size).fill(0);
    const recorder = new Recorder(new Memory(arena, new AddressSpace([]), new Heap(), wordSize));
    initialise(this.newRun(recorder, replay(emptyContext()), {}, 0));
    this.start = this.snapshot(statics, threadLocals);
  }

  play(space: AddressSpace, makePlayer: () => Player, budget: Budget, variation: Variation): Execution {
    const { arena, translated } = this;
    for (const [address, bytes] of this.start) arena.slice(address, bytes.length).set(bytes);
    const memory = new Memory(arena, space, new Heap(), this.wordSize);
    const recorder = new Recorder(memory, budget.events);
    const player = makePlayer();
    player.start(recorder);
    const { context } = player;
    for (const assignment of context.initial) memory.assign(assignment);
    const initial = context.initial.length > 0 ? this.snapshot(translated.statics) : this.start;
    if (this.watchesStack)
      memory.automatic = new AutomaticObjects(recorder.events, ONE_FRAME, undefined, arena.bigEndian, () => {});
    const ending = this.execute(this.newRun(recorder, player, variation, budget.steps));
    memory.automatic?.finish();
    arena.slice(HEAP, memory.heap.top - HEAP).fill(0);
    // The event at the bound is made only so that the subject can tell where to stop.
    if (ending.kind === 'cut')
      recorder.events.splice(recorder.events.lastIndexOf(recorder.anchors[context.bound ?? 0]));
    if (!recorder.publishesStack || this.watchesStack)
      return { recorder, ending, context, initial, restricted: NOTHING_RESTRICTED };
    this.watchesStack = true;
    return this.play(space, makePlayer, budget, variation);
  }

  private newRun(recorder: Recorder, player: Player, variation: Variation, steps: number): TreeRun {
    const { mostRepeats, translated } = this;
    return new TreeRun(recorder, player, variation, steps, { mostRepeats, clobbersMemory: translated.clobbersMemory });
  }

  private execute(run: TreeRun): Ending {
    try {
      this.translated.test(run);
      return { kind: 'returned', steps: run.steps };
    } catch (error) {
      if (error instanceof Cut) return { kind: 'cut', steps: run.steps };
      if (error instanceof Halt) return { kind: error.kind, why: error.message };
      throw error;
    }
  }

  private snapshot(...stretches: Stretch[]): Snapshot {
    return stretches.map(({ address, size }) => [address, Buffer.from(this.arena.slice(address, size))]);
  }
}

/** Runs a generated program's tree in place of its compiled reference. */
export class TreeRunner implements ReferenceRunner {
  readonly integerParameters = [];

  constructor(
    private readonly tree: LoadedTree,
    readonly space: AddressSpace,
    readonly entry: Entry,
    /** The same objects as in `space`, each of which is its own twin. */
    private readonly mirrored: () => AddressSpace,
  ) {}

  play(makePlayer: () => Player, budget: Budget, variation: Variation = {}): Execution {
    if (variation.rounding) throw new Undecided('a tree cannot be run under another rounding');
    return this.tree.play(this.space, makePlayer, budget, variation);
  }

  beside(): [TreeRunner, TreeRunner] {
    const runner = new TreeRunner(this.tree, this.mirrored(), this.entry, this.mirrored);
    return [runner, runner];
  }
}
