import type { Doubt, Note } from '../matcher/result.js';
import { Undecided } from '../support/errors.js';
import { Random } from '../support/random.js';
import { emptyContext } from '../tracer/context.js';
import { replay } from '../tracer/player.js';
import type { Entry } from '../tracer/start.js';
import { aim, doubtKey, volleysOf, withShots, type Shot } from './aim.js';
import type { Builds } from './builds.js';
import { IDLE, Improviser, type Mood, type Stage } from './improviser.js';
import { Observer, type Discarded, type Observation } from './observer.js';
import { DEFAULT_CONTEXTS, type CheckOptions } from './result.js';
import type { Values } from './values.js';
import { weakCompares } from './weak-compares.js';

/** Taken in turn. */
const MOODS: readonly Mood[] = [
  { initial: 0, atomics: 0, plain: 1 },
  { initial: 0.5, atomics: 0, plain: 0, spurious: 0.5 },
  { initial: 0.15, atomics: 0.4, plain: 0.5 },
  { initial: 1, atomics: 0.15, plain: 0.3, spurious: 0.2 },
  { initial: 0.3, atomics: 0.6, plain: 0.15 },
  { initial: 0.7, atomics: 0.05, plain: 0.8, spurious: 0 },
  { initial: 0.4, atomics: 0.25, plain: 0.25 },
];
/** A campaign leaves these to chance, over many programs. A file from outside is alone, and gets them for certain. */
const THOROUGH: readonly Mood[] = [
  { initial: 0, atomics: 0, plain: 0, spurious: 1 },
  { initial: 0, atomics: 1, plain: 0 },
  ...[0, 1, 2].map((constant) => ({ initial: 1, atomics: 0, plain: 0, constant })),
];
const PATIENCE = { steps: 1_000_000, events: 10_000 };
/** The most runs that the doubts of one context may take. */
const MAX_AIMED = 12;

/** One program within its builds. */
export interface ProgramInBuilds {
  /** Its own text, and the prefix that its names have in the builds. */
  text: string;
  prefix: string;
  values: Values;
  /** The line of the builds' source at which `text` starts, less one. */
  lineOffset: number;
}

/** Runs one entry under context after context. */
export class Exploration {
  readonly observer: Observer;
  contexts = 0;
  events = 0;
  /** The undisturbed run. */
  first: Observation | undefined;
  private readonly stage: Stage;
  private readonly noted = new Map<string, Note>();
  private readonly settled = new Set<string>();

  constructor(
    builds: Builds,
    entry: Entry,
    private readonly program: ProgramInBuilds,
    private readonly options: CheckOptions,
  ) {
    const mayBeWeak = builds.hasExclusives ? weakCompares(builds, program.text, program.lineOffset) : undefined;
    this.observer = new Observer(builds, entry, program.values, options.rules ?? 'c11', mayBeWeak);
    this.stage = {
      values: program.values,
      objects: builds.spaces[0].all
        .filter(({ shared, name }) => shared && name.includes(program.prefix))
        .sort((a, b) => (a.name < b.name ? -1 : 1)),
      integerParameters: this.observer.runners[0].start.parameters.filter(({ value }) => value === undefined),
    };
  }

  get notes(): Note[] {
    const unchecked = [...this.observer.unchecked].map(([location, why]): Note => ({
      kind: 'unchecked',
      location,
      message: `Not checked: ${why}.`,
    }));
    return [...this.noted.values(), ...unchecked];
  }

  /** Yields each observation that is not valid. The caller may find its context at fault, and go on. */
  *suspects(): Generator<Observation> {
    const wanted = this.options.contexts ?? DEFAULT_CONTEXTS;
    // Only a program that seems to wait for another thread gets one in its first run.
    let first = this.observer.observe(() => replay(emptyContext()), PATIENCE);
    if ('discarded' in first && first.endless) first = this.improvise(IDLE, 0);
    if ('discarded' in first) throw new Undecided(first.discarded);
    this.first = first;
    yield* this.weigh(first, wanted === 0 ? [] : [true, false]);
    if (
      wanted === 0 &&
      first.result.verdict === 'valid' &&
      first.result.doubts.some(({ kind }) => kind === 'dropped')
    ) {
      this.observer.unchecked.set(
        '(reads)',
        'without contexts, the reads that the subject dropped are taken to be irrelevant',
      );
    }
    for (let drawn = 1, kept = 1; kept < wanted && drawn < 3 * wanted; drawn++) {
      const observation = this.improvise(MOODS[(drawn - 1) % MOODS.length], drawn);
      if ('discarded' in observation) continue;
      kept++;
      yield* this.weigh(observation, [drawn % 2 === 1]);
    }
    for (const [number, mood] of (wanted > 1 && !this.observer.builds.generated ? THOROUGH : []).entries()) {
      const observation = this.improvise(mood, -1 - number);
      if (!('discarded' in observation)) yield* this.weigh(observation, [true]);
    }
  }

  private improvise(mood: Mood, number: number): Observation | Discarded {
    return this.observer.observe(() => new Improviser(this.stage, mood, new Random(`context ${number}`)));
  }

  private *weigh(observation: Observation, rounds: readonly boolean[]): Generator<Observation> {
    const { result } = observation;
    this.contexts++;
    this.events += observation.reference.events.length;
    if (result.verdict !== 'valid') return yield observation;
    for (const note of result.notes)
      if (!this.noted.has(note.kind + note.location)) this.noted.set(note.kind + note.location, note);
    if (rounds.length === 0) return;

    const doubts: Doubt[] = result.doubts.filter((doubt) => !this.settled.has(doubtKey(observation, doubt)));
    if (doubts.length === 0) return;
    for (const doubt of doubts) this.settled.add(doubtKey(observation, doubt));
    const random = new Random(`aim ${this.contexts}`);
    for (const flip of rounds)
      yield* this.fire(
        observation,
        aim(observation, doubts, this.program.values, random, flip, this.observer.unchecked),
      );
  }

  /** Irrelevant reads leave the path alone, so one run settles many. If it does not, each half is tried by itself. */
  private *fire(origin: Observation, shots: Shot[]): Generator<Observation> {
    const queue = volleysOf(shots);
    for (let runs = 0; queue.length > 0 && runs < MAX_AIMED; runs++) {
      const volley = queue.shift() as Shot[];
      const context = withShots(origin.context, volley);
      const observation = this.observer.observe(() => replay(context));
      const kept = 'discarded' in observation ? undefined : observation;
      if (kept) yield* this.weigh(kept, []);
      const samePath =
        kept?.result.verdict === 'valid' &&
        kept.execution.recorder.anchors.length === origin.execution.recorder.anchors.length;
      if (!samePath && volley.length > 1)
        queue.push(volley.slice(0, volley.length >> 1), volley.slice(volley.length >> 1));
      else if (!kept)
        this.observer.unchecked.set(
          volley[0].write.object,
          'only one build makes a read of it, and the context aimed there had to be discarded',
        );
    }
    for (const [{ write }] of queue)
      this.observer.unchecked.set(write.object, 'too many reads were in doubt to aim a context at each');
  }
}
