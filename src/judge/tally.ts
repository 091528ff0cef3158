import type { Obstacle, Outcome } from '../context/pair.js';
import type { Note } from '../matcher/result.js';
import { countsText, type Counts } from '../support/counts.js';
import { Undecided } from '../support/errors.js';
import { changesAnything } from '../trace/context.js';
import { hasPlace, isAccess, type Access, type Event } from '../trace/events.js';
import type { DiscardReason } from '../trace/reasons.js';
import type { Waived } from '../trace/waived.js';
import { isOutcome, OUTPUT } from '../tracer/execution.js';
import { STACK_NAME } from '../tracer/recorder.js';
import { RESULT } from '../tracer/result.js';
import { notesOf } from './notes.js';
import { obstacleIn } from './reasons.js';
import { inconclusive, type CheckFinding, type CheckResult } from './result.js';

export const isShared = (event: Event): boolean => !hasPlace(event) || !isOutcome(event.object);

export const isOutput = (event: Event): boolean => hasPlace(event) && event.object === OUTPUT;

export const isResult = (event: Event): event is Access => isAccess(event) && event.object === RESULT;

/** Adds up the outcomes of one entry, under contexts or under schedules. */
export class Tally {
  private contexts = 0;
  private events = 0;
  private verified = 0;
  /** The contexts that count, and in which other threads do something. */
  private disturbed = 0;
  private reachedShared = false;
  private hasResult = false;
  private readonly discarded: Counts<DiscardReason> = {};
  private readonly notes = new Map<string, Note>();
  private firstDiscard: Obstacle | undefined;
  private doubt: Obstacle | undefined;

  /** The output of a whole program is its behaviour, even if it shares nothing. So is its end, if it `testsItself`. */
  constructor(
    private readonly isWholeProgram: boolean = false,
    private readonly testsItself: boolean = false,
  ) {}

  add(outcome: Outcome): void {
    if (outcome.kind === 'discarded') {
      this.discarded[outcome.as] = (this.discarded[outcome.as] ?? 0) + 1;
      this.firstDiscard ??= outcome;
      return;
    }
    if (outcome.kind === 'undecided') this.leaveUndecided(outcome);
    if (!outcome.pair) return;
    const { context, threads } = outcome.pair;
    this.contexts++;
    if (context.schedule !== undefined || changesAnything(context)) this.disturbed++;
    for (const { reference } of threads) {
      this.events += reference.events.length;
      this.hasResult ||= reference.events.some(isResult);
      this.reachedShared ||=
        this.testsItself ||
        reference.events.some((event) => isShared(event) || (this.isWholeProgram && isOutput(event)));
    }
    if (outcome.kind !== 'agreed') return;
    this.verified += outcome.verified;
    this.note(outcome.notes);
  }

  note(notes: readonly Note[]): void {
    for (const note of notes)
      if (!this.notes.has(note.kind + note.location)) this.notes.set(note.kind + note.location, note);
  }

  leaveUndecided(obstacle: Obstacle): void {
    this.doubt ??= obstacle;
  }

  /** It is valid only if the runs have checked something. */
  result(waived: Waived, finding?: CheckFinding): CheckResult {
    const { contexts, events, verified, discarded } = this;
    const unchecked = notesOf(waived);
    const counts = {
      notes: [...this.notes.values(), ...unchecked],
      contexts,
      events,
      waivers: waived.counts(),
      discarded,
      verified,
    };
    if (finding) return { verdict: 'miscompile', findings: [finding], ...counts };
    const doubt = this.doubt ?? (contexts === 0 ? this.firstDiscard : this.emptiness(unchecked));
    return doubt ? { ...inconclusive(doubt), ...counts } : { verdict: 'valid', findings: [], ...counts };
  }

  private emptiness(unchecked: readonly Note[]): Obstacle | undefined {
    const hidden = unchecked.filter(
      ({ location }) => location !== RESULT && location !== OUTPUT && location !== STACK_NAME,
    );
    if (!this.reachedShared && hidden.length === 0)
      return {
        reason: 'nothing-shared',
        why: `nothing could be checked: it reaches no shared access${this.hasResult ? ', and the builds return the same' : ''}`,
      };
    if (!this.reachedShared) {
      const why = hidden.map(({ location, message }) => `${location}: ${message}`).join(' ');
      return { reason: 'nothing-compared', why: `nothing could be checked: ${why}` };
    }
    if (this.disturbed > 0 || !this.firstDiscard) return undefined;
    return { reason: 'all-discarded', why: `every context was discarded: ${countsText(this.discarded)}` };
  }
}

/** The result of `action`, or an inconclusive one if something stops it. */
export async function unlessUndecided(action: () => Promise<CheckResult>): Promise<CheckResult> {
  try {
    return await action();
  } catch (error) {
    if (error instanceof Undecided) return inconclusive(obstacleIn(error));
    throw error;
  }
}
