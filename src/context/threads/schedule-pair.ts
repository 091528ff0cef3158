import type { Context } from '../../trace/context.js';
import { hasPlace, type Event } from '../../trace/events.js';
import type { ByteSet } from '../../trace/ranges.js';
import { Waived } from '../../trace/waived.js';
import type { Placement } from '../../tracer/address-space.js';
import type { LoadedImage } from '../../tracer/loaded-image.js';
import type { Memory } from '../../tracer/memory.js';
import { LIBRARY_LOCK } from '../../tracer/runtime/locks.js';
import { tracesOfThread } from '../../tracer/traces.js';
import type { Variation } from '../../tracer/variation.js';
import type { Followed, PairSetting } from '../pair-setting.js';
import type { Choice, Difference, Obstacle, RunPair, SubjectEnd, ThreadPair, Varied } from '../pair.js';
import type { Follower } from './follower.js';
import type { Plan } from './plan.js';
import { settled, type Process, type Shift } from './process.js';
import type { Stretch } from './races.js';
import { racingLoads } from './racing-loads.js';
import { Scheduler } from './scheduler.js';
import { END } from './thread.js';
import { unmaskedBytes } from './unmasked.js';
import { isLock, Views, type Unmasked } from './views.js';

const EVERYTHING: Unmasked = { hasObject: () => true, count: ({ size }) => size };

/** The reference's run under one schedule, and what follows from it alone. */
export interface Scheduled {
  context: Context;
  plan: Plan;
  clocks: readonly Stretch['clock'][];
  /** Its first data race, in words. */
  race: string | undefined;
}

/** How the subject is run. Where sizes do not say which of the reference's blocks it allocates, it `prefers` one. */
export interface Following extends Followed {
  prefers?: 'earliest' | 'shared';
}

/** What a pair needs of its source, to be run again. */
export interface ScheduleSource {
  readonly setting: PairSetting;
  readonly waived: Waived;
  readonly shift: Shift | undefined;
  plainLoads(): ByteSet;
  pair(context: Context, following?: Following): SchedulePair | Obstacle;
}

/** All of a program's threads under one schedule. */
export class SchedulePair implements RunPair {
  readonly context: Context;
  readonly threads: ThreadPair[];
  readonly memory: Memory;
  readonly referenceEvents: readonly Event[];
  readonly waived: Waived;
  readonly isDisturbed = true;
  readonly hasCompared: boolean;
  readonly hasGuessedBlocks = false;
  /** The static objects whose plain accesses are not compared. */
  private readonly exempt: Set<string>;

  constructor(
    private readonly source: ScheduleSource,
    private readonly scheduled: Scheduled,
    private readonly follower: Follower,
    private readonly followed: Following,
  ) {
    const { process } = scheduled.plan.reference;
    this.context = scheduled.context;
    this.memory = process.memory;
    this.referenceEvents = process.threads.flatMap(({ events }) => events);
    this.waived = source.waived;
    this.hasCompared = process.threads.some(({ run }) => run.recorder.hasCompared);
    this.exempt = this.exemptObjects();
    const views = new Views(follower, this.exempt, unmaskedBytes(follower, scheduled.clocks, this.exempt, this.waived));
    this.threads = follower.process.threads.map((thread) => this.threadPair(thread.self, views));
  }

  /** The reference's threads. */
  get process(): Process {
    return this.scheduled.plan.reference.process;
  }

  race(): string | undefined {
    const { race } = this.scheduled;
    return race && `the builds differ, but the program has a data race: ${race}`;
  }

  /** The same schedule with stale values, if a load of the subject alone could find one. */
  aimedContext(): Context | undefined {
    const { context, follower, scheduled } = this;
    const isWorthIt = !context.stale && !scheduled.race && racingLoads(follower, scheduled.clocks).length > 0;
    return isWorthIt ? { ...context, stale: true } : undefined;
  }

  inStep({ thread, result }: Difference): this | Obstacle | undefined {
    if (this.follower.allocations.isAmbiguous && this.followed.prefers !== 'shared')
      return this.again({ prefers: 'shared' });
    if (this.follower.allocations.isAmbiguous)
      return { reason: 'unpaired-object', why: 'the builds allocate different heap blocks' };
    // A plain load that is made ahead of its branch may have passed for a step.
    const isLost = (result.verdict === 'inconclusive' && result.inapplicable) || thread.reference.loadedElsewhere;
    return isLost ? { reason: 'out-of-step', why: 'the subject could not be held to the schedule' } : undefined;
  }

  /** The subject is held to each step of a schedule, so it cannot meet one at another event. */
  ifMistimed(): undefined {
    return undefined;
  }

  following(choice: Choice): this | Obstacle {
    const { context } = this;
    switch (choice.kind) {
      case 'failure':
        return this.source.pair({ ...context, failing: [...(context.failing ?? []), choice.serial] }) as
          this | Obstacle;
      case 'slow':
        return this.again({ slow: true });
      case 'unused':
        return this.again({ unused: new Set([...(this.followed.unused ?? []), ...choice.serials]) });
    }
  }

  varied(variation: Variation, vetting?: LoadedImage): Varied {
    const { context, source } = this;
    const [plainRunner, variedRunner] = source.setting.runners[0].beside(vetting);
    // It keeps everything aligned, and changes the low bits of the addresses of thread-local data too.
    const shift = variation.stackShift === undefined ? source.shift : { stack: 16, data: 0x140 };
    const plain = settled(() => new Scheduler(plainRunner, context, source.shift));
    const varied = variedRunner.loaded.varied(variation, () =>
      settled(() => new Scheduler(variedRunner, context, shift)),
    );
    if (varied.culprit?.failure) return { failure: varied.culprit.failure.kind };
    // No address on a stack means the same in another build, so only the locks there are kept, without their places.
    const eventsOf = ({ process }: Scheduler, number: number): Event[] =>
      (process.threads.at(number)?.events ?? []).flatMap((event): Event[] => {
        if (!hasPlace(event)) return [event];
        if (event.object === LIBRARY_LOCK || this.exempt.has(event.object)) return [];
        if (!process.ownerOf(event.object)) return [event];
        return isLock(event) ? [{ ...event, offset: 0 }] : [];
      });
    const memories: [Memory, Memory] = [plain.process.memory, varied.process.memory];
    return {
      threads: plain.process.threads.map(({ self }) =>
        tracesOfThread([eventsOf(plain, self), eventsOf(varied, self)], memories, undefined, new Waived()),
      ),
    };
  }

  isUnread(object: Placement): boolean {
    return this.source.setting.unread.mayBeUnread(object);
  }

  plainLoads(): ByteSet {
    return this.source.plainLoads();
  }

  /** Only the program's own threads write here. */
  relevanceOf(): 'untested' {
    return 'untested';
  }

  /** A thread with all of its plain accesses, which may be padding but can explain a finding. */
  inFull(number: number): ThreadPair {
    return this.threadPair(number, new Views(this.follower, this.exempt, EVERYTHING));
  }

  private again(change: Following): this | Obstacle {
    return this.source.pair(this.context, { ...this.followed, ...change }) as this | Obstacle;
  }

  private exemptObjects(): Set<string> {
    const processes = [this.process, this.follower.process];
    const [ours, theirs] = processes.map(({ threads, memory }) => ({
      recorder: { memory, events: threads.flatMap(({ events }) => events) },
    }));
    const unread = this.source.setting.unread.in(ours, theirs);
    const restricted = this.process.threads.flatMap(({ run }) => [...(run.restrict?.objects() ?? [])]);
    for (const name of unread) this.waived.add('unread-static', name);
    for (const name of restricted) this.waived.add('restrict-order', name);
    for (const { threads } of processes) for (const { run } of threads) this.waived.addAll(run.recorder.waived);
    for (const name of this.follower.swapped) this.waived.add('unsequenced-volatile', name);
    return new Set([...unread, ...restricted]);
  }

  private threadPair(number: number, views: Views): ThreadPair {
    const { follower } = this;
    const wanted = views.of('reference', number);
    const made = views.of('subject', number);
    const subjectEnd = this.endOf(number);
    // A thread that has crashed never got to its step.
    if (subjectEnd.kind === 'failed') {
      const { event: missed, from, to } = follower.plan.steps[follower.made.length - 1];
      const calls = this.process.threads[number].events.slice(from, to).filter(isLock);
      const last = wanted.length - 1 - wanted.findLastIndex((event) => !isLock(event));
      wanted.length -= missed ? 1 : Math.min(calls.length, last);
    }
    const memories: [Memory, Memory] = [this.memory, follower.process.memory];
    const [reference, subject] = tracesOfThread(
      [wanted, made],
      memories,
      this.source.setting.features.machine,
      this.waived,
    );
    const isCut = !follower.process.threads[number].ended || subjectEnd.kind !== 'alike';
    const timeOf = (event: Event | undefined): number => (event && views.times.get(event)) ?? follower.made.length;
    return { number, reference, subject, isCut, subjectEnd, timeOf };
  }

  private endOf(number: number): SubjectEnd {
    const { lost } = this.follower;
    if (lost?.thread.self !== number) return { kind: 'alike' };
    const { failure } = lost.thread;
    const mayBeLegal = this.follower.mayBeLegal();
    if (failure && !mayBeLegal) return { kind: failure.kind === 'endless' ? 'endless' : 'failed', why: failure.why };
    return { kind: 'astray', why: lost.call === END ? 'ends a thread' : `calls \`${lost.call}\``, mayBeLegal };
  }
}
