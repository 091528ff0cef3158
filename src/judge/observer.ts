import { familyOf } from '../compiler/families/all.js';
import { FollowedContext } from '../context/follow.js';
import type { Discarded, Observation, Observing } from '../context/observation.js';
import { OtherPaths } from '../context/other-paths.js';
import { isRaceFree } from '../context/race-freedom.js';
import { areIrrelevant } from '../context/relevance.js';
import { replay } from '../context/replay.js';
import { firstMistimedStep } from '../context/timing.js';
import type { Values } from '../context/values.js';
import { changesNothing } from '../matcher/items.js';
import { match } from '../matcher/match.js';
import type { MatchResult } from '../matcher/result.js';
import { rejection } from '../matcher/verifier/verify.js';
import { Undecided } from '../support/errors.js';
import type { Assignment, Context } from '../trace/context.js';
import { isAccess, type Event } from '../trace/events.js';
import { overlaps, sourceName } from '../trace/ranges.js';
import { Waived } from '../trace/waived.js';
import { budgetLike, FULL_BUDGET, type Budget, type Execution, type Runner } from '../tracer/execution.js';
import type { Player } from '../tracer/other-threads.js';
import type { Entry } from '../tracer/start.js';
import { tracesOf, type TracePair } from '../tracer/traces.js';
import { UnreadStatics } from '../tracer/unread-statics.js';
import type { Builds } from './builds.js';
import { matchCut } from './cut.js';
import type { CheckOptions } from './result.js';
import { looselyLoaded } from './same-address.js';

/** One derivation in this many is replayed, where not all are. The length of the trace decides which. */
const SAMPLE = 16;
/** After `most` synchronising events a run counts as endless. It is then cut much earlier, as is one that is `brief`. */
const BOUND = { most: 50_000, endless: 200, brief: 48 };
const BRIEF: Budget = { steps: 200_000, events: 1000 };
const RACY: Discarded = { discarded: 'data-race', why: 'the context would be a data race' };

export const rejectedText = (why: string): string =>
  `the verifier rejects the matcher's derivation, which is a bug in cmm-fuzz: ${why}`;

/** Both runs under one context. */
interface Runs extends TracePair {
  execution: Execution;
  followed: Execution;
  /** The reference's synchronising event after which the subject may have met the context's steps too early. */
  retriedAt: number;
}

const writesTo = ({ steps }: Context, isAmong: (object: string) => boolean): boolean =>
  steps.some(({ writes }) => writes.some(({ object }) => isAmong(object)));

/** The reference shows a test-and-set as an exchange of one byte for 1. The subject may take what it finds for a `bool`. */
function setsFlagWrongly({ recorder, context }: Execution): boolean {
  const isWrong = (event: Event): boolean =>
    event.kind === 'rmw' && event.exchange === true && event.size === 1 && event.value === 1n && event.old > 1n;
  const written = [...context.initial, ...context.steps.flatMap(({ writes }) => writes)];
  return recorder.anchors.some(
    (event) => isWrong(event) && isAccess(event) && written.some((write) => overlaps(write, event)),
  );
}

/** Runs one entry of both builds under a context, and matches their traces. */
export class Observer implements Observing {
  readonly runners: [Runner, Runner];
  readonly waived = new Waived();
  verified = 0;
  private readonly unread: UnreadStatics;
  private readonly otherPaths: OtherPaths;
  private budget: Budget = FULL_BUDGET;
  private bound: number | undefined;
  private lastRun: Execution | undefined;
  /** Set while further runs decide whether a read matters. They raise no such question themselves. */
  private settling = false;

  constructor(
    readonly builds: Builds,
    readonly entry: Entry,
    private readonly values: Values,
    private readonly options: CheckOptions,
  ) {
    this.runners = builds.runners(entry);
    this.otherPaths = new OtherPaths(this.runners[0], values);
    if (entry.brief) this.bound = BOUND.brief;
    this.unread = new UnreadStatics(
      familyOf(builds.subject.image.compiler).keepsPointerStores,
      builds.answers.symbolsRead,
    );
  }

  observe(makePlayer: () => Player, budget: Budget = this.budget): Observation | Discarded {
    const runs = this.runBoth(makePlayer, budget);
    if ('discarded' in runs) return runs;
    const { execution, reference, subject } = runs;
    const { context } = execution;
    const result = this.settle(runs);
    const timely = context.steps.filter(({ at }) => at <= runs.retriedAt);
    if (result.verdict !== 'valid' && timely.length < context.steps.length)
      return this.observe(() => replay({ ...context, steps: timely }));
    // The subject's second attempt has passed for the next event, so it has met the bound one event early.
    if (result.verdict !== 'valid' && runs.retriedAt < Infinity && execution.ending.kind === 'cut')
      return this.observe(() => replay({ ...context, late: undefined }));
    const mistimed = result.verdict === 'miscompile' ? firstMistimedStep(runs) : undefined;
    if (mistimed !== undefined) return this.upTo(context, mistimed, 'the context may have come at the wrong time');
    if (result.verdict === 'inconclusive' && result.inapplicable) return this.upTo(context, result.met, result.reason);
    const complaint = result.verdict === 'valid' ? this.verify(runs, result) : undefined;
    if ((result.verdict !== 'valid' || complaint) && context.steps.length > 0 && !isRaceFree(reference)) return RACY;
    if (result.verdict === 'miscompile' && this.builds.subject.image.roundsFreely)
      throw new Undecided(
        'the builds differ, and this compiler may round x87 arithmetic where it likes; use -msse2 -mfpmath=sse',
      );
    if (complaint) throw new Undecided(rejectedText(complaint));
    if (result.verdict === 'valid') this.waived.addAll(result.waived);
    if (this.builds.features.looseLoads)
      for (const name of looselyLoaded(subject)) this.waived.add('same-address-loads', name);
    return { context, execution, reference, subject, result };
  }

  setBound(): boolean {
    const { anchors = [], events = [] } = this.lastRun?.recorder ?? {};
    const works = (event: Event): boolean => isAccess(event) && !changesNothing(event);
    if (this.bound !== undefined || anchors.length <= BOUND.endless || !events.slice(-BOUND.endless).some(works))
      return false;
    this.bound = BOUND.endless;
    return true;
  }

  private runBoth(makePlayer: () => Player, budget: Budget): Runs | Discarded {
    const bounded = (): Player => {
      const player = makePlayer();
      const bound = this.bound ?? (budget === FULL_BUDGET && !this.builds.generated ? BOUND.most : undefined);
      if (bound !== undefined) player.context.bound ??= bound;
      return player;
    };
    const room = this.entry.brief ? BRIEF : budget;
    const execution = (this.lastRun = this.sparingWeakCompares(this.runners[0].play(bounded, room)));
    const { ending, context, recorder, restricted } = execution;
    if (context.bound === BOUND.most) {
      delete context.bound;
      if (ending.kind === 'cut')
        return { discarded: 'endless', why: `the program does not end within ${BOUND.most} synchronising events` };
    }
    if (ending.kind === 'unsupported') throw new Undecided(`the program ${ending.why}`);
    if ('why' in ending)
      return { discarded: ending.kind === 'endless' ? 'endless' : 'crash', why: `the program ${ending.why}` };
    if (this.budget === FULL_BUDGET) this.budget = budgetLike(execution);
    this.values.learn(execution);
    if (ending.kind === 'cut') this.waived.add('bounded-run', this.entry.name);
    if (!this.builds.generated && setsFlagWrongly(execution))
      return { discarded: 'undefined-behaviour', why: 'a test-and-set finds a value that is neither set nor clear' };
    if (writesTo(context, (name) => restricted.has(name)))
      return { discarded: 'restrict', why: 'another thread would break a promise of `restrict`' };

    const lacks = ({ object, value }: Assignment): boolean =>
      this.builds.spaces[1].named(object)?.flag?.values.includes(BigInt(value)) === false;
    if (
      this.builds.spaces[1].hasFlags &&
      [...context.initial, ...context.steps.flatMap(({ writes }) => writes)].some(lacks)
    )
      return { discarded: 'inapplicable', why: 'the subject keeps a static object in too few bits for this value' };

    let follower: FollowedContext | undefined;
    const followed = this.runners[1].follow(
      execution,
      (own) => (follower = new FollowedContext(recorder, context, own)),
    );
    if (followed.ending.kind === 'unsupported') throw new Undecided(`the subject ${followed.ending.why}`);
    if (followed.recorder.refusals !== recorder.refusals && 'steps' in followed.ending)
      return { discarded: 'allocation', why: 'an allocation that fails was optimised away' };
    const returnsPointer = this.entry.signature?.result?.slots[0]?.type === 'pointer';
    const pair = tracesOf(
      execution,
      followed,
      this.builds.features.machine,
      returnsPointer,
      this.unread.in(execution, followed),
    );
    for (const { waived } of [recorder, followed.recorder]) this.waived.addAll(waived);
    const isUnpaired = (name: string): boolean =>
      pair.unpaired.includes(name) || (pair.heap !== 'same' && recorder.memory.heap.named(name) !== undefined);
    if (writesTo(context, isUnpaired) || context.initial.some(({ object }) => isUnpaired(object)))
      return {
        discarded: 'unpaired-object',
        why: 'the builds number their heap blocks or automatic objects differently',
      };
    return {
      ...pair,
      execution,
      followed,
      retriedAt: follower?.retried ? recorder.anchors.indexOf(follower.retried) : Infinity,
    };
  }

  /** Tries again without the steps from number `step` on, which the builds may have met differently. */
  private upTo(context: Context, step: number | undefined, why: string): Observation | Discarded {
    const cut = [...new Set(context.steps.map(({ at }) => at))].sort((a, b) => a - b).at(step ?? Infinity);
    if (cut === undefined) return { discarded: 'inapplicable', why };
    return this.observe(() => replay({ ...context, steps: context.steps.filter(({ at }) => at < cut) }));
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
      if (this.builds.hasExclusives) this.waived.add('weak-compare', event.object);
      return false;
    });
    return { ...execution, context: { ...context, spurious } };
  }

  /** Matches, and again each time that a mismatch turns out to need source lines, other paths or further runs. */
  private settle(runs: Runs): MatchResult {
    const { execution, reference, subject } = runs;
    let result = this.judge(runs);
    if (result.verdict === 'miscompile' && result.mismatch.kind === 'volatile-mismatch') {
      const { debug } = this.builds.reference.image;
      for (const event of reference.events) event.line = debug?.lineAt(event.pc ?? 0);
      result = this.judge(runs);
    }
    const early = result.verdict === 'miscompile' ? this.otherPaths.speculatedLoad(runs, result.mismatch) : undefined;
    if (early) {
      reference.loadedElsewhere = this.otherPaths.plainLoads;
      result = this.judge(runs);
      if (result.verdict === 'valid') result.waived.add('speculated-load', sourceName(reference, early));
    }
    while (!this.settling && result.verdict === 'miscompile' && result.mismatch.unless) {
      const { unless } = result.mismatch;
      this.settling = true;
      const irrelevant = areIrrelevant(
        this,
        { context: execution.context, execution, reference, subject, result },
        unless,
        this.values,
      );
      this.settling = false;
      if (!irrelevant) break;
      for (const read of unless) {
        Object.assign(reference.events[read.index], { irrelevant: true });
        this.waived.add('irrelevant-read', sourceName(reference, read));
      }
      result = this.judge(runs);
    }
    return result;
  }

  private judge({ reference, subject, heap, execution, followed }: Runs): MatchResult {
    const { ending } = followed;
    const undisturbed = execution.context.steps.length === 0;
    const options = { rules: this.options.rules, deferReads: true, hangs: ending.kind === 'endless' };
    const isCut = execution.ending.kind === 'cut';
    const result = isCut ? matchCut(reference, subject, options, this.waived) : match(reference, subject, options);
    const undecided = (reason: string): MatchResult & { verdict: 'inconclusive' } => ({
      verdict: 'inconclusive',
      reason,
    });
    if (result.verdict === 'inconclusive') return result;
    if (isCut && result.verdict === 'miscompile' && ending.kind !== 'cut' && result.mismatch.reference === undefined)
      return { ...undecided('the subject does not stop at the bound'), inapplicable: true };
    if ('why' in ending) {
      // The subject's trace is cut short, so only a fault within it counts, or a wait that the context should have ended.
      const mismatch = result.verdict === 'miscompile' ? result.mismatch : undefined;
      const within = mismatch !== undefined && mismatch.position < subject.events.length - 1;
      const hangs = ending.kind === 'endless' && mismatch?.kind === 'lost-sync' && !undisturbed;
      if (!within && !hangs)
        return {
          verdict: 'inconclusive',
          reason: `the subject ${ending.why}, but the reference does not`,
          cutShort: true,
        };
    }
    if (result.verdict === 'valid') return result;
    const { kind, reference: wanted = -1, subject: made = -1 } = result.mismatch;
    const event = (reference.events[wanted] ?? subject.events[made]) as Event | undefined;
    const isPlain = kind === 'lost-store' || kind === 'wrong-value' || kind === 'introduced-store';
    // Among the program's own threads, such bytes have been held to what another thread makes of them.
    if (
      this.entry.brief &&
      isPlain &&
      event &&
      isAccess(event) &&
      !event.order &&
      execution.recorder.memory.isStorage(event)
    )
      return undecided('the builds differ in bytes that may be padding');
    // Without another thread at work, blocks that cannot be paired are the optimiser's doing, and may be legal.
    if (heap === 'guessed' && undisturbed) return undecided('the builds publish different heap blocks');
    // The tracer's answer to a pure call is 0, and a compiler that works it out itself gets another.
    const computed = execution.recorder.pureCalls.find((name, i) => followed.recorder.pureCalls[i] !== name);
    return computed
      ? undecided(`the builds differ, and the subject leaves out or moves a call of \`${computed}\``)
      : result;
  }

  /** Why the derivation is rejected, if it is replayed and is. */
  private verify({ reference, subject }: Runs, { derivation }: MatchResult & { verdict: 'valid' }): string | undefined {
    const all = this.options.verify ?? (!this.builds.generated || Boolean(process.env.CMM_FUZZ_VERIFY));
    if (!all && reference.events.length % SAMPLE !== 0) return undefined;
    this.verified++;
    return rejection(reference, subject, derivation(), { rules: this.options.rules, deferReads: true });
  }
}
