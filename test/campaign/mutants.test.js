import { mkdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { mutateC } from '../../src/mutation/c.js';
import { mutableIr, mutateIr } from '../../src/mutation/ir.js';
import { Random } from '../../src/support/random.js';
import { seeds } from '../support/programs.js';
import { becomes, needing, workspace } from '../support/tools.js';

const { cli, json, file, path } = workspace();

function folder(name, files) {
  mkdirSync(path(name));
  for (const [own, text] of Object.entries(files)) file(`${name}/${own}`, text);
  return name;
}

const PAIR = `/* { dg-options "-O1 -fno-tree-dse" } */
void pair(int *p, int *out) {
  int first = p[0];
  int second = p[1];
  *out = first + second;
}
`;

test('only statements and accesses are mutated, and only on the lines that ran', async () => {
  const text = `int g, h;
void f(int *p, int c) {
  const char *s = "g = h;"; /* g = h; */
  if (c)
    g = *p;
  h = 2;
}`;
  const all = await Promise.all(seeds(1, 120).map((seed) => mutateC(text, new Map([[5, 1]]), new Random(`${seed}`))));
  for (const { text: mutant, change } of all) {
    expect(mutant).toContain('  const char *s = "g = h;"; /* g = h; */\n  if (c)\n');
    expect(mutant).toContain('\n  h = 2;\n}');
    expect(change).toContain('line 5');
    // What is put before the body of an `if` stays under it.
    if (change.includes('before')) expect(mutant).toMatch(/if \(c\)\n +\{ .* g = \*p; \}\n/);
  }
  const changes = all.map(({ change }) => change).join();
  for (const word of [
    'an acquire',
    'a release',
    'a fence',
    'a lock',
    'a call',
    'load on line 5 made acquire',
    'store on line 5 made volatile',
  ])
    expect(changes).toContain(word);
});

test('a mutant of IR promises nothing that it breaks, and has no misaligned atomic', () => {
  const text = mutableIr(`; RUN: opt -passes=dse
define void @f(ptr %p) nosync memory(argmem: readwrite) {
  store i32 1, ptr %p, align 1
  store i32 2, ptr %p, align 4
  ret void
}
`);
  expect(text).not.toMatch(/nosync|memory|RUN/);
  const changesOf = (line) =>
    seeds(1, 80)
      .map((seed) => mutateIr(text, new Map([[line, 1]]), new Random(`${seed}`)).change)
      .join();
  expect(changesOf(3)).not.toContain('made release');
  expect(changesOf(4)).toContain('made release');
});

test("a seed gives one mutant, which is checked under its file's flags", async () => {
  const from = folder('sound', { 'pair.c': PAIR, 'broken.c': 'this is no C', 'idle.c': 'int f(int x) { return x; }' });
  const gen = async (seed) => (await cli(['gen', '--from', from, '--cc', 'gcc', '--seed', seed])).stdout;
  const text = await gen('1');
  expect([(await gen('1')) === text, (await gen('2')) === text]).toEqual([true, false]);
  expect(text).toMatch(/A mutant of pair\.c[^]*cmm-fuzz: .*-O1 -fno-tree-dse/);
  expect((await json(['check', file('mutant.c', text)])).data).toMatchObject({
    verdict: 'valid',
    opt: '-O1 -fno-tree-dse',
  });

  const run = async () => (await json(['run', '--from', from, '--cc', 'gcc', '--seeds', '4', '--db', 'sound.db'])).data;
  expect(await run()).toMatchObject({ checks: 4, valid: 4, ranges: [{ first: 1, last: 4 }] });
  expect((await run()).ranges).toMatchObject([{ first: 5, last: 8 }]);
});

test('a file that fails as it stands is kept apart', async () => {
  const wrong = `int x, y;${becomes('void f(void) { x = 1; y = 1; }', 'void f(void) { x = 2; y = 1; }')}`;
  const from = folder('apart', { 'pair.c': PAIR, 'wrong.c': wrong });
  const { data, exitCode } = await json(['run', '--from', from, '--cc', 'gcc', '--seeds', '8', '--db', 'apart.db']);
  expect([exitCode, data.miscompile, data.failingUnmutated]).toEqual([0, 0, [path('apart/wrong.c')]]);
});

needing('clang-19 --target=aarch64-linux-gnu')(
  'mutants of a loop reach the forwarding of a store across a handoff',
  async () => {
    const from = folder('pairs', {
      'pair.c':
        'unsigned char bytes[8];\nvoid flip(void) {\n  for (unsigned i = 0; i < 4; i++)\n    bytes[1] ^= 1;\n  bytes[0] = 1;\n}\n',
    });
    const db = ['--db', 'pairs.db'];
    const { exitCode } = await cli([
      'run',
      '--from',
      from,
      '--cc',
      'clang-19 --target=aarch64-linux-gnu',
      '--seeds',
      '16',
      ...db,
    ]);
    expect(exitCode).toBe(1);
    expect((await json(['list', ...db])).data).toMatchObject([{ cause: 'aarch64-ldst-opt', opt: '-O2' }]);
    await cli(['export', '1', '--out', 'paired', ...db]);
    expect(readFileSync(path('paired/original.c'), 'utf8')).toContain('A mutant of pair.c');
  },
);

needing('clang-22', 'opt-22')('a module is mutated under the passes of its RUN line', async () => {
  const module = `; RUN: opt -passes=dse -S < %s
define void @f(ptr %p) {
  store i32 1, ptr %p
  store i32 2, ptr %p
  ret void
}
`;
  const from = folder('modules', { 'dse.ll': module });
  expect((await cli(['gen', '--from', from, '--cc', 'clang-22', '--seed', '1'])).stdout).toMatch(
    /^; cmm-fuzz: .*--passes dse/m,
  );
  expect((await json(['run', '--from', from, '--cc', 'clang-22', '--seeds', '6', '--db', 'ir.db'])).data.valid).toBe(6);
});

test.each([
  [['--from', 'absent'], 2, /takes a folder/],
  [['--from', '.', '--vary-flags'], 2, /does not go with --vary-flags/],
  [['--from', folder('useless', { 'a.c': 'int x;' })], 3, /no file of the folder/],
])('run %j says why it checks nothing', async (args, status, message) => {
  const { exitCode, stdout, stderr } = await cli(['run', ...args, '--cc', 'gcc', '--seeds', '2', '--db', 'none.db']);
  expect([exitCode, stdout + stderr]).toEqual([status, expect.stringMatching(message)]);
});
