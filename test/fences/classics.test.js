import { readFileSync } from 'node:fs';
import { execa } from 'execa';
import { expect } from 'vitest';
import { findCompiler } from '../../src/compiler/compiler.js';
import { buildGraph } from '../../src/fences/graph/build.js';
import { loadModule } from '../../src/fences/ir/load.js';
import { FENCE_TARGETS } from '../../src/fences/lowering.js';
import { insertFences } from '../../src/fences/placement/insert.js';
import { checkRobustness } from '../../src/fences/robustness/check.js';
import { corpus, needing, source, workspace } from '../support/tools.js';

const { cli, json, file, path } = workspace();
const test = needing('clang-19');
const compilers = {};
const inputOf = async (text, cc = 'clang-19', language = 'c') => ({
  source: source(text, language),
  clang: await (compilers[cc] ??= findCompiler(cc)),
});
const classic = (name) => readFileSync(corpus(`fences/${name}.c`), 'utf8');

async function check(text, target, { against = 'sc', threads, dependencies = false, cc, language } = {}) {
  const module = await loadModule(await inputOf(text, cc, language), FENCE_TARGETS[target], false);
  return checkRobustness(buildGraph(module, 'case.c', threads), { target, against, dependencies });
}

/** Also checks the result. */
async function insert(text, target, { threads, language } = {}) {
  const result = await insertFences(await inputOf(text, undefined, language), {
    target,
    against: 'sc',
    threads,
    dependencies: false,
    orders: [],
  });
  expect((await check(result.text, target, { threads, language })).pairs).toEqual([]);
  return result.fences.map(({ instruction }) => instruction);
}

test.each([
  ['peterson', 2],
  ['dekker', 2],
  ['lamport', 8],
  ['bakery', 4],
  ['spinlock', 0],
  ['ticket-lock', 0],
  ['seqlock', 0],
])('%s needs %i fences on x86', async (name, count) => {
  expect(await insert(classic(name), 'x86')).toHaveLength(count);
});

const litmus = (...bodies) =>
  `#include <stdatomic.h>\nvolatile int x, y; atomic_int a, b;\n${bodies.map((body, i) => `int t${i}(void) { int r = 0; ${body} return r; }`).join('\n')}`;
const named = (count) => ({ threads: Array.from({ length: count }, (_, i) => `t${i}`) });
const SB = ['x = 1; r = y;', 'y = 1; r = x;'];
const MP = ['x = 1; y = 1;', 'r = y; r += x;'];
const IRIW = ['x = 1;', 'y = 1;', 'r = x; r += y;', 'r = y; r += x;'];
const RELEASED = [
  'x = 1; atomic_store_explicit(&a, 1, memory_order_release);',
  'r = atomic_load_explicit(&a, memory_order_acquire); r += x;',
];

test.each([
  ['store buffering', SB, 'x86', 'sc', false],
  ['store buffering', SB, 'armv8', 'x86', true],
  ['one half of it', [SB[0], 'r = x; r += y;'], 'x86', 'sc', true],
  ['it, with an update between', ['x = 1; a++; r = y;', 'y = 1; b++; r = x;'], 'x86', 'sc', true],
  [
    'it, with a relaxed update between',
    SB.map((body) => body.replace(';', '; atomic_fetch_add_explicit(&a, 1, memory_order_relaxed);')),
    'armv8',
    'x86',
    false,
  ],
  ['it, reloading its own store', ['x = 1; r = x; r += y;', 'y = 1; r = y; r += x;'], 'x86', 'sc', false],
  [
    'it, with store barriers',
    SB.map((body) => body.replace(';', '; __asm__ volatile("dmb st" ::: "memory");')),
    'armv7',
    'sc',
    false,
  ],
  ['it, in seq_cst', ['a = 1; r = b;', 'b = 1; r = a;'], 'armv8', 'sc', true],
  ['message passing', MP, 'x86', 'sc', true],
  ['message passing', MP, 'riscv', 'x86', false],
  ['release and acquire', RELEASED, 'power', 'sc', true],
  ['independent reads', IRIW, 'armv7', 'armv8', false],
])('%s (%#)', async (_, bodies, target, against, robust) => {
  expect((await check(litmus(...bodies), target, { ...named(bodies.length), against })).robust).toBe(robust);
});

test('light fences serve where they are enough, and full ones where cumulativity needs them', async () => {
  expect(await insert(litmus(...MP), 'power', named(2))).toEqual(['lwsync', 'lwsync']);
  expect(await insert(litmus(...IRIW), 'power', named(4))).toEqual(['sync', 'sync']);
  expect(await insert(litmus(...MP), 'armv8', named(2))).toEqual(['dmb ishst', 'dmb ishld']);
});

test('fences go into bodies without braces, into expressions, and outside loops', async () => {
  expect(
    await insert(
      litmus('if (r) r++; else for (x = 1; r < 2; r++) r += y;', 'y = 1; while (r < 1 && x) r++;'),
      'x86',
      named(2),
    ),
  ).toHaveLength(2);
  expect(await insert(litmus(MP[0], 'r = y + x;'), 'riscv', named(2))).toEqual(['fence w,w', 'fence r,r']);
  const cpp =
    '#include <atomic>\nnamespace n { std::atomic<int> a, b; constexpr auto o = std::memory_order_relaxed;\nint t0() { a.store(1, o); return b.load(o); }\nint t1() { b.store(1, o); return a.load(o); } }';
  expect(await insert(cpp, 'x86', { ...named(2), language: 'c++' })).toHaveLength(2);
});

needing('clang-14', 'clang-19')(
  'threads come from pthread_create, with their arguments, in old IR and new',
  async () => {
    const program = (starts) => `#include <pthread.h>
  volatile int flag[2]; pthread_mutex_t m; int p, q;
  static void raise_flag(volatile int *own) { *own = 1; }
  void *run(void *id) { long me = (long)id; pthread_mutex_lock(&m); p = 1; q += p; pthread_mutex_unlock(&m); raise_flag(&flag[me]); return (void *)(long)flag[1 - me]; }
  int main(void) { pthread_t t; flag[0] = 0; p = flag[1]; ${starts} }`;
    const pairs = async (starts, cc) =>
      (await check(program(starts), 'x86', { cc })).pairs.map(
        ({ first, second }) => `${first.location} ${second.location}`,
      );
    for (const cc of ['clang-14', 'clang-19']) {
      expect(await pairs('pthread_create(&t, 0, run, 0);', cc)).toEqual([]);
      expect(await pairs('pthread_create(&t, 0, run, 0); pthread_create(&t, 0, run, (void *)1);', cc)).toEqual([
        'flag flag+4',
        'flag+4 flag',
      ]);
      expect(await pairs('for (long i = 0; i < 2; i++) pthread_create(&t, 0, run, (void *)i);', cc)).toEqual([
        'flag[?] flag[?]',
      ]);
    }
  },
);

needing(
  'clang-19',
  'llc-19',
  'arm-linux-gnueabihf-gcc',
  'aarch64-linux-gnu-gcc',
)('each tool works from the command line', async () => {
  const fences = (...args) => json(['fences', ...args, '--cc', 'clang-19 -DSHARED=_Atomic']);
  const checked = await json([
    'fences',
    'check',
    file('sb.c', litmus(...SB)),
    '--target',
    'x86',
    '--threads',
    't0,t1',
    '--dot',
    'sb.dot',
  ]);
  expect([checked.exitCode, checked.data]).toMatchObject([
    1,
    { robust: false, pairs: [{ first: { line: 3 }, second: { line: 3 } }, { first: { line: 4 } }] },
  ]);
  expect(readFileSync(path('sb.dot'), 'utf8')).toMatch(/^digraph[^]*unordered[^]*"fr"/);
  const declared = await fences('insert', corpus('fences/declared-orders.c'), '--target', 'x86', '-o', 'declared.c');
  expect(declared.data).toMatchObject({
    fences: [{ instruction: 'mfence' }],
    orders: [{ needed: true }, { needed: false }],
  });
  for (const args of [
    ['elide', '--target', 'armv7'],
    ['port', '--from', 'x86', '--to', 'armv8'],
  ]) {
    const { data } = await fences(...args, corpus('fences/dekker.c'), '-o', 'out.ll');
    expect(data.after).toBeLessThan(data.before);
    expect((await execa('llc-19', [path('out.ll'), '-o', '-'])).stdout.match(/^\tdmb/gm)).toHaveLength(data.after);
  }
  const odd = file('odd.ll', 'define void @f() {\n  callbr void asm "", "!i"() to label %a [label %a]\n}\n');
  for (const [args, message, env] of [
    [['sb.c'], /no threads found/],
    [[odd], /odd.ll:2: unsupported IR: callbr/],
    [['sb.c'], /clang not found/, { PATH: path() }],
  ]) {
    expect(await cli(['fences', 'check', ...args, '--target', 'x86'], { env })).toMatchObject({
      exitCode: 2,
      stderr: expect.stringMatching(message),
    });
  }
});

test('a machine has the same names here as everywhere', async () => {
  const ask = (target) =>
    json(['fences', 'check', file('names.c', litmus(...SB)), '--target', target, '--threads', 't0,t1']);
  const [armv8, aarch64, unknown] = await Promise.all([
    ask('armv8'),
    ask('aarch64'),
    cli(['fences', 'check', 'names.c', '--target', 'z80']),
  ]);
  expect(aarch64.data).toEqual({ ...armv8.data, robust: false });
  expect(unknown.exitCode).toBe(2);
});
