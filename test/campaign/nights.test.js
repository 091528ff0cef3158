// Nights add up, and none is green by accident.
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/support/package-root.js';
import { findProgram } from '../../src/support/tools.js';
import { corpus, needing, until, workspace } from '../support/tools.js';
import { CURE, STATIC_CASE, withFlags } from '../support/wrappers.js';

const { cli, json, file, path } = workspace();
const read = (name) => readFileSync(path(name), 'utf8');
const list = async (db) => (await json(['list', '--db', db])).data;
const RACY = ['--cc', 'gcc', '--opt', '-O2 -fallow-store-data-races', '--generator', '1'];
/** These seeds fail under those flags. */
const seed = (first) => ['--first-seed', String(first), '--seeds', '1'];

test('a new build replays the reproducers, says what is gone or back, and gets new seeds', async () => {
  const db = ['--db', 'nights.db'];
  const build = (flags, day) => file('trunk', withFlags('gcc', flags, day), 0o755);
  await cli(['check', corpus(STATIC_CASE), '--cc', build('', 'sunday'), '--save', ...db]);
  const night = async (flags, day) => {
    const cc = build(flags, day);
    const { exitCode, data } = await json([
      '--cc',
      cc,
      '--seeds',
      '2',
      '--generator',
      '1',
      '--summary',
      'night.md',
      ...db,
    ]);
    const [{ first, last }] = data.ranges;
    return [exitCode, data.checks, [first, last], data.replayed, data.bugs.length, data.gone.length];
  };
  expect(await night('', 'monday')).toEqual([1, 2, [1, 2], 1, 1, 0]);
  expect(await night('', 'monday')).toEqual([0, 2, [3, 4], 0, 0, 0]);
  expect(await night(CURE, 'tuesday')).toEqual([0, 2, [5, 6], 1, 0, 1]);
  expect(read('night.md')).toMatch(/## Gone[^]*5 to 6/);
  await cli(['mark', '1', 'fixed', ...db]);
  expect(await night('', 'wednesday')).toEqual([1, 2, [7, 8], 1, 1, 0]);
  expect(read('night.md')).toContain('## Marked fixed, but back');
});

test('expected flaws and marks hold without reducing, and the list needs no database', async () => {
  const db = ['--db', 'first.db'];
  await cli([...RACY, '--cc', 'gcc -g', ...seed(10), ...db]);
  expect(await list('first.db')).toMatchObject([{ compilers: ['gcc', 'gcc -g'] }]);
  const expected = file('expected.json', (await cli(['list', '--as-expected', ...db])).stdout);
  const run = (...args) => json([...RACY, ...seed(47), '--no-reduce', ...args]);
  expect(await run('--db', 'empty.db', '--expected', expected)).toMatchObject({
    exitCode: 0,
    data: { miscompile: 1, bugs: [{ expected: true }] },
  });
  const other = file('other.json', '[{ "flaw": "known|another" }]');
  expect((await run('--db', 'other.db', '--expected', other)).exitCode).toBe(1);
  await cli(['mark', '1', 'reported', ...db]);
  expect(await run(...db)).toMatchObject({ exitCode: 0, data: { bugs: [{ id: 1 }] } });
  expect((await cli(['--expected', file('bad.json', '[1]'), ...db])).exitCode).toBe(2);
});

test('mark takes several bugs, or none if one is not there', async () => {
  const db = ['--db', 'marks.db'];
  for (const name of [STATIC_CASE, 'volatile-zero-after-calloc.c'])
    await cli(['check', corpus(name), '--cc', 'gcc', '--save', ...db]);
  const statuses = async () => (await list('marks.db')).map(({ status }) => status);
  expect([(await cli(['mark', '1', '9', 'invalid', ...db])).exitCode, await statuses()]).toEqual([2, ['new', 'new']]);
  expect([(await cli(['mark', '1', '2', 'invalid', ...db])).exitCode, await statuses()]).toEqual([
    0,
    ['invalid', 'invalid'],
  ]);
});

test('a run whose time ends before any check is not green', async () => {
  const cc = file('hangs', '#!/bin/sh\ncase "$*" in *program.c*) exec sleep 1000;; esac\nexec gcc "$@"\n', 0o755);
  const { exitCode, data } = await json(['--cc', cc, '--duration', '1s', '--db', 'hangs.db', '--junit', 'hangs.xml']);
  expect([exitCode, data.checks, read('hangs.xml')]).toEqual([3, 0, expect.stringContaining('failures="1"')]);
});

test.each([
  ['a missing compiler', ['--cc', 'no-such-gcc']],
  ['a wrong option', ['--seeds', 'many']],
])('after %s, no green report is left', async (_, args) => {
  file('old.xml', '<testsuites failures="0" errors="0"/>');
  file('old.md', 'Nothing is new');
  expect((await cli([...args, '--junit', 'old.xml', '--summary=old.md'])).exitCode).toBe(2);
  expect([read('old.xml'), read('old.md')]).toEqual([
    expect.stringContaining('errors="1"'),
    expect.stringContaining('no result'),
  ]);
});

const doomed = (name) => file(name, '#!/bin/sh\ncase "$*" in *program.c*) rm -f "$0";; esac\nexec gcc "$@"\n', 0o755);

test('a run gives up a compiler that has been deleted', async () => {
  const flags = ['--duration', '1h', '--generator', '3', '--jobs', '1', '--db', 'doomed.db'];
  const { exitCode, data } = await json(['--cc', doomed('doomed'), ...flags]);
  expect([exitCode, data.checks, data.valid, data.sweep]).toEqual([3, 120, 0, undefined]);
});

test('a night starts with a sweep, and ends there if that has lost its compiler', async () => {
  const { exitCode, data } = await json(['--cc', doomed('lost'), '--duration', '1h', '--jobs', '1', '--db', 'lost.db']);
  expect([exitCode, data.valid, data.sweep.checks]).toEqual([3, 0, data.checks]);
});

test('what a killed run has stored is in the next summary', async () => {
  const flags = [...RACY, ...seed(10), '--db', 'killed.db', '--junit', 'killed.xml'];
  // It stops at the first reduced program, which comes after the bug is stored.
  const stalling = `#!/bin/sh
for word; do case $word in */program.c) [ -e "$0.stall" ] && ! grep -q 'generator 1' "$word" && grep -q b0x_ "$word" && touch "$0.stalled" && exec sleep 1000;; esac; done
exec gcc "$@"\n`;
  flags[1] = file('stalls', stalling, 0o755);
  file('stalls.stall', '');
  const first = cli(flags);
  await until(() => existsSync(path('stalls.stalled')));
  first.kill('SIGKILL');
  await first;
  rmSync(path('stalls.stall'));
  expect(read('killed.xml')).toContain('errors="1"');
  expect(await json(flags)).toMatchObject({ exitCode: 1, data: { skipped: 1, bugs: [{ id: 1, new: true }] } });
  expect(await json(flags)).toMatchObject({ exitCode: 0, data: { bugs: [] } });
});

test('a compiler that is killed while a cure is tried makes no row', async () => {
  const script = `#!/bin/sh\ncase "$*" in *-fno-ipa-reference*|*-fno-tree-loop-im*) [ -e "$0.flaky" ] && kill -9 $$;; esac\nexec gcc "$@"\n`;
  const cc = file('flaky', script, 0o755);
  const run = () => json([...RACY.with(1, cc), ...seed(10), '--db', 'flaky.db']);
  file('flaky.flaky', '');
  const saved = await cli(['check', corpus(STATIC_CASE), '--cc', cc, '--save', '--db', 'flaky.db']);
  expect([saved.exitCode, saved.stderr]).toEqual([1, expect.stringContaining('nothing is saved')]);
  expect([(await run()).exitCode, await list('flaky.db')]).toEqual([3, []]);
  rmSync(path('flaky.flaky'));
  expect([(await run()).exitCode, await list('flaky.db')]).toMatchObject([1, [{ cause: 'tree-loop-im' }]]);
});

needing('actionlint')('the example workflows pass actionlint', async () => {
  const workflows = ['nightly', 'pull-request'].map((name) => packagePath(`examples/${name}.yml`));
  const lint = (...files) => execa(findProgram('actionlint'), files, { reject: false });
  expect(await lint(...workflows)).toMatchObject({ exitCode: 0, stdout: '' });
  expect((await lint(file('wrong.yml', 'on: push\njobs: { a: { steps: [] } }\n'))).exitCode).toBe(1);
});
