import type { Configuration } from '../compiler/compiler.js';
import type { KnownFlaw } from '../triage/known.js';
import { linkBug, unlinkedBugs } from './store/bugs.js';
import type { Db } from './store/database.js';
import { exampleOf, findingsOf } from './store/findings.js';
import { Triage } from './triage.js';
import type { Pool } from './workers/pool.js';

/**
 * A bug of schema 1 is a pass and a kind, and not yet a flaw. This finds the flaws of those that were found with one of
 * `configurations`, so that new findings go to the rows that people have marked.
 */
export async function adoptOldBugs(
  db: Db,
  pool: Pool,
  configurations: readonly Configuration[],
  flaws: readonly KnownFlaw[],
  signal?: AbortSignal,
): Promise<void> {
  for (const id of unlinkedBugs(db)) {
    for (const stored of findingsOf(db, id)) {
      const { cc, opt } = stored.stream;
      const configuration = configurations.find((one) => one.compiler.command === cc && one.opt === opt);
      if (!configuration) continue;
      const { source, finding } = exampleOf(stored);
      const faults = await new Triage(pool, configuration, stored.options, { flaws }, signal).storedFaults(source);
      const own = faults.find((fault) => fault.finding.location === finding.location) ?? faults.at(0);
      if (own) linkBug(db, id, own.identity);
      break;
    }
  }
}
