// Reports whose code does not build as it stands, or does not say what it is for.
import { expect, test } from 'vitest';
import { clang } from '../../src/compiler/families/clang.js';
import { intentOf } from '../../src/reading/intent.js';
import { mentionsIn } from '../../src/reading/mentions.js';
import { becomes, needing, workspace } from '../support/tools.js';

const { cli, json, file } = workspace();
const VALUE = becomes('#define VALUE 1', '#define VALUE WRONG');
const report = (code, wrong) => file('report.txt', `It goes wrong:\n\n#define WRONG ${wrong}${VALUE}${code}\n\nSee?\n`);

needing('g++').each([
  ['names of Linux', 'void f(u32 *p)\n{\n  WRITE_ONCE(*p, VALUE);\n}', /WRITE_ONCE.*u32/],
  [
    'a qualifier of Linux',
    'static __always_inline\nint g(void)\n{\n  return VALUE;\n}\nvoid f(int *p)\n{\n  *p = g();\n}',
    /__always_inline/,
  ],
  ["a project's macro", 'API_CALL void f(int *p)\n{\n  *p = VALUE;\n}', /an empty API_CALL/],
  ['only an inline function', 'static inline void f(int *p)\n{\n  *p = VALUE;\n}', /external linkage for f/],
  ['two versions of a function', 'void f(int *p) {\n  *p = VALUE;\n}\nvoid f(int *p) {\n  *p = 7;\n}', /the first `f`/],
  ['no namespace', 'void f(vector<int> &v) {\n  v.push_back(VALUE);\n}', /using namespace std/],
  ['undeclared objects', 'void f(void) {\n  for (int i = 0; i < N; i++)\n    a[i] = VALUE;\n}', /N = 16.*int a\[/],
])('a snippet with %s is completed, and says so', async (_, code, said) => {
  const { data, stderr } = await json(['check', report(code, 1), '--cc', 'gcc']);
  expect([data.verdict, stderr]).toEqual(['valid', expect.stringMatching(said)]);
  expect((await json(['check', report(code, 2), '--cc', 'gcc'])).data.verdict).toBe('miscompile');
});

test.each([
  ['takes an argument', '#include <stdlib.h>\nint x;\nint main(int n, char **all)\n{\n  x = atoi(all[1]) + VALUE;\n}'],
  [
    'fills a large array',
    'char all[41000];\nvoid f(void)\n{\n  for (int i = 0; i < 41000; i++)\n    all[i] = VALUE;\n}',
  ],
])('a snippet that %s is checked', async (_, code) => {
  const verdictWith = async (wrong) =>
    (await json(['check', report(code, wrong), '--cc', 'gcc', '--contexts', '1'])).data.verdict;
  expect([await verdictWith(1), await verdictWith(2)]).toEqual(['valid', 'miscompile']);
});

test('nothing is guessed for a source file', async () => {
  const { exitCode, stderr } = await cli(['check', file('own.c', 'void f(void) { a = 1; }\n'), '--cc', 'gcc']);
  expect([exitCode, stderr]).toEqual([2, expect.stringContaining('undeclared')]);
});

test('a dump of gcc is no part of the code before it', async () => {
  const text = 'Take\n\nvoid f(int *p) {\n  *p = 1;\n}\n\n;; Function f\n\nf (int * p)\n{\n  <bb 2>:\n  return;\n}\n';
  expect((await json(['check', file('dump.txt', text), '--cc', 'gcc'])).data.verdict).toBe('valid');
});

test.each([
  ['  ldr w0, [x1]\n  str w0, [x2]', 'aarch64-linux-gnu'],
  ['  ldr r0, [r1]\n  bx lr', 'arm-linux-gnueabihf'],
  ['  lwz 3,0(4)\n  blr', 'powerpc64le-linux-gnu'],
  ['  lw a0,0(a1)\n  sw a0,4(a2)', 'riscv64-linux-gnu'],
  ['On x86-64:\n  movl (%rdi), %eax\n  movl %eax, (%rsi)\nbut\n  ldr w0, [x1]\n  str w0, [x2]', 'x86_64-linux-gnu'],
  ['One line is no listing:\n  ldr w0, [x1]', undefined],
  ['OFFLOAD_TARGET_NAMES=nvptx-none:amdgcn-amdhsa\nTarget: x86_64-linux-gnu', 'x86_64-linux-gnu'],
])('a report that quotes %j is about %s', (text, triple) => expect(mentionsIn(`Slow\n${text}`).triple).toBe(triple));

test('`ARM` in a title is the processor whose assembly is quoted', () => {
  const tripleOf = (listing) => mentionsIn(`Slow on ARM\n${listing}`).triple;
  expect(tripleOf('  ldr w0, [x1]\n  str w0, [x2]')).toBe('aarch64-linux-gnu');
  expect(tripleOf('  movl (%rdi), %eax\n  movl %eax, (%rsi)')).toBe('arm-linux-gnueabihf');
});

test('`i386` in a title is the back end, if the report has registers of 64 bits', () => {
  const tripleOf = (register) => mentionsIn(`[i386] Slow\n  lock bts $1, (%${register})`).triple;
  expect([tripleOf('rdi'), tripleOf('edi')]).toEqual(['x86_64-linux-gnu', 'i686-linux-gnu']);
});

needing('clang-23', 'opt-23')('a pass of the back end runs by itself', async () => {
  const text =
    'target triple = "x86_64-linux"\ndefine void @f(ptr %p) {\n  atomicrmw nand ptr %p, i32 1 acquire\n  ret void\n}\n';
  const { data } = await json(['check', file('expand.ll', text), '--cc', 'clang-23', '--passes', 'atomic-expand']);
  expect(data.verdict).toBe('valid');
});

test('intrinsics choose the processor, unless macros choose between them', () => {
  const tripleOf = (text) =>
    intentOf(`Slow with gcc\n${text}`, { language: 'c', text }, [{ from: 1, to: 2, label: '' }]).directive.triple;
  expect(tripleOf('void f(int32x4_t *p) {}')).toBe('aarch64-linux-gnu');
  expect(tripleOf('#ifdef __aarch64__\nvoid f(int32x4_t *p) {}\n#endif')).toBeUndefined();
});

needing('clang-23', 'opt-23')(
  'a static that a pass leaves unread may lose its stores, and one that is read may not',
  async () => {
    const text = `@g = internal global { i32, i32 } undef
define internal void @set(ptr %p) {
  store i32 1, ptr %p
  ret void
}
define i32 @f(ptr %out) {
  store i32 2, ptr %out
  store i32 5, ptr @g
  call void @set(ptr getelementptr ({ i32, i32 }, ptr @g, i64 0, i32 1))
  %v = load i32, ptr @g
  ret i32 %v
}
`;
    const { data } = await json(['check', file('unread.ll', text), '--cc', 'clang-23', '--passes', 'attributor']);
    expect(data).toMatchObject({ verdict: 'valid', waivers: { 'unread-static': 1 } });
    const readWith = (attributes) =>
      clang.questions.symbolsRead(`define void @f() {\n  call void @h(ptr ${attributes} @g)\n}`).includes('g');
    expect(['writeonly captures(none)', 'writeonly', 'captures(none)'].map(readWith)).toEqual([false, true, true]);
  },
);

needing('clang-23', 'opt-23')(
  'a global that starts as `undef` may hold anything, and one that starts as 0 may not',
  async () => {
    const waiversWith = async (initial) => {
      const text = `@g = internal global i32 ${initial}
define void @set() {\n  store i32 7, ptr @g\n  ret void\n}
define void @get(ptr %out) {\n  %v = load i32, ptr @g\n  store i32 %v, ptr %out\n  ret void\n}\n`;
      const { data } = await json([
        'check',
        file('undef.ll', text),
        '--cc',
        'clang-23',
        '--passes',
        'attributor',
        '--entry',
        'get',
      ]);
      return [data.verdict, data.waivers['unspecified-value']];
    };
    expect([await waiversWith('undef'), await waiversWith('0')]).toEqual([
      ['valid', 1],
      ['valid', undefined],
    ]);
  },
);
