import { readFileSync } from 'node:fs';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { directivesIn } from '../../src/reading/compile-lines.js';
import { programsIn } from '../../src/reading/prose.js';
import { becomes, corpus, needing, workspace } from '../support/tools.js';

const { cli, json, file, path } = workspace();
const FENCE = '```';

test.each([
  [
    '$ gcc-13 -O3 -I inc -DN=2 -std=c11 -Wall t.c -o t',
    { family: 'gcc', opt: ['-O3'], shared: ['-Iinc', '-DN=2', '-std=c11'] },
  ],
  [
    'Built with `clang --target=arm64-apple-ios -Os -S x.c`.',
    { family: 'clang', triple: 'arm64-apple-ios', opt: ['-Os'] },
  ],
  [
    '/* { dg-options "-fno-ipa-reference -fplugin=x.so -B/tmp" } */',
    { opt: ['-O2', '-fno-ipa-reference'], refused: expect.arrayContaining(['-fplugin=x.so']) },
  ],
  [
    "; RUN: opt -S -passes='loop-mssa(licm)' \\\n; RUN: -load=x.so < %s | FileCheck %s",
    { passes: 'loop-mssa(licm)', refused: ['-load=x.so'] },
  ],
  [
    '; RUN: llc -mtriple=aarch64 -mattr=+lse < %s',
    { passes: '', opt: ['-O2'], triple: 'aarch64', attributes: ['"target-features"="+lse"'] },
  ],
])('%s says how to build', (text, expected) => {
  expect(directivesIn(text)[0]).toMatchObject(expected);
});

test.each(['// gcc keeps x in a register at -O2', 'int opt = -1;'])('%s does not', (text) => {
  expect(directivesIn(text)).toEqual([]);
});

test.each([
  [`Output:\n${FENCE}asm\nf() {\n${FENCE}\n${FENCE}c\nint f(void) {}\n${FENCE}`, { from: 5, to: 6 }],
  ['$ cat t.c\nint f(void) {}\n$ gcc -O2 t.c', { from: 1, to: 2, label: 't.c' }],
  [`/*\n${FENCE}\nint g(void) {}\n${FENCE}\n*/\nint f(void) {}`, { from: 5, to: 6 }],
])('the program in %j', (text, expected) => {
  expect(programsIn(text)[0]?.[0]).toEqual(expect.objectContaining(expected));
});

test('a report is checked as it was pasted, and its lines keep their numbers', async () => {
  const code = readFileSync(corpus('static-store-before-handshake.c'), 'utf8').replace(/^\/\/.*\n/gm, '');
  const input = `It hangs.\n\n${FENCE}c\n#if N != 2\n#error\n#endif\n${code}${FENCE}\n\n    gcc -O3 -DN=2 t.c\n`;
  const { data, stderr } = await json(['check', '-'], { input });
  expect([data.cc, data.opt, data.verdict]).toEqual(['gcc', '-O3', 'miscompile']);
  expect(stderr).toMatch(/program is lines 4 to[^]*taking -DN=2 -O3/);
});

test('further sources, archives and arguments belong to the program', async () => {
  const main = file(
    'main.c',
    `#include <stdlib.h>
static int count; int *seen = &count; void add(int), ring(void);
int main(int argc, char **argv) { count++; ring(); add(atoi(argv[1])); }`,
  );
  const part = file(
    'add.c',
    `static int count; int *sum = &count; void add(int n) { if (n == 3) { ${becomes('count = 1;', '')} } }`,
  );
  await execa('gcc', ['-c', file('ring.c', 'void ring(void) {}'), '-o', path('ring.o')]);
  await execa('ar', ['rc', path('libring.a'), path('ring.o')]);
  const trace = async (argument) =>
    (await cli(['trace', main, '--cc', 'gcc', '--reference', '--with', part, '--with', 'libring.a', '--arg', argument]))
      .stdout;
  expect([await trace('3'), await trace('4')].map((text) => text.match(/^store count\S*/gm))).toEqual([
    ['store count', 'store count.part1'],
    ['store count'],
  ]);
});

needing(
  'clang-14',
  'clang-22',
  'clang-23',
  'opt-14',
  'opt-22',
  'aarch64-linux-gnu-gcc',
)('IR from public reports fails before each fix, and not after', async () => {
  const { data } = await json(['check', corpus('ir')]);
  expect(data.map(({ asExpected }) => asExpected)).toEqual(Array(13).fill(true));
});

needing('clang-14', 'opt-14')('bitcode is read, and IR is for clang alone', async () => {
  await execa('opt-14', [corpus('ir/xchg-to-store.ll'), '-o', path('case.bc')]);
  expect((await json(['check', 'case.bc', '--cc', 'clang-14', '--passes', 'instcombine'])).data.findings).toMatchObject(
    [{ cause: 'instcombine' }],
  );
  expect(await cli(['check', corpus('ir/xchg-to-store.ll'), '--cc', 'gcc'])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('needs clang'),
  });
});

needing('clang-14 --target=aarch64-linux-gnu')('each thread of a litmus test is compiled and checked', async () => {
  const text = `C swap
{ [x] = 0; [y] = 0; }
P0(atomic_int* x, atomic_int* y) { *x = 1; atomic_store_explicit(y, 1, memory_order_release); }
P1(atomic_int* x, atomic_int* y) {
  atomic_exchange_explicit(y, 2, memory_order_release);
  atomic_thread_fence(memory_order_acquire);
  int r0 = atomic_load_explicit(x, memory_order_relaxed);
}
exists (1:r0=0 /\\ y=2)`;
  const { data } = await json([
    'check',
    file('swap.litmus', text),
    '--cc',
    'gcc',
    '--cc',
    'clang-14 --target=aarch64-linux-gnu -march=armv8.1-a',
  ]);
  expect(data).toMatchObject([
    { verdict: 'valid' },
    { findings: [{ kind: 'lost-sync', entry: 'P1', message: expect.stringContaining('line 5') }] },
  ]);
});
