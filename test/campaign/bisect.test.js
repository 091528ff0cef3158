import { mkdirSync, readFileSync } from 'node:fs';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { corpus, MAIN, workspace } from '../support/tools.js';
import { CURE, STATIC_CASE, withFlags } from '../support/wrappers.js';

const { cli, json, file, path } = workspace();
const CASE = corpus(STATIC_CASE);
const SCRIPTS = {
  good: withFlags('gcc', CURE),
  bad: withFlags('gcc'),
  broken: '#!/bin/sh\ncase "$*" in *program.c*) echo "error: not today" >&2; exit 1;; esac\nexec gcc "$@"\n',
};
const builds = (kinds) => kinds.split(' ').map((kind, i) => file(`${i}-${kind}`, SCRIPTS[kind], 0o755));
const given = (compilers) => compilers.flatMap((cc) => ['--cc', cc]);

test.each([
  ['good good bad bad bad', 1, 1, 2],
  ['good broken bad', 1, 0, 2],
  ['good bad good', 1, 0, 1],
  ['bad bad', 1, null, 0],
  ['good good', 0, 1, null],
  ['good broken', 3, 0, null],
])('among builds that are %s, bisect exits with %i', async (kinds, status, lastGood, firstBad) => {
  const compilers = builds(kinds);
  expect(await json(['bisect', CASE, ...given(compilers)])).toMatchObject({
    exitCode: status,
    data: { lastGood: compilers[lastGood] ?? null, firstBad: compilers[firstBad] ?? null },
  });
});

test('the first bad compiler of a stored bug goes into its report', async () => {
  const compilers = builds('good good bad bad');
  await cli(['check', CASE, '--cc', 'gcc', '--save']);
  expect((await json(['bisect', '1', ...given(compilers)])).data).toMatchObject({ firstBad: compilers[2] });
  await cli(['export', '1', '--out', 'report', '--no-demo']);
  expect(readFileSync(path('report/report.md'), 'utf8')).toMatch(/regression since .*2-bad.*1-good/);
  for (const args of [['9', ...given(compilers)], ['1', '--cc', 'gcc'], ['1', ...given(['gcc', 'no-such-gcc'])]])
    expect((await cli(['bisect', ...args])).exitCode).toBe(2);
});

test('git bisect run finds the commit, and skips those that cannot be tested', async () => {
  mkdirSync(path('repository'));
  const git = (...args) =>
    execa('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.org', ...args], { cwd: path('repository') });
  await git('init');
  const commits = ['good', 'good', 'broken', 'broken', 'good', 'bad', 'bad'];
  for (const [i, kind] of commits.entries()) {
    file('repository/cc', `${SCRIPTS[kind]}# ${i}\n`, 0o755);
    await git('add', 'cc');
    await git('commit', '-m', `commit ${i}`);
  }
  await git('bisect', 'start', 'HEAD', 'HEAD~6');
  await git('bisect', 'run', process.execPath, MAIN, 'check', CASE, '--cc', './cc', '--for-bisect');
  expect((await git('bisect', 'log')).stdout).toMatch(/# skip: [^]*# first bad commit: .* commit 5/);
  expect((await cli(['check', CASE, '--for-bisect', '--no-such-option'])).exitCode).toBe(125);
});
