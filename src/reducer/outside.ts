import { unwatchFile, watchFile } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { quote } from 'shlex';
import { llvmTool } from '../compiler/ir/passes.js';
import { sourceFileName } from '../compiler/source.js';
import { UserError } from '../support/errors.js';
import { packagePath } from '../support/package-root.js';
import { scratchEnvironment, withScratch } from '../support/scratch.js';
import { runTool } from '../support/tools.js';
import type { Goal } from './interesting.js';
import type { Effort } from './reduce-text.js';

/** Runs a reducer of others in `folder`, where it keeps its best text so far in the file `best`. */
async function drive(
  goal: Goal,
  { seconds, signal, progress }: Effort,
  folder: string,
  candidate: string,
  best: string,
  argv: readonly string[],
): Promise<string> {
  const { source, configuration, errors } = goal;
  const words = (list: readonly string[]): string => list.map(quote).join(' ');
  const includes = source.folder === undefined ? [] : ['-iquote', source.folder];
  // Most of C-Vise's candidates do not even parse, which is much quicker to find out without starting Node.
  const { argv: cc, limits: { confiner } } = configuration.compiler;
  const parses = [...(confiner ? [confiner, ''] : []), ...cc, ...(source.flags ?? []), ...includes, ...errors, '-fsyntax-only'];
  const test = [process.execPath, packagePath('dist/reducer/outside-test.js'), join(folder, 'goal.json')];
  const script = [
    '#!/bin/sh',
    `file="${candidate}"`,
    `cd ${quote(process.cwd())} || exit 1`,
    `${source.ir ? '' : `${words(parses)} "$file" && `}exec ${words(test)} "$file"\n`,
  ];
  await writeFile(join(folder, 'goal.json'), JSON.stringify(goal));
  await writeFile(join(folder, 'test.sh'), script.join('\n'), { mode: 0o755 });
  for (const name of new Set([sourceFileName(source), best])) await writeFile(join(folder, name), source.text);
  watchFile(join(folder, best), { interval: 500, persistent: false }, ({ size }) => size > 0 && progress?.(size));
  const limits = { seconds, megabytes: 0 };
  const run = await runTool(argv, { cwd: folder, scratch: folder, limits, env: scratchEnvironment(), signal });
  unwatchFile(join(folder, best));
  if (!run.ok && !run.timedOut)
    throw new UserError(`${basename(argv[0])} failed: ${`${run.stdout}${run.stderr}`.trim().split('\n').at(-1)}`);
  return readFile(join(folder, best), 'utf8');
}

export function reduceWithCvise(goal: Goal, effort: Effort): Promise<string> {
  const name = sourceFileName(goal.source);
  const flags = ['--n', String(effort.jobs), '--tidy', '--skip-interestingness-test-check', '--skip-key-off'];
  return withScratch((folder) =>
    drive(goal, effort, folder, `$PWD/${name}`, name, ['cvise', ...flags, './test.sh', name]),
  );
}

export async function reduceWithLlvm(goal: Goal, effort: Effort): Promise<string> {
  const program = await llvmTool(goal.configuration.compiler, 'llvm-reduce');
  const argv = [program, '--test=./test.sh', `-j=${effort.jobs}`, '-o', 'best.ll', sourceFileName(goal.source)];
  const text = await withScratch((folder) => drive(goal, effort, folder, '$(realpath "$1")', 'best.ll', argv));
  return text.replace(/^(; ModuleID|source_filename) .*\n/gm, '').trimStart();
}
