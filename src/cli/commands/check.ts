import type { Command } from 'commander';
import { worstVerdict } from '../../judge/result.js';
import { isFolder } from '../../reading/sources.js';
import {
  checkFiles,
  isExpected,
  outcomeJson,
  outcomeText,
  ownVerdict,
  type CheckFlags,
  type Outcome,
} from '../checking.js';
import { filesToCheck } from '../folders.js';
import { readInput } from '../input.js';
import { matrixOf, Toolbox } from '../matrix.js';
import { CASE_OPTIONS, describe, EXIT, EXIT_SKIP } from '../options.js';
import { print, printJson, say } from '../output.js';
import { EXIT_FOR } from '../results.js';

async function check(paths: string[], flags: CheckFlags): Promise<number> {
  const suite = paths.some(isFolder);
  const toolbox = new Toolbox(flags);
  if (flags.cc || flags.opt) await toolbox.all(matrixOf(flags));
  const files = await filesToCheck(paths, flags, toolbox);
  const errors = new Set<string | undefined>();
  const pending = files.map((file) => ({ file, read: () => readInput(file, flags, toolbox) }));
  const outcomes = await checkFiles(pending, flags, toolbox, (own) => {
    // Two compilers that reject one file say the same thing twice.
    const failed = own.filter(({ error }) => error);
    for (const { result } of failed.length === own.length ? failed.slice(0, 1) : failed)
      if (errors.size < errors.add(result.reason).size) say(`cmm-fuzz: ${result.reason}`);
    for (const outcome of own) if (!flags.json && !outcome.error) print(outcomeText(outcome, suite));
  });

  const documents = outcomes.map(outcomeJson);
  if (flags.json && !(files.length === 1 && outcomes.every(({ error }) => error)))
    printJson(documents.length === 1 && !suite ? documents[0] : documents);
  // In a folder, a verdict that its header expects is no news, and any other is.
  const verdicts = outcomes.map((outcome) => {
    const expected = suite ? isExpected(outcome) : undefined;
    const own = ownVerdict(outcome);
    const isInherited = own !== outcome.result.verdict;
    if (expected === undefined || isInherited) return own;
    return expected ? 'valid' : 'miscompile';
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
      'check --project build/compile_commands.json',
    ],
  )
    .argument('[file...]', 'files, folders, or - for standard input')
    .option('--project <file>', 'check the sources of a compile_commands.json that have atomics, locks or volatile')
    .option('--explain', 'print the derivation of a valid check')
    .option('--save', 'store each finding as a bug')
    .option('--for-bisect', `exit with ${EXIT_SKIP} in place of 2 and 3, as \`git bisect run\` wants, and seek no flaw`)
    .action(async (paths: string[], flags: CheckFlags, command: Command) => {
      if (flags.project === undefined && paths.length === 0) command.error("error: missing required argument 'file'");
      process.exitCode = await (flags.project === undefined
        ? check(paths, flags)
        : (await import('../project.js')).checkProject(flags.project, paths, flags));
    });
}
