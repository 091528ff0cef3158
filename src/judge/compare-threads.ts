import type { Discarded } from '../context/observation.js';
import type { Follower } from '../context/threads/follower.js';
import { racesIn, type Stretch } from '../context/threads/races.js';
import { END } from '../context/threads/thread.js';
import { isLock, Views, type Unmasked } from '../context/threads/views.js';
import { match } from '../matcher/match.js';
import type { MatchResult, Mismatch, Note, Rules } from '../matcher/result.js';
import { rejection } from '../matcher/verifier/verify.js';
import { Undecided } from '../support/errors.js';
import { quoteEvent } from '../trace/describe.js';
import { isAccess, type Access, type Event, type Machine, type Trace } from '../trace/events.js';
import { isIdle } from '../trace/order.js';
import { ByteSet, intersection, overlaps, sameRange, sourceName } from '../trace/ranges.js';
import { Waived } from '../trace/waived.js';
import { tracesOfThread } from '../tracer/traces.js';
import { matchCut } from './cut.js';
import { annotateTrace } from './evidence.js';
import { rejectedText } from './observer.js';

/** A mismatch in one thread. */
export interface Suspect {
  thread: number;
  reference: Trace;
  subject: Trace;
  result: MatchResult & { verdict: 'miscompile' };
  /** The number of the planned step at which it shows. */
  time: number;
}

export type Compared =
  | { verdict: 'valid'; events: number; verified: number; notes: Note[] }
  | { verdict: 'miscompile'; suspect: Suspect }
  | { verdict: 'inconclusive'; reason: string }
  | Discarded;

export interface Setting {
  rules: Rules | undefined;
  machine: Machine;
  exempt: ReadonlySet<string>;
  clocks: readonly Stretch['clock'][];
  /** Whether the events get their lines and instructions. That is slow, and only for a finding. */
  annotated: boolean;
}

const EVERYTHING: Unmasked = { hasObject: () => true, count: ({ size }) => size };

/** Matches each thread of the subject with itself in the reference, under one schedule. */
export class ThreadComparison {
  readonly waived = new Waived();

  constructor(
    private readonly follower: Follower,
    private readonly setting: Setting,
  ) {}

  run(): Compared {
    const { lost } = this.follower;
    const failure = lost?.thread.failure;
    if (failure?.kind === 'unsupported') throw new Undecided(`the subject ${failure.why}`);
    const first = this.matchAll(this.racyBytes());
    // Something has made the subject fail, so here every byte is worth a look.
    const second = failure && !('suspect' in first) ? this.matchAll(EVERYTHING) : first;
    if ('suspect' in second) return { verdict: 'miscompile', suspect: this.withStaleRead(second.suspect) };
    const stale = lost && failure && this.staleRead(lost.thread.self, Infinity);
    if (stale) return { verdict: 'miscompile', suspect: stale };
    if (!lost || ('verdict' in first && first.verdict === 'inconclusive')) return first;
    if (this.mayBeLegal()) return { discarded: 'inapplicable', why: 'the subject could not be held to the schedule' };
    const what = failure ? failure.why : lost.call === END ? 'ends a thread' : `calls \`${lost.call}\``;
    return { verdict: 'inconclusive', reason: `the subject ${what}, but the reference does not` };
  }

  /** The bytes of the heap and the stacks on which the subject's threads race. */
  private racyBytes(): ByteSet {
    const { follower, setting } = this;
    const { made, plan, process } = follower;
    const steps = new Map<Access, number>();
    const last: (number | undefined)[] = [];
    const stretches = made.map(({ from, to, range }, number): Stretch => {
      const { thread, first, time } = plan.steps[number];
      const before = last[thread];
      const earlier = before !== undefined && plan.steps[before].hasLookalike ? made[before].range : undefined;
      last[thread] = number;
      const events = process.threads[thread].events.slice(from, to).filter(isAccess);
      const untyped = events.filter((access) => !plan.isTyped(access.object) || plan.isOpaque(access));
      for (const access of untyped) steps.set(access, number);
      const isAtomic = (access: Access): boolean =>
        access.kind === 'rmw' || [range, earlier].some((place) => place && overlaps(access, place));
      return { thread, time: first, clock: setting.clocks[time], events: untyped, isAtomic };
    });
    const { races, contended } = racesIn(stretches, process.memory);
    for (const object of contended) this.waived.add('ordered-bytes', object);
    const bytes = new ByteSet();
    const views = new Views(follower, setting.exempt);
    for (const [{ access: a }, { access: b }] of races) {
      const common = intersection(a, b);
      const places = [a, b].map((one) =>
        views.placeOf({ ...one, ...common }, 'subject', plan.steps[steps.get(one) ?? 0]),
      );
      for (const place of places) if (place) bytes.add(place);
    }
    return bytes;
  }

  /** Whether the step that the subject has missed is one that it may move or drop, or that may only have been mislaid. */
  private mayBeLegal(): boolean {
    const { made, plan, lost, process } = this.follower;
    const { event, handoff, thread } = plan.steps[made.length - 1];
    const { from, to, range } = made[made.length - 1];
    if (!event || !lost) return false;
    const elsewhere = (other: Event): boolean =>
      isAccess(other) && other.object === event.object && this.follower.fits(event, other, other, undefined);
    const own = process.threads[thread].events.slice(from, to);
    if (handoff && (!range || process.ownerOf(event.object) === lost.thread || own.some(elsewhere))) return true;
    return (
      !lost.thread.failure && (isIdle(event) || (event.kind === 'load' && event.order === 'relaxed' && !event.volatile))
    );
  }

  private tracesOf(views: Views, thread: number): [Trace, Trace] {
    const { follower, setting } = this;
    const processes = [follower.plan.reference.process, follower.process];
    const wanted = views.of('reference', thread);
    const made = views.of('subject', thread);
    const { event: missed, from, to } = follower.plan.steps[follower.made.length - 1];
    // A thread that has crashed never got to its step.
    if (follower.lost?.thread.self === thread && follower.lost.thread.failure?.kind === 'failed') {
      const calls = processes[0].threads[thread].events.slice(from, to).filter(isLock);
      wanted.length -= missed
        ? 1
        : Math.min(calls.length, wanted.length - 1 - wanted.findLastIndex((event) => !isLock(event)));
    }
    const traces = tracesOfThread(
      [wanted, made],
      [processes[0].memory, processes[1].memory],
      setting.machine,
      this.waived,
    );
    if (setting.annotated) traces.forEach((trace, i) => annotateTrace(trace, processes[i].runner.loaded, 0, i === 0));
    return traces;
  }

  private matchAll(unmasked: Unmasked): Compared {
    const { follower, setting, waived } = this;
    const views = new Views(follower, setting.exempt, unmasked);
    const [certain, open]: Suspect[][] = [[], []];
    const total = { verdict: 'valid' as const, events: 0, verified: 0, notes: [] as Note[] };
    let reason: string | undefined;
    for (const thread of follower.process.threads) {
      const isLost = follower.lost?.thread === thread;
      if (isLost && this.mayBeLegal()) continue;
      const [reference, subject] = this.tracesOf(views, thread.self);
      const suspectOf = (result: Suspect['result']): Suspect => {
        const { reference: wanted, subject: made, position } = result.mismatch;
        const event = reference.events[wanted ?? -1] ?? subject.events[made ?? position];
        // Matching goes on with fewer events, so the suspect gets its own.
        const [ours, theirs] = [reference, subject].map((trace) => ({ ...trace, init: [], events: [...trace.events] }));
        const derived = result.derivation();
        const time = views.times.get(event) ?? follower.made.length;
        return {
          thread: thread.self,
          reference: ours,
          subject: theirs,
          result: { ...result, derivation: () => derived },
          time,
        };
      };
      const options = { rules: setting.rules, deferReads: true, hangs: thread.failure?.kind === 'endless' };
      const matched = (): MatchResult =>
        thread.ended && !isLost
          ? match(reference, subject, options)
          : matchCut(reference, subject, options, follower.lost ? new Waived() : waived, (result) =>
              open.push(suspectOf(result)),
            );
      let result = matched();
      for (; result.verdict === 'miscompile' && result.mismatch.unless; result = matched())
        for (const read of result.mismatch.unless) {
          Object.assign(reference.events[read.index], { irrelevant: true });
          waived.add('untested-read', sourceName(reference, read));
        }
      if (result.verdict === 'inconclusive') reason ??= result.reason;
      else if (result.verdict === 'miscompile') {
        if (!isLost || !isAfterLoss(result.mismatch)) certain.push(suspectOf(result));
      } else {
        const complaint = rejection(reference, subject, result.derivation(), options);
        if (complaint) throw new Undecided(rejectedText(complaint));
        for (const read of result.unmatched)
          if (read.kind === 'dropped') waived.add('untested-read', sourceName(reference, read));
        waived.addAll(result.waived);
        total.notes.push(...result.notes);
        total.events += reference.events.filter(({ pc }) => pc).length;
        total.verified++;
      }
    }
    // A store that was still open is at fault after all, if another thread has missed it.
    const isMissed = ({ result }: Suspect): boolean =>
      certain.some((other) => other.result.mismatch.location === result.mismatch.location);
    const [suspect] = [...open.filter(isMissed), ...certain].sort((a, b) => a.time - b.time);
    return suspect ? { verdict: 'miscompile', suspect } : reason ? { verdict: 'inconclusive', reason } : total;
  }

  private withStaleRead(suspect: Suspect): Suspect {
    const { kind } = suspect.result.mismatch;
    return (
      (kind !== 'weakened-order' && kind !== 'torn-atomic' && this.staleRead(suspect.thread, suspect.time)) || suspect
    );
  }

  /** The first read by `until` whose value another thread has changed, and which the subject has not made again. */
  private staleRead(thread: number, until: number): Suspect | undefined {
    const views = new Views(this.follower, this.setting.exempt, EVERYTHING);
    const [reference, subject] = this.tracesOf(views, thread);
    const timeOf = (event: Event): number => views.times.get(event) ?? Infinity;
    const loads = subject.events.filter((event) => event.kind === 'load');
    const last = new Map<string, Access>();
    for (const [index, read] of reference.events.entries()) {
      if (!isAccess(read) || timeOf(read) > until || (read.kind === 'load' && read.irrelevant)) continue;
      const earlier = last.get(`${read.object} ${read.offset}`);
      last.set(`${read.object} ${read.offset}`, read);
      if (read.kind !== 'load' || read.order || !earlier || !sameRange(earlier, read) || earlier.value === read.value)
        continue;
      if (loads.some((load) => overlaps(load, read) && timeOf(load) > timeOf(earlier))) continue;
      const message = `Another thread has changed the value of ${quoteEvent(reference, index)}. The subject does not read it again, and goes on with an old value.`;
      const position = Math.max(0, subject.events.findLastIndex((event) => timeOf(event) < timeOf(read)) + 1);
      const mismatch: Mismatch = {
        kind: 'stale-read',
        location: sourceName(reference, read),
        message,
        reference: index,
        position,
      };
      const matched = match(reference, subject, { rules: this.setting.rules, deferReads: true, hangs: true });
      const derivation = 'derivation' in matched ? matched.derivation : () => ({ synchronising: [], cells: [] });
      return {
        thread,
        reference,
        subject,
        result: { verdict: 'miscompile', mismatch, notes: [], derivation },
        time: timeOf(read),
      };
    }
    return undefined;
  }
}

/** A thread that has missed its step runs on, and the reference's trace has nothing to say about what it does then. */
function isAfterLoss({ kind, reference }: Mismatch): boolean {
  return kind === 'introduced-sync' && reference === undefined;
}
