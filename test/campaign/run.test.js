import { copyFileSync, existsSync, readFileSync, statSync } from 'node:fs';
import Database from 'better-sqlite3';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { SCHEMA_VERSION } from '../../src/campaign/store/database.js';
import { packagePath } from '../../src/support/package-root.js';
import { corpus, MAIN, needing, workspace } from '../support/tools.js';

const { cli, json, file, path } = workspace();
const RACY = ['--cc', 'gcc', '--opt', '-O2 -fallow-store-data-races'];
/** Seed 10 of this generator fails under those flags. */
const FIRST = ['--generator', '1'];
const bugs = async (db) =>
  (await json(['list', '--db', db])).data.map(({ kind, cause, count }) => [kind, cause, count]);

test('a range is checked once, and a run without one goes on', async () => {
  const run = async (...args) => (await json(['--db', 'seeds.db', '--cc', 'gcc', ...args])).data;
  const first = await run('--first-seed', '2', '--seeds', '2');
  expect(first).toMatchObject({ checks: 2, valid: 2, miscompile: 0, inconclusive: 0, skipped: 0 });
  expect([first.contexts >= 16, first.events > 1000]).toEqual([true, true]);
  expect(await run('--seeds', '2')).toMatchObject({ checks: 2, skipped: 0 });
  const config = file(
    'matrix.json',
    JSON.stringify({ matrix: [{ cc: 'gcc', opt: ['-O2', '-O1'] }], seeds: 5, db: 'seeds.db' }),
  );
  expect((await json(['run', '--config', config, '--first-seed', '1'])).data).toMatchObject({ checks: 6, skipped: 4 });
});

test('a changed compiler binary counts as a new build', async () => {
  const run = async (comment) => {
    const cc = file('nightly', `#!/bin/sh\n# ${comment}\nexec gcc "$@"\n`, 0o755);
    return (await json(['--db', 'builds.db', '--cc', cc, '--first-seed', '2', '--seeds', '1'])).data.checks;
  };
  expect([await run('monday'), await run('monday'), await run('tuesday')]).toEqual([1, 0, 1]);
});

test('from findings to a report that is ready to file', async () => {
  const db = ['--db', 'triage.db'];
  const run = (first, ...args) => json([...db, ...RACY, ...FIRST, '--first-seed', first, '--seeds', '1', ...args]);
  const found = await run('10', '--junit', 'junit.xml', '--summary', 'summary.md');
  expect([found.exitCode, found.data.bugs]).toMatchObject([1, [{ id: 1, kind: 'introduced-store', new: true }]]);
  expect(readFileSync(path('junit.xml'), 'utf8')).toMatch(/failures="1"[^]*<failure type="introduced-store"/);
  expect(readFileSync(path('summary.md'), 'utf8')).toMatch(/## New since the last run[^]*introduced-store/);
  const { finding } = (await json(['show', '1', ...db])).data;
  expect(finding).toMatchObject({
    seed: 10,
    generator: 1,
    version: expect.stringContaining('gcc'),
    reference: expect.stringContaining('init'),
    subject: expect.stringContaining('machine'),
  });

  const note = `'); DROP TABLE bugs; -- <b>`;
  await cli(['mark', '1', 'reported', '--url', 'https://example.org/1', '--note', note, ...db]);
  expect((await json(['list', ...db])).data).toMatchObject([
    { id: 1, count: 1, status: 'reported', cause: 'tree-loop-im', witness: 'demo', note, cc: 'gcc' },
  ]);
  const rechecked = await json(['recheck', '--cc', 'gcc', '--opt', '-O2', '--opt', RACY[3], ...db]);
  expect([rechecked.exitCode, rechecked.data.map(({ verdict }) => verdict)]).toEqual([1, ['valid', 'miscompile']]);

  await cli(['export', '1', '--out', "it's here", ...db]);
  const exported = (name) => readFileSync(path("it's here", name), 'utf8');
  expect(exported('reduced.c').split('\n').length).toBeLessThanOrEqual(24);
  expect(exported('original.c')).toMatch(/^\/\* cmm-fuzz generator 1, seed/);
  expect(exported('report.md')).toMatch(
    /^# -ftree-loop-im adds a store that can race\n\n## Demo[^]*Expected:[^]*Actual:[^]*## Versions[^]*gcc-11[^]*## GIMPLE before and after lim[^]*dg-do run[^]*## The rule[^]*#>>/,
  );
  const reproduced = await execa(path("it's here/reproduce.sh"), { reject: false, env: { CMM_FUZZ: MAIN } });
  expect([reproduced.exitCode, existsSync(path("it's here/reduced.s"))]).toEqual([1, true]);
});

test('a run fails for a new bug and for a fixed one that is back, but not for one that is reported', async () => {
  const db = ['--db', 'marks.db'];
  const run = async (seed) =>
    (await cli([...db, ...RACY, ...FIRST, '--first-seed', seed, '--seeds', '1', '--no-reduce'])).exitCode;
  expect(await run('10')).toBe(1);
  await cli(['mark', '1', 'reported', ...db]);
  expect(await run('47')).toBe(0);
  await cli(['mark', '1', 'fixed', ...db]);
  expect([await run('86'), await bugs('marks.db')]).toEqual([1, [['introduced-store', 'not sought', 3]]]);
});

needing('clang-22')('saved files with two flaws are two bugs, and one without a witness comes last', async () => {
  const db = ['--db', 'saved.db'];
  const save = (name, cc) => cli(['check', corpus(name), '--cc', cc, '--save', ...db]);
  await save('outlined-cas128-torn.c', 'clang-22 --target=aarch64-linux-gnu');
  for (let i = 0; i < 2; i++) await save('unchanged-update-vanishes.c', 'clang-22');
  expect((await json(['list', ...db])).data).toMatchObject([
    { id: 2, family: 'clang', count: 1, witness: 'litmus' },
    { id: 1, family: 'libgcc', witness: 'unwitnessed', cause: expect.stringContaining('libgcc 12') },
  ]);
  await cli(['export', '2', '--output', 'litmus', ...db]);
  const { data } = await json(['model', 'litmus/witness.litmus', 'litmus/source.litmus']);
  expect(data.map(({ observation }) => observation)).toEqual(['sometimes', 'never']);
});

test('shards merge into what one run finds, and merging again changes nothing', async () => {
  const range = [...RACY, ...FIRST, '--first-seed', '9', '--seeds', '5', '--no-reduce'];
  await cli([...range, '--db', 'whole.db']);
  const shards = await Promise.all(
    [1, 2].map((i) => json([...range, '--shard', `${i}/2`, '--db', `shard${i}.db`, '--jobs', '1'])),
  );
  expect(shards.map(({ data }) => data.checks)).toEqual([3, 2]);
  await cli(['mark', '1', 'invalid', '--db', shards[0].data.miscompile > 0 ? 'shard1.db' : 'shard2.db']);
  const merge = async () => (await json(['merge', 'shard1.db', 'shard2.db', '--db', 'merged.db'])).data;
  expect((await merge()).findings).toBeGreaterThan(0);
  const before = (await json(['list', '--db', 'merged.db'])).data;
  expect(await merge()).toEqual({ bugs: 0, findings: 0 });
  expect((await json(['list', '--db', 'merged.db'])).data).toEqual(before);
  expect([before[0].status, await bugs('merged.db')]).toEqual(['invalid', await bugs('whole.db')]);
  expect((await json([...range, '--db', 'merged.db'])).data).toMatchObject({ checks: 0, skipped: 5 });
});

test.each(Array.from({ length: SCHEMA_VERSION }, (_, i) => i + 1))(
  'a database of schema %i opens whole',
  async (version) => {
    copyFileSync(packagePath(`test/fixtures/schema-${version}.db`), path('old.db'));
    expect((await json(['list', '--db', 'old.db'])).data).toMatchObject([
      { id: 1, kind: 'introduced-store', status: 'reported', count: 1, note: 'kept as a fixture' },
    ]);
    expect((await cli(['show', '1', '--db', 'old.db'])).stdout).toMatch(/reduced[^]*← here/);
    expect((await cli(['report', '--db', 'old.db', '--out', 'old.html'])).exitCode).toBe(0);
  },
);

test('the rows that schema 1 had for one flaw keep their ids and marks, and the reported one gets its findings', async () => {
  const old = packagePath('test/fixtures/schema-1-one-flaw.db');
  copyFileSync(old, path('rows.db'));
  await cli(['merge', 'rows.db', '--db', 'copy.db']);
  expect(readFileSync(path('rows.db')).equals(readFileSync(old))).toBe(true);

  const { data } = await json([
    'check',
    corpus('static-store-before-handshake.c'),
    '--cc',
    'gcc',
    '--save',
    '--db',
    'rows.db',
  ]);
  const rows = [
    { id: 2, status: 'reported', url: 'https://example.org/2', count: 2, sameAs: null, witness: 'demo' },
    { id: 1, status: 'duplicate', note: 'like 2', count: 1, sameAs: 2, cause: 'ipa-reference' },
  ];
  expect([data.bugs, (await json(['list', '--db', 'rows.db'])).data]).toMatchObject([[2], rows]);
  const merged = await json(['merge', 'rows.db', old, '--db', 'copy.db']);
  expect(merged.data).toEqual({ bugs: 0, findings: 1 });
});

test('a file that is not ours, or is newer, is refused untouched', async () => {
  new Database(path('foreign.db')).exec('CREATE TABLE bugs (id)').close();
  copyFileSync(packagePath('test/fixtures/schema-1.db'), path('newer.db'));
  new Database(path('newer.db')).exec(`PRAGMA user_version = ${SCHEMA_VERSION + 1}`).close();
  for (const [db, message] of [
    [path('foreign.db'), /not a cmm-fuzz/],
    [file('notes.db', 'notes'), /not a cmm-fuzz/],
    [path('newer.db'), /newer cmm-fuzz/],
  ]) {
    const before = [readFileSync(db), statSync(db).mtimeMs];
    expect(await cli(['--seeds', '1', '--cc', 'gcc', '--db', db])).toMatchObject({
      exitCode: 2,
      stderr: expect.stringMatching(message),
    });
    expect([readFileSync(db), statSync(db).mtimeMs]).toEqual(before);
  }
});
