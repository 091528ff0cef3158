import { Random } from '../support/random.js';
import { emptyContext } from '../trace/context.js';
import { sourceName } from '../trace/ranges.js';
import type { Player } from '../tracer/other-threads.js';
import { aim, groupsOf, readKey, withWrites, type AimedWrite } from './aim.js';
import { DrawnContext, IDLE, type Activity, type SharedState } from './draw.js';
import type { Examining, Observation } from './observation.js';
import type { Discarded } from './pair.js';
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
/** How many synchronising events are compared of a run whose wait nothing can end. */
const BEFORE_THE_WAIT = 48;
/** How many other initial states are drawn for a fragment that fails in its first. */
const OTHER_STARTS = 24;
/** The most runs that the unmatched reads of one context may take. */
const MAX_AIMED = 12;

/** Chooses context after context for one entry. */
export class Exploration {
  private runs = 0;
  private readonly settled = new Set<string>();

  constructor(
    private readonly examiner: Examining,
    private readonly shared: SharedState,
    /** How many contexts to draw, the undisturbed run included. With 0, none is aimed either. */
    private readonly wanted: number,
    private readonly thorough: boolean,
    /** If given, it observes the drawn contexts, and may pass over those that are not worth a run of the subject. */
    private readonly observeIfNew?: (makePlayer: () => Player) => Observation | Discarded | undefined,
  ) {}

  /** Yields what becomes of each context. The first is the undisturbed one, and nothing follows if that is discarded. */
  *observations(): Generator<Observation | Discarded> {
    const { wanted, examiner } = this;
    const first = this.first();
    if (!('outcome' in first)) return yield this.beforeTheWait(first) ?? first;
    yield* this.weigh(first, wanted === 0 ? [] : [true, false]);
    examiner.length.shorten();
    for (const read of wanted === 0 && first.outcome.kind === 'agreed' ? first.outcome.unmatched : [])
      if (read.kind === 'dropped') examiner.waived.add('untested-read', sourceName(first.reference, read));
    for (let drawn = 1, kept = 1; kept < wanted && drawn < 3 * wanted; drawn++) {
      const makePlayer = this.playerFor(ACTIVITIES[(drawn - 1) % ACTIVITIES.length], drawn);
      const observation = this.observeIfNew ? this.observeIfNew(makePlayer) : examiner.observe(makePlayer);
      if (!observation || 'outcome' in observation) kept++;
      if (observation) yield* this.weigh(observation, [drawn % 2 === 1]);
    }
    for (const [number, activity] of (wanted > 1 && this.thorough ? THOROUGH : []).entries())
      yield* this.weigh(this.draw(activity, -1 - number), [true]);
  }

  /** Only a program that seems to wait for another thread gets one in its first run. */
  private first(): Observation | Discarded {
    const isEndless = (one: Observation | Discarded): boolean => 'reason' in one && one.reason === 'reference-endless';
    let first = this.examiner.observe(() => replay(emptyContext()), PATIENCE);
    if (isEndless(first)) first = this.draw(IDLE, 0);
    while (isEndless(first) && this.examiner.length.extend()) first = this.draw(IDLE, 0);
    // An assertion may want other values than the zeros that have been made up.
    for (
      let tries = 0;
      this.shared.isMadeUp && tries < OTHER_STARTS && 'reason' in first && first.reason === 'reference-fails';
      tries++
    ) {
      const other = this.draw({ initial: [0.1, 0.5, 1][tries % 3], atomics: 0, plain: 0 }, 1000 + tries);
      if ('outcome' in other) return other;
    }
    return first;
  }

  /** If no context can end a wait, as when only the reference publishes its object, a fault may still lie before it. */
  private beforeTheWait({ reason }: Discarded): Observation | undefined {
    if (reason !== 'unpaired-object' && reason !== 'reference-endless') return undefined;
    const cut = this.examiner.observe(() => replay({ ...emptyContext(), bound: BEFORE_THE_WAIT }), PATIENCE);
    return 'outcome' in cut && cut.outcome.kind === 'finding' ? cut : undefined;
  }

  private draw(activity: Activity, number: number): Observation | Discarded {
    return this.examiner.observe(this.playerFor(activity, number));
  }

  private playerFor(activity: Activity, number: number): () => Player {
    return () => new DrawnContext(this.shared, activity, `context ${number}`);
  }

  /** Yields it, and then aims at its unmatched reads once for each of `rounds`: true flips their bits, and false draws values. */
  private *weigh(observation: Observation | Discarded, rounds: readonly boolean[]): Generator<Observation | Discarded> {
    yield observation;
    if (!('outcome' in observation)) return;
    this.runs++;
    if (observation.outcome.kind !== 'agreed' || rounds.length === 0) return;
    const reads = observation.outcome.unmatched.filter((read) => !this.settled.has(readKey(observation, read)));
    if (reads.length === 0) return;
    for (const read of reads) this.settled.add(readKey(observation, read));
    const random = new Random(`aim ${this.runs}`);
    for (const flip of rounds)
      yield* this.tryWrites(
        observation,
        aim(observation, reads, this.shared.values, random, flip, this.examiner.waived),
      );
  }

  /** Irrelevant reads leave the path alone, so one run settles many. If it does not, each half is tried by itself. */
  private *tryWrites(origin: Observation, writes: AimedWrite[]): Generator<Observation | Discarded> {
    const { examiner } = this;
    const queue = groupsOf(writes);
    for (let runs = 0; queue.length > 0 && runs < MAX_AIMED; runs++) {
      const group = queue.shift() as AimedWrite[];
      const context = withWrites(origin.context, group);
      const observation = examiner.observe(() => replay(context));
      yield* this.weigh(observation, []);
      // The judge cuts a context where the subject has met it at the wrong event.
      const isWhole = 'outcome' in observation && observation.context.steps.length >= context.steps.length;
      const kept = isWhole ? observation : undefined;
      const samePath =
        kept?.outcome.kind === 'agreed' &&
        kept.execution.recorder.anchors.length === origin.execution.recorder.anchors.length;
      if (!samePath && group.length > 1) queue.push(group.slice(0, group.length >> 1), group.slice(group.length >> 1));
      else if (!kept) examiner.waived.add('untested-read', sourceName(origin.reference, group[0].write));
    }
    for (const { write } of queue.flat()) examiner.waived.add('untested-read', sourceName(origin.reference, write));
  }
}
