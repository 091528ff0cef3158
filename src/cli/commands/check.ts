import type { Command } from 'commander';
import pLimit from 'p-limit';
import { adoptOldBugs } from '../../campaign/adopt.js';
import { saveFaults } from '../../campaign/save.js';
import { curesByCount } from '../../campaign/store/bugs.js';
import { openDatabase, type Db } from '../../campaign/store/database.js';
import { Triage } from '../../campaign/triage.js';
import { withPool, type Pool } from '../../campaign/workers/pool.js';
import { configurationLabel } from '../../compiler/compiler.js';
import { unbuilt, worstVerdict, type CheckResult } from '../../judge/result.js';
import { isFolder } from '../../reading/sources.js';
import { MachineFault, UserError } from '../../support/errors.js';
import { withFlaws } from '../../triage/attribute.js';
import { ownFindings } from '../../triage/baseline.js';
import type { KnownFlaw } from '../../triage/known.js';
import { filesToCheck } from '../folders.js';
import { readInput } from '../input.js';
import { matrixOf, Toolbox } from '../matrix.js';
import { CASE_OPTIONS, databaseOf, describe, EXIT, EXIT_SKIP, knownFlaws, type Flags } from '../options.js';
import { paint, print, printJson, say } from '../output.js';
import { planChecks, sayRefused, type Planned } from '../plan.js';
import { EXIT_FOR, resultJson, resultText } from '../results.js';

interface CheckFlags extends Flags {
  explain?: boolean;
  save?: boolean;
  forBisect?: boolean;
}

interface Outcome {
  file: string;
  planned?: Planned;
  result: CheckResult;
  where: string;
  /** Bad input, which does not keep the other files from being checked. */
  error?: boolean;
  bugs?: number[];
}

/** Undefined if the header expects nothing. */
function isExpected({ planned, result }: Outcome): boolean | undefined {
  const { expect, kind } = planned?.header ?? {};
  return (
    expect &&
    expect === result.verdict &&
    (kind === undefined || result.findings.some((finding) => finding.kind === kind))
  );
}

function badInput(file: string, error: unknown, planned?: Planned): Outcome {
  if (!(error instanceof UserError)) throw error;
  return { file, planned, result: unbuilt(error.message), where: file, error: true };
}

async function runCheck(
  planned: Planned,
  toolbox: Toolbox,
  pool: Pool,
  flags: CheckFlags,
  flaws: readonly KnownFlaw[],
  db: Db | undefined,
): Promise<Outcome> {
  const { source, cc, opt, referenceCc, options } = planned;
  sayRefused(planned, toolbox);
  try {
    const configuration = await toolbox.configuration(cc, opt, referenceCc);
    const checked = await pool.check(
      source,
      source.ir ? configuration : await toolbox.withSecondOpinion(configuration),
      {
        ...options,
        explain: flags.explain,
      },
    );
    const where = `${source.name}, ${configurationLabel(configuration)}`;
    const outcome = { file: source.name, planned, result: checked, where };
    if (flags.forBisect && !db) return outcome;
    const triage = new Triage(pool, configuration, options, { flaws, cures: db && curesByCount(db) });
    const faults = await triage.faults(source, ownFindings(checked)).catch((error: unknown) => {
      if (!(error instanceof MachineFault)) throw error;
      say(`cmm-fuzz: ${source.name}: the flaw is not known${db ? ', and nothing is saved' : ''}: ${error.message}`);
    });
    if (!faults) return outcome;
    if (db && faults.length > 0) await adoptOldBugs(db, pool, [configuration], flaws);
    const bugs = db && (await saveFaults(db, triage, source, configuration, options, faults));
    return { ...outcome, result: withFlaws(checked, faults, flaws), bugs };
  } catch (error) {
    return badInput(source.name, error, planned);
  }
}

function outcomeText(outcome: Outcome, suite: boolean): string {
  const { result, where, planned, bugs = [] } = outcome;
  const expected = isExpected(outcome);
  const text = suite && expected ? `as expected, ${result.verdict}: ${where}` : resultText(result, where);
  const surprise =
    expected === false
      ? [
          paint.bad(
            `  unexpected: the header says ${[planned?.header.expect, planned?.header.kind].filter(Boolean).join(', ')}`,
          ),
        ]
      : [];
  return [text, ...surprise, ...bugs.map((id) => `  saved as bug ${id}`)].join('\n');
}

async function check(paths: string[], flags: CheckFlags): Promise<number> {
  const suite = paths.some(isFolder);
  const toolbox = new Toolbox(flags);
  const flaws = await knownFlaws(flags);
  if (flags.cc || flags.opt) await toolbox.all(matrixOf(flags));
  const files = await filesToCheck(paths, flags, toolbox);
  const db = flags.save ? openDatabase(databaseOf(flags), 'create') : undefined;
  const outcomes: Outcome[] = [];
  const errors = new Set<string | undefined>();
  await withPool(flags.jobs, async (pool) => {
    const reading = pLimit(pool.jobs);
    const checking = pLimit(pool.jobs);
    const ofFile = async (file: string): Promise<Outcome[]> => {
      try {
        return await Promise.all(
          (await planChecks(await readInput(file, flags, toolbox), flags, toolbox)).map((planned) =>
            checking(() => runCheck(planned, toolbox, pool, flags, flaws, db)),
          ),
        );
      } catch (error) {
        return [badInput(file, error)];
      }
    };
    for (const pending of files.map((file) => reading(() => ofFile(file)))) {
      const own = await pending;
      // Two compilers that reject one file say the same thing twice.
      const failed = own.filter(({ error }) => error);
      for (const { result } of failed.length === own.length ? failed.slice(0, 1) : failed)
        if (errors.size < errors.add(result.reason).size) say(`cmm-fuzz: ${result.reason}`);
      for (const outcome of own) if (!flags.json && !outcome.error) print(outcomeText(outcome, suite));
      outcomes.push(...own);
    }
  }).finally(() => db?.close());

  const documents = outcomes.map((outcome) => {
    const { file, planned, result, bugs } = outcome;
    return {
      ...resultJson(result),
      file,
      cc: planned?.cc,
      opt: planned?.opt,
      expected: planned?.header.expect,
      asExpected: isExpected(outcome),
      bugs,
    };
  });
  if (flags.json && !(files.length === 1 && outcomes.every(({ error }) => error)))
    printJson(documents.length === 1 && !suite ? documents[0] : documents);
  // In a folder, a verdict that its header expects is no news, and any other is. Nor is an inherited finding news.
  const verdicts = outcomes.map((outcome) => {
    const expected = suite ? isExpected(outcome) : undefined;
    const { verdict, findings } = outcome.result;
    if (findings.length > 0 && ownFindings(outcome.result).length === 0) return 'valid';
    return expected === undefined ? verdict : expected ? 'valid' : 'miscompile';
  });
  if (!flags.json && files.length > 1) {
    const count = (wanted: (outcome: Outcome) => boolean): number => outcomes.filter(wanted).length;
    const byVerdict = ['valid', 'miscompile', 'inconclusive'].map(
      (verdict) => `${count(({ result }) => result.verdict === verdict)} ${verdict}`,
    );
    const surprises =
      count(({ planned }) => planned?.header.expect !== undefined) > 0
        ? `; ${count((outcome) => isExpected(outcome) === false)} unexpected`
        : '';
    print(`${outcomes.length} checks: ${byVerdict.join(', ')}${surprises}`);
  }
  return errors.size > 0 ? EXIT.usage : EXIT_FOR[worstVerdict(verdicts)];
}

export function addCheck(program: Command): void {
  // This also covers a command line that is refused, and a compiler that is missing.
  process.on('exit', (status) => {
    const isUntestable = status === EXIT.usage || status === EXIT.undecided;
    if (isUntestable && process.argv.includes('--for-bisect')) process.exitCode = EXIT_SKIP;
  });
  describe(
    program.command('check'),
    'give a verdict on C, C++, LLVM IR or litmus tests; a folder runs as a regression suite',
    [...CASE_OPTIONS, 'referenceCc', 'baseline', 'verify', 'jobs', 'flaws', 'knownFlaws', 'db', 'json'],
    [
      'check bug.c --cc clang --opt -O2',
      'check --explain --entry worker --cc aarch64-linux-gnu-gcc - < pasted.c',
      'check server.c --with queue.c --arg 4',
      'check licm.ll --passes licm',
      'check bug.c --cc build/bin/clang --baseline clang-22',
      'check corpus/',
    ],
  )
    .argument('<file...>', 'files, folders, or - for standard input')
    .option('--explain', 'print the derivation of a valid check')
    .option('--save', 'store each finding as a bug')
    .option('--for-bisect', `exit with ${EXIT_SKIP} in place of 2 and 3, as \`git bisect run\` wants, and seek no flaw`)
    .action(async (paths: string[], flags: CheckFlags) => void (process.exitCode = await check(paths, flags)));
}
