// Reports and tests as people write them.
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { directivesIn } from '../../src/reading/compile-lines.js';
import { intentOf } from '../../src/reading/intent.js';
import { mentionsIn } from '../../src/reading/mentions.js';
import { findProgram } from '../../src/support/tools.js';
import { becomes, needing, workspace } from '../support/tools.js';

const { cli, json, file, path } = workspace();
const fenced = (code, label = '') => `\`\`\`${label}\n${code}\n\`\`\`\n`;
const SENDER = 'atomic_int flag;\nuint32_t data;\nvoid send(void) {\n  data = 1;\n  atomic_store(&flag, 1);\n}';

test.each([
  [
    'a block that is not the first',
    `The pass has\n${fenced('bool Pass::run(Function &F) { return atomic(F); }')}and so\n${fenced(SENDER)}`,
  ],
  ['code between sentences', `It goes wrong here:\n\n${SENDER}\n\nPlease have a look (soon).\n`],
  ['a quoted block', fenced(SENDER.replace(') {', ')\n{'), 'c').replace(/^/gm, '> ')],
  ['C that is called C++', fenced(SENDER.replace('data = 1;', 'int new = 1;\n  data = new;'), 'c++')],
  ['a block that starts on the line of its fence', `See:\n\`\`\`${SENDER}\`\`\`\nand so on.\n`],
  ['single backticks', `See:\n\n\`${SENDER}\`\n\nand so on.\n`],
  ['a transcript with any prompt', `{work} 16:39 tmp$ cat t.c\n${SENDER}\n{work} 16:40 tmp$ gcc -O2 -S t.c\n\t.text\n`],
  ['the text of a web page', `It goes wrong here:\n\n${SENDER.replace('&', '&amp;&#8203;')}\n\nPlease have a look.\n`],
  [
    'a head on several lines',
    `I want:\n\n${SENDER.replace('void send(void) {', 'void\nsend (int *a,\n      int b)\n{')}\n\nand no loop.\n`,
  ],
  ['the lines after a heading', `It is slow.\n\ntest program:\nstruct s {\n  int n;\n};\n${SENDER}\n`],
  ['a word under a condition', `As before:\n\n#if 1\n_Alignas(8)\n#endif\n${SENDER}\n`],
  ['quoted mail', `You wrote:\n${SENDER.replace(/^/gm, '> ')}\n\nI see it too.\n`],
])('the program is found in %s, and gets its headers', async (_, text) => {
  const { data, stderr } = await json(['check', file('report.txt', text), '--cc', 'gcc']);
  expect(data.verdict).toBe('valid');
  expect(stderr).toMatch(/the program is lines[^]*adding what it leaves out: <stdint.h> <stdatomic.h>/);
});

test('a question to the compiler is no compile line', () => {
  expect(directivesIn('$ gcc -v\n$ clang --version\n$ gcc -O0 t.c\n$ gcc -Os t.c').map(({ opt }) => opt)).toEqual([
    ['-Os'],
    ['-O0'],
  ]);
});

test("the reporter's machine counts only if no other is named", () => {
  const machine = 'Target: x86_64-linux-gnu\n';
  expect(mentionsIn(`${machine}It fails on RISC-V with GCC 14.`)).toMatchObject({
    triple: 'riscv64-linux-gnu',
    versions: [{ family: 'gcc', major: 14 }],
  });
  expect(mentionsIn(machine).triple).toBe('x86_64-linux-gnu');
});

needing('clang-14 --target=aarch64-linux-gnu')(
  'a report gets the version and the processor that it names',
  async () => {
    const { data } = await json(['check', file('named.md', `Seen with clang 14 on arm64.\n${fenced(SENDER, 'c')}`)]);
    expect(data).toMatchObject({ verdict: 'valid', cc: 'clang-14 --target=aarch64-linux-gnu' });
  },
);

test.each([
  ['[aarch64] clang on Arm64BE', 'unsupported target'],
  ['gcc 12 for MIPS', 'gcc for mips-linux-gnu, which is not installed'],
])('a report about %s is not judged for another processor, unless --cc says so', async (words, why) => {
  const report = file('foreign.md', `Seen with ${words}.\n${fenced(SENDER, 'c')}`);
  expect(await cli(['check', report])).toMatchObject({ exitCode: 2, stderr: expect.stringContaining(why) });
  expect((await cli(['check', report, '--cc', 'gcc'])).exitCode).toBe(0);
});

test('a transcript may number its commands, and the title says which level fails', async () => {
  const lines = [
    '[7] % gcctk -O1 small.c; ./a.out',
    '[8] % gcctk -Os small.c',
    '[9] %',
    '[9] % cat small.c',
    SENDER,
    '[10] %',
  ];
  const { data } = await json(['check', file('levels.md', `Wrong code at -O{s,3}\n\n${fenced(lines.join('\n'))}`)]);
  expect(data).toMatchObject({ verdict: 'valid', cc: 'gcc', opt: '-Os' });
});

test('a program may have numbers before its lines', async () => {
  const numbered = SENDER.split('\n').map((line, i) => `A${i + 1}: ${line}`);
  const { data } = await json(['check', file('numbered.md', fenced(numbered.join('\n'))), '--cc', 'gcc']);
  expect(data.verdict).toBe('valid');
});

needing('clang-19')("a flag of the other family's is left out, with a note", async () => {
  const text = '/* { dg-options "-O1 -fno-tree-pre -fwrapv" } */\nint x;\nvoid f(void) { x = 1; }\n';
  const { data, stderr } = await json(['check', file('other.c', text), '--cc', 'clang-19']);
  expect([data.opt, stderr]).toEqual(['-O1 -fwrapv', expect.stringContaining('leaving out -fno-tree-pre')]);
});

const MODULE =
  'define void @f(ptr %p) {\n  store atomic i32 1, ptr %p release, align 4\n  call void @g(ptr @h)\n  ret void\n}\n';

needing('clang-22', 'opt-22')('a snippet of IR gets its declarations, and only passes count as passes', async () => {
  const { data, stderr } = await json([
    'check',
    file('snippet.ll', `; RUN: opt -S -dse -enable-no-such-thing < %s\n${MODULE}`),
    '--cc',
    'clang-22',
  ]);
  expect([data.verdict, stderr]).toEqual(['valid', expect.stringMatching(/leaves out: @g @h[^]*taking --passes dse$/)]);
});

needing('clang-22 --target=s390x-linux-gnu', 'opt-22')('bitcode is built for its own triple', async () => {
  const module = `target triple = "s390x-unknown-linux-gnu"\n${MODULE}declare void @g(ptr)\n@h = global i32 0\n`;
  await execa(findProgram('opt-22'), [file('own.ll', module), '-o', path('own.bc')]);
  expect((await json(['check', 'own.bc', '--cc', 'clang-22'])).data).toMatchObject({
    verdict: 'valid',
    cc: 'clang-22 --target=s390x-linux-gnu',
  });
});

test('Rust without rustc gets a hint', async () => {
  const { exitCode, stderr } = await cli(['check', file('lib.rs', 'pub fn f() {}\n')], {
    env: { PATH: path('nowhere') },
  });
  expect([exitCode, stderr]).toEqual([2, expect.stringContaining('rustc --emit=llvm-ir')]);
});

const PUNNED = `int word; float real;
__attribute__((noinline)) int pun(int *i, float *f) { *i = 1; *f = 0; return *i; }
int main(void) { return pun(&word, (float *)&word); }`;

needing('gcc')('sequential code that may break the aliasing rules is undecided, and is no finding', async () => {
  const { data } = await json(['check', file('punned.c', PUNNED), '--cc', 'gcc']);
  expect(data).toMatchObject({ verdict: 'inconclusive', findings: [] });
  expect(data.reason).toContain('-fno-strict-aliasing');
});

needing('gcc')('a fault in sequential code that stays without the aliasing rules is a finding', async () => {
  const text = `int x;\nvoid test(void) {${becomes('x = 1;', 'x = 2;')}}`;
  const { data } = await json(['check', file('wrong.c', text), '--cc', 'gcc']);
  expect(data.findings.map(({ kind }) => kind)).toEqual(['wrong-value']);
});

needing('gcc')('a report for another target says so, if --cc overrules it', async () => {
  const text = `$ clang --target=aarch64_be-linux-gnu -O3 a.c\n${fenced(SENDER)}`;
  const { stderr } = await cli(['check', file('other.md', text), '--cc', 'gcc']);
  expect(stderr).toContain('it is about aarch64_be-linux-gnu, but --cc chooses the target');
});

test('a compile line may follow any prompt', () => {
  expect(directivesIn('[me@box tmp]$ gcc -Os -S t.c').map(({ opt }) => opt)).toEqual([['-Os']]);
});

test('a program that needs another standard gets it, with a note', async () => {
  const text = `It fails here:\n${fenced('int x;\nvoid f() { std::atomic_ref<int>(x).store(1); }', 'c++')}`;
  const { data, stderr } = await json(['check', file('standard.md', text), '--cc', 'g++']);
  expect([data.verdict, stderr]).toEqual(['valid', expect.stringContaining('-std=gnu++20')]);
});

needing('clang-22')('a module whose functions could all be dropped is still checked', async () => {
  const text = 'define linkonce_odr void @f(ptr %p) {\n  store volatile i32 1, ptr %p\n  ret void\n}\n';
  expect((await json(['check', file('inline.ll', text), '--cc', 'clang-22'])).data.verdict).toBe('valid');
});

for (const [cc, line] of [
  ['arm-linux-gnueabihf-gcc', 'arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -O2 t.c'],
  ['riscv64-linux-gnu-gcc', 'riscv64-unknown-elf-gcc -march=rv64imac -mabi=lp64 -O2 t.c'],
  ['clang-22 --target=riscv64-linux-gnu', 'clang-22 --target=riscv64 -march=rv64ima -O2 t.c'],
])
  needing(cc)(`the processor and the ABI of \`${line}\` hold for all that is linked`, async () => {
    const verdictOn = async (code) =>
      (await json(['check', file('bare.md', `${fenced(code)}$ ${line}\n`)])).data.verdict;
    const weakened = SENDER.replace(
      'atomic_store(&flag, 1);',
      becomes('atomic_store(&flag, 1);', '*(volatile int *)&flag = 1;'),
    );
    expect([await verdictOn(SENDER), await verdictOn(weakened)]).toEqual(['valid', 'miscompile']);
  });

test("the version in a triple for Arm is kept as the processor's", () => {
  expect(directivesIn('clang --target=thumbv7em-none-eabi -O2 t.c')[0].shared).toEqual(['-march=armv7em', '-mthumb']);
  expect(directivesIn('clang --target=armv7-linux -mcpu=cortex-a9 -O2 t.c')[0].shared).toEqual(['-mcpu=cortex-a9']);
});

test.each([
  ['[ARM] wrong barrier', 'arm-linux-gnueabihf'],
  ['ldadd instead of stadd on Arm', 'aarch64-linux-gnu'],
  ['ARM is fine, and RISC-V is not', 'riscv64-linux-gnu'],
])('`%s` is about %s', (text, triple) => expect(mentionsIn(text).triple).toBe(triple));

/** What a report says about the program on its second line. */
const intentIn = (title, rest, source = { language: 'c', text: '' }) =>
  intentOf(`${title}\nvoid f(void) {}\n${rest}`, source, [{ from: 1, to: 2, label: '' }]);

test.each([
  ['a compiler without a version', 'Clang drops a fence', 'GCC keeps it.', { family: 'clang' }],
  ['a pass of LLVM', 'InstCombine drops a fence', 'GCC keeps it.', { family: 'clang' }],
  ['both compilers', 'A fence is dropped', 'By Clang and GCC, at -O2.', { family: undefined }],
  [
    'the address of its tracker',
    'Unlike GCC',
    'https://github.com/llvm/llvm-project/issues/1\n$ gcc -O3 t.c\n$ clang -Os t.c',
    { family: 'clang', directive: { opt: ['-Os'] } },
  ],
  [
    'a comment that strays',
    'Lost store',
    'With gcc 12.\n### Comment 1\nOn AArch64, gcc 11 -O3',
    { majors: [12], directive: { triple: undefined } },
  ],
  [
    'flags in a sentence',
    'Lost store',
    'It needs `-O3 -fwrapv -mllvm -enable-newgvn`.',
    { directive: { opt: ['-O3', '-fwrapv'], llvm: ['-enable-newgvn'] } },
  ],
  ['a cure in a sentence', 'Lost store', 'It goes with -O3 -fno-tree-dse.', { directive: { opt: ['-O3'] } }],
  [
    'a level beside a line without one',
    'Lost store at -Os',
    '$ gcc -std=c11 -fwrapv t.c',
    { directive: { opt: ['-Os', '-fwrapv'] } },
  ],
  [
    '-m32 for another processor',
    'Wrong on SPARC',
    '$ clang -m32 -O2 t.c',
    { directive: { triple: 'sparc64-linux-gnu' } },
  ],
  [
    "the line of a crash, without its front end's own flags",
    'Crash',
    '0.\tProgram arguments: /bin/clang-21 -cc1 -triple aarch64-linux-gnu -emit-obj -mrelax-all -target-cpu cortex-a55 -O1 -x c t.c',
    { majors: [21], directive: { opt: ['-mcpu=cortex-a55', '-O1'], triple: 'aarch64-linux-gnu', refused: [] } },
  ],
  [
    'a processor in its title',
    'Slow on ARM',
    'Not for i586, nor with "riscv64-linux-gnu-gcc -O3 -S t.c".',
    { directive: { triple: 'arm-linux-gnueabihf' } },
  ],
  ['a command in quotes', 'Slow', 'Built with "gcc -Os -fwrapv -S t.c":', { directive: { line: 3 } }],
  ['-m32 for Power', 'Slow on powerpc', '$ gcc -m32 -O2 t.c', { directive: { triple: 'powerpc-linux-gnu' } }],
])('a report with %s', (_, title, rest, expected) => expect(intentIn(title, rest)).toMatchObject(expected));

test('of two compile lines, the one that adds a flag or fails is the likelier, and a cure is not', () => {
  const likeliest = (text) => directivesIn(text)[0].line;
  expect(likeliest('$ clang -O2 t.c\n$ clang -O2 -mllvm -force-vector-width=8 t.c')).toBe(2);
  expect(likeliest('$ gcc -O1 t.c; ./a.out\n$ gcc -O3 t.c\n$ ./a.out\nAborted')).toBe(2);
  expect(likeliest('$ gcc -O2 t.c\n$ gcc -O2 -fno-tree-pre t.c')).toBe(1);
});

test("LLVM's options are taken by name, and only with a plain value", () => {
  expect(directivesIn('; RUN: not --crash llc -global-isel -regalloc=x/y -stats-file=2 < %s')[0]).toMatchObject({
    llvm: ['-global-isel'],
    refused: ['-regalloc=x/y', '-stats-file=2'],
  });
  expect(directivesIn('; RUN: opt -gvn -licm -S < %s')[0].bare).toEqual(['gvn', 'licm']);
});

needing('clang-22', 'opt-22')('an option of a pass reaches `opt`', async () => {
  const text = (option) => `; RUN: opt -passes=loop-vectorize ${option} -S < %s
@a = global [8 x i32] zeroinitializer
define void @f() {
  br label %loop
loop:
  %i = phi i64 [ 0, %0 ], [ %next, %loop ]
  %p = getelementptr [8 x i32], ptr @a, i64 0, i64 %i
  store i32 1, ptr %p
  %next = add i64 %i, 1
  %done = icmp eq i64 %next, 8
  br i1 %done, label %end, label %loop
end:
  ret void
}
`;
  const storesUnder = async (option) =>
    (await cli(['trace', file('loop.ll', text(option)), '--cc', 'clang-22'])).stdout.match(/^store/gm).length;
  expect([await storesUnder('-force-vector-width=2'), await storesUnder('-force-vector-width=4')]).toEqual([4, 2]);
});

needing('clang-23').each([
  ['old C', `${fenced('x;\nf() { __sync_fetch_and_add(&x, 1); return; }')}`, /-Wno-implicit-int/],
  [
    'C++ that only its standard gives away',
    `${fenced("int x;\nvoid f(bool b) { x = 0 ? 'a' : b; }")}With -std=c++14.`,
    /-std=c\+\+14/,
  ],
  [
    'a header in a block of its own',
    `${fenced('int x;')}${fenced('#include "x.h"\nvoid f(void) { x = 1; }')}`,
    /lines 2 to 2 and/,
  ],
  ['a level that the compiler frowns on', `${fenced(SENDER)}$ clang -Ofast t.c\n`, /valid: .* -Ofast/],
  [
    'messages that quote its code',
    `${fenced('t.c:1:1: warning: x\nvoid g(void) { }')}${fenced(SENDER)}### Comment 1\n${fenced('void h(void) { }')}`,
    /lines 6 to 11/,
  ],
])('a report is checked in spite of %s', async (_, text, said) => {
  const { stdout, stderr, exitCode } = await cli(['check', file('odd.md', text), '--cc', 'clang-23']);
  expect([exitCode, stderr + stdout]).toEqual([0, expect.stringMatching(said)]);
});

needing('clang-23')('what cannot be checked is refused for what it is', async () => {
  const errorOf = async (name, text) => (await cli(['check', file(name, text)])).stderr;
  const routine = 'define i8 @f() {\n#0:\n  ret i8 0\n}\n';
  expect(await errorOf('alive.md', fenced(`${routine}=>\n${routine}`))).toContain('what Alive2 prints');
  const forGpu = 'define void @f() {\n  call void @llvm.amdgcn.s.barrier()\n  ret void\n}\n';
  expect(await errorOf('gpu.ll', forGpu)).toMatch(/amdgcn/);
});

needing('clang-23').each([
  [
    'a head on several lines',
    'llc -mattr=+cx16',
    'define void @f(ptr %p, ; (first\n i32 %v) {\n  store atomic i32 %v, ptr %p release, align 4',
    'valid',
  ],
  ['a pass that is meant to drop atomics', 'opt -passes=lower-atomic', 'define void @f() {\n  fence seq_cst', 'valid'],
  [
    'an operator that no library has',
    'llc -O3 -mtriple=loongarch64 -mattr=+f,-d',
    'define void @f(ptr %p) {\n  %v = atomicrmw fadd ptr %p, double 1.0 acquire',
    'inconclusive',
  ],
])('a test of LLVM with %s is no finding', async (_, run, code, verdict) => {
  const { data, stderr } = await json(['check', file('test.ll', `; RUN: ${run} < %s\n${code}\n  ret void\n}\n`)]);
  expect([data.verdict, stderr]).toEqual([verdict, expect.not.stringContaining('refuses')]);
});

needing('clang-23').each([
  ['fdiv arcp double %a, 3.0', 10],
  ['fmul nsz nnan double %a, 0.0', -3],
])('the result of `%s` may be any that its flags allow', async (operation, operand) => {
  const text = `@a = global double ${operand}.0\n@r = global double 1.0
define void @f() {\n  %a = load double, ptr @a\n  %r = ${operation}\n  store double %r, ptr @r\n  ret void\n}\n`;
  const { data } = await json(['check', file('fast.ll', text), '--cc', 'clang-23']);
  expect(data).toMatchObject({ verdict: 'valid', waivers: { 'unspecified-value': 1 } });
});

needing('clang-23').each([
  ['a dot in the name of its function', 'define void @vm.run(ptr %p) {\n  store i32 1, ptr %p'],
  ['scalable vectors and no target', 'define void @f(ptr %p) {\n  store <vscale x 4 x i32> zeroinitializer, ptr %p'],
  [
    'a `main` that calls what it only declares',
    'declare ptr @get()\n@g = global i32 0\ndefine void @main() {\n  %p = call ptr @get()\n  %v = load i32, ptr %p\n  store i32 %v, ptr @g',
  ],
])('a module with %s is checked', async (_, code) => {
  expect((await json(['check', file('module.ll', `${code}\n  ret void\n}\n`)])).data.verdict).toBe('valid');
});

needing('clang-23', 'opt-23')('a store that LICM adds through a `writable` parameter is no finding', async () => {
  const text = `define void @f(ptr noalias writable align 4 dereferenceable(8) %p, i32 %n) {
  store i32 1, ptr %p
  %second = getelementptr i32, ptr %p, i64 1
  br label %loop
loop:
  %i = phi i32 [ 0, %0 ], [ %next, %body ]
  %more = icmp ugt i32 %i, %n
  br i1 %more, label %body, label %end
body:
  store i32 %i, ptr %second, align 4
  %next = add i32 %i, 1
  br label %loop
end:
  ret void
}
`;
  const { data } = await json(['check', file('writable.ll', text), '--cc', 'clang-23', '--passes', 'loop-mssa(licm)']);
  expect(data.undecided).toBe('writable-argument');
});

test('a report without a program is told so', async () => {
  const { stderr, exitCode } = await cli([
    'check',
    file('none.md', `# Crash\n${fenced('Stack dump:')}`),
    '--cc',
    'gcc',
  ]);
  expect([exitCode, stderr]).toEqual([2, expect.stringContaining('none of its blocks defines a function')]);
});

needing('clang-23')('an unused load from null is still undefined', async () => {
  const text = 'define void @f(ptr %p) {\n  %v = load i32, ptr null\n  store i32 1, ptr %p\n  ret void\n}\n';
  expect((await json(['check', file('null.ll', text)])).data.undecided).toBe('reference-fails');
});

needing('clang-14', 'clang-23')('a version that cannot build the program gives way to the usual one', async () => {
  const ccOf = async (pointer) => {
    const code = `define void @f(${pointer} %p) {\n  store i32 1, ${pointer} %p\n  ret void\n}`;
    return (await json(['check', file('old.md', `Since LLVM 14\n${fenced(code)}`)])).data.cc;
  };
  expect([await ccOf('i32*'), await ccOf('ptr')]).toEqual(['clang-14', expect.not.stringContaining('14')]);
});

needing('gcc')("the `main` of a report may call what it does not define, and a file's may not", async () => {
  const code = 'void missing(void);\nint x;\nint main(void) { x = 1; missing(); }';
  const verdictOn = async (name, text) => (await json(['check', file(name, text), '--cc', 'gcc'])).data.verdict;
  expect([await verdictOn('main.md', fenced(code)), await verdictOn('main.c', code)]).toEqual([
    'valid',
    'inconclusive',
  ]);
});

needing('aarch64-linux-gnu-gcc')('preprocessed code in a report is built for the target of that', async () => {
  const text = '$ aarch64-linux-gnu-gcc -O2 -S a.c\n$ cat a.i\n# 1 "a.c"\nvoid f(int *p) { *p = 1; }\n';
  expect((await json(['check', file('saved.txt', text)])).data.cc).toBe('aarch64-linux-gnu-gcc');
});
