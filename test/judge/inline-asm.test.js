import { expect, test } from 'vitest';
import { markAsm } from '../../src/compiler/asm-marks.js';
import { becomes, checkText, kinds, needing } from '../support/tools.js';

const program = (right, wrong) => `int x, flag; void test(void) { ${becomes(right, wrong)} }`;
const SET = '*(volatile int *)&flag = 1;';
const swap = (clobber) => `{ int one = 1; __asm__ volatile("xchg %0, %1" : "+r"(one), "+m"(flag) :: ${clobber}); }`;

test.each([
  ['a memory clobber', `__asm__("" ::: "memory"); ${SET}`, ['lost-store']],
  ['a statement without one', `__asm__ volatile(""); ${SET}`, []],
  ['an exchange with a clobber', swap('"memory"'), ['lost-store']],
  ['an exchange without one', swap('"cc"'), []],
])('a store that moves below %s', async (_, between, expected) => {
  const result = await checkText(program(`x = 9; ${between}`, `${between} __asm__("" ::: "memory"); x = 9;`));
  expect([result.reason, kinds(result)]).toEqual([undefined, expected]);
});

needing('aarch64-linux-gnu-gcc')('a barrier asks for hardware order, and a clobber does not', async () => {
  const cc = 'aarch64-linux-gnu-gcc';
  const text = (right, wrong) =>
    program(...[right, wrong].map((one) => `x = 9; __asm__ volatile("${one}" ::: "memory"); ${SET}`));
  const results = [await checkText(text('', ''), { cc }), await checkText(text('dmb ish', ''), { cc })];
  expect(results.map((result) => [result.verdict, kinds(result)])).toEqual([
    ['valid', []],
    ['miscompile', ['weakened-order']],
  ]);
});

test.each([
  ['int f(void) __asm__("g");', 0],
  ['asm(".text"); char *s = "asm(\\"x\\" ::: \\"memory\\")";', 0],
  ['int f(int v) { asm("" : "+r"(v)); return v; }', 0],
  ['void f(void) { asm("mfence"); if (1) __asm__ __volatile__("a" "b" : : "r"((1 ? 2 : 3)) : "memory"); }', 2],
])('in %s, %i statements are marked', (text, count) => {
  expect([markAsm(text).split('.pushsection').length - 1, markAsm(text).includes('\n')]).toEqual([count, false]);
});
