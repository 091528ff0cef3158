// A program that breaks a promise to the compiler gets no finding. One that keeps it still gets its own.
import { expect, test } from 'vitest';
import { becomes, needing, workspace } from '../support/tools.js';

const { json, file } = workspace();
const checked = async (code) => (await json(['check', file('promise.c', code), '--cc', 'gcc'])).data;

test.each([
  [
    '`restrict`',
    'int x, out, *p = &x;\nint f(int *restrict a, int *restrict b) { *a = 1; *b = 2; return *a; }',
    'out = f(&x, p);',
  ],
  ['`const`', 'int n;\n__attribute__((const, noinline)) int f(void) { return n; }', 'out = f(); n = 3; out += f();'],
  ['`__builtin_constant_p`', 'static inline int f(int n) { return __builtin_constant_p(n); }', 'out = f(1);'],
])('a difference that goes away without %s is undecided, and another is a finding', async (_, declarations, body) => {
  const text = (more) => `int out, y;\n${declarations}\nvoid test(void) { ${body} ${more} }`;
  expect((await checked(text(''))).undecided).toBe('broken-promise');
  expect((await checked(text(`y = ${becomes('1', '2')};`))).verdict).toBe('miscompile');
});

needing('gcc-16')('a false assumption is undecided', async () => {
  const text = 'int x = 1, out; void test(void) { int n = x; __attribute__((assume(n == 2))); out = n; }';
  const { data } = await json(['check', file('assume.c', text), '--cc', 'gcc-16']);
  expect(data.verdict).toBe('inconclusive');
});

test('assembly with operands puts a difference in doubt only in sequential code', async () => {
  const text = (store) => `int x; void test(void) { int n = 1; __asm__("incl %0" : "+r"(n)); ${store} }`;
  const value = becomes('n', '5');
  expect((await checked(text(`x = ${value};`))).undecided).toBe('broken-promise');
  expect((await checked(text(`__atomic_store_n(&x, ${value}, __ATOMIC_RELAXED);`))).verdict).toBe('miscompile');
});

test('a jump on flags that assembly has not set is undecided, though it clobbers memory', async () => {
  const flags = `__asm__ volatile(${becomes('"clc"', '"stc"')});`;
  const text = `int x; void test(void) { ${flags} __asm__ goto("jc %l0" : : : "memory" : out); x = 1; out:; }`;
  expect((await checked(text)).undecided).toBe('broken-promise');
});
