#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { BuildFailure } from '../compiler/failure.js';
import { codeOf, messageOf, Undecided, UserError } from '../support/errors.js';
import { packageVersion } from '../support/package-root.js';
import { describe, EXIT, withOutputAlias } from './options.js';
import { say } from './output.js';
import { exitOnSignals } from './signals.js';

const COMMANDS = new Map<string, () => Promise<(program: Command) => void>>([
  ['run', async () => (await import('./commands/run.js')).addRun],
  ['sweep', async () => (await import('./commands/sweep.js')).addSweep],
  ['gen', async () => (await import('./commands/gen.js')).addGen],
  ['check', async () => (await import('./commands/check.js')).addCheck],
  ['trace', async () => (await import('./commands/trace.js')).addTrace],
  ['match', async () => (await import('./commands/match.js')).addMatch],
  ['reduce', async () => (await import('./commands/reduce.js')).addReduce],
  ['list', async () => (await import('./commands/bugs.js')).addList],
  ['show', async () => (await import('./commands/bugs.js')).addShow],
  ['mark', async () => (await import('./commands/bugs.js')).addMark],
  ['export', async () => (await import('./commands/export.js')).addExport],
  ['recheck', async () => (await import('./commands/recheck.js')).addRecheck],
  ['bisect', async () => (await import('./commands/bisect.js')).addBisect],
  ['coverage', async () => (await import('./commands/coverage.js')).addCoverage],
  ['report', async () => (await import('./commands/report.js')).addReport],
  ['worker', async () => (await import('./commands/worker.js')).addWorker],
  ['merge', async () => (await import('./commands/bugs.js')).addMerge],
  ['doctor', async () => (await import('./commands/doctor.js')).addDoctor],
  ['install-compilers', async () => (await import('./commands/install-compilers.js')).addInstallCompilers],
  ['fences', async () => (await import('./commands/fences.js')).addFences],
  ['mappings', async () => (await import('./commands/mappings.js')).addMappings],
  ['model', async () => (await import('./commands/model.js')).addModel],
]);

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
// Loading every command takes longer than many of them run.
const named = COMMANDS.get(process.argv[2]);
for (const load of named ? [named] : COMMANDS.values()) (await load())(program);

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
