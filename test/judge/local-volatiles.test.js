// A function that shares nothing is checked on its volatile accesses to its own variables.
import { expect, test } from 'vitest';
import { becomes, checkText, kinds, needing, workspace } from '../support/tools.js';

const { file, json } = workspace();
const program = (qualifier) =>
  `int f(int x) { ${becomes('volatile', qualifier)} int d = x + 70000; { volatile char a[40]; a[3] = 9; d += a[3]; } return 0; }`;

for (const cc of [
  ...['gcc', 'clang-23', 'i686-linux-gnu-gcc', 'aarch64-linux-gnu-gcc', 'arm-linux-gnueabihf-gcc'],
  ...['riscv64-linux-gnu-gcc', 'powerpc64le-linux-gnu-gcc', 's390x-linux-gnu-gcc'],
])
  needing(cc)(`${cc}: a volatile local may not be optimised away`, async () => {
    expect((await checkText(program('volatile'), { cc })).verdict).toBe('valid');
    expect((await checkText(program(''), { cc })).findings).toMatchObject([
      { kind: 'volatile-mismatch', message: expect.stringContaining('store of 4 bytes with 0x11171') },
    ]);
  });

for (const cc of ['gcc', 'clang-23'])
  needing(cc).each([
    ['an address', 'void f(void) { int x; int *volatile p = &x; (void)p; }'],
    ['a value that was never set', 'int f(void) { volatile int x; return 0 * x; }'],
    ['an array with an initialiser', 'int f(int i) { volatile short a[8] = {1, 2, 3}; return a[i & 7]; }'],
    ['a callee that is inlined', 'static void g(int x) { volatile int d = x; }\nvoid f(int x) { g(x); g(x); }'],
  ])(`${cc}: %s is no finding`, async (_, text) => {
    const result = await checkText(text, { cc });
    expect([result.verdict, kinds(result)]).toEqual(['valid', []]);
  });

test('`check` tells of the loss like any other finding', async () => {
  const { data } = await json(['check', file('lost.c', program('')), '--cc', 'gcc']);
  expect(data.findings).toMatchObject([{ kind: 'volatile-mismatch', location: '(locals)' }]);
});
