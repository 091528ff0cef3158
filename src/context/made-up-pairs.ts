import type { Assignment, Context } from '../trace/context.js';
import { isAccess, type Event } from '../trace/events.js';
import { overlaps } from '../trace/ranges.js';
import type { Waived } from '../trace/waived.js';
import { budgetLike, type Budget, type Execution, type ReferenceRunner } from '../tracer/execution.js';
import type { Player } from '../tracer/other-threads.js';
import type { Recorder } from '../tracer/recorder.js';
import { returnsPointer } from '../tracer/start.js';
import { tracesOf } from '../tracer/traces.js';
import { FollowedContext } from './follow.js';
import { MadeUpPair, type PairSource } from './made-up-pair.js';
import type { ContextPair } from './observation.js';
import { OtherPaths } from './other-paths.js';
import { markUnused, PATIENT, type Followed, type PairSetting } from './pair-setting.js';
import { obstacleOf, type Obstacle } from './pair.js';
import { RunLength } from './run-length.js';
import type { Values } from './values.js';

const writesOf = ({ initial, steps }: Context): Assignment[] => [...initial, ...steps.flatMap(({ writes }) => writes)];

/** The reference shows a test-and-set as an exchange of one byte for 1. The subject may take what it finds for a `bool`. */
function setsFlagWrongly({ recorder, context }: Execution): boolean {
  const isWrong = (event: Event): boolean =>
    event.kind === 'rmw' && event.exchange === true && event.size === 1 && event.value === 1n && event.old > 1n;
  const written = writesOf(context);
  return recorder.anchors.some(
    (event) => isWrong(event) && isAccess(event) && written.some((write) => overlaps(write, event)),
  );
}

/** Makes pairs of runs of one entry, under the contexts that it is given. */
export class MadeUpPairs implements PairSource {
  readonly length: RunLength;
  readonly otherPaths: OtherPaths;
  /** What has been left out of the runs, whatever became of them. */
  readonly waived: Waived;
  private readonly hasExclusives: boolean;

  constructor(
    readonly setting: PairSetting<ReferenceRunner>,
    readonly values: Values,
  ) {
    const [reference, subject] = setting.runners;
    this.waived = reference.space.waivedAtStart();
    this.length = new RunLength(reference.entry.brief === true, setting.generated);
    this.otherPaths = new OtherPaths(reference, values);
    this.hasExclusives = subject.loaded.hasExclusives;
  }

  pair(makePlayer: () => Player, budget?: Budget, followed?: Followed): ContextPair | Obstacle {
    return this.pairWith(this.play(makePlayer, budget), followed);
  }

  /** Runs the reference alone. */
  play(makePlayer: () => Player, budget?: Budget): Execution {
    const execution = this.sparingWeakCompares(this.length.play(this.setting.runners[0], makePlayer, budget));
    if (!('why' in execution.ending)) this.values.learn(execution);
    return execution;
  }

  /** Runs the subject under the context that the reference has run under. */
  pairWith(execution: Execution, followed: Followed = {}): ContextPair | Obstacle {
    const [reference, subject] = this.setting.runners;
    const { ending, context, recorder } = execution;
    if ('why' in ending) return obstacleOf(ending);
    if (ending.kind === 'cut') this.waived.add('bounded-run', reference.entry.name);
    const unfit = this.unfitContext(execution);
    if (unfit) return unfit;
    if (followed.unused) markUnused(recorder.events, followed.unused);

    let follower: FollowedContext | undefined;
    const follow = (own: Recorder): FollowedContext =>
      (follower = new FollowedContext(recorder, context, own, subject.loaded.image.target));
    const made = subject.follow(execution, follow, budgetLike(execution, followed.slow ? PATIENT : 1));
    if (made.ending.kind === 'unsupported') return { reason: 'unsupported', why: `the subject ${made.ending.why}` };
    if (recorder.locals && !made.recorder.locals)
      return { reason: 'unsupported', why: 'the subject runs on the host, where its volatile locals cannot be seen' };
    if (made.recorder.refusals !== recorder.refusals)
      return { reason: 'removed-allocation', why: 'an allocation that fails was optimised away' };

    const unread = this.setting.unread.in(execution, made);
    const traces = tracesOf(execution, made, this.setting.features.machine, returnsPointer(reference.entry), unread);
    this.waived.addAll(recorder.waived);
    this.waived.addAll(made.recorder.waived);
    const isUnpaired = ({ object }: Assignment): boolean => {
      const block = recorder.memory.heap.named(object);
      return (
        traces.unpaired.includes(object) || (block !== undefined && (traces.heap !== 'same' || block.isFrame === true))
      );
    };
    if (writesOf(context).some(isUnpaired))
      return { reason: 'unpaired-object', why: 'the builds number their heap blocks or automatic objects differently' };
    const retriedAt = follower?.retried ? recorder.anchors.indexOf(follower.retried) : Infinity;
    return new MadeUpPair(this, { execution, made, traces, unread, retriedAt, followed });
  }

  private unfitContext(execution: Execution): Obstacle | undefined {
    const { context, restricted } = execution;
    const { space } = this.setting.runners[1];
    if (!this.setting.generated && setsFlagWrongly(execution))
      return { reason: 'invalid-flag', why: 'a test-and-set finds a value that is neither set nor clear' };
    if (context.steps.some(({ writes }) => writes.some(({ object }) => restricted.has(object))))
      return { reason: 'restrict', why: 'another thread would break a promise of `restrict`' };
    const lacks = ({ object, value }: Assignment): boolean =>
      space.named(object)?.flag?.values.includes(BigInt(value)) === false;
    if (space.hasFlags && writesOf(context).some(lacks))
      return { reason: 'narrowed-static', why: 'the subject keeps a static object in too few bits for this value' };
    return undefined;
  }

  /**
   * A weak compare-and-swap need not retry, and the reference has not failed it. This is settled for each run, because a
   * context that has been changed may take another path, on which its numbers mean other events.
   */
  private sparingWeakCompares(execution: Execution): Execution {
    const { context, recorder } = execution;
    if (!context.spurious?.length) return execution;
    const spurious = context.spurious.filter((at) => {
      const event = recorder.anchors.at(at);
      if (!event || !isAccess(event) || !event.compare || event.compare === 'strong') return event !== undefined;
      if (this.hasExclusives) this.waived.add('weak-compare', event.object);
      return false;
    });
    return { ...execution, context: { ...context, spurious } };
  }
}
