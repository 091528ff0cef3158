#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { BuildFailure } from '../compiler/compile.js';
import { codeOf, messageOf, Undecided, UserError } from '../support/errors.js';
import { packageVersion } from '../support/package-root.js';
import { addList, addMark, addMerge, addShow } from './commands/bugs.js';
import { addCheck } from './commands/check.js';
import { addDoctor } from './commands/doctor.js';
import { addExport } from './commands/export.js';
import { addFences } from './commands/fences.js';
import { addGen } from './commands/gen.js';
import { addInstallCompilers } from './commands/install-compilers.js';
import { addMatch } from './commands/match.js';
import { addModel } from './commands/model.js';
import { addRecheck } from './commands/recheck.js';
import { addReduce } from './commands/reduce.js';
import { addReport } from './commands/report.js';
import { addRun } from './commands/run.js';
import { addTrace } from './commands/trace.js';
import { addWorker } from './commands/worker.js';
import { describe, EXIT, withOutputAlias } from './options.js';
import { say } from './output.js';
import { exitOnSignals } from './signals.js';

function statusFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.clean : EXIT.usage;
  const expected = error instanceof UserError || error instanceof BuildFailure || codeOf(error) !== undefined;
  const label =
    error instanceof Undecided ? 'inconclusive: ' : expected ? '' : 'internal error (CMM_FUZZ_DEBUG=1 shows where): ';
  say(`cmm-fuzz: ${label}${process.env.CMM_FUZZ_DEBUG && error instanceof Error ? error.stack : messageOf(error)}`);
  return error instanceof Undecided ? EXIT.undecided : EXIT.usage;
}

const program = new Command('cmm-fuzz').version(packageVersion()).exitOverride().enablePositionalOptions();
program.configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'cmm-fuzz:')) });
describe(
  program,
  'Finds concurrency bugs in C compilers.',
  [],
  ['--seeds 1000', 'check bug.c --cc clang', 'run --help'],
);
for (const add of [
  addRun,
  addGen,
  addCheck,
  addTrace,
  addMatch,
  addReduce,
  addList,
  addShow,
  addMark,
  addExport,
  addRecheck,
  addReport,
  addWorker,
  addMerge,
  addDoctor,
  addInstallCompilers,
  addFences,
  addModel,
])
  add(program);

exitOnSignals();
process.on('uncaughtException', (error) => process.exit(statusFor(error)));
// A reader such as `head` may stop listening.
process.stdout.on('error', (error) =>
  process.exit(codeOf(error) === 'EPIPE' ? (process.exitCode ?? EXIT.clean) : statusFor(error)),
);
try {
  await program.parseAsync(withOutputAlias(process.argv.slice(2), program), { from: 'user' });
} catch (error) {
  process.exitCode = statusFor(error);
}
// A connection to a Redis that has gone away would keep the process alive.
process.stderr.write('', () => process.stdout.write('', () => process.exit()));
