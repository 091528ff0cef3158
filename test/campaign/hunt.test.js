import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { generator, seeds } from '../support/programs.js';
import { needing, workspace } from '../support/tools.js';

const { cli, json, file, path } = workspace();

test('drawn flags are stored with a finding, reduced with its program, and in its report', async () => {
  const db = ['--db', 'drawn.db'];
  const own = '-O2 -fallow-store-data-races';
  const run = () =>
    json([
      ...db,
      '--cc',
      'gcc',
      '--vary-flags',
      '--opt',
      `${own} -fweb`,
      '--contexts',
      '4',
      '--generator',
      '1',
      '--first-seed',
      '86',
      '--seeds',
      '1',
    ]);
  expect((await run()).data).toMatchObject({ checks: 1, miscompile: 1 });
  expect((await run()).data).toMatchObject({ checks: 0, skipped: 1 });
  expect((await json(['list', ...db])).data).toMatchObject([{ opt: own, cause: 'tree-loop-im', witness: 'demo' }]);
  expect((await json(['recheck', ...db])).data).toMatchObject([{ opt: own, verdict: 'miscompile' }]);
  await cli(['export', '1', '--out', 'drawn', ...db]);
  expect(readFileSync(path('drawn/report.md'), 'utf8')).toMatch(new RegExp(`Flags as drawn.*-\\S+ ${own} -fweb`));
  expect((await cli(['check', 'drawn/reduced.c'])).stdout).toMatch(new RegExp(`^miscompile.*, ${own}$`, 'm'));
});

test('the sets of one run need no compiled reference, and are counted apart from fixed flags', async () => {
  const cc = file('logged', `#!/bin/sh\necho "$*" >> ${path('log')}\nexec gcc "$@"\n`, 0o755);
  const run = (...args) =>
    json(['--db', 'sets.db', '--cc', cc, '--first-seed', '1', '--seeds', '4', '--no-reduce', '--jobs', '1', ...args]);
  expect((await run('--vary-flags', '--flag-sets', '3')).data).toMatchObject({ checks: 12, valid: 12 });
  const compiles = readFileSync(path('log'), 'utf8')
    .split('\n')
    .filter((line) => line.includes('program.c') && !line.includes('-fdump'));
  expect(compiles.filter((line) => line.includes('-fsanitize=thread'))).toEqual([]);
  expect(new Set(compiles.map((line) => line.replace(/ -c .*| -DCMM_PART=. ?/g, ''))).size).toBe(3);
  expect((await run('--vary-flags', '--flag-sets', '4')).data).toMatchObject({ checks: 4, skipped: 12 });
  expect((await run()).data).toMatchObject({ checks: 4, skipped: 0 });
  expect((await run('--generator', '1')).data).toMatchObject({ checks: 4, skipped: 0 });
});

test.each([
  [['--flag-sets', '2'], /needs --vary-flags/],
  [['--generator', '4'], /from 1 to 3/],
  [['gen', '--seed', '1', '--generator', '0'], /from 1 to 3/],
])('%j is refused', async (args, message) => {
  expect(await cli(args)).toMatchObject({ exitCode: 2, stderr: expect.stringMatching(message) });
});

needing('gcc-16', 'clang-23')(
  'two compilers are enough to blame the one that converts a real operand first',
  async () => {
    const seed = seeds(1, 400).find((one) => /^ {2}(r\d+ = )?a\d+ -= 0\.\d+;/m.test(generator(2).text(one)));
    const db = ['--db', 'real.db'];
    const { data } = await json([
      ...db,
      '--cc',
      'gcc-16',
      '--cc',
      'clang-23',
      '--generator',
      '2',
      '--first-seed',
      String(seed),
      '--seeds',
      '1',
    ]);
    expect(data).toMatchObject({ valid: 1, miscompile: 1, inconclusive: 0 });
    expect((await json(['list', ...db])).data).toMatchObject([
      { family: 'clang', cause: 'front end', witness: 'demo' },
    ]);
  },
);
