import { join } from 'node:path';
import type { Command } from 'commander';
import { isHarmless } from '../../compiler/trusted-flags.js';
import { bestReducer, reduceSource } from '../../reducer/reduce-source.js';
import { bugReport } from '../../report/bug-report.js';
import { makeDemo } from '../../report/demo/demo.js';
import { reproduceScript } from '../../report/reproduce.js';
import { getBug } from '../../store/bugs.js';
import { withDatabase, type Db } from '../../store/database.js';
import { exampleOf, findingsOf, saveReduced } from '../../store/findings.js';
import { withPool } from '../../workers/pool.js';
import { Allowed } from '../allowed.js';
import { hasHeader, headerLine } from '../header.js';
import { Toolbox } from '../matrix.js';
import { databaseOf, describe, STORED_OPTIONS, withConfig, type Flags } from '../options.js';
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
  const allowed = new Allowed(flags);
  const original = await originalCompiler(new Toolbox({ ...flags, referenceCc: undefined }), allowed, best);
  const configuration = 'none' in original ? undefined : original;
  if ('none' in original) say(`cmm-fuzz: there is no assembly and no demonstration: ${original.none}`);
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
  const noDemo = 'none' in original ? original : { none: 'it was switched off' };
  const demo = configuration && flags.demo ? await makeDemo(source, configuration, finding, options) : noDemo;
  // At the end, so that the lines keep the numbers that the report gives.
  const header = hasHeader(source)
    ? undefined
    : headerLine({
        cc: stream.cc,
        opt: stream.opt,
        'reference-cc': finding.referenceCc,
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
    'reproduce.sh': reproduceScript(stream, options, file, {
      trusted: allowed.refusal(stream.cc, stream.opt) === undefined,
      referenceCc:
        isHarmless(finding.referenceCc, undefined) || !('none' in original) ? finding.referenceCc : undefined,
      demoFails: 'runs' in demo && demo.runs[1].failed,
    }),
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
    [...STORED_OPTIONS, 'jobs', 'db', 'json'],
    ['export 3 --out bug-3'],
  )
    .addArgument(bugArgument('<id>'))
    .requiredOption('-o, --out <folder>', 'where to write it')
    .option('--no-demo', 'do not write and run a two-thread program')
    .action(async (id: number, given: Flags & { out: string; demo: boolean }) => {
      const flags = await withConfig(given);
      const files = await withDatabase(databaseOf(flags), false, (db) => exportBug(db, id, flags));
      return flags.json ? printJson({ files }) : print(files.join('\n'));
    });
}
