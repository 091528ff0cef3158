import type { Configuration } from '../compiler/compiler.js';
import type { Source } from '../compiler/source.js';
import type { CheckOptions } from '../judge/result.js';
import type { Fault } from '../triage/attribute.js';
import { Installed } from './installed.js';
import { bugId, buildText, getBug, saveRegression } from './store/bugs.js';
import type { Db } from './store/database.js';
import { addHit, keepFinding, saveRefined, seedOfFile } from './store/findings.js';
import { streamId } from './store/streams.js';
import type { Triage } from './triage.js';

/** Stores the faults of a file as a campaign would, and returns their bugs. Saving the same text again adds nothing. */
export async function saveFaults(
  db: Db,
  triage: Triage,
  source: Source,
  configuration: Configuration,
  options: CheckOptions,
  faults: readonly Fault[],
): Promise<number[]> {
  const { compiler, opt } = configuration;
  const bugs = new Set<number>();
  const installed = new Installed([configuration], source.language);
  for (const fault of faults) {
    const { hash } = await installed.current();
    const { bug, id } = db
      .transaction(() => {
        const stream = streamId(db, {
          cc: compiler.command,
          version: compiler.version,
          hash,
          opt,
          language: source.language,
          rules: options.rules ?? 'c11',
          generator: 0,
        });
        const { id: own, created } = bugId(db, fault.identity);
        const { baseline } = fault.finding;
        if (created && baseline)
          saveRegression(db, own, buildText(baseline.cc, baseline.version), buildText(compiler.command, compiler.version));
        const seed = seedOfFile(source.text);
        addHit(db, own, stream, seed);
        return { bug: own, id: keepFinding(db, { bug: own, stream, seed, source, options, finding: fault.finding }) };
      })
      .immediate();
    if (id !== undefined && !bugs.has(bug) && getBug(db, bug).witness === 'unwitnessed')
      saveRefined(db, id, await triage.refine(source, fault));
    bugs.add(bug);
  }
  return [...bugs];
}
