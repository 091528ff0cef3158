import type { Note } from '../../matcher/result.js';
import { emptyContext, type Context } from '../../trace/context.js';
import { addressText, type ByteSet } from '../../trace/ranges.js';
import type { Waived } from '../../trace/waived.js';
import { markUnused, PATIENT, type PairSetting } from '../pair-setting.js';
import { obstacleOf, type Obstacle } from '../pair.js';
import { reachOf } from '../run-length.js';
import { Follower } from './follower.js';
import { Plan } from './plan.js';
import { settled, type Process, type Shift } from './process.js';
import { clocksOf, racesOfReference, type Racer } from './races.js';
import { racingLoads } from './racing-loads.js';
import { SchedulePair, type Following, type Scheduled, type ScheduleSource } from './schedule-pair.js';
import { Scheduler } from './scheduler.js';
import type { RacingLoad } from './stale-values.js';
import type { Thread } from './thread.js';

/** A program that is still at work at the usual bound gets one run of this many steps. */
const LONG_RUN = 400_000;
/** So many steps are compared after the last new instruction of a long run that does not end. */
const MARGIN = 2000;
/** The schedule whose turns are longest, which makes it the quickest. */
const UNHURRIED = 1;

/** Makes pairs of runs of a program that starts threads, under the schedules that it is given. */
export class SchedulePairs implements ScheduleSource {
  readonly waived: Waived;
  /** What the runs have shown of the program itself. */
  readonly notes: Note[] = [];
  /** How many events the reference has made in all. */
  recorded = 0;
  /** How many steps the longest run had that was cut while the program was at work. */
  private cutAfter: number | undefined;

  constructor(
    readonly setting: PairSetting,
    readonly plainLoads: () => ByteSet,
    /** Whether the program has archives, which may synchronise in ways that leave no trace. */
    private readonly hasPrebuilt: boolean,
    readonly shift: Shift | undefined,
  ) {
    this.waived = setting.runners[0].space.waivedAtStart();
  }

  pair(context: Context, following: Following = {}): SchedulePair | Obstacle {
    const [reference, subject] = this.setting.runners;
    const run = this.run(context);
    const { process, culprit, stopped } = run;
    if (culprit?.failure) {
      if (culprit.failure.kind !== 'unsupported')
        this.noteFailure(this.nameOf(culprit), `the program ${culprit.failure.why}`);
      return obstacleOf(culprit.failure);
    }
    if (stopped) this.waived.add('bounded-run', reference.entry.name);
    if (stopped === 'bound') this.cutAfter = Math.max(this.cutAfter ?? 0, run.steps.length);
    if (stopped === 'deadlock') this.noteFailure(reference.entry.name, 'every thread waits for ever');
    if (following.unused) for (const { events } of process.threads) markUnused(events, following.unused);

    const scheduled = this.analyse(context, new Plan(run));
    const follow = (racing?: RacingLoad[]): Follower =>
      settled(
        () =>
          new Follower(scheduled.plan, subject, following.prefers ?? 'earliest', following.slow ? PATIENT : 1, racing),
      );
    const follower = context.stale ? follow(racingLoads(follow(), scheduled.clocks)) : follow();
    const failure = follower.lost?.thread.failure;
    if (failure?.kind === 'unsupported') return { reason: 'unsupported', why: `the subject ${failure.why}` };
    return new SchedulePair(this, scheduled, follower, following);
  }

  /** If the runs so far were cut, and a much longer one ends or comes to new code: the context for that one. */
  longContext(): Context | undefined {
    if (this.cutAfter === undefined) return undefined;
    const context = { ...emptyContext(), schedule: UNHURRIED, bound: LONG_RUN };
    const { steps, stopped } = new Scheduler(this.setting.runners[0], context, this.shift);
    const reach = reachOf(steps.map(({ event }) => event ?? {}));
    if (!stopped) return context;
    return reach > this.cutAfter - MARGIN ? { ...context, bound: reach + MARGIN } : undefined;
  }

  nameOf({ self, routine }: Thread): string {
    const { image } = this.setting.runners[0].loaded;
    const own = image.functionAt(image.entryOf(routine));
    return own ? image.nameOf(own) : `thread ${self}`;
  }

  private run(context: Context): Scheduler {
    const run = settled(() => new Scheduler(this.setting.runners[0], context, this.shift));
    for (const { events } of run.process.threads) this.recorded += events.length;
    return run;
  }

  private analyse(context: Context, plan: Plan): Scheduled {
    const { image } = this.setting.runners[0].loaded;
    let clocks = clocksOf(plan);
    let races = racesOfReference(plan, clocks);
    // A library's own atomics look like plain accesses that race.
    const hidden = races.filter((race) => race.every(({ access }) => image.inPrebuilt(access.pc ?? 0)));
    for (const [{ access }] of hidden) plan.atomic.add(access);
    if (hidden.length > 0) {
      clocks = clocksOf(plan);
      races = racesOfReference(plan, clocks);
    }
    return {
      context,
      plan,
      clocks,
      race: races.length > 0 ? this.noteRace(races[0], plan.reference.process) : undefined,
    };
  }

  private noteFailure(location: string, what: string): void {
    this.notes.push({ kind: 'program-fails', location, message: `Under some schedule ${what}.` });
  }

  /** Returns it in words. */
  private noteRace(race: [Racer, Racer], { memory, threads, runner }: Process): string {
    const { access } = race[1];
    const slot = memory.slotAt(access);
    const location = slot ? access.object + slot.path : addressText(access);
    const told = ({ thread, access: { kind, pc = 0 } }: Racer): string =>
      `${this.nameOf(threads[thread])} ${kind === 'load' ? 'reads' : 'writes'} it (${runner.loaded.image.placeOf(pc) ?? 'in a library'})`;
    const message = `${told(race[0])} and ${told(race[1])}, and nothing orders the two`;
    if (!this.hasPrebuilt) this.notes.push({ kind: 'data-race', location, message: `${message}.` });
    return `\`${location}\`: ${message}`;
  }
}
