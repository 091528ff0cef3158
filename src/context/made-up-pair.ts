import type { UnmatchedRead } from '../matcher/result.js';
import { Undecided } from '../support/errors.js';
import type { Context } from '../trace/context.js';
import { isAccess, withEvents, type Event, type Range, type Trace } from '../trace/events.js';
import type { ByteSet } from '../trace/ranges.js';
import type { Waived } from '../trace/waived.js';
import type { Placement } from '../tracer/address-space.js';
import type { Ending } from '../tracer/ending.js';
import { budgetLike, type Budget, type Execution, type ReferenceRunner } from '../tracer/execution.js';
import type { LoadedImage } from '../tracer/loaded-image.js';
import type { Memory } from '../tracer/memory.js';
import type { Player } from '../tracer/other-threads.js';
import { returnsPointer } from '../tracer/start.js';
import { tracesOf, type TracePair } from '../tracer/traces.js';
import type { Variation } from '../tracer/variation.js';
import type { ContextPair } from './observation.js';
import type { OtherPaths } from './other-paths.js';
import { PATIENT, type Followed, type PairSetting } from './pair-setting.js';
import type { Choice, Difference, Obstacle, Outcome, SubjectEnd, ThreadPair, Varied } from './pair.js';
import { isRaceFree } from './race-freedom.js';
import { areIrrelevant } from './relevance.js';
import { replay } from './replay.js';
import { isTimely, metSteps } from './step-check.js';
import { firstMistimedStep } from './timing.js';
import type { Values } from './values.js';
import { waking } from './waking.js';

/** What a pair needs of its source, to be run again. */
export interface PairSource {
  readonly setting: PairSetting<ReferenceRunner>;
  readonly values: Values;
  readonly waived: Waived;
  readonly otherPaths: OtherPaths;
  pair(makePlayer: () => Player, budget?: Budget, followed?: Followed): ContextPair | Obstacle;
}

interface Parts {
  execution: Execution;
  made: Execution;
  traces: TracePair;
  unread: readonly string[];
  /** The reference's synchronising event after which the subject may have met the context's steps too early. */
  retriedAt: number;
  followed: Followed;
}

export class MadeUpPair implements ContextPair {
  readonly context: Context;
  readonly execution: Execution;
  readonly reference: Trace;
  readonly subject: Trace;
  readonly threads: ThreadPair[];
  readonly memory: Memory;
  readonly referenceEvents: readonly Event[];
  readonly waived: Waived;
  readonly isDisturbed: boolean;
  readonly hasCompared: boolean;
  readonly hasGuessedBlocks: boolean;
  readonly computedCall: string | undefined;
  readonly missingLocal: string | undefined;
  readonly printed: readonly [string, string];

  constructor(
    private readonly source: PairSource,
    private readonly parts: Parts,
  ) {
    const { execution, made, traces } = parts;
    const { context, recorder } = execution;
    const { reference, subject } = traces;
    this.context = context;
    this.execution = execution;
    this.reference = reference;
    this.subject = subject;
    this.threads = [
      {
        number: 0,
        reference,
        subject,
        isCut: execution.ending.kind === 'cut',
        subjectEnd: endOf(made.ending),
        timeOf: () => 0,
      },
    ];
    this.memory = recorder.memory;
    this.referenceEvents = reference.events;
    this.waived = source.waived;
    this.isDisturbed = context.steps.length > 0;
    this.hasCompared = recorder.hasCompared;
    // With another thread at work, a subject that publishes other blocks has more likely missed what that thread wrote.
    this.hasGuessedBlocks = traces.heap === 'guessed' && !this.isDisturbed;
    this.printed = [recorder.printed, made.recorder.printed];
    this.missingLocal = made.recorder.locals?.missing;
    this.computedCall = recorder.pureCalls.find((name, i) => made.recorder.pureCalls[i] !== name);
  }

  race(): string | undefined {
    return this.isDisturbed && !isRaceFree(this.reference) ? 'the context would be a data race' : undefined;
  }

  inStep({ result, mismatch }: Difference): this | Obstacle | undefined {
    const { context } = this;
    const { retriedAt, made, traces } = this.parts;
    const { isCut } = this.threads[0];
    const timely = context.steps.filter(({ at }) => at <= retriedAt);
    if (timely.length < context.steps.length) return this.under({ ...context, steps: timely });
    // The subject's second attempt has passed for the next event, so it has met the bound one event early.
    if (retriedAt < Infinity && isCut) return this.under({ ...context, late: undefined });
    if (result.verdict === 'inconclusive') return result.inapplicable && this.upTo(result.met, result.reason);
    const lacksEvent = result.verdict === 'miscompile' && result.mismatch.reference !== undefined;
    if (isCut && made.ending.kind !== 'cut' && !lacksEvent)
      return this.upTo(undefined, 'the subject does not stop at the bound');
    const mistimed = mismatch && firstMistimedStep(traces);
    return mistimed === undefined ? undefined : this.upTo(mistimed, 'the context may have come at the wrong time');
  }

  ifMistimed(judge: (pair: this | Obstacle) => Outcome<this>): Outcome<this> | undefined {
    const { context, source } = this;
    const { followed } = this.parts;
    for (const step of metSteps(this.reference, this.subject, this.execution.recorder.anchors)) {
      const steps = context.steps.filter(({ at }) => at < step.at);
      // The later steps go too, and with them what has ended each wait.
      const makePlayer = (): Player => waking({ ...context, steps }, step.at, source.values);
      const outcome = judge(source.pair(makePlayer, undefined, followed) as this | Obstacle);
      if (outcome.kind === 'finding') return undefined;
      if (outcome.kind !== 'agreed') continue;
      if (outcome.pair.context.steps.length < steps.length) return outcome;
      const { anchors } = outcome.pair.execution.recorder;
      const anchor = anchors[step.at];
      // If the step has itself ended a wait, that wait now has more rounds, and they say nothing about the step.
      if (outcome.pair.context.steps.some(({ at }) => at > step.at && anchors[at]?.pc === anchor?.pc)) continue;
      if (!isTimely(step, anchor, outcome.threads[0], outcome.derivation())) return outcome;
    }
    return undefined;
  }

  following(choice: Choice): this | Obstacle {
    const { context } = this;
    const { followed } = this.parts;
    switch (choice.kind) {
      case 'failure':
        return this.under({ ...context, failing: [...(context.failing ?? []), choice.serial] });
      case 'slow':
        return this.under(context, { ...followed, slow: true });
      case 'unused': {
        // No thread can act at an event that the subject lacks. Without those steps, other loads may be the unused ones.
        const isUnused = (event: Event | undefined): boolean =>
          event !== undefined && isAccess(event) && choice.serials.has(event.serial ?? -1);
        const steps = context.steps.filter(({ at }) => !isUnused(this.execution.recorder.anchors.at(at)));
        if (steps.length < context.steps.length) return this.under({ ...context, steps });
        return this.under(context, { ...followed, unused: new Set([...(followed.unused ?? []), ...choice.serials]) });
      }
    }
  }

  varied(variation: Variation, vetting?: LoadedImage): Varied {
    const { runners } = this.source.setting;
    const [plainRunner, variedRunner] = runners[0].beside(vetting);
    // The vetting build is slow. A load that makes a run much longer is not unused, however that run would end.
    const budget = budgetLike(this.execution, variation.misread ? 1 : PATIENT);
    const plain = plainRunner.play(() => replay(this.context), budget);
    const varied = variedRunner.play(() => replay(this.context), budget, variation);
    if ('why' in varied.ending) return { failure: varied.ending.kind };
    const { reference, subject } = tracesOf(
      plain,
      varied,
      undefined,
      returnsPointer(runners[0].entry),
      this.parts.unread,
    );
    // The vetting build fills automatic objects with a pattern first.
    const isStable = (event: Event): boolean =>
      !(isAccess(event) && !event.order && plain.recorder.memory.automatic?.named(event.object));
    return {
      threads: [
        [
          withEvents(reference, reference.events.filter(isStable)),
          withEvents(subject, subject.events.filter(isStable)),
        ],
      ],
    };
  }

  misuseIn(guarded: LoadedImage): string | undefined {
    try {
      const [, runner] = this.source.setting.runners[0].beside(guarded);
      const budget = budgetLike(this.execution, PATIENT);
      return runner.play(() => replay(this.context), budget, { guarded: true }).recorder.memory.misuse;
    } catch (error) {
      if (error instanceof Undecided) return undefined;
      throw error;
    }
  }

  isUnread(object: Placement): boolean {
    return this.source.setting.unread.mayBeUnread(object);
  }

  plainLoads(sought: readonly Range[]): ByteSet {
    return this.source.otherPaths.plainLoads(this.execution, sought);
  }

  relevanceOf(reads: readonly UnmatchedRead[]): 'relevant' | 'irrelevant' {
    const { source } = this;
    return areIrrelevant((context) => this.under(context), this, reads, source.values, source.waived)
      ? 'irrelevant'
      : 'relevant';
  }

  private under(context: Context, followed?: Followed): this | Obstacle {
    return this.source.pair(() => replay(context), undefined, followed) as this | Obstacle;
  }

  /** The pair without the steps from number `step` on, which the builds may have met differently. */
  private upTo(step: number | undefined, why: string): this | Obstacle {
    const { context } = this;
    const cut = [...new Set(context.steps.map(({ at }) => at))].sort((a, b) => a - b).at(step ?? Infinity);
    if (cut === undefined) return { reason: 'out-of-step', why };
    return this.under({ ...context, steps: context.steps.filter(({ at }) => at < cut) });
  }
}

function endOf(ending: Ending): SubjectEnd {
  if (!('why' in ending)) return { kind: 'alike' };
  return { kind: ending.kind === 'endless' ? 'endless' : 'failed', why: ending.why };
}
