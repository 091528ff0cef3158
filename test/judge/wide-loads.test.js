import { describe, expect } from 'vitest';
import { checkText, kinds, needing } from '../support/tools.js';

/** A program whose two builds run different statements, so that a test can play a faulty optimiser. */
const program = (declarations, reference, subject) => `${declarations}
int y;
void test(void) {
  int r = 0;
#ifdef __OPTIMIZE__
  ${subject}
#else
  ${reference}
#endif
}`;

async function outcome(text, cc) {
  const result = await checkText(text, { cc });
  return [result.reason, kinds(result)];
}

describe.each([
  ['a shared bit-field', ''],
  ['a bit-field that the optimiser removes', 'static'],
])('the reference covers a volatile with its wide load of %s', (_, storage) => {
  const declarations = `${storage} struct { unsigned char f1 : 6, f2 : 6; unsigned short f3 : 8; } x = {8, 9, 8};
volatile int w = 55;`;
  needing('aarch64-linux-gnu-gcc').each([
    ['kept', 'r = w; y = x.f1;', []],
    ['dropped', 'y = 8;', ['volatile-mismatch']],
  ])('and the real read is %s', async (_, subject, expected) => {
    const text = program(declarations, 'r = w; y = x.f1;', subject);
    expect(await outcome(text, 'aarch64-linux-gnu-gcc')).toEqual([undefined, expected]);
  });
});

describe('the subject covers a volatile with its wide load of a static that it has split', () => {
  const declarations = `static struct { int f1; unsigned long long f2, f3 : 12; } x;
volatile unsigned char w;`;
  needing('clang-22').each([
    ['kept', 'x.f3 = 1; r = w;', []],
    ['repeated', 'x.f3 = 1; r = w; r = w;', ['volatile-mismatch']],
  ])('and the real read is %s', async (_, subject, expected) => {
    expect(await outcome(program(declarations, 'x.f3 = 1; r = w;', subject), 'clang-22')).toEqual([
      undefined,
      expected,
    ]);
  });
});

needing('gcc')('an added load of a volatile counts if all that it covers besides is padding', async () => {
  const declarations = 'volatile unsigned char w __attribute__((aligned(16)));\nint next __attribute__((aligned(16)));';
  const text = program(declarations, 'r = w;', 'r = w; __asm__ volatile("movzwl w(%%rip), %0" : "=r"(r));');
  expect(await outcome(text, 'gcc')).toEqual([undefined, ['volatile-mismatch']]);
});
