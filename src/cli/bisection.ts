// Finds where in a row of compilers a fault begins.
import type { TestCase } from '../campaign/job.js';
import { WorkerFailure, type Pool } from '../campaign/workers/pool.js';
import type { CheckFinding } from '../judge/result.js';
import { UserError } from '../support/errors.js';
import type { Toolbox } from './matrix.js';

export interface Tried {
  cc: string;
  version: string;
  /** A compiler that gets the program wrong in another way is `good`. */
  fate: 'good' | 'bad' | 'undecided';
  reason?: string;
}

export interface Boundary {
  lastGood: Tried | undefined;
  firstBad: Tried | undefined;
  /** The compilers after the last good one, and before the first bad one, that cannot be tested. */
  between: Tried[];
  /** From oldest to newest. */
  tried: Tried[];
}

export class Bisection {
  /** The fault that is sought. For a file, it is the first that is met. */
  private finding: CheckFinding | undefined;

  constructor(
    private readonly pool: Pool,
    private readonly toolbox: Toolbox,
    private readonly testCase: TestCase,
    private readonly opt: string,
    private readonly onTried: (tried: Tried) => void,
  ) {}

  /** `commands` go from oldest to newest. Throws `UserError` if one is not there, or if none takes the program. */
  async among(commands: readonly string[], finding?: CheckFinding): Promise<Boundary> {
    await Promise.all(commands.map((cc) => this.toolbox.compiler(cc)));
    this.finding = finding;
    const known = new Map<number, Tried>();
    const refusals: UserError[] = [];
    const fateAt = async (index: number): Promise<Tried['fate']> => {
      const tried = await this.test(commands[index], refusals);
      known.set(index, tried);
      this.onTried(tried);
      return tried.fate;
    };
    // The newest compiler may have been mended, so the search starts from the newest that fails.
    let bad = commands.length - 1;
    while (bad >= 0 && (await fateAt(bad)) !== 'bad') bad--;
    if (refusals.length === commands.length) throw refusals[0];
    let good = bad < 0 ? commands.findLastIndex((_, i) => known.get(i)?.fate === 'good') : -1;
    for (;;) {
      const open = [...commands.keys()].filter((i) => good < i && i < bad && !known.has(i));
      if (open.length === 0) break;
      const middle = open[open.length >> 1];
      const fate = await fateAt(middle);
      if (fate === 'bad') bad = middle;
      if (fate === 'good') good = middle;
    }
    const inOrder = [...known].sort(([a], [b]) => a - b);
    return {
      lastGood: known.get(good),
      firstBad: known.get(bad),
      between: inOrder.flatMap(([i, tried]) => (good < i && (bad < 0 || i < bad) ? tried : [])),
      tried: inOrder.map(([, tried]) => tried),
    };
  }

  private async test(cc: string, refusals: UserError[]): Promise<Tried> {
    const { source, options } = this.testCase;
    const { version } = await this.toolbox.compiler(cc);
    try {
      const configuration = await this.toolbox.configuration(cc, this.opt);
      if (this.finding) {
        const fate = await this.pool.run('fate', configuration, source, this.finding, options);
        return { cc, version, fate: fate === 'same' ? 'bad' : fate === 'undecided' ? fate : 'good' };
      }
      const { verdict, findings, reason } = await this.pool.check(source, configuration, options);
      this.finding = findings.at(0);
      return { cc, version, fate: this.finding ? 'bad' : verdict === 'valid' ? 'good' : 'undecided', reason };
    } catch (error) {
      if (error instanceof UserError) refusals.push(error);
      else if (!(error instanceof WorkerFailure)) throw error;
      return { cc, version, fate: 'undecided', reason: error.message };
    }
  }
}
