import { join } from 'node:path';
import type { Command } from 'commander';
import { bestReducer, reduceSource } from '../../reducer/reduce-source.js';
import { bugReport } from '../../report/bug-report.js';
import { makeDemo } from '../../report/demo/demo.js';
import { reproduceScript } from '../../report/reproduce.js';
import { getBug } from '../../store/bugs.js';
import { withDatabase, type Db } from '../../store/database.js';
import { exampleOf, findingsOf, saveReduced } from '../../store/findings.js';
import { withPool } from '../../workers/pool.js';
import { headerLine, headersOf } from '../header.js';
import { Toolbox } from '../matrix.js';
import { databaseOf, describe, type Flags } from '../options.js';
import { print, printJson, say, writeOutput } from '../output.js';
import { assemblyOf, originalCompiler } from '../stored.js';
import { bugArgument } from './bugs.js';
import { DEFAULT_REDUCE_SECONDS, lineCount } from './reduce.js';

/** A saved file of at most this many lines is already fit for a report, and keeps its author's names and comments. */
const SHORT_ENOUGH = 30;

async function exportBug(db: Db, id: number, flags: Flags & { out: string; demo: boolean }): Promise<string[]> {
  const bug = getBug(db, id);
  const [best] = findingsOf(db, id);
  const { stream, options } = best;
  const configuration = await originalCompiler(new Toolbox(flags), stream);
  if (!configuration)
    say(`cmm-fuzz: \`${stream.cc}\` is not here as ${stream.version}, so there is no assembly and no demonstration`);
  if (
    configuration &&
    !best.reduced &&
    (best.seed >= 0 || lineCount(best.source.text.replace(/^.*cmm-fuzz:.*\n/gm, '')) > SHORT_ENOUGH)
  ) {
    say(`reducing bug ${id}`);
    const settings = { ...options, reducer: bestReducer(best.source), seconds: DEFAULT_REDUCE_SECONDS };
    best.reduced = await withPool(flags.jobs, (pool) =>
      reduceSource(pool, best.source, configuration, best.finding, settings),
    );
    saveReduced(db, best.id, best.reduced);
  }

  const { source, finding } = exampleOf(best);
  const extension = source.language === 'c' ? 'c' : 'cc';
  const file = `reduced.${extension}`;
  const noDemo = { none: configuration ? 'it was switched off' : 'the compiler is not on this machine' };
  const demo = configuration && flags.demo ? await makeDemo(source, configuration, finding, options) : noDemo;
  // At the end, so that the lines keep the numbers that the report gives.
  const header =
    headersOf(source).length > 0
      ? undefined
      : headerLine({
          cc: stream.cc,
          opt: stream.opt,
          entry: options.entry,
          rules: stream.rules === 'c11' ? undefined : stream.rules,
          expect: 'miscompile',
        });
  const files = {
    [file]: header ? `${source.text.trimEnd()}\n${header}\n` : source.text,
    [`original.${extension}`]: best.source.text,
    'report.md': bugReport({
      bug,
      stream,
      source,
      finding,
      file,
      demo,
      assembly: await assemblyOf(configuration, source, finding),
    }),
    'reproduce.sh': reproduceScript(stream, options, file, 'runs' in demo && demo.runs[1].failed),
    ...(finding.evidence && {
      'reference.trace': finding.evidence.reference,
      'subject.trace': finding.evidence.subject,
    }),
    ...('text' in demo && { 'demo.c': demo.text }),
  };
  return Object.entries(files).map(([name, text]) => {
    writeOutput(join(flags.out, name), text, name.endsWith('.sh') ? 0o755 : undefined);
    return join(flags.out, name);
  });
}

export function addExport(program: Command): void {
  describe(
    program.command('export'),
    'write a bug report that is ready to file',
    ['timeout', 'memory', 'jobs', 'db', 'json'],
    ['export 3 --out bug-3'],
  )
    .addArgument(bugArgument('<id>'))
    .requiredOption('--out <folder>', 'where to write it')
    .option('--no-demo', 'do not write and run a two-thread program')
    .action(async (id: number, flags: Flags & { out: string; demo: boolean }) => {
      const files = await withDatabase(databaseOf(flags), false, (db) => exportBug(db, id, flags));
      return flags.json ? printJson({ files }) : print(files.join('\n'));
    });
}
