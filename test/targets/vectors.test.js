import { expect } from 'vitest';
import { traceProgram } from '../../src/judge/trace-program.js';
import { subjectAssembly } from '../../src/compiler/subject.js';
import { becomes, checkText, configuration, kinds, needing, source } from '../support/tools.js';

const [ARM, RISCV, LOONGARCH] = ['aarch64', 'riscv64', 'loongarch64'].map(
  (name) => `clang-23 --target=${name}-linux-gnu`,
);
const S390X = 's390x-linux-gnu-gcc';

const INTEGERS = [
  'signed char',
  'unsigned char',
  'short',
  'unsigned short',
  'int',
  'unsigned',
  'long',
  'unsigned long',
];
const ON_INTEGERS = [
  ...[
    '(U)x + y',
    '(U)x - y',
    '(U)x * y',
    '(U)x * y + z',
    'x & ~y',
    '~(x ^ y)',
    'x | ~y',
    '(U)x << (y & 7)',
    'x >> (y & 7)',
    'x >> 3',
  ],
  ...[
    'x < y ? x : y',
    'x > 5 ? x : 5',
    'x == y',
    'x <= y ? z : y',
    'x / 7',
    'x % ((y & 63) + 1)',
    'x < 0 ? -(U)x : x',
    'x & 1 ? y : 0',
  ],
  ...[
    '((__int128)x + y + 1) >> 1',
    '(__int128)x * (short)y >> 9',
    'x > 100 ? 100 : x < 3 ? 3 : x',
    '(signed char)x + (U)(unsigned short)y',
  ],
  ...[
    '__builtin_popcountl(x)',
    '__builtin_clzl(x | 1)',
    '__builtin_bswap64(x) >> 11',
    '(U)x << 5 | (U)x >> 59',
    'x | 1ull << (y & 63)',
  ],
  ...['a[N - 1 - i]', 'a[2 * i % N]', 'a[y & 15]', '(U)i * 3 + 0x01010101'],
];
const ON_REALS = [
  'x + y',
  'x * y',
  'x / (y + 0.75f)',
  'x < y ? z : y',
  '-x',
  '(int)x',
  '(long)y',
  '(float)x',
  'i + 0.5f',
  '__builtin_fabs(x) * 2',
];

/** Loops that compilers make vector code of. Their results are in the trace, so that the scalar reference judges them. */
function kernels() {
  const lines = [
    '#define N 35',
    'typedef unsigned long long U;',
    '#ifndef __SIZEOF_INT128__',
    '#define __int128 U',
    '#endif',
  ];
  const calls = [];
  [...INTEGERS, 'float', 'double'].forEach((type, t) => {
    const isReal = !INTEGERS.includes(type);
    const values = (salt) =>
      Array.from({ length: 35 }, (_, i) =>
        isReal ? ((i * salt) % 41) - 17.5 : `${BigInt.asUintN(64, BigInt(i % 7 ? i * salt : i) ** 23n)}ul`,
      );
    lines.push(`const ${type} ${[...'abc'].map((name, i) => `${name}${t}[N] = {${values(11 + 2 * i)}}`).join(', ')};`);
    (isReal ? ON_REALS : ON_INTEGERS).forEach((expression, e) => {
      const name = `${t}_${e}`;
      lines.push(`${type} out${name}[N]; __attribute__((noinline)) void f${name}(const ${type} *restrict a, const ${type} *restrict b, const ${type} *restrict c) {
  for (int i = 0; i < N; i++) { ${type} x = a[i], y = b[i], z = c[i]; out${name}[i] = ${expression}; } }`);
      calls.push(`f${name}(a${t}, b${t}, c${t});`);
    });
  });
  return `${lines.join('\n')}\nvoid test(void) { ${calls.join(' ')} }`;
}

needing(ARM, RISCV, LOONGARCH).each([
  [RISCV, '-march=rva23u64', /vsetvli/],
  [RISCV, '-march=rva23u64_zvl512b', /vsetivli/],
  [`${LOONGARCH} -mno-lsx`, '-mlsx', /vld\s/],
  [LOONGARCH, '-mlasx', /xvld\s/],
  [RISCV.replace('64', '32'), '-march=rv32gcv_zfa', /vfadd/],
  [ARM, '-march=armv8.2-a+sve -msve-vector-bits=256', /ld1w/],
  [ARM, '-march=armv9-a -O3', /smulh\s+z/],
  ['clang-23 --target=powerpc64le-linux-gnu -mcpu=power10', '-fno-unroll-loops', /vmulld/],
  [`${S390X} -march=z15`, '-O3', /vfasb/],
  [ARM, '-march=armv8.9-a -fno-vectorize -fno-slp-vectorize -fno-unroll-loops', /smin\s+w/],
])('code for an extension computes what plain code does: %s %s', async (cc, flags, mnemonic) => {
  const text = kernels();
  const opt = `-O2 -ffp-contract=off ${flags}`;
  expect(await subjectAssembly(await configuration(cc, opt), source(text))).toMatch(mnemonic);
  const result = await checkText(text, { cc, opt, contexts: 0 });
  expect([result.reason, result.findings.map(({ message }) => message)]).toEqual([undefined, []]);
});

const accesses = async (text, cc, opt) =>
  (await traceProgram(source(text), await configuration(cc, opt), { contexts: 1 })).subject.events.map(
    ({ kind, object, offset, size }) => `${kind} ${object}+${offset}/${size}`,
  );

/** The subject copies the first and the third of four words, with this assembly. */
const copying = (assembly) => `int from[4] = {1, 2, 3, 4}, to[4];
void test(void) {${becomes('to[0] = from[0]; to[2] = from[2];', `__asm__ volatile("${assembly}" : : "r"(from), "r"(to) : "memory");`)}}`;
const SVE = 'ptrue p0.d, vl2; ptrue p1.s, vl4';
const RVV = 'vsetivli zero, 4, e32, m1, ta, mu; vmv.v.i v0, 5';

needing(ARM, RISCV).each([
  [
    ARM,
    '-march=armv8.2-a+sve',
    `${SVE}; ld1w z0.s, p0/z, [%0]; st1w z0.s, p0, [%1]`,
    `${SVE}; ld1w z0.s, p1/z, [%1]; ld1w z1.s, p0/z, [%0]; mov z0.s, p0/m, z1.s; st1w z0.s, p1, [%1]`,
  ],
  [
    RISCV,
    '-march=rv64gcv',
    `${RVV}; vle32.v v8, (%0), v0.t; vse32.v v8, (%1), v0.t`,
    `${RVV}; vle32.v v8, (%1); vle32.v v8, (%0), v0.t; vse32.v v8, (%1)`,
  ],
])('a masked access touches only its active lanes, and a blend does not: %s %s', async (cc, flags, masked, blended) => {
  const opt = `-O2 ${flags}`;
  expect(await accesses(copying(masked), cc, opt)).toEqual([
    'load from+0/4',
    'load from+8/4',
    'store to+0/4',
    'store to+8/4',
  ]);
  const results = [await checkText(copying(masked), { cc, opt }), await checkText(copying(blended), { cc, opt })];
  expect(results.map((result) => result.reason ?? kinds(result))).toEqual([[], ['introduced-store']]);
});

const only = (assembly, clobbers) => `char from[32] = "abcdefgh", to[32];
void test(void) { char *a = from, *b = to;${becomes('', `__asm__ volatile("${assembly}" : "+r"(a), "+r"(b) : : ${clobbers}, "memory");`)}}`;

needing(ARM, S390X).each([
  [ARM, 'ptrue p0.s, vl3; ld1sb z0.s, p0/z, [%0, 1, mul vl]', ['load from+4/3']],
  [ARM, 'ptrue p0.h, vl2; mov x9, 3; ldnt1h z0.h, p0/z, [%0, x9, lsl 1]', ['load from+6/4']],
  [ARM, 'ptrue p0.s, vl3; ld1rqw z0.s, p0/z, [%0, 16]', ['load from+16/12']],
  [ARM, 'ptrue p0.s, vl1; ld2w {z0.s, z1.s}, p0/z, [%0]', ['load from+0/8']],
  [ARM, 'ptrue p0.s, vl2; index z1.s, 1, 9; ld1b z0.s, p0/z, [%0, z1.s, uxtw]', ['load from+1/1', 'load from+10/1']],
  [ARM, 'pfalse p0.b; ld1b z0.b, p0/z, [%0]; st1b z0.b, p0, [%1]', []],
  [
    ARM,
    'mov x9, 11; cpyfp [%1]!, [%0]!, x9!; cpyfm [%1]!, [%0]!, x9!; cpyfe [%1]!, [%0]!, x9!',
    ['load from+0/11', 'store to+0/11'],
  ],
  [ARM, 'mov x9, 19; setp [%1]!, x9!, xzr; setm [%1]!, x9!, xzr; sete [%1]!, x9!, xzr', ['store to+0/19']],
  [S390X, 'mvc 2(11,%1),1(%0)', ['load from+1/11', 'store to+2/11']],
  [S390X, 'mvc 1(9,%0),0(%0)', ['load from+0/1', 'store from+1/9']],
  [S390X, 'xc 0(20,%1),0(%1)', ['store to+0/20']],
  [S390X, 'oc 0(3,%1),0(%0)', ['load from+0/3', 'load to+0/3', 'store to+0/3']],
  [S390X, 'lghi %%r5,6; exrl %%r5,1f; j 2f; 1: mvc 0(1,%1),0(%0); 2:', ['load from+0/7', 'store to+0/7']],
])('the accesses that Unicorn does not report are in the trace: %s %s', async (cc, assembly, expected) => {
  const [opt, clobbers] = cc === ARM ? ['-O2 -march=armv8.8-a+sve', '"x9"'] : ['-O2', '"r0", "r5", "cc"'];
  expect((await accesses(only(assembly, clobbers), cc, opt)).sort()).toEqual(expected);
});
