// Puts each sequence of any build before each other one, and asks the target's model for an outcome that C11 forbids.
import { runLitmus } from '../model/run.js';
import { Undecided } from '../support/errors.js';
import type { Dialect } from '../targets/dialect.js';
import { atLeast } from '../trace/order.js';
import { DIRECTIONS, type Direction } from '../trace/pairs.js';
import { LANGUAGE_MODELS } from '../triage/witness/litmus/search.js';
import { assemblyBody, sourceBody } from '../triage/witness/litmus/text.js';
import { buildName, few, type Conflict } from './conflict.js';
import { cyclesOf, kindOf, type Cycle, type End } from './cycles.js';
import { caseName, type Mapping, type Sequence } from './extract.js';

/** The sequences that order alike, by the number of their build. One test serves for them all. */
type Alike = Map<number, Sequence[]>;

function alike(mappings: readonly Mapping[]): Alike[] {
  const classes = new Map<string, Alike>();
  mappings.forEach(({ sequences }, build) => {
    for (const sequence of sequences.filter(({ method }) => method === 'inline' || method === 'library')) {
      const { operation, order, steps } = sequence;
      const shape = steps.map((step) =>
        'barrier' in step
          ? step.barrier?.pairs
          : [
              step.kind,
              step.instruction?.kind === 'store-exclusive',
              Object.entries(step.hardware)
                .filter(([, set]) => set)
                .sort(),
            ],
      );
      const isSpecial = operation === 'fence' || operation === 'exchange, result unused';
      const key = JSON.stringify([isSpecial ? operation : kindOf(sequence), order, shape]);
      const found = classes.get(key) ?? new Map<number, Sequence[]>();
      classes.set(key, found.set(build, [...(found.get(build) ?? []), sequence]));
    }
  });
  return [...classes.values()];
}

const anyOf = (one: Alike): Sequence => [...one.values()][0][0];
const serves = (one: Alike, direction: Direction): boolean =>
  anyOf(one).operation !== 'fence' && kindOf(anyOf(one)) !== (direction === 'R' ? 'store' : 'load');

/** Two accesses in program order, and the fence between them if there is one. */
interface Neighbours {
  parts: Alike[];
  directions: [Direction, Direction];
}

/** Loads and stores come first, so that a conflict is told by its plainest case. */
function* neighbours(classes: readonly Alike[]): Generator<Neighbours> {
  const fences = classes.filter((one) => anyOf(one).operation === 'fence');
  const ranked = classes.toSorted((a, b) => Number(kindOf(anyOf(a)) === 'rmw') - Number(kindOf(anyOf(b)) === 'rmw'));
  for (const first of ranked)
    for (const second of ranked)
      for (const own of DIRECTIONS.filter((direction) => serves(first, direction)))
        for (const later of DIRECTIONS.filter((direction) => serves(second, direction))) {
          yield { parts: [first, second], directions: [own, later] };
          // A fence matters where the accesses order nothing on its side.
          if (atLeast(anyOf(first).order, 'acquire') || anyOf(second).order !== 'relaxed') continue;
          for (const fence of fences) yield { parts: [first, fence, second], directions: [own, later] };
        }
}

/** Whether any of the models allows the outcome of a test. Many pairs of sequences come to the same text. */
class Verdicts {
  private readonly known = new Map<string, boolean>();

  /** Undefined stands for the model of the test's own processor. */
  constructor(private readonly models: readonly (string | undefined)[]) {}

  allows(text: string): boolean {
    const allowed =
      this.known.get(text) ??
      this.models.some((model) => {
        const { observation, reason } = runLitmus(text, { model });
        if (reason) throw new Undecided(reason);
        return observation !== 'never';
      });
    this.known.set(text, allowed);
    return allowed;
  }
}

export class OrderCheck {
  /** How many litmus tests have been put to the target's model. */
  tests = 0;
  /** The sequences that some conflict within their own build holds. */
  readonly blamed = new Set<Sequence>();
  private readonly language = new Verdicts(LANGUAGE_MODELS);
  private readonly hardware = new Verdicts([undefined]);

  constructor(
    private readonly mappings: readonly Mapping[],
    private readonly dialect: Dialect,
    private readonly multiCopyAtomic: boolean,
  ) {}

  /** One for each list of builds, and each kind of pair that they leave unordered. Throws `Undecided`. */
  conflicts(): Conflict[] {
    const found = new Map<string, { conflict: Conflict; cases: Set<string> }>();
    for (const pair of neighbours(alike(this.mappings))) {
      const failing = this.cycles(pair, pair.parts.map(anyOf)).findIndex((cycle) => this.breaks(cycle));
      for (const builds of failing < 0 ? [] : this.culprits(pair)) {
        const sequences = pair.parts.map((part, i) => part.get(builds[i]) as Sequence[]);
        const chosen = sequences.map((all) => all.find(({ type }) => type === 'int') ?? all[0]);
        if (new Set(builds).size === 1) for (const sequence of sequences.flat()) this.blamed.add(sequence);
        // What is wrong by itself is wrong in every mix.
        else if (chosen.some(({ fault }) => fault)) continue;
        const key = JSON.stringify([builds[0], builds.at(-1), pair.directions]);
        if (!found.has(key))
          found.set(key, {
            conflict: this.conflict(this.cycles(pair, chosen)[failing], chosen, builds),
            cases: new Set(),
          });
        found.get(key)?.cases.add(chosen.map((one) => caseName({ ...one, type: undefined })).join(' then '));
      }
    }
    return [...found.values()].map(({ conflict, cases: [, ...others] }) =>
      others.length === 0
        ? conflict
        : { ...conflict, message: `${conflict.message} The same holds for ${few(others, 1)}.` },
    );
  }

  /** For each part, its build. Where one build has all the parts, others that share some add nothing to the blame. */
  private culprits({ parts }: Neighbours): number[][] {
    const all = parts.reduce<number[][]>(
      (lists, part) => lists.flatMap((list) => [...part.keys()].map((build) => [...list, build])),
      [[]],
    );
    const alone = all.filter((builds) => new Set(builds).size === 1);
    return alone.length > 0 ? alone : all;
  }

  private cycles({ directions }: Neighbours, sequences: readonly Sequence[]): Cycle[] {
    const [first, second] = [sequences[0], sequences[sequences.length - 1]].map((sequence, i): End => ({
      sequence,
      direction: directions[i],
    }));
    return cyclesOf(first, second, sequences.length > 2 ? sequences[1] : undefined, this.multiCopyAtomic);
  }

  /** The real code may have dependencies that its trace does not show, so the outcome must survive them. */
  private breaks(cycle: Cycle): boolean {
    if (this.language.allows(this.source(cycle))) return false;
    this.tests++;
    return this.hardware.allows(this.assembly(cycle, true, ''));
  }

  private source({ threads, condition }: Cycle): string {
    const body = sourceBody(threads);
    return `C source\n"The source of the witness. C11 forbids the outcome."\n${body.text}exists ${condition(body)}\n`;
  }

  private assembly({ threads, condition }: Cycle, dependent: boolean, about: string): string {
    const body = assemblyBody(threads, this.dialect, dependent);
    if (!body) throw new Undecided('a sequence has no words in a litmus test');
    return `${body.header} mix\n"${about.replaceAll('"', "'")}"\n${body.text}exists ${condition(body)}\n`;
  }

  private conflict(cycle: Cycle, sequences: readonly Sequence[], builds: readonly number[]): Conflict {
    const parts = sequences.map((sequence, i) => {
      const made = `${sequence.method === 'library' ? 'in libatomic, ' : ''}${sequence.instructions.join('; ') || 'no instruction'}`;
      return `the ${caseName(sequence)} from ${buildName(this.mappings[builds[i]])} (${made})`;
    });
    const about = `P0 has, at word size, what orders as ${parts.join(', then ')}. C11 forbids the outcome.`;
    return {
      kind: 'order',
      message: `Nothing keeps these in order: ${parts.join(', then ')}.`,
      builds: [...new Set(builds)],
      litmus: this.assembly(cycle, false, about),
      source: this.source(cycle),
    };
  }
}
