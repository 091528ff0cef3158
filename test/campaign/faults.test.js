import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import Database from 'better-sqlite3';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { MAX_BATCH } from '../../src/campaign/schedule.js';
import { tallies } from '../../src/campaign/store/tallies.js';
import { becomes, MAIN, until, workspace } from '../support/tools.js';

const { cli, json, file, path, root } = workspace();
const FOUR = ['--first-seed', '2', '--seeds', '4', '--no-reduce', '--jobs', '1'];

/** gcc, except that it runs `action` when it optimises the program of seed 3. */
function faultyCompiler(name, action) {
  const script = `#!/bin/sh
for word; do case "$word" in *program.c) source=$word;; -O2) optimising=1;; esac; done
if [ -n "$source" ] && [ -n "$optimising" ] && grep -q 'seed 3 ' "$source"; then ${action}; fi
exec gcc "$@"
`;
  return file(name, script, 0o755);
}

function checksIn(db) {
  if (!existsSync(path(db))) return 0;
  const open = new Database(path(db));
  try {
    return open.pragma('user_version', { simple: true }) > 0 ? (tallies(open)[0]?.checks ?? 0) : 0;
  } finally {
    open.close();
  }
}

test('a compiler crash is a finding of the one program that causes it', async () => {
  const { data, exitCode } = await json([
    ...FOUR,
    '--db',
    'crash.db',
    '--cc',
    faultyCompiler('crashes', 'kill -SEGV $$'),
  ]);
  expect([exitCode, data]).toMatchObject([1, { valid: 3, miscompile: 1, bugs: [{ kind: 'compiler-crash' }] }]);
  expect((await json(['show', '1', '--db', 'crash.db'])).data.finding.seed).toBe(3);
});

test('a crash that takes the instrumentation of the reference is no finding about a file', async () => {
  const program = file('marked.c', 'int marked; void test(void) { marked = 1; }\n');
  const verdictIf = async (name, flag) => {
    const script = `#!/bin/sh
for word; do [ -f "$word" ] && grep -qs marked "$word" && case " $* " in *" -E "*) ;; *" ${flag}"*) kill -SEGV $$;; esac; done
exec gcc "$@"\n`;
    return (await json(['check', program, '--cc', file(name, script, 0o755)])).data.verdict;
  };
  expect([await verdictIf('some-gcc', '-fsanitize=thread'), await verdictIf('all-gcc', '-O')]).toEqual([
    'inconclusive',
    'miscompile',
  ]);
});

test('a crash on the vetting build is no finding about a file', async () => {
  const program = file('vetted.c', `int x; void test(void) {${becomes('x = 1;', 'x = 2;')}}`);
  const script = `#!/bin/sh
case " $* " in *" -fsanitize=undefined"*program.c*) kill -SEGV $$;; esac
exec gcc "$@"\n`;
  const { data } = await json(['check', program, '--cc', file('unvetting-gcc', script, 0o755)]);
  expect([data.verdict, data.reason]).toEqual(['inconclusive', expect.stringContaining('vetting build')]);
  expect((await json(['check', program, '--cc', 'gcc'])).data.verdict).toBe('miscompile');
});

test.each([
  ['hangs', 'sleep 1000', ['--timeout', '4s'], /took more than 4 s/],
  ['eats memory', `exec awk 'BEGIN { for (s = "x"; 1; ) s = s s }'`, ['--memory', '300'], /out of memory/],
  // The compiler's parent is the worker, which holds the engine.
  ['takes the engine down', 'kill -SEGV $PPID; exit', [], /the tracer failed/],
])('a compiler that %s costs one check', async (name, action, flags, reason) => {
  const stem = name.split(' ')[0];
  const { stdout, exitCode } = await cli([
    ...FOUR,
    ...flags,
    '--db',
    `${stem}.db`,
    '--cc',
    faultyCompiler(stem, action),
  ]);
  expect([exitCode, stdout]).toEqual([0, expect.stringContaining('4 checks: 3 valid, 0 miscompile, 1 inconclusive')]);
  expect(stdout).toMatch(reason);
});

test('Ctrl-C ends with a summary, and kill -9 loses nothing and counts nothing twice', async () => {
  mkdirSync(path('tmp'));
  const options = { env: { TMPDIR: path('tmp') }, detached: true };
  const flags = ['--cc', 'gcc', '--opt', '-O2 -fallow-store-data-races', '--no-reduce', '--db', 'night.db'];
  const stopWith = async (signal) => {
    const before = checksIn('night.db');
    // Two batches, so that the signal comes between their ends.
    const run = cli([...flags, '--seeds', String(MAX_BATCH + 2), '--jobs', '1'], options);
    await until(() => checksIn('night.db') > before);
    process.kill(-run.pid, signal);
    return run;
  };
  expect((await stopWith('SIGINT')).stdout).toMatch(/^Interrupted after \d+ checks/);
  expect(readdirSync(path('tmp'))).toEqual([]);
  await stopWith('SIGKILL');
  expect(readdirSync(path('tmp'))).toHaveLength(1);

  const done = checksIn('night.db');
  const counted = async () =>
    (await json(['list', '--db', 'night.db'])).data.reduce((sum, { count }) => sum + count, 0);
  const before = await counted();
  const next = (await json([...flags, '--seeds', '3'], options)).data;
  expect((await json([...flags, '--first-seed', '1', '--seeds', String(done + 3)])).data).toMatchObject({
    checks: 0,
    skipped: done + 3,
  });
  expect([before > 0, await counted(), readdirSync(path('tmp'))]).toEqual([true, before + next.miscompile, []]);
});

test('--duration ends a run that has no other limit', async () => {
  expect((await json(['--cc', 'gcc', '--duration', '1s', '--no-reduce', '--db', 'timed.db'])).data).toMatchObject({
    interrupted: false,
  });
});

test('two runs share a database, and take different seeds', async () => {
  const runs = await Promise.all(
    [1, 2].map(() => json(['--cc', 'gcc', '--seeds', '5', '--jobs', '1', '--no-reduce', '--db', 'shared.db'])),
  );
  expect([...runs.map(({ data }) => data.checks), checksIn('shared.db')]).toEqual([5, 5, 10]);
});

const canMount =
  (await execa('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', root], { reject: false })).exitCode === 0;

test.skipIf(!canMount && !process.env.CI).each([
  ['temporary files', 'TMPDIR=small', 'roomy.db'],
  ['the database', '', 'small/full.db'],
])('a full disk under %s ends the run with a clear message', async (_, variable, db) => {
  mkdirSync(path('small'), { recursive: true });
  const script = `mount -t tmpfs -o size=24k none small && ${variable} exec "$@"`;
  const run = await execa(
    'unshare',
    ['-rm', 'sh', '-c', script, 'sh', process.execPath, MAIN, ...FOUR, '--cc', 'gcc', '--db', db],
    { cwd: root, reject: false },
  );
  expect([run.exitCode, run.stderr]).toEqual([2, expect.stringMatching(/^cmm-fuzz: .*disk.* is full[^\n]*$/)]);
});
