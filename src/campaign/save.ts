import type { CheckFinding, CheckOptions } from '../check/result.js';
import type { Configuration } from '../compiler/compiler.js';
import type { Source } from '../compiler/source.js';
import { bugId } from '../store/bugs.js';
import type { Db } from '../store/database.js';
import { addHit, keepFinding, seedOfFile } from '../store/findings.js';
import { streamId } from '../store/streams.js';
import { identityOf } from '../triage/identity.js';
import type { Pool } from '../workers/pool.js';
import { Processor } from './processor.js';

/** Stores the findings in a file as a campaign would, and returns their bugs. Saving the same text again adds nothing. */
export async function saveFindings(
  db: Db,
  pool: Pool,
  source: Source,
  configuration: Configuration,
  options: CheckOptions,
  findings: readonly CheckFinding[],
): Promise<number[]> {
  const { compiler, opt } = configuration;
  const processor = new Processor(pool, [configuration]);
  const bugs = new Set<number>();
  for (const finding of findings) {
    const [cause, { hash }] = await Promise.all([
      processor.causeOf(source, configuration, finding, options, true),
      processor.buildOf(compiler.command, source.language),
    ]);
    db.transaction(() => {
      const stream = streamId(db, {
        cc: compiler.command,
        version: compiler.version,
        hash,
        opt,
        language: source.language,
        rules: options.rules ?? 'c11',
        generator: 0,
      });
      const { id: bug } = bugId(db, identityOf(compiler, finding, cause));
      const seed = seedOfFile(source.text);
      addHit(db, bug, stream, seed);
      keepFinding(db, { bug, stream, seed, source, options, finding });
      bugs.add(bug);
    }).immediate();
  }
  return [...bugs];
}
