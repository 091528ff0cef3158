import { familyOf } from '../compiler/families/all.js';
import type { Discarded } from '../context/observation.js';
import { Follower } from '../context/threads/follower.js';
import { Plan } from '../context/threads/plan.js';
import { settled, type Process, type Shift } from '../context/threads/process.js';
import { clocksOf, racesOfReference, type Racer } from '../context/threads/races.js';
import { Scheduler } from '../context/threads/scheduler.js';
import type { Note } from '../matcher/result.js';
import { Undecided } from '../support/errors.js';
import { emptyContext } from '../trace/context.js';
import { isAccess } from '../trace/events.js';
import { addressText } from '../trace/ranges.js';
import { Waived } from '../trace/waived.js';
import type { Runner } from '../tracer/execution.js';
import type { LoadedImage } from '../tracer/loaded-image.js';
import type { Entry } from '../tracer/start.js';
import { UnreadStatics } from '../tracer/unread-statics.js';
import { Builds } from './builds.js';
import { ThreadComparison, type Compared, type Setting, type Suspect } from './compare-threads.js';
import { evidenceOf } from './evidence.js';
import type { EntryResult } from './judge.js';
import { notesOf } from './notes.js';
import { DEFAULT_CONTEXTS, inconclusive, type CheckFinding, type CheckOptions } from './result.js';
import { flawUnderSchedule } from './vet-schedule.js';
import { FLAW_TEXT } from './vet.js';

/** No further schedule starts once the reference has made this many events, unless a number of them was asked for. */
const ENOUGH_EVENTS = 40_000;

/** Checks every thread of a program that starts its own, under schedule after schedule. */
class Schedules {
  private readonly result: EntryResult = { ...inconclusive(''), verdict: 'valid', reason: undefined };
  private readonly waived = new Waived();
  private readonly notes = new Map<string, Note>();
  private readonly runners: [Runner, Runner];
  private readonly unread: UnreadStatics;
  private recorded = 0;
  /** The reference's latest run. */
  private last: Process | undefined;

  constructor(
    private readonly builds: Builds,
    private readonly entry: Entry,
    private readonly options: CheckOptions,
    private readonly shift?: Shift,
  ) {
    this.runners = builds.runners(entry);
    this.unread = new UnreadStatics(
      familyOf(builds.subject.image.compiler).keepsPointerStores,
      builds.answers.symbolsRead,
    );
  }

  async run(vetting: (() => Promise<LoadedImage>) | undefined): Promise<EntryResult> {
    const { result, options } = this;
    const wanted = Math.max(1, options.contexts ?? DEFAULT_CONTEXTS);
    let [doubt, firstDiscard] = [] as (string | undefined)[];
    for (
      let schedule = 0;
      schedule < wanted && (options.contexts !== undefined || this.recorded < ENOUGH_EVENTS);
      schedule++
    ) {
      let outcome = this.observe(schedule, false);
      if ('suspect' in outcome) outcome = this.observe(schedule, true);
      const flaw =
        vetting &&
        'verdict' in outcome &&
        outcome.verdict !== 'valid' &&
        flawUnderSchedule(this.runners[0], await vetting(), schedule, objectOf(outcome));
      if (flaw) {
        const other = flaw === 'unspecified' ? await this.atOtherAddresses(await vetting()) : undefined;
        return other ?? this.finish({ verdict: 'inconclusive', reason: FLAW_TEXT[flaw] });
      }
      if ('discarded' in outcome) {
        result.discarded[outcome.discarded] = (result.discarded[outcome.discarded] ?? 0) + 1;
        // The builds differ, and the program is to blame. The schedules under which they agree make up for nothing.
        if (outcome.discarded === 'data-race') doubt ??= outcome.why;
        firstDiscard ??= outcome.why;
        continue;
      }
      result.contexts++;
      if (outcome.verdict === 'miscompile')
        return this.finish({ verdict: 'miscompile', findings: [this.findingOf(outcome.suspect, schedule)] });
      if (outcome.verdict === 'inconclusive') doubt ??= outcome.reason;
      else {
        result.events += outcome.events;
        result.verified += outcome.verified;
        for (const note of outcome.notes) this.note(note);
      }
    }
    const reason = doubt ?? (result.contexts === 0 ? firstDiscard : undefined);
    return this.finish(reason ? { verdict: 'inconclusive', reason } : {});
  }

  /**
   * A library may choose a slot by an object's address. The source allows any, so it is enough that the subject matches
   * a reference whose objects lie as its own do. Those of the vetting build do, and a stack is moved until it does.
   */
  private async atOtherAddresses(vetting: LoadedImage): Promise<EntryResult | undefined> {
    const { subject, features, generated, answers } = this.builds;
    const alike = new Builds(vetting, subject, features, generated, answers);
    for (let stack = 0; stack < 64; stack += 4) {
      // The vetting build traps on a stack that is out of line.
      const builds = stack % 16 === 0 ? alike : this.builds;
      const result = await judgeSchedules(
        new Schedules(builds, this.entry, this.options, { stack, data: 0 }),
        undefined,
      );
      if (result.verdict === 'valid') return result;
    }
    return undefined;
  }

  private finish(outcome: Partial<EntryResult>): EntryResult {
    const notes = [...this.notes.values(), ...notesOf(this.waived)];
    return { ...this.result, ...outcome, notes, waivers: this.waived.counts() };
  }

  private note(note: Note): void {
    if (!this.notes.has(note.kind + note.location)) this.notes.set(note.kind + note.location, note);
  }

  private observe(schedule: number, annotated: boolean): Compared {
    const reference = settled(() => new Scheduler(this.runners[0], schedule, this.shift));
    const { process, culprit, stopped } = reference;
    this.last = process;
    for (const { events } of process.threads) this.recorded += events.length;
    if (culprit?.failure) return this.failed(culprit.failure, this.nameOf(culprit.self));
    const plan = new Plan(reference);
    const { image } = this.builds.reference;
    let clocks = clocksOf(plan);
    let races = racesOfReference(plan, clocks);
    // A library's own atomics look like plain accesses that race.
    const hidden = races.filter((race) => race.every(({ access }) => image.inPrebuilt(access.pc ?? 0)));
    for (const [{ access }] of hidden) plan.atomic.add(access);
    if (hidden.length > 0) races = racesOfReference(plan, (clocks = clocksOf(plan)));
    const race = races.length > 0 ? this.noteRace(races[0], process) : undefined;
    if (stopped) this.waived.add('bounded-run', this.entry.name);
    if (stopped === 'deadlock')
      this.note({
        kind: 'program-fails',
        location: this.entry.name,
        message: 'Under some schedule every thread waits for ever.',
      });

    const attempt = (prefers: 'earliest' | 'shared'): [Compared, boolean] => {
      const follower = settled(() => new Follower(plan, this.runners[1], prefers));
      const { rules } = this.options;
      const setting: Setting = {
        rules,
        machine: this.builds.features.machine,
        exempt: this.exempt(process, follower.process),
        clocks,
        annotated,
      };
      const comparison = new ThreadComparison(follower, setting);
      const compared = comparison.run();
      this.waived.addAll(comparison.waived);
      return [compared, follower.allocations.isAmbiguous && !('verdict' in compared && compared.verdict === 'valid')];
    };
    let [compared, isDoubtful] = attempt('earliest');
    if (isDoubtful) [compared, isDoubtful] = attempt('shared');
    if (isDoubtful) return { discarded: 'unpaired-object', why: 'the builds allocate different heap blocks' };
    const differs = 'verdict' in compared && compared.verdict !== 'valid';
    return race && differs
      ? { discarded: 'data-race', why: `the builds differ, but the program has a data race: ${race}` }
      : compared;
  }

  private failed({ kind, why }: { kind: string; why: string }, thread: string): Discarded {
    if (kind === 'unsupported') throw new Undecided(`the program ${why}`);
    this.note({ kind: 'program-fails', location: thread, message: `Under some schedule the program ${why}.` });
    return { discarded: kind === 'endless' ? 'endless' : 'crash', why: `the program ${why}` };
  }

  /** The static objects that are not compared, each with its waiver. */
  private exempt(...processes: [Process, Process]): Set<string> {
    const [ours, theirs] = processes.map(({ threads, memory }) => ({
      recorder: { memory, events: threads.flatMap(({ events }) => events) },
    }));
    const unread = this.unread.in(ours, theirs);
    const restricted = processes[0].threads.flatMap(({ run }) => [...(run.restrict?.objects() ?? [])]);
    for (const name of unread) this.waived.add('unread-static', name);
    for (const name of restricted) this.waived.add('restrict-order', name);
    for (const { threads } of processes) for (const { run } of threads) this.waived.addAll(run.recorder.waived);
    return new Set([...unread, ...restricted]);
  }

  /** Returns it in words. */
  private noteRace(race: [Racer, Racer], process: Process): string {
    const { image } = this.builds.reference;
    const { access } = race[1];
    const location = process.memory.slotAt(access)
      ? access.object + process.memory.slotAt(access)?.path
      : addressText(access);
    const told = ({ thread, access: { kind, pc = 0 } }: Racer): string =>
      `${this.nameOf(thread)} ${kind === 'load' ? 'reads' : 'writes'} it (${image.placeOf(pc) ?? 'in a library'})`;
    const message = `${told(race[0])} and ${told(race[1])}, and nothing orders the two`;
    // An archive may synchronise in ways that leave no trace.
    if (!this.builds.answers.hasPrebuilt) this.note({ kind: 'data-race', location, message: `${message}.` });
    return `\`${location}\`: ${message}`;
  }

  private nameOf(thread: number): string {
    const { image } = this.builds.reference;
    const { routine } = (this.last as Process).threads[thread];
    const own = image.functionAt(image.entryOf(routine));
    return own ? image.nameOf(own) : `thread ${thread}`;
  }

  private findingOf({ thread, reference, subject, result }: Suspect, schedule: number): CheckFinding {
    const count = (this.last as Process).threads.length;
    const story = [
      `The program's own ${count} threads run under schedule ${schedule}. This is thread ${thread}, counted from 0.`,
    ];
    const { kind, location, message } = result.mismatch;
    const context = { ...emptyContext(), schedule };
    const evidence = evidenceOf(this.builds, { reference, subject }, result.derivation(), result.mismatch);
    return { kind, location, message, evidence: { entry: this.nameOf(thread), context, story, ...evidence } };
  }
}

function objectOf(outcome: Compared): string | undefined {
  if (!('suspect' in outcome)) return undefined;
  const { reference, subject, result } = outcome.suspect;
  const event = reference.events[result.mismatch.reference ?? -1] ?? subject.events[result.mismatch.subject ?? -1];
  return event && isAccess(event) ? event.object : undefined;
}

async function judgeSchedules(
  schedules: Schedules,
  vetting: (() => Promise<LoadedImage>) | undefined,
): Promise<EntryResult> {
  try {
    return await schedules.run(vetting);
  } catch (error) {
    if (error instanceof Undecided) return inconclusive(error.message);
    throw error;
  }
}

/** The verdict on an entry that starts threads. Without `vetting`, the program is taken to be well defined. */
export function judgeThreads(
  builds: Builds,
  entry: Entry,
  vetting: (() => Promise<LoadedImage>) | undefined,
  options: CheckOptions,
): Promise<EntryResult> {
  return judgeSchedules(new Schedules(builds, entry, options), vetting);
}
