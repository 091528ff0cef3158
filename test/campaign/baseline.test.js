// Only what the baseline does not share is a bug.
import { readFileSync } from 'node:fs';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { corpus, MAIN, needing, workspace } from '../support/tools.js';
import { CURE, losing, STATIC_CASE, withFlags } from '../support/wrappers.js';

const { cli, json, file, path } = workspace();
const RACES = '-fallow-store-data-races';
const RACY = file('racy', withFlags('gcc', RACES), 0o755);
/** Seed 10 fails with store races, and its neighbours do not. */
const SEEDS = ['--generator', '1', '--first-seed', '9', '--seeds', '3'];
const list = async (db) => (await json(['list', '--db', db])).data;
const update = (order) =>
  `#include <stdatomic.h>\natomic_int a;\nvoid test(void) { atomic_fetch_or_explicit(&a, 0, memory_order_${order}); }\n`;

test('what the baseline shares is counted, and is no bug', async () => {
  const { exitCode, data } = await json([...SEEDS, '--cc', RACY, '--baseline', `gcc ${RACES}`, '--db', 'same.db']);
  expect([exitCode, data]).toMatchObject([0, { checks: 3, miscompile: 1, inherited: 1, regressions: 0, bugs: [] }]);
  expect(await list('same.db')).toEqual([]);
  // Those seeds have not been checked without a baseline.
  expect((await cli([...SEEDS, '--cc', RACY, '--no-reduce', '--db', 'same.db'])).exitCode).toBe(1);
});

test('a regression is reduced, listed and reported as one', async () => {
  const db = ['--db', 'new.db'];
  const { exitCode, data } = await json([...SEEDS, '--cc', RACY, '--baseline', 'gcc', '--summary', 'new.md', ...db]);
  expect([exitCode, data]).toMatchObject([1, { miscompile: 1, inherited: 0, regressions: 1 }]);
  expect(readFileSync(path('new.md'), 'utf8')).toMatch(/1 regressions, 0 inherited[^]*Regression: [^]*9 to 11/);
  expect(await list('new.db')).toMatchObject([{ witness: 'demo', lastGood: expect.stringContaining('[gcc]') }]);
  await cli(['export', '1', '--out', 'report', '--cc', RACY, ...db]);
  expect(readFileSync(path('report/report.md'), 'utf8')).toMatch(/^# .*\n\nThis is a regression since gcc .*racy/);

  const reproduce = async (env) =>
    (await execa('sh', [path('report/reproduce.sh')], { reject: false, env: { CC: '', CMM_FUZZ: MAIN, ...env } })).exitCode;
  expect([await reproduce({}), await reproduce({ CC: 'gcc' })]).toEqual([1, 0]);
  const alone = await execa('sh', [path('report/reproduce.sh')], { reject: false, env: { CMM_FUZZ: 'absent', CC: '' } });
  expect([alone.exitCode, alone.stderr]).toEqual([1, expect.stringContaining('with all your rights')]);
});

needing('clang-23')('a regression is not filed under a reported flaw that has the same cure', async () => {
  const patched = file('patched', losing('clang-23', 'lock.*orl'), 0o755);
  const db = ['--db', 'patch.db', '--save'];
  const old = file('acquire.c', update('acquire'));
  await cli(['check', old, '--cc', 'clang-23', ...db]);
  await cli(['mark', '1', 'reported', '--db', 'patch.db']);
  const check = (name) => json(['check', name, '--cc', patched, '--baseline', 'clang-23', ...db]);
  expect(await check(old)).toMatchObject({ exitCode: 0, data: { findings: [{ inherited: true }], bugs: [] } });
  expect(await check(file('seq-cst.c', update('seq_cst')))).toMatchObject({ exitCode: 1, data: { bugs: [2] } });
  const [first, second] = (await list('patch.db')).sort((a, b) => a.id - b.id);
  expect([second.status, second.upstream, second.title === first.title]).toEqual(['new', null, false]);
});

test('a baseline that fails the program in another way shares nothing', async () => {
  const text = `int x, y; void test(void) {
#if !defined __OPTIMIZE__ || LOST != 1
  x = 1;
#endif
#if !defined __OPTIMIZE__ || LOST != 2
  y = 1;
#endif
}`;
  const statusAgainst = async (baseline) =>
    (await cli(['check', file('two.c', text), '--cc', 'gcc -DLOST=1', '--baseline', baseline])).exitCode;
  expect([await statusAgainst('gcc -DLOST=2'), await statusAgainst('gcc -DLOST=1 -g')]).toEqual([1, 0]);
});

test('a baseline that is killed decides nothing, and the run is not green', async () => {
  const killed = file('killed', '#!/bin/sh\ncase "$*" in *program.c*) kill -9 $$;; esac\nexec gcc "$@"\n', 0o755);
  const { exitCode, data } = await json([...SEEDS, '--cc', RACY, '--baseline', killed, '--db', 'killed.db']);
  expect([exitCode, data]).toMatchObject([3, { valid: 2, inconclusive: 1, regressions: 0, bugs: [] }]);
});

needing('aarch64-linux-gnu-gcc')('a baseline that is missing or has another target is refused', async () => {
  const run = (baseline) => cli(['--cc', 'gcc', '--baseline', baseline, '--db', 'none.db']);
  expect(await run('no-such-gcc')).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('not found') });
  expect(await run('aarch64-linux-gnu-gcc')).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('aarch64') });
});

test('a gate starts with the reproducers of other commands, and then with the corpus', async () => {
  const db = ['--db', 'gate.db'];
  await cli(['check', corpus(STATIC_CASE), '--cc', 'gcc -g', '--save', ...db]);
  const gate = cli(['--cc', 'gcc', '--baseline', `gcc ${CURE}`, '--duration', '1h', '--no-reduce', '--json', ...db]);
  let said = '';
  gate.stderr.on('data', (text) => (said += text).includes('(regression, new)') && gate.kill('SIGINT'));
  const { exitCode, stdout } = await gate;
  const { regressions, replayed, checks, ranges } = JSON.parse(stdout);
  expect([exitCode, regressions > 0, replayed, ranges]).toEqual([1, true, checks, []]);
});
