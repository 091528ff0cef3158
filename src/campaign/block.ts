// The seeds of a job that share their flags, and the way from them to outcomes.
import type { Configuration } from '../compiler/compiler.js';
import type { Source } from '../compiler/source.js';
import { isLinkTime } from '../compiler/subject.js';
import type { ProgramOptions } from '../judge/check.js';
import type { CheckResult } from '../judge/result.js';
import { optionsOf, originOfSeed, sourceOfSeed, type CheckOutcome, type Job } from './job.js';
import { outcomeOf, type Checked } from './outcome.js';
import type { Pool } from './workers/pool.js';
import type { BatchTaskOptions } from './workers/tasks.js';

export interface Block {
  job: Job;
  /** One for each of the job's `opts`. */
  configurations: Configuration[];
  pool: Pool;
  signal: AbortSignal | undefined;
  options: BatchTaskOptions;
  checked(source: Source, configuration: Configuration, options: ProgramOptions): Checked;
}

/** The fields of an outcome that say how its program was built. */
export function builtAs({ job, configurations }: Block, c: number): Pick<CheckOutcome, 'opt' | 'drawn' | 'inParts'> {
  const configuration = configurations[c];
  return { opt: job.opts[c], drawn: configuration.drawn && configuration.opt, inParts: isLinkTime(configuration) };
}

/** Of a seed whose text the job can make again, under the configuration with index `c`. */
export async function outcomeOfSeed(block: Block, c: number, seed: number, result: CheckResult): Promise<CheckOutcome> {
  const { job, configurations } = block;
  const built = builtAs(block, c);
  // Only a finding needs the text again.
  const checked = (): Checked =>
    block.checked(sourceOfSeed(job, seed, { inParts: built.inParts }), configurations[c], {
      ...optionsOf(job),
      generated: true,
    });
  return { seed, ...built, ...(await outcomeOf(checked, result)) };
}

/** The generator's programs. Outcomes are by configuration, then by seed. */
export async function checkSeeds(block: Block): Promise<CheckOutcome[][]> {
  const { job, configurations, pool, options, signal } = block;
  const results = await pool.checkBatch(
    job.seeds.map((seed) => originOfSeed(job, seed)),
    configurations,
    options,
    signal,
  );
  const rows: CheckOutcome[][] = configurations.map(() => []);
  for (const [c, row] of results.entries())
    for (const [p, result] of row.entries()) rows[c].push(await outcomeOfSeed(block, c, job.seeds[p], result));
  return rows;
}
