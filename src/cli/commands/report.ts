import type { Command } from 'commander';
import pLimit from 'p-limit';
import { htmlReport, type BugView } from '../../report/html/page.js';
import { findingsByDay, listBugs, sightings } from '../../store/bugs.js';
import { countChecks } from '../../store/coverage.js';
import { withDatabase } from '../../store/database.js';
import { exampleOf, findingsOf } from '../../store/findings.js';
import { defaultJobs } from '../../workers/pool.js';
import { Toolbox } from '../matrix.js';
import { databaseOf, describe, type Flags } from '../options.js';
import { print, printJson, writeOutput } from '../output.js';
import { assemblyOf, originalCompiler } from '../stored.js';

export function addReport(program: Command): void {
  describe(
    program.command('report'),
    'write all bugs to one HTML file',
    ['db', 'json'],
    ['report', 'report --out public/index.html'],
  )
    .option('-o, --out <file>', 'where to write it', 'reports/report.html')
    .action((flags: Flags & { out: string }) =>
      withDatabase(databaseOf(flags), false, async (db) => {
        const toolbox = new Toolbox(flags);
        const bugs = await pLimit(defaultJobs()).map(listBugs(db), async (bug): Promise<BugView> => {
          const [best] = findingsOf(db, bug.id);
          const { source, finding } = exampleOf(best);
          const assembly = await assemblyOf(await originalCompiler(toolbox, best.stream), source, finding);
          return { bug, built: `${best.stream.cc} ${best.stream.opt}`, text: source.text, finding, assembly };
        });
        writeOutput(
          flags.out,
          htmlReport({ checks: countChecks(db), bugs, sightings: sightings(db), days: findingsByDay(db) }),
        );
        return flags.json ? printJson({ file: flags.out }) : print(flags.out);
      }),
    );
}
