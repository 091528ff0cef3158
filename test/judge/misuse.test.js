// A program that misuses memory gets no finding. One that uses it well still gets its own.
import { expect, test } from 'vitest';
import { becomes, checkText, kinds, needing } from '../support/tools.js';

const HEADERS = '#include <setjmp.h>\n#include <stdarg.h>\n#include <stdlib.h>\n#include <string.h>\n';
/** The builds always differ, so the verdict is the program's doing. */
const program = (declarations, body) =>
  `${HEADERS}int seen, two = 2; ${declarations}\nvoid test(void) { ${body}; seen += ${becomes('1', '2')}; }`;

const MISUSES = [
  ['a freed block', '', 'int *p = malloc(4); *p = 5; free(p); seen = *p', /block that it has freed/],
  ['the end of a block', '', 'int *p = calloc(2, 4); seen = p[2]', /heap outside its blocks/],
  ['the end of an array', 'int at(int *p) { return p[2]; }', 'int a[2] = {1, 2}; at(a)', /stack outside/],
  ['the end of an array, in a served function', '', 'char a[5]; memset(a, 0, (two & 0) + 6)', /stack outside/],
  ['the end of an array of variable length', '', 'int n = 2, a[n], *p = a; int x = p[n]', /stack outside/],
  ['a block that has ended', '', 'int *p; { int x = 5; p = &x; } int y = *p', /stack outside/],
  ['a frame that has ended', 'void f(int **p) { int x[9]; *p = x; }', 'int *p; f(&p); int y = *p', /has returned/],
  ['a copy onto itself', 'char s[80];', 'int n = 40; memcpy(s + 1, s, n)', /overlap/],
];

for (const cc of ['gcc', 'clang-23'])
  needing(cc).each(MISUSES)(`${cc}: %s is no finding`, async (_, declarations, body, reason) => {
    expect(await checkText(program(declarations, body), { cc })).toMatchObject({
      undecided: 'undefined-behaviour',
      reason: expect.stringMatching(reason),
    });
  });

const CAREFUL = [
  `struct odd { char c[13]; };
  int sum(int n, ...) { va_list list; va_start(list, n); int s = 0; while (n--) s += va_arg(list, int); va_end(list); return s; }
  int peek(char *p, int i) { return p[i]; }
  int last(struct odd o) { return o.c[12]; }
  int deep(int n) { char big[700], a[n + 1]; big[699] = a[n] = 1; return big[699] + a[n] + (n ? deep(n - 1) : 0); }`,
  `for (int i = 1; i < 4; i++) { char big[900], a[3 * i]; memset(big, 0, 900); memset(a, 0, 3 * i); }
  struct odd o = {{0}}, *p = malloc(sizeof o); *p = o; *p = *p; memmove(p->c + 1, p->c, 12);
  seen = sum(9, 1, 2, 3, 4, 5, 6, 7, 8, 9) + last(*p) + deep(3) + deep(5); free(p)`,
];

for (const cc of [
  ...['gcc', 'clang-23', 'aarch64-linux-gnu-gcc', 'arm-linux-gnueabihf-gcc', 'powerpc-linux-gnu-gcc'],
  ...['s390x-linux-gnu-gcc', 'clang-23 --target=riscv64-linux-gnu', 'clang-23 --target=i686-linux-gnu'],
])
  needing(cc)(`${cc}: the last byte of an object may be used, and the next may not`, async () => {
    expect(kinds(await checkText(program(...CAREFUL), { cc }))).toEqual(['wrong-value']);
    const careless = CAREFUL[0].replace('big[699] + a[n]', '0 * peek(big, 700)');
    expect((await checkText(program(careless, CAREFUL[1]), { cc })).reason).toMatch(/stack outside/);
  });

needing('g++')('the frames that a throw has left may be used again', async () => {
  const declarations =
    'void thrower() { char a[3]; memset(a, 0, 3); throw 1; }\nvoid wide() { char b[512]; memset(b, 0, 512); }';
  const text = program(declarations, 'try { thrower(); } catch (int) {} wide()');
  expect(kinds(await checkText(text, { cc: 'g++', language: 'c++' }))).toEqual(['wrong-value']);
});

test('a difference is undecided in a program that calls `longjmp`', async () => {
  const text = program('static jmp_buf back;', 'jmp_buf own; if (!setjmp(own)) longjmp(own, 1)');
  expect((await checkText(text)).undecided).toBe('long-jump');
});

test('a wrong output is quoted', async () => {
  const text = `#include <stdio.h>\nint main(void) { puts("same"); printf("%d\\n", ${becomes('1', '2')}); }`;
  expect((await checkText(text)).findings[0].message).toBe(
    'As line 2 of its output, the reference prints "1\\n". The subject prints "2\\n".',
  );
});

needing('clang-23')('the registers that `setjmp` saves are not compared, and what lies beside them is', async () => {
  const cc = 'clang-23';
  const text = (wrong) => `${HEADERS}struct guard { jmp_buf back; int depth; }; void work(void);
    void f(struct guard *g) { if (setjmp(g->back)) return; g->depth = ${becomes('1', wrong)}; work(); }`;
  expect(await checkText(text('1'), { cc })).toMatchObject({ verdict: 'valid', waivers: { 'unspecified-value': 1 } });
  expect((await checkText(text('2'), { cc })).findings).toMatchObject([{ location: '*g[0].depth' }]);
});
