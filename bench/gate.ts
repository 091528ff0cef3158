import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { build } from 'esbuild';
import { execa } from 'execa';
import { printTable } from '../src/cli/output.js';
import { packagePath } from '../src/support/package-root.js';
import { withScratch } from '../src/support/scratch.js';
import { PATCHES } from './gate/patches.js';

// Gives the gate one bad patch after another, each with an empty database, and stops it at its first regression.
const { values } = parseArgs({
  options: { only: { type: 'string', default: '' }, duration: { type: 'string', default: '2m' } },
});
const GOAL = 0.95;
const MAIN = packagePath('dist/cli/main.js');

/** Only the subject goes through the patch. */
const wrapper = (cc: string, patched: string): string => `#!/bin/sh
case " $* " in *" -emit-llvm "* | *" -E "* | *" -### "*) ;; *" -O2 "*) case " $* " in *" -c "* | *" -S "*) exec ${patched} "$@" ;; esac ;; esac
exec ${cc} "$@"
`;

/** The seconds until the first regression and its kind, or undefined if there is none. */
async function gate(patched: string, cc: string, db: string): Promise<{ seconds: number; kind: string } | undefined> {
  const began = Date.now();
  const flags = ['--cc', patched, '--baseline', cc, '--duration', values.duration, '--db', db, '--no-reduce', '--json'];
  const run = execa(process.execPath, [MAIN, ...flags], { reject: false });
  let seconds = Infinity;
  run.stderr.on('data', (text: Buffer) => {
    if (!text.includes('(regression')) return;
    seconds = Math.min(seconds, (Date.now() - began) / 1000);
    run.kill('SIGINT');
  });
  const { stdout, stderr, exitCode } = await run;
  if (exitCode === 2) throw new Error(stderr);
  const { bugs } = JSON.parse(stdout) as { bugs: { kind: string }[] };
  return bugs.length > 0 ? { seconds, kind: bugs[0].kind } : undefined;
}

await withScratch(async (folder) => {
  const bundle = join(folder, 'patched.cjs');
  await build({ entryPoints: [packagePath('bench/gate/patched.ts')], outfile: bundle, bundle: true, platform: 'node' });
  const rows: (string | number)[][] = [];
  let caught = 0;
  for (const [number, { cc, fault }] of PATCHES.entries()) {
    if (!`${cc}: ${fault.name}`.includes(values.only)) continue;
    const patched = join(folder, `patched-${number}`);
    writeFileSync(patched, wrapper(cc, `${process.execPath} ${bundle} ${number}`), { mode: 0o755 });
    const found = await gate(patched, cc, join(folder, `${number}.db`));
    if (found) caught++;
    rows.push([cc, fault.name, found?.kind ?? 'missed', found?.seconds.toFixed(0) ?? '']);
    console.error(rows.at(-1)?.join(', '));
  }
  printTable([['compiler', 'fault', 'finding', 'seconds'], ...rows]);
  console.log(`\nThe gate catches ${caught} of ${rows.length}.`);
  if (!(caught >= GOAL * rows.length && caught > 0)) process.exitCode = 1;
});
