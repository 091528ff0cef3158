import type { Command } from 'commander';
import pLimit from 'p-limit';
import { findingsByDay, listBugs, sightings } from '../../campaign/store/bugs.js';
import { withDatabase } from '../../campaign/store/database.js';
import { buildOf, exampleOf, findingsOf } from '../../campaign/store/findings.js';
import { checksAtFirstFindings, reachByBuild } from '../../campaign/store/reach.js';
import { tallies } from '../../campaign/store/tallies.js';
import { defaultJobs } from '../../campaign/workers/pool.js';
import { Allowed } from '../allowed.js';
import { Toolbox } from '../matrix.js';
import { databaseOf, describe, STORED_OPTIONS, withConfig, type Flags } from '../options.js';
import { print, printJson, say, writeOutput } from '../output.js';
import { htmlReport, type BugView } from '../report/html/page.js';
import { assemblyOf, originalCompiler } from '../stored.js';

export function addReport(program: Command): void {
  describe(
    program.command('report'),
    'write all bugs to one HTML file',
    [...STORED_OPTIONS, 'db', 'json'],
    ['report', 'report --out public/index.html'],
  )
    .option('-o, --out <file>', 'where to write it', 'reports/report.html')
    .action(async (given: Flags & { out: string }) => {
      const flags = await withConfig(given);
      const toolbox = new Toolbox({ ...flags, referenceCc: undefined, baseline: undefined });
      const allowed = new Allowed(flags);
      await withDatabase(databaseOf(flags), 'read', async (db) => {
        const lacks = new Set<string>();
        const bugs = await pLimit(defaultJobs()).map(listBugs(db), async (bug): Promise<BugView> => {
          const [best] = findingsOf(db, bug.id);
          const { source, finding } = exampleOf(best);
          const original = await originalCompiler(toolbox, allowed, best);
          if ('none' in original) lacks.add(original.none);
          const assembly = 'none' in original ? undefined : await assemblyOf(original, source, finding);
          return {
            bug,
            built: `${best.stream.cc} ${buildOf(best).opt}`,
            text: source.text,
            finding,
            assembly,
            witness: best.witness,
          };
        });
        for (const why of lacks) say(`cmm-fuzz: some assembly is left out: ${why}`);
        writeOutput(
          flags.out,
          htmlReport({
            tallies: tallies(db),
            bugs,
            sightings: sightings(db),
            days: findingsByDay(db),
            reach: reachByBuild(db),
            firsts: checksAtFirstFindings(db),
          }),
        );
      });
      return flags.json ? printJson({ file: flags.out }) : print(flags.out);
    });
}
