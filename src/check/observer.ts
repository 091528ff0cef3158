import { match } from '../matcher/match.js';
import type { Doubt, MatchResult, Rules } from '../matcher/result.js';
import { Undecided } from '../support/errors.js';
import { Random } from '../support/random.js';
import { addressText } from '../trace/ranges.js';
import type { Trace } from '../trace/events.js';
import type { Context } from '../tracer/context.js';
import { budgetLike, FULL_BUDGET, type Budget, type Execution, type Runner } from '../tracer/execution.js';
import { replay, type Player } from '../tracer/player.js';
import { LIBATOMIC } from '../tracer/runtime/atomics.js';
import type { Entry } from '../tracer/start.js';
import { tracesOf, type TracePair } from '../tracer/traces.js';
import { aim, undo, withShots } from './aim.js';
import type { Builds } from './builds.js';
import { isRaceFree } from './openings.js';
import { firstUnsureAction } from './unsure-action.js';
import type { Values } from './values.js';
import { notKnownStrong, type MayBeWeak } from './weak-compares.js';

/** Both builds under one context. */
export interface Observation {
  context: Context;
  execution: Execution;
  reference: Trace;
  subject: Trace;
  result: MatchResult;
}

/** The context proves nothing: the reference misbehaves under it, or the builds did not meet it alike. */
export interface Discarded {
  discarded: string;
  endless?: boolean;
}

function writesTo(context: Context, object: (name: string) => boolean): boolean {
  return context.steps.some(({ writes }) => writes.some((write) => object(write.object)));
}

/** Runs one entry of both builds under a context, and matches their traces. */
export class Observer {
  readonly runners: [Runner, Runner];
  /** By location: what has gone unchecked in some run, and why. */
  readonly unchecked = new Map<string, string>();
  private budget: Budget = FULL_BUDGET;

  constructor(
    readonly builds: Builds,
    readonly entry: Entry,
    private readonly values: Values,
    private readonly rules: Rules,
    private readonly mayBeWeak: MayBeWeak = notKnownStrong,
  ) {
    this.runners = builds.runners(entry);
  }

  observe(makePlayer: () => Player, budget: Budget = this.budget, settle: boolean = true): Observation | Discarded {
    const execution = this.sparingWeakCompares(this.runners[0].play(makePlayer, budget));
    const { ending, context, recorder, exempt } = execution;
    if ('why' in ending) {
      if (ending.kind === 'unsupported') throw new Undecided(`the program ${ending.why}`);
      return { discarded: `the program ${ending.why}`, endless: ending.kind === 'endless' };
    }
    if (this.budget === FULL_BUDGET) this.budget = budgetLike(execution);
    this.values.learn(execution);
    for (const object of exempt)
      this.unchecked.set(object, '`restrict` lets the compiler move its accesses across synchronisation');
    if (writesTo(context, (name) => exempt.has(name)))
      return { discarded: 'another thread would break a promise of `restrict`' };

    const followed = this.runners[1].follow(execution);
    const pair = tracesOf(
      execution,
      followed,
      this.builds.features.machine,
      this.entry.signature?.result?.slots[0]?.type === 'pointer',
    );
    for (const [location, why] of recorder.unchecked) this.unchecked.set(location, why);
    if (followed.recorder.unchecked.has(LIBATOMIC))
      this.unchecked.set(LIBATOMIC, followed.recorder.unchecked.get(LIBATOMIC) ?? '');
    if (followed.recorder.refusals !== recorder.refusals && 'steps' in followed.ending)
      return { discarded: 'an allocation that fails was optimised away' };
    const inHeap = (name: string): boolean => recorder.memory.heap.named(name) !== undefined;
    if (pair.heap !== 'same' && (writesTo(context, inHeap) || context.initial.some(({ object }) => inHeap(object)))) {
      return { discarded: 'the builds number their heap blocks differently' };
    }
    let result = this.judge(pair, followed, context);
    while (settle && result.verdict === 'miscompile' && result.mismatch.unless) {
      const { unless } = result.mismatch;
      if (!this.areIrrelevant({ context, execution, ...pair, result }, unless)) break;
      for (const { index } of unless) Object.assign(pair.reference.events[index], { irrelevant: true });
      result = this.judge(pair, followed, context);
    }
    const unsure = result.verdict === 'miscompile' ? firstUnsureAction(pair) : undefined;
    if (unsure !== undefined)
      result = {
        verdict: 'inconclusive',
        reason: 'the context may have come at the wrong time',
        inapplicable: true,
        met: unsure,
      };
    if (result.verdict === 'inconclusive' && result.inapplicable) {
      const points = [...new Set(context.steps.map(({ at }) => at))].sort((a, b) => a - b);
      const cut = points[result.met ?? Infinity] as number | undefined;
      if (cut === undefined) return { discarded: result.reason };
      return this.observe(
        () => replay({ ...context, steps: context.steps.filter(({ at }) => at < cut) }),
        this.budget,
        settle,
      );
    }
    if (result.verdict !== 'valid' && context.steps.length > 0 && !isRaceFree(pair.reference))
      return { discarded: 'the context would be a data race' };
    return { context, execution, reference: pair.reference, subject: pair.subject, result };
  }

  /**
   * A weak compare-and-swap need not retry, and the reference has not failed it. This is settled for each run, because a
   * context that has been changed may take another path, on which its numbers mean other events.
   */
  private sparingWeakCompares(execution: Execution): Execution {
    const { context, recorder } = execution;
    if (!context.spurious?.length) return execution;
    const spurious = context.spurious.filter(
      (at) => at < recorder.anchors.length && !this.mayBeWeak(recorder.anchors[at]),
    );
    return { ...execution, context: { ...context, spurious } };
  }

  /** No context can show a load that the processor reorders. But it can show that the value is ignored. */
  private areIrrelevant(origin: Observation, doubts: readonly Doubt[]): boolean {
    const writes = ({ events }: Trace): string =>
      events
        .flatMap((event) =>
          event.kind === 'store' || event.kind === 'rmw' ? `${addressText(event)} ${event.value}` : [],
        )
        .join();
    const random = new Random('relevance');
    const back = undo(origin, doubts[0]);
    return [true, false, false].every((flip) => {
      const shots = aim(origin, doubts, this.values, random, flip, this.unchecked);
      const context = withShots(origin.context, [...shots, ...back]);
      const other = this.observe(() => replay(context), this.budget, false);
      // The reference may put the value in a store that is dead, so it is enough that either build ignores it.
      return (
        !('discarded' in other) &&
        (['reference', 'subject'] as const).some((side) => writes(other[side]) === writes(origin[side]))
      );
    });
  }

  private judge({ reference, subject, heap }: TracePair, { ending }: Execution, context: Context): MatchResult {
    if (ending.kind === 'unsupported') throw new Undecided(`the subject ${ending.why}`);
    const result = match(reference, subject, { rules: this.rules, deferReads: true, hangs: ending.kind === 'endless' });
    if (result.verdict === 'inconclusive') return result;
    if ('why' in ending) {
      // The subject's trace is cut short, so only a fault within it counts, or a wait that the context should have ended.
      const mismatch = result.verdict === 'miscompile' ? result.mismatch : undefined;
      const within = mismatch !== undefined && mismatch.position < subject.events.length - 1;
      const hangs = ending.kind === 'endless' && mismatch?.kind === 'lost-sync' && context.steps.length > 0;
      if (!within && !hangs)
        return { verdict: 'inconclusive', reason: `the subject ${ending.why}, but the reference does not` };
    }
    // Without another thread at work, blocks that cannot be paired are the optimiser's doing, and may be legal.
    if (heap === 'guessed' && result.verdict === 'miscompile' && context.steps.length === 0) {
      return { verdict: 'inconclusive', reason: 'the builds publish different heap blocks' };
    }
    return result;
  }
}
