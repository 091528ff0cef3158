// What generator 2 writes, one construct at a time: each passes as it is, and fails with a fault beside it.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { checkBatch } from '../../src/check/batch.js';
import { becomes, checkText, configuration, kinds, needing } from '../support/tools.js';

const inTest = (globals, right, wrong = right) => `${globals}\nvoid test(void) { ${becomes(right, wrong)} }`;
const verdictOf = async (...args) => {
  const result = await checkText(...args);
  return kinds(result)[0] ?? result.reason ?? result.verdict;
};

test('a vector is one location, and an array of the same size is several', async () => {
  const whole = (object) => `typedef int v4 __attribute__((vector_size(16), may_alias)); ${object};`;
  const rewrite = 'v4 all = *(volatile v4 *)&x; all[1] = 5; *(volatile v4 *)&x = all;';
  expect(await verdictOf(inTest(whole('v4 x'), 'x[1] = 5;', rewrite))).toBe('valid');
  expect(await verdictOf(inTest(whole('_Alignas(16) int x[4]'), 'x[1] = 5;', rewrite))).toBe('introduced-store');
});

for (const cc of ['aarch64-linux-gnu -march=armv8.1-a', 'riscv64-linux-gnu'].map(
  (target) => `clang-22 --target=${target}`,
))
  needing(cc)(`${cc}: a minimum or maximum keeps its sign and its order`, async () => {
    const globals = 'int a = -5, x; short b = 3; unsigned c = -5;';
    const code = (order) =>
      `x = 1; x = __atomic_fetch_max(&a, 1, ${order}) + 1; __atomic_fetch_min(&b, -2, 0); __atomic_fetch_max(&c, 1, 0);`;
    const right = await checkText(inTest(globals, code('__ATOMIC_ACQUIRE')), { cc });
    expect([right.verdict, right.waivers['uninstrumented-update']]).toEqual(['valid', undefined]);
    expect(await verdictOf(inTest(globals, code('__ATOMIC_ACQUIRE'), code('__ATOMIC_RELAXED')), { cc })).toBe(
      'weakened-order',
    );
  });

const hasAvx2 = /\bavx2\b/.test(readFileSync('/proc/cpuinfo', 'utf8'));
for (const [cc, opt] of [
  ['clang-22 --target=arm-linux-gnueabihf', '-O2 -fPIC'],
  ['riscv64-linux-gnu-gcc', '-O2 -fPIC'],
  ['clang-22 --target=powerpc-linux-gnu', '-O2 -fPIC'],
  ...(hasAvx2 ? [['gcc', '-O3 -march=x86-64-v3']] : []),
])
  needing(cc)(`${cc} ${opt} finds each thread-local object`, async () => {
    const globals = '_Thread_local int one = 3, two = 40; _Thread_local int zero; int x[16];';
    const code = (name) => `one++; for (int i = 0; i < 16; i++) x[i] = i * ${name} + zero;`;
    expect(await verdictOf(inTest(globals, code('two')), { cc, opt })).toBe('valid');
    expect(await verdictOf(inTest(globals, code('two'), code('one')), { cc, opt })).toBe('wrong-value');
  });

needing('gcc-16')("under the large code model, libatomic's calls are served and counted", async () => {
  const text = (value) => inTest('_Atomic __int128 a;', 'a = 1;', `a = ${value};`);
  const options = { cc: 'gcc-16', opt: '-O2 -fPIE -mcmodel=large' };
  expect(await checkText(text(1), options)).toMatchObject({ verdict: 'valid', waivers: { 'served-libatomic': 1 } });
  expect(await verdictOf(text(2), options)).toBe('wrong-value');
});

needing('clang-22')(
  'two references may differ in the size of an atomic structure, and not in what it gives',
  async () => {
    const text = (field) => `struct S { int a, b, c; }; _Atomic struct S s; int x;
void test(void) { s = (struct S){1, 2, 3}; struct S r = s;
#ifdef __clang__
  x = r.${field};
#else
  x = r.c;
#endif
}`;
    const options = { cc: 'clang-22', referenceCc: 'gcc' };
    expect(await checkText(text('c'), options)).toMatchObject({ verdict: 'valid', waivers: { 'other-layout': 1 } });
    expect(await verdictOf(text('b'), options)).toBe('wrong-value');
  },
);

test('a loop that stores back what it finds gets its contexts', async () => {
  const loop =
    'for (int i = 0; i < 14; i++) { int was = a; while (!__atomic_compare_exchange_n(&a, &was, was, 1, 5, 5)) {} }';
  const result = await checkText(inTest('_Atomic int a;', loop), { generated: true });
  expect([result.verdict, result.contexts >= 8]).toEqual(['valid', true]);
});

for (const cc of ['gcc', 'clang-22'])
  needing(cc)(`in a batch for ${cc}, local statics and casts to volatile are checked`, async () => {
    const program = (right, wrong) => ({
      name: 'case',
      language: 'c',
      template: `int @x, @y;\nvoid @test(void) { static int @own = 4; ${becomes(right, wrong)} @y = @own; }\n`,
    });
    const twice = '(void)*(volatile int *)&@x; (void)*(volatile int *)&@x; @own++;';
    const programs = [
      program(twice, twice),
      program(twice, twice.slice(28)),
      program('@own += 2;', '@own += 3; if (@own) return;'),
    ];
    const [results] = await checkBatch(programs, [await configuration(cc)], { confirm: false });
    expect(results.map(({ findings }) => findings[0]?.kind)).toEqual([undefined, 'volatile-mismatch', 'wrong-value']);
    expect(results[2].findings[0].location).toMatch(/own$/);
  });

test('libatomic stores an odd size by a compare-and-swap, and a word is not stored that way', async () => {
  const odd = 'struct S { short a, b, c; }; _Alignas(8) _Atomic struct S s;';
  expect(await verdictOf(inTest(odd, 's = (struct S){0};'))).toBe('valid');
  const guess = 'int one = 1; __atomic_compare_exchange_n(&a, &one, 0, 0, 5, 5);';
  expect(await verdictOf(inTest('int a;', '__atomic_store_n(&a, 0, 5);', guess))).toBe('lost-sync');
});

test('a locked instruction on a published stack object is a fence only if it changes nothing', async () => {
  const lend = (code) => `{ long own = 0; __atomic_store_n(&slot, &own, 3); ${code} __atomic_store_n(&slot, 0, 3); }`;
  const locked = (bits) => lend(`__asm__ volatile("lock orq $${bits}, %0" : "+m"(own));`);
  const fence = lend('__atomic_thread_fence(5);');
  expect(await verdictOf(inTest('long *slot;', fence, locked(0)))).toBe('valid');
  expect(await verdictOf(inTest('long *slot;', fence, locked(1)))).toBe('introduced-sync');
});
