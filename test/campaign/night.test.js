import { copyFileSync, appendFileSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { JobRunner } from '../../src/campaign/job-runner.js';
import { NEWEST } from '../../src/compiler/install/all.js';
import { homeOf } from '../../src/compiler/install/toolchain.js';
import { configuration, corpus, needing, workspace } from '../support/tools.js';

const { json, file, path } = workspace();
const TWO = ['--seeds', '2', '--no-reduce'];

/** gcc, except that it runs `action` in place of compiling a program while the file `name.broken` exists. */
function breakable(name, action) {
  file(`${name}.broken`, '');
  return file(
    name,
    `#!/bin/sh\ncase "$*" in *program.c*) [ -e "$0.broken" ] && ${action};; esac\nexec gcc "$@"\n`,
    0o755,
  );
}

test.each([
  ['slow', 'sleep 1000', /took more than 2 s/],
  ['incomplete', 'exec ./no-such-cc1', /no-such-cc1/],
])('a night with a compiler that is %s exits 3, and the next one checks its seeds', async (name, action, reason) => {
  const flags = [...TWO, '--cc', breakable(name, action), '--db', `${name}.db`];
  const night = await json([...flags, '--timeout', '2s', '--junit', `${name}.xml`]);
  expect([night.exitCode, night.data.broken]).toMatchObject([
    3,
    [{ checks: 2, decided: 0, reason: expect.stringMatching(reason) }],
  ]);
  expect(night.stderr).toMatch(reason);
  expect(readFileSync(path(`${name}.xml`), 'utf8')).toMatch(/failures="1"[^]*<failure type="inconclusive"/);
  rmSync(path(`${name}.broken`));
  const next = await json([...flags, '--first-seed', '1']);
  expect([next.exitCode, next.data]).toMatchObject([0, { valid: 2, skipped: 0, broken: [] }]);
});

test('a compiler that cannot be used does not stop the others', async () => {
  const unlinked = file(
    'unlinked',
    '#!/bin/sh\ncase "$*" in *-static*) echo "collect2: fatal error: cannot find \'ld\'" >&2; exit 1;; esac\nexec gcc "$@"\n',
    0o755,
  );
  const { exitCode, data } = await json([
    ...TWO,
    '--cc',
    'no-such-gcc',
    '--cc',
    unlinked,
    '--cc',
    'gcc',
    '--db',
    'some.db',
  ]);
  const reasons = [/not found/, /cannot link/].map((reason) => ({ reason: expect.stringMatching(reason) }));
  expect([exitCode, data]).toMatchObject([3, { valid: 2, broken: reasons }]);
});

const CONDA_CLANG = `${homeOf(NEWEST[2])}/bin/clang`;

needing(CONDA_CLANG)('without a static libatomic, its calls are served, and the run says so once', async () => {
  const run = await json([...TWO, '--cc', CONDA_CLANG, '--opt', '-O1', '--opt', '-O2', '--db', 'conda.db']);
  expect([run.data.valid, run.stderr.match(/no static libatomic/g).length]).toEqual([4, 1]);
});

test('a rebuild of the compiler proper behind a wrapper is noticed', async () => {
  mkdirSync(path('trunk'));
  copyFileSync((await execa('gcc', ['-print-prog-name=cc1'])).stdout, path('trunk/cc1'));
  const cc = file('wrapper', `#!/bin/sh\nexec gcc -B${path('trunk')}/ "$@"\n`, 0o755);
  const runner = new JobRunner(undefined, [await configuration(cc)], []);
  const ask = async () => (await runner.process({ cc, opts: ['-O2'], seeds: [], language: 'c' })).hash;
  const before = await ask();
  expect(await ask()).toBe(before);
  appendFileSync(path('trunk/cc1'), 'rebuilt');
  expect(await ask()).not.toBe(before);
});

needing('gcc-16').each([
  ['-Ofast', true],
  ['-O2 -fallow-store-data-races', true],
  ['-Ofast -fno-allow-store-data-races', false],
  ['-O3', false],
])('gcc-16 %s permits store races: %s', async (opt, permitted) => {
  expect((await configuration('gcc-16', opt)).storeRaces).toBe(permitted);
});

test('a store race that the flags permit is marked so', async () => {
  const { data } = await json([
    'check',
    corpus('loop-cond-store.c'),
    '--cc',
    'gcc',
    '--opt',
    '-Ofast -fno-tree-vectorize',
    '--save',
  ]);
  expect([data.findings, (await json(['list'])).data]).toMatchObject([
    [{ kind: 'introduced-store', permitted: true }],
    [{ permitted: true }],
  ]);
});
