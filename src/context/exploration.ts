import type { Note } from '../matcher/result.js';
import type { Counts } from '../support/counts.js';
import { Undecided } from '../support/errors.js';
import { Random } from '../support/random.js';
import { emptyContext, type Context } from '../trace/context.js';
import { sourceName } from '../trace/ranges.js';
import { OUTPUT } from '../tracer/execution.js';
import { RESULT } from '../tracer/result.js';
import { aim, groupsOf, readKey, withWrites, type AimedWrite } from './aim.js';
import { DrawnContext, IDLE, type Activity, type SharedState } from './draw.js';
import type { Discarded, DiscardReason, Observation, Observing } from './observation.js';
import { replay } from './replay.js';

/** Taken in turn. */
const ACTIVITIES: readonly Activity[] = [
  { initial: 0, atomics: 0, plain: 1 },
  { initial: 0.5, atomics: 0, plain: 0, spurious: 0.5 },
  { initial: 0.15, atomics: 0.4, plain: 0.5, busy: 0.5 },
  { initial: 1, atomics: 0.15, plain: 0.3, spurious: 0.2 },
  { initial: 0.3, atomics: 0.6, plain: 0.15, late: true },
  { initial: 0.7, atomics: 0.05, plain: 0.8, spurious: 0, busy: 0.3 },
  { initial: 0.4, atomics: 0.25, plain: 0.25, busy: 0.5 },
];
/** A campaign leaves these to chance, over many programs. A file from outside is alone, and gets them for certain. */
const THOROUGH: readonly Activity[] = [
  { initial: 0, atomics: 0, plain: 0, spurious: 1 },
  { initial: 0, atomics: 1, plain: 0 },
  ...[0, 1, 2].map((constant) => ({ initial: 1, atomics: 0, plain: 0, constant })),
  { initial: 0, atomics: 1, plain: 0, late: true },
  { initial: 0, atomics: 0, plain: 0, busy: 1 },
];
export const PATIENCE = { steps: 1_000_000, events: 10_000 };
/** The most runs that the unmatched reads of one context may take. */
const MAX_AIMED = 12;

const changesAnything = ({ initial, steps, spurious, busy, arguments: given }: Context): boolean =>
  initial.length + steps.length + (spurious?.length ?? 0) + (busy?.length ?? 0) + (given?.length ?? 0) > 0;

/** Chooses context after context for one entry. */
export class Exploration<Observer extends Observing = Observing> {
  contexts = 0;
  events = 0;
  /** Whether some run has touched shared memory or synchronised. */
  reachedShared = false;
  readonly discarded: Counts<DiscardReason> = {};
  /** The undisturbed run. */
  first: Observation | undefined;
  /** The contexts after the first that change something, and that count. */
  private kept = 0;
  private readonly noted = new Map<string, Note>();
  private readonly settled = new Set<string>();

  constructor(
    readonly observer: Observer,
    private readonly shared: SharedState,
    /** How many contexts to draw, the undisturbed run included. With 0, none is aimed either. */
    private readonly wanted: number,
    private readonly thorough: boolean,
  ) {}

  get notes(): Note[] {
    return [...this.noted.values()];
  }

  /** Whether the other threads were tried, and never got to do anything. */
  get allDiscarded(): boolean {
    return this.kept === 0 && Object.keys(this.discarded).length > 0;
  }

  /** Yields each observation that is not valid. The caller may `retract` it, and go on. */
  *suspects(): Generator<Observation> {
    const { wanted } = this;
    // Only a program that seems to wait for another thread gets one in its first run.
    let first = this.observer.observe(() => replay(emptyContext()), PATIENCE);
    if ('discarded' in first && first.discarded === 'endless') first = this.draw(IDLE, 0);
    if ('discarded' in first && first.discarded === 'endless' && this.observer.setBound()) first = this.draw(IDLE, 0);
    if ('discarded' in first) throw new Undecided(first.why);
    this.first = first;
    yield* this.weigh(first, wanted === 0 ? [] : [true, false]);
    for (const read of wanted === 0 && first.result.verdict === 'valid' ? first.result.unmatched : [])
      if (read.kind === 'dropped') this.observer.waived.add('untested-read', sourceName(first.reference, read));
    for (let drawn = 1, kept = 1; kept < wanted && drawn < 3 * wanted; drawn++) {
      const observation = this.unlessDiscarded(this.draw(ACTIVITIES[(drawn - 1) % ACTIVITIES.length], drawn));
      if (!observation) continue;
      kept++;
      yield* this.weigh(observation, [drawn % 2 === 1]);
    }
    for (const [number, activity] of (wanted > 1 && this.thorough ? THOROUGH : []).entries()) {
      const observation = this.unlessDiscarded(this.draw(activity, -1 - number));
      if (observation) yield* this.weigh(observation, [true]);
    }
  }

  /** Discards the context of a suspect after all. */
  retract({ context, reference }: Observation, reason: DiscardReason): void {
    this.contexts--;
    this.events -= reference.events.length;
    this.kept -= Number(changesAnything(context));
    this.unlessDiscarded({ discarded: reason, why: '' });
  }

  private unlessDiscarded(outcome: Observation | Discarded): Observation | undefined {
    if (!('discarded' in outcome)) return outcome;
    this.discarded[outcome.discarded] = (this.discarded[outcome.discarded] ?? 0) + 1;
    return undefined;
  }

  private draw(activity: Activity, number: number): Observation | Discarded {
    return this.observer.observe(() => new DrawnContext(this.shared, activity, `context ${number}`));
  }

  /** Each of `rounds` aims at the unmatched reads: true flips their bits, and false draws values. */
  private *weigh(observation: Observation, rounds: readonly boolean[]): Generator<Observation> {
    const { result, reference, context } = observation;
    this.contexts++;
    this.events += reference.events.length;
    this.kept += Number(changesAnything(context));
    this.reachedShared ||= reference.events.some(
      (event) => !('object' in event) || (event.object !== RESULT && event.object !== OUTPUT),
    );
    if (result.verdict !== 'valid') return yield observation;
    for (const note of result.notes)
      if (!this.noted.has(note.kind + note.location)) this.noted.set(note.kind + note.location, note);
    if (rounds.length === 0) return;

    const reads = result.unmatched.filter((read) => !this.settled.has(readKey(observation, read)));
    if (reads.length === 0) return;
    for (const read of reads) this.settled.add(readKey(observation, read));
    const random = new Random(`aim ${this.contexts}`);
    for (const flip of rounds)
      yield* this.tryWrites(
        observation,
        aim(observation, reads, this.shared.values, random, flip, this.observer.waived),
      );
  }

  /** Irrelevant reads leave the path alone, so one run settles many. If it does not, each half is tried by itself. */
  private *tryWrites(origin: Observation, writes: AimedWrite[]): Generator<Observation> {
    const queue = groupsOf(writes);
    for (let runs = 0; queue.length > 0 && runs < MAX_AIMED; runs++) {
      const group = queue.shift() as AimedWrite[];
      const context = withWrites(origin.context, group);
      const kept = this.unlessDiscarded(this.observer.observe(() => replay(context)));
      if (kept) yield* this.weigh(kept, []);
      const samePath =
        kept?.result.verdict === 'valid' &&
        kept.execution.recorder.anchors.length === origin.execution.recorder.anchors.length;
      if (!samePath && group.length > 1) queue.push(group.slice(0, group.length >> 1), group.slice(group.length >> 1));
      else if (!kept) this.observer.waived.add('untested-read', sourceName(origin.reference, group[0].write));
    }
    for (const { write } of queue.flat())
      this.observer.waived.add('untested-read', sourceName(origin.reference, write));
  }
}
