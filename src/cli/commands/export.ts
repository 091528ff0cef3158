import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Command } from 'commander';
import { quote } from 'shlex';
import { getBug, sightings } from '../../campaign/store/bugs.js';
import { withDatabase, type Db } from '../../campaign/store/database.js';
import { buildOf, exampleOf, findingsOf } from '../../campaign/store/findings.js';
import { withPool } from '../../campaign/workers/pool.js';
import { sourceFileName, unitsOf } from '../../compiler/source.js';
import { isHarmless } from '../../compiler/trusted-flags.js';
import { optWords } from '../../compiler/words.js';
import { cureHeaders } from '../../triage/known.js';
import { demoFileName } from '../../triage/witness/demo/run.js';
import { unwitnessed, type Witness } from '../../triage/witness/witness.js';
import { Allowed } from '../allowed.js';
import { Dossier } from '../dossier.js';
import { hasHeader, headerLine } from '../header.js';
import { Toolbox } from '../matrix.js';
import { databaseOf, describe, knownFlaws, STORED_OPTIONS, withConfig, type Flags } from '../options.js';
import { print, printJson, say, writeOutput } from '../output.js';
import { bugReport } from '../report/bug-report.js';
import { reproduceScript } from '../report/reproduce.js';
import { suiteTest } from '../report/suite/test.js';
import { assemblyOf, originalCompiler } from '../stored.js';
import { bugArgument } from './bugs.js';

function witnessFiles(witness: Witness, demoFile: string): Record<string, string> {
  if (witness.kind === 'litmus') return { 'witness.litmus': witness.text, 'source.litmus': witness.source };
  const demo = witness.kind === 'demo' ? witness : witness.demo;
  return demo ? { [demoFile]: demo.text } : {};
}

async function exportBug(db: Db, id: number, flags: Flags & { out: string; demo: boolean }): Promise<string[]> {
  getBug(db, id); // throws if there is none
  const flaws = await knownFlaws(flags);
  const [best] = findingsOf(db, id);
  const { options } = best;
  const allowed = new Allowed(flags);
  const original = await originalCompiler(
    new Toolbox({ ...flags, referenceCc: undefined, baseline: undefined }),
    allowed,
    best,
  );
  if ('none' in original) say(`cmm-fuzz: the report has only what is stored, and no assembly: ${original.none}`);
  const { stages, configuration, right } =
    'none' in original
      ? {}
      : await withPool(flags.jobs, async (pool) => {
          const dossier = new Dossier(db, pool, best, original, flaws);
          const own = await dossier.complete(flags.demo);
          await dossier.tryOtherVersions();
          return {
            stages: own,
            configuration: dossier.configuration,
            right: dossier.isShown ? dossier.right : undefined,
          };
        });

  // The flags that the test case brought along are now part of the command.
  const stream = { ...buildOf(best), cc: [best.stream.cc, ...(best.source.flags ?? []).map(quote)].join(' ') };
  const { source, finding } = exampleOf(best);
  const extension = source.ir ? 'll' : source.language === 'c' ? 'c' : 'cc';
  const parts = unitsOf(source).slice(1);
  const file = `reduced.${extension}`;
  const passes = source.ir?.passes ?? optWords(stream.opt).passes;
  const witness =
    !flags.demo && best.witness?.kind !== 'litmus'
      ? unwitnessed('the demo was switched off')
      : (best.witness ?? unwitnessed('none was sought, since the compiler was not run or does not show the fault'));
  const isTestable = configuration && right && (source.ir || passes === undefined);
  const test = isTestable ? await suiteTest({ configuration, right, source, finding, witness, stages }) : undefined;
  // At the end, so that the lines keep the numbers that the report gives.
  const header = hasHeader(source)
    ? undefined
    : headerLine({
        cc: stream.cc,
        opt: stream.opt,
        'reference-cc': finding.referenceCc,
        entry: options.entry,
        passes: source.ir?.passes,
        rules: stream.rules === 'c11' ? undefined : stream.rules,
        expect: 'miscompile',
      });
  const files = {
    [file]: header ? `${source.text.trimEnd()}\n${source.ir ? header.replace('//', ';') : header}\n` : source.text,
    ...Object.fromEntries(parts.map((part) => [sourceFileName(part), part.text])),
    [`original.${extension}`]: best.source.text,
    'report.md': bugReport({
      bug: getBug(db, id),
      stream,
      drawn: best.finding.opt,
      source,
      finding,
      file,
      witness,
      stages,
      test,
      sightings: sightings(db).filter((one) => one.bug === id),
      assembly: await assemblyOf(configuration, source, finding),
    }),
    'reproduce.sh': reproduceScript(buildOf(best), options, file, {
      flags: best.source.flags,
      more: [
        ...[...parts.map(sourceFileName), ...(source.prebuilt ?? [])].flatMap((part) => ['--with', part]),
        ...(options.args ?? []).map((text) => `--arg=${text}`),
        ...(passes === undefined ? [] : [`--passes=${passes}`]),
      ],
      trusted: allowed.refusal(best.stream.cc, stream.opt) === undefined,
      referenceCc:
        isHarmless(finding.referenceCc, undefined) || !('none' in original) ? finding.referenceCc : undefined,
      demo:
        witness.kind === 'demo' && configuration?.compiler.target === 'x86-64'
          ? demoFileName(source.language)
          : undefined,
    }),
    ...(finding.evidence && {
      'reference.trace': finding.evidence.reference,
      'subject.trace': finding.evidence.subject,
    }),
    ...Object.fromEntries(
      cureHeaders(getBug(db, id).cure, flaws).map((path) => [basename(path), readFileSync(path, 'utf8')]),
    ),
    ...witnessFiles(witness, demoFileName(source.language)),
    ...(test && { [test.file]: test.head + test.body }),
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
    [...STORED_OPTIONS, 'jobs', 'flaws', 'knownFlaws', 'db', 'json'],
    ['export 3 --out bug-3'],
  )
    .addArgument(bugArgument('<id>'))
    .requiredOption('-o, --out <folder>', 'where to write it')
    .option('--no-demo', 'do not run or write a demo')
    .action(async (id: number, given: Flags & { out: string; demo: boolean }) => {
      const flags = await withConfig(given);
      const files = await withDatabase(databaseOf(flags), 'write', (db) => exportBug(db, id, flags));
      return flags.json ? printJson({ files }) : print(files.join('\n'));
    });
}
