import type { Configuration } from '../compiler/compiler.js';
import type { KnownFlaw } from '../triage/known.js';
import type { Pool } from '../workers/pool.js';
import { adoptOldBugs } from './adopt.js';
import { arbitrate } from './arbiter.js';
import type { Crew } from './campaign.js';
import { Processor } from './processor.js';

export function localCrew(
  pool: Pool,
  configurations: readonly Configuration[],
  flaws: readonly KnownFlaw[],
  signal: AbortSignal,
): Crew {
  const processor = new Processor(pool, configurations, flaws, signal);
  return {
    capacity: pool.jobs,
    async buildOf(cc, _opts, { language }) {
      const { version, hash, target } = await processor.buildOf(cc, language);
      return { version, hash, target };
    },
    arbitrate: (parties) =>
      arbitrate(pool, processor, [...new Set(configurations.map(({ compiler }) => compiler))], parties),
    process: (job) => processor.process(job),
    refine: (job, check, found) => processor.refine(job, check, found),
    adopt: (db) => adoptOldBugs(db, pool, configurations, flaws, signal),
  };
}
