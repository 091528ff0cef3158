import type { Configuration } from '../compiler/compiler.js';
import type { KnownFlaw } from '../triage/known.js';
import { adoptOldBugs } from './adopt.js';
import { arbitrate } from './arbiter.js';
import type { Crew } from './campaign.js';
import { JobRunner } from './job-runner.js';
import type { Pool } from './workers/pool.js';

export function localCrew(
  pool: Pool,
  configurations: readonly Configuration[],
  flaws: readonly KnownFlaw[],
  signal: AbortSignal,
): Crew {
  const runner = new JobRunner(pool, configurations, flaws, signal);
  return {
    capacity: pool.jobs,
    async buildOf(cc, _opts, { language }) {
      const { version, hash, target } = await runner.buildOf(cc, language);
      return { version, hash, target };
    },
    arbitrate: (parties) =>
      arbitrate(pool, runner, [...new Set(configurations.map(({ compiler }) => compiler))], parties),
    process: (job) => runner.process(job),
    replay: (job, reproducer) => runner.replay(job, reproducer),
    refine: (job, check, found) => runner.refine(job, check, found),
    adopt: (db) => adoptOldBugs(db, pool, configurations, flaws, signal),
  };
}
