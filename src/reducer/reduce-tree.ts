import { printProgram } from '../generator/print/program.js';
import type { Program } from '../generator/tree.js';
import { applyEdits, unshared, type Edit, type Pass } from './edit.js';
import { removeStatements } from './passes/remove-statements.js';
import { simplifyExpressions } from './passes/simplify-expressions.js';
import { simplifyObjects } from './passes/simplify-objects.js';
import { alwaysWait, simplifyOperations, trustLocks } from './passes/simplify-operations.js';
import { simplifyRoutines } from './passes/simplify-routines.js';
import { unwrap } from './passes/unwrap.js';
import { tidyNames } from './rename.js';
import { isWellFormed } from './validate.js';

/** How good a candidate is. One that is worse than the program so far does not count. */
export const Rank = { different: 0, failsAlike: 1, observable: 2 } as const;
export type Rank = (typeof Rank)[keyof typeof Rank];

/** The rank of each candidate. All are tried at once. */
export type Oracle = (candidates: readonly Program[]) => Promise<Rank[]>;

/**
 * A candidate costs in proportion to its size, and a round has a fixed cost. So the passes that cut most go first and
 * alone, and once the program is small, all the rest share their rounds.
 */
const STAGES: readonly (readonly Pass[])[] = [
  [trustLocks, alwaysWait],
  [(program) => removeStatements(program, true)],
  [removeStatements, unwrap],
  [removeStatements, unwrap, simplifyRoutines, simplifyExpressions, simplifyOperations, simplifyObjects],
];
/** How many edits are tried on their own before the good ones are put together. */
const ROUND = 64;
const MAX_ROUNDS = 80;

class Reduction {
  private readonly known = new Map<string, Rank>();
  private readonly visited = new Set<string>();
  private rounds = 0;

  constructor(
    public program: Program,
    private rank: Rank,
    private readonly oracle: Oracle,
  ) {}

  async run(passes: readonly Pass[]): Promise<void> {
    for (let start = 0; this.rounds < MAX_ROUNDS;) {
      this.visited.add(printProgram(this.program));
      const edits = passes.flatMap((pass) => pass(this.program));
      if (start >= edits.length) return;
      start = (await this.round(edits.slice(start, start + ROUND))) ? 0 : start + ROUND;
    }
  }

  async accepts(candidates: readonly Program[]): Promise<boolean[]> {
    return (await this.ranks(candidates)).map((rank) => rank >= this.rank);
  }

  private async ranks(candidates: readonly Program[]): Promise<Rank[]> {
    const texts = candidates.map((candidate) => (isWellFormed(candidate) ? printProgram(candidate) : undefined));
    const fresh = [...texts.keys()].filter(
      (i) =>
        texts[i] !== undefined &&
        !this.known.has(texts[i]) &&
        !this.visited.has(texts[i]) &&
        texts.indexOf(texts[i]) === i,
    );
    if (fresh.length > 0) {
      this.rounds++;
      const verdicts = await this.oracle(fresh.map((i) => candidates[i]));
      fresh.forEach((i, at) => this.known.set(texts[i] as string, verdicts[at]));
    }
    return texts.map(
      (text) => (text !== undefined && !this.visited.has(text) && this.known.get(text)) || Rank.different,
    );
  }

  /** Edits that work alone mostly work together. The first that does not is dropped, and the rest are tried again. */
  private async round(edits: readonly Edit[]): Promise<boolean> {
    const { program } = this;
    const alone = await this.ranks(edits.map((edit) => applyEdits(program, [edit])));
    // The first edit that gives the program an observer is taken, and no later one may lose it.
    this.rank = Math.max(this.rank, ...alone) as Rank;
    let rest = edits.filter((_, i) => alone[i] === this.rank);
    if (rest.length === 0) return false;
    const taken = rest.splice(0, 1);
    for (let tries = 0; rest.length > 0 && tries < 3; tries++) {
      const counts = [...new Set([1, 2, 3, 4, 5, 6, 7, 8].map((eighths) => Math.ceil((rest.length * eighths) / 8)))];
      const together = await this.accepts(
        counts.map((count) => applyEdits(program, [...taken, ...rest.slice(0, count)])),
      );
      const best = together.lastIndexOf(true);
      taken.push(...rest.slice(0, counts[best] ?? 0));
      rest = rest.slice(counts[best + 1] ?? rest.length);
    }
    this.program = unshared(applyEdits(program, taken));
    this.rank = this.known.get(printProgram(this.program)) ?? this.rank;
    return true;
  }
}

/** A small program that the oracle still accepts, with tidy names. */
export async function reduceTree(program: Program, oracle: Oracle): Promise<Program> {
  const [rank] = await oracle([program]);
  const reduction = new Reduction(unshared(program), rank || Rank.failsAlike, oracle);
  for (const passes of STAGES) await reduction.run(passes);
  const tidy = tidyNames(reduction.program);
  const [accepted] = await reduction.accepts([tidy]);
  return accepted ? tidy : reduction.program;
}
