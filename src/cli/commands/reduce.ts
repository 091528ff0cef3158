import { Option, type Command } from 'commander';
import { Triage } from '../../campaign/triage.js';
import { withPool } from '../../campaign/workers/pool.js';
import { configurationLabel } from '../../compiler/compiler.js';
import { bestReducer, REDUCERS, type Reducer } from '../../reducer/reduce-source.js';
import { DEFAULT_REDUCE_SECONDS } from '../../support/defaults.js';
import { Undecided, UserError } from '../../support/errors.js';
import { findProgram } from '../../support/tools.js';
import { duration } from '../duration.js';
import { readInput } from '../input.js';
import { Toolbox } from '../matrix.js';
import { CASE_OPTIONS, describe, knownFlaws, type Flags } from '../options.js';
import { paint, print, printJson, say, writeOutput } from '../output.js';
import { planChecks } from '../plan.js';
import { diagnostic } from '../report/diagnostic.js';
import { stopOnSignal } from '../signals.js';

const lineCount = (text: string): number => text.trimEnd().split('\n').length;

/** Speaks each time that a tenth of the text has gone. */
function sayProgress(original: number): (length: number) => void {
  let said = original;
  return (length) => {
    if (length <= 0.9 * said) say(`  down to ${(said = length)} characters, from ${original}`);
  };
}

async function reduce(
  file: string,
  flags: Flags & { output: string; reducer?: Reducer; duration?: number },
): Promise<void> {
  const toolbox = new Toolbox(flags);
  const flaws = await knownFlaws(flags);
  const input = await readInput(file, flags, toolbox);
  if (flags.reducer === 'cvise' && !findProgram('cvise'))
    throw new UserError('cvise not found (on Debian: apt-get install cvise)');
  if (flags.reducer === 'tree' && bestReducer(input.source) !== 'tree')
    throw new UserError(`${file}: only an unchanged generated program has a tree to reduce`);
  if (flags.reducer === (input.source.ir ? 'cvise' : 'llvm-reduce'))
    throw new UserError(`${file}: llvm-reduce is for LLVM IR, and cvise for C and C++`);
  await withPool(flags.jobs, async (pool) => {
    let reason: string | undefined;
    for (const { source, cc, opt, referenceCc, options } of await planChecks(input, flags, toolbox)) {
      const configuration = await toolbox.configuration(cc, opt, referenceCc);
      const reducer = flags.reducer ?? bestReducer(source, configuration.compiler);
      const result = await pool.check(source, configuration, { ...options, observe: true });
      reason ??= result.reason;
      if (result.verdict !== 'miscompile') continue;
      const label = configurationLabel(configuration);
      say(`reducing the ${result.findings[0].kind} (${label}) with the ${reducer} reducer`);
      const triage = new Triage(pool, configuration, options, { flaws });
      const [fault] = await triage.faults(source, result.findings.slice(0, 1));
      const smaller = (await triage.reduce(source, fault, {
        reducer,
        seconds: flags.duration ?? DEFAULT_REDUCE_SECONDS,
        signal: reducer === 'tree' ? undefined : stopOnSignal().signal,
        progress: sayProgress(source.text.length),
      })) ?? { source, fault };
      if (smaller.source === source) say('each smaller program that was found has another flaw, so this one stays');
      const waiting = smaller.fault.finding.observable
        ? undefined
        : await triage.addWait(smaller.source, smaller.fault);
      if (waiting) say('added a wait, so that a second thread can observe the fault without a race');
      const { text, finding } = waiting ?? { text: smaller.source.text, finding: smaller.fault.finding };
      writeOutput(flags.output, text);
      const sizes = { before: lineCount(source.text), after: lineCount(text) };
      if (flags.json) return printJson({ output: flags.output, cc, opt, reducer, kind: finding.kind, lines: sizes });
      return print(
        `${diagnostic(finding, label, paint)}\n\n${flags.output}: ${sizes.after} lines, from ${sizes.before}`,
      );
    }
    throw reason
      ? new Undecided(reason)
      : new UserError(`${input.source.name}: the check is valid, so there is nothing to reduce`);
  });
}

export function addReduce(program: Command): void {
  describe(
    program.command('reduce'),
    'shrink a failing program to a small one that fails the same way',
    [...CASE_OPTIONS, 'referenceCc', 'verify', 'jobs', 'flaws', 'knownFlaws', 'json'],
    ['reduce big.i -o small.c --cc clang --opt -O2'],
  )
    .argument('<file>')
    .requiredOption('-o, --output <file>', 'where to write the result')
    .addOption(
      new Option(
        '--reducer <name>',
        'default: tree for a generated program, else llvm-reduce or cvise if it is installed, else text',
      ).choices(REDUCERS),
    )
    .option(
      '--duration <time>',
      `after this long, or at Ctrl-C, all but tree give their best so far (default: ${DEFAULT_REDUCE_SECONDS / 60}m)`,
      duration,
    )
    .action(reduce);
}
