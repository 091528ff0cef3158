import { unwatchFile, watchFile } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { quote } from 'shlex';
import { sourceFileName } from '../compiler/source.js';
import { UserError } from '../support/errors.js';
import { packagePath } from '../support/package-root.js';
import { scratchEnvironment, withScratch } from '../support/scratch.js';
import { runTool } from '../support/tools.js';
import type { Goal } from './interesting.js';
import type { Effort } from './reduce-text.js';

export function reduceWithCvise(goal: Goal, { jobs, seconds, signal, progress }: Effort): Promise<string> {
  return withScratch(async (folder) => {
    const name = sourceFileName(goal.source);
    const words = (argv: readonly string[]): string => argv.map(quote).join(' ');
    const includes = goal.source.folder === undefined ? [] : ['-iquote', goal.source.folder];
    // Most candidates do not even parse, which is much quicker to find out without starting Node.
    const parses = [...goal.configuration.compiler.argv, ...includes, ...goal.errors, '-fsyntax-only'];
    const test = [process.execPath, packagePath('dist/reducer/cvise-test.js'), join(folder, 'goal.json')];
    const script = `#!/bin/sh\nfile="$PWD/${name}"\ncd ${quote(process.cwd())} || exit 1\n${words(parses)} "$file" && exec ${words(test)} "$file"\n`;
    await writeFile(join(folder, 'goal.json'), JSON.stringify(goal));
    await writeFile(join(folder, 'test.sh'), script, { mode: 0o755 });
    await writeFile(join(folder, name), goal.source.text);
    const limits = { seconds, megabytes: 0 };
    // C-Vise keeps its best text in the file that it was given.
    watchFile(join(folder, name), { interval: 500, persistent: false }, ({ size }) => size > 0 && progress?.(size));
    const run = await runTool(
      [
        'cvise',
        '--n',
        String(jobs),
        '--tidy',
        '--skip-interestingness-test-check',
        '--skip-key-off',
        './test.sh',
        name,
      ],
      {
        cwd: folder,
        scratch: folder,
        limits,
        env: scratchEnvironment(),
        signal,
      },
    );
    unwatchFile(join(folder, name));
    if (!run.ok && !run.timedOut)
      throw new UserError(`C-Vise failed: ${`${run.stdout}${run.stderr}`.trim().split('\n').at(-1)}`);
    return readFile(join(folder, name), 'utf8');
  });
}
