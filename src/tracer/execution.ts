import { CALLBACK } from '../compiler/link.js';
import { digest64 } from '../support/digest.js';
import type { Context } from '../trace/context.js';
import type { AddressSpace } from './address-space.js';
import { give } from './arguments.js';
import type { Ending } from './ending.js';
import { markFrames } from './frames.js';
import type { Recall } from './kept-runs.js';
import { endLifetime } from './lifetime.js';
import type { LoadedImage, Snapshot } from './loaded-image.js';
import { Memory } from './memory.js';
import { newEvent } from './new-event.js';
import type { Follower, Player } from './other-threads.js';
import { MAX_EVENTS, Recorder } from './recorder.js';
import { recordResult, RESULT, THROWN } from './result.js';
import { NeedsHost, Run, type RunOptions } from './run.js';
import { clearShadow } from './runtime/guards.js';
import { isMain, prepareStart, withExitHandlers, type Entry, type Start } from './start.js';
import { pairWithVetting } from './twins.js';
import { RESULT_SPACE } from './arena.js';
import { GARBAGE, type Variation } from './variation.js';

/** What the entry function prints is compared as a store to this. */
export const OUTPUT = '(output)';

/** Whether a trace has this object only to say how the entry function ends. */
export const isOutcome = (object: string): boolean => object === RESULT || object === THROWN || object === OUTPUT;

const CLEAN_RESULT = 16384;

export const MAX_STEPS = 100_000_000;

/** One finished run of one build. */
export interface Execution {
  recorder: Recorder;
  ending: Ending;
  context: Context;
  /** The memory when the entry function began. */
  initial: Snapshot;
  /** The objects that were reached through a `restrict` pointer while the thread synchronised. */
  restricted: ReadonlySet<string>;
}

export interface Budget {
  steps: number;
  events: number;
}

export const FULL_BUDGET: Budget = { steps: MAX_STEPS, events: MAX_EVENTS };
/** A function that runs longer than this on memory that was made up has gone astray in it. */
const OF_A_FRAGMENT: Budget = { steps: 3_000_000, events: 40_000 };

/** A report has few functions, and they often loop over a large array. */
const OF_AN_EXCERPT: Budget = { steps: 15_000_000, events: 300_000 };

/** Room for a run that should be like `execution`. One that needs far more is taken to be endless. */
export function budgetLike({ ending, recorder }: Execution, times: number = 1): Budget {
  const steps = 'steps' in ending ? ending.steps : 0;
  return {
    steps: Math.min(MAX_STEPS, times * (200_000 + 20 * steps)),
    events: Math.min(MAX_EVENTS, times * (20_000 + 20 * recorder.events.length)),
  };
}

export function recordOutput({ output, recorder }: Run): void {
  if (!output.some(Boolean)) return;
  recorder.printed = output.join('');
  const value = digest64(recorder.printed);
  recorder.events.push(newEvent('store', 0, OUTPUT, 0, 8, value));
}

/** What runs the reference of one entry: a compiled build, or the interpreter of a generated program's tree. */
export interface ReferenceRunner {
  readonly space: AddressSpace;
  readonly entry: Entry;
  /** The parameters whose values a context chooses. */
  readonly integerParameters: Start['parameters'];
  /** `makePlayer` is called again if the run has to start over: on the other engine, or with the stack watched. */
  play(makePlayer: () => Player, budget: Budget, variation?: Variation): Execution;
  /** Two further runners whose runs can be compared with each other. The second runs `build`, if that is given. */
  beside(build?: LoadedImage): [ReferenceRunner, ReferenceRunner];
}

/** One entry of one build, which can be run under any number of contexts. */
export class Runner implements ReferenceRunner {
  private prepared: Start | undefined;
  private readonly besides = new Map<LoadedImage, [Runner, Runner]>();

  constructor(
    readonly loaded: LoadedImage,
    readonly space: AddressSpace,
    readonly entry: Entry,
    readonly options: Pick<
      RunOptions,
      'subject' | 'restricted' | 'callees' | 'onCalls' | 'onThread' | 'located' | 'mostRepeats' | 'onInstruction'
    >,
    private readonly recall?: Recall,
  ) {}

  get start(): Start {
    return (this.prepared ??= onAnyEngine(this.loaded, () => prepareStart(this.loaded, this.space, this.entry)));
  }

  get integerParameters(): Start['parameters'] {
    return this.start.parameters.filter(({ value }) => value === undefined);
  }

  play(makePlayer: () => Player, asked: Budget, variation?: Variation): Execution {
    const { isFragment, isExcerpt } = this.entry;
    const budget = isFragment && asked === FULL_BUDGET ? (isExcerpt ? OF_AN_EXCERPT : OF_A_FRAGMENT) : asked;
    const anew = (): Execution => this.playAnew(makePlayer, budget);
    if (variation) return this.loaded.varied(variation, anew);
    return this.recall ? this.recall(makePlayer(), budget, anew) : anew();
  }

  /** Both share what this reference and its subject do. */
  beside(build: LoadedImage = this.loaded): [Runner, Runner] {
    const known = this.besides.get(build);
    if (known) return known;
    const { loaded, entry } = this;
    const [ours, theirs] = pairWithVetting(this.space, loaded.image, build.image);
    const { callees, mostRepeats } = this.options;
    const runners: [Runner, Runner] = [
      new Runner(loaded, ours, entry, { callees, mostRepeats }),
      new Runner(build, theirs, entry, { callees, mostRepeats }),
    ];
    this.besides.set(build, runners);
    return runners;
  }

  follow(
    reference: Execution,
    makeFollower: (recorder: Recorder) => Follower,
    budget: Budget = budgetLike(reference),
  ): Execution {
    if (reference.recorder.memory.automatic) this.loaded.watchStack();
    const wanted = reference.recorder.locals;
    return onAnyEngine(this.loaded, () => {
      const recorder = this.begin(budget);
      return this.execute(
        recorder,
        reference.context,
        { follower: makeFollower(recorder), locals: wanted && { wanted } },
        budget,
      );
    });
  }

  private playAnew(makePlayer: () => Player, budget: Budget): Execution {
    const locals = this.entry.comparesLocals ? {} : undefined;
    if (locals) this.loaded.watchStack();
    const execution = onAnyEngine(this.loaded, () => {
      const player = makePlayer();
      const recorder = this.begin(budget);
      player.start(recorder);
      return this.execute(recorder, player.context, { player, locals }, budget);
    });
    const startsOver = execution.recorder.publishesStack && this.loaded.watchStack();
    return startsOver ? this.playAnew(makePlayer, budget) : execution;
  }

  private begin(budget: Budget): Recorder {
    const { loaded, start } = this;
    loaded.restore(start.snapshot, start.aliases);
    const memory = new Memory(loaded.arena, this.space, start.heap.copy(), loaded.image.target.wordSize);
    if (this.entry.isFragment) memory.callback = loaded.image.librarySymbol(CALLBACK)?.address;
    if (loaded.variation.guarded) clearShadow(memory);
    // The function's own result may be a variable of its, so that too must not hold what an earlier run has left.
    if (this.entry.signature?.returnsRecord)
      loaded.arena.slice(RESULT_SPACE, CLEAN_RESULT).fill(loaded.variation.garbage ? GARBAGE : 0);
    return new Recorder(memory, budget.events);
  }

  private execute(
    recorder: Recorder,
    context: Context,
    others: Pick<RunOptions, 'player' | 'follower' | 'locals'>,
    budget: Budget,
  ): Execution {
    const { loaded, start, entry } = this;
    for (const assignment of context.initial) recorder.memory.assign(assignment);
    loaded.setAtomicsFlag(!context.spurious);
    const initial = others.player && context.initial.length > 0 ? loaded.snapshot(start.heap.top) : start.snapshot;

    const call = loaded.prepareCall(start.stackTop);
    let integers = 0;
    for (const parameter of start.parameters) {
      const chosen = parameter.value === undefined ? context.arguments?.[integers++] : undefined;
      give(call, parameter, chosen === undefined ? undefined : BigInt(chosen));
    }
    const run = new Run(loaded, recorder, {
      ...this.options,
      ...entry.needs,
      ...others,
      unknownCalls: entry.unknownCalls,
      failing: context.failing,
      isWholeProgram: isMain(entry),
    });
    const ending = run.execute(
      isMain(entry) ? withExitHandlers(loaded.image, start.address) : start.address,
      budget.steps,
    );
    markFrames(recorder.events, recorder.memory, loaded.image);
    if (ending.kind === 'returned') endLifetime(entry.symbol, start.parameters.at(0)?.value, recorder);
    const locals = ending.kind === 'returned' ? recorder.locals?.event() : undefined;
    if (locals) recorder.events.push(locals);
    if (ending.kind === 'returned') recordResult(loaded, entry.signature, recorder);
    if (ending.kind === 'returned' || ending.kind === 'exited') recordOutput(run);
    // The reference has made the event at the bound only so that the subject can tell where to stop.
    if (ending.kind === 'cut' && others.player)
      recorder.events.splice(recorder.events.lastIndexOf(recorder.anchors[context.bound ?? 0]));
    return { recorder, ending, context, initial, restricted: run.restrict?.objects() ?? new Set() };
  }
}

/** Runs `action`, and again on the native engine if the code turns out to need it. */
export function onAnyEngine<T>(loaded: LoadedImage, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof NeedsHost)) throw error;
    loaded.goNative();
    return action();
  }
}
