import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { execa } from 'execa';
import pLimit from 'p-limit';
import type { Bug } from '../src/campaign/store/bugs.js';
import { packagePath } from '../src/support/package-root.js';
import { bugsPage, publishedFlaws, type Published } from './published.js';

// Files the case of each published flaw as if the table of known flaws were empty, and prints the title, cause and
// witness that it gets.
const { values } = parseArgs({
  options: {
    /** A regular expression for the ids of the flaws. */
    only: { type: 'string', default: '' },
    /** Where to keep the reports, one folder for each flaw. */
    out: { type: 'string' },
    /** Uses the table after all, and writes reports/ and docs/bugs.md. */
    publish: { type: 'boolean', default: false },
    jobs: { type: 'string', default: '2' },
  },
});
const scratch = mkdtempSync(join(tmpdir(), 'cmm-fuzz-filing-'));

const home = values.publish ? packagePath('reports') : resolve(values.out ?? scratch, 'reports');

async function file({ id, case: name, cc, opt, referenceCc }: Published): Promise<Bug[]> {
  // A report names the file as it was given.
  const cwd = join(scratch, id);
  mkdirSync(cwd);
  copyFileSync(packagePath(`corpus/${name}`), join(cwd, name));
  const cli = async (...args: string[]): Promise<string> => {
    const run = await execa('node', [packagePath('dist/cli/main.js'), ...args], { cwd, reject: false });
    if (run.exitCode !== 0 && run.exitCode !== 1) throw new Error(run.stderr || run.stdout);
    return run.stdout;
  };
  const settings = [
    ...['--cc', cc, `--opt=${opt}`, '--jobs', '1'],
    ...(referenceCc ? ['--reference-cc', referenceCc] : []),
    ...(values.publish ? [] : ['--no-known-flaws']),
  ];
  await cli('check', name, '--save', ...settings);
  const out = join(home, id);
  rmSync(out, { recursive: true, force: true });
  await cli('export', '1', '--out', out, ...settings);
  const bugs = JSON.parse(await cli('list', '--json')) as Bug[];
  const why = /^This finding is unwitnessed: (.*)/m.exec(readFileSync(join(out, 'report.md'), 'utf8'))?.[1];
  const lines = bugs.map(
    ({ title, cause, cure, witness }) => `  ${title}\n    ${cause}; ${cure ?? 'no cure'}; ${witness}`,
  );
  console.log([id, ...lines, ...(why ? [`    ${why}`] : [])].join('\n'));
  return bugs;
}

const flaws = publishedFlaws().filter(({ id }) => new RegExp(values.only).test(id));
const filed = await pLimit(Number(values.jobs)).map(flaws, (flaw) =>
  file(flaw).catch((error: Error): Bug[] => (console.log(`${flaw.id}\n  failed: ${error.message}`), [])),
);
rmSync(scratch, { recursive: true });
if (values.publish) writeFileSync(packagePath('docs/bugs.md'), bugsPage());
const count = (holds: (bugs: Bug[]) => boolean): number => filed.filter(holds).length;
const witnessed = count(
  (bugs) =>
    bugs.length > 0 && bugs.every(({ witness, kind }) => witness !== 'unwitnessed' || kind === 'compiler-crash'),
);
console.log(
  `${flaws.length} flaws: ${count((bugs) => bugs.length === 1)} give one row, and ${witnessed} need no further witness`,
);
