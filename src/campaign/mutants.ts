// Does the jobs of a campaign of mutants.

import { type Configuration, reconfigure } from '../compiler/compiler.js';
import { groupOf } from '../mutation/folder.js';
import type { CheckedMutant } from '../mutation/mutant.js';
import type { Block } from './block.js';
import { type CheckOutcome, optionsOf } from './job.js';
import { outcomeOf } from './outcome.js';
import { lostCheck } from './workers/pool.js';

/** For the mutants of one file, with the wait for a worker. Some tests are made to be as hard as they can be. */
const MOST_SECONDS = 120;

async function outcomeOfMutant(block: Block, c: number, seed: number, checked: CheckedMutant): Promise<CheckOutcome> {
  const { mutant, result, failing } = checked;
  const own = { seed, opt: block.job.opts[c], failing };
  if (!mutant)
    return {
      ...own,
      verdict: 'inconclusive',
      reason: result.reason,
      transient: result.transient,
      contexts: 0,
      events: 0,
    };
  const { source, entry, opt } = mutant;
  const options = { ...optionsOf(block.job), entry };
  const hasFindings = result.findings.length > 0;
  const base = block.configurations[c];
  const configuration: Configuration = hasFindings ? { ...(await reconfigure(base, opt)), drawn: true } : base;
  const judged = await outcomeOf(() => block.checked(source, configuration, options), result);
  return { ...own, ...judged, ...(hasFindings && { drawn: opt, mutant: { source, options } }) };
}

/** Outcomes are by configuration, then by seed. */
export async function checkMutants(block: Block, folder: string): Promise<CheckOutcome[][]> {
  const { job, configurations, pool, signal } = block;
  const options = { ...optionsOf(job), verify: job.verify ?? false, reach: true };
  const rows: CheckOutcome[][] = configurations.map(() => []);
  for (const [c, configuration] of configurations.entries())
    for (const group of new Set(job.seeds.map(groupOf))) {
      signal?.throwIfAborted();
      const seeds = job.seeds.filter((seed) => groupOf(seed) === group);
      const checked = await pool
        .runUntil(AbortSignal.timeout(1000 * MOST_SECONDS), 'mutants', folder, seeds, configuration, options)
        .catch((error: unknown) => seeds.map(() => ({ result: lostCheck(error), failing: [] })));
      for (const [i, seed] of seeds.entries()) rows[c].push(await outcomeOfMutant(block, c, seed, checked[i]));
    }
  return rows;
}
