import { expect, test } from 'vitest';
import { BINARY16, BINARY32, BINARY64, fromNumber, toNumber } from '../../src/targets/floating.js';
import { checkText, needing } from '../support/tools.js';

const ARM = 'clang-23 --target=aarch64-linux-gnu -march=armv8.4-a+rcpc3+lse128+lsfe';
const RISCV = 'clang-23 --target=riscv64-linux-gnu -march=rv64gc_zacas_zabha_zalasr';
const ZTSO = 'clang-23 --target=riscv64-linux-gnu -march=rv64gc_ztso';

const SOURCE = {
  load: (order) => `out = __atomic_load_n(p, ${order})`,
  store: (order) => `__atomic_store_n(p, in, ${order})`,
  swap: (order) => `out = __atomic_exchange_n(p, in, ${order})`,
  or: (order) => `out = __atomic_fetch_or(p, in, ${order})`,
  and: (order) => `out = __atomic_fetch_and(p, ~in, ${order})`,
  add: (order) => `out = __atomic_fetch_add(p, in, ${order})`,
  cas: (order) => `__atomic_compare_exchange_n(p, &out, in, 0, ${order}, ${order})`,
  fence: (order) => `__atomic_thread_fence(${order}); __atomic_store_n(p, in, __ATOMIC_RELAXED)`,
};
const TYPES = { 1: 'signed char', 4: 'int', 8: 'long', 16: '__int128' };

/**
 * A function for each `[size, operation, order, assembly]`: the reference has the operation and the subject the assembly.
 * It finds its address, its operand and its result in registers 10, 12 and 14. `before` is a `seq_cst` store to %0.
 */
function program(rows, before) {
  const functions = rows.map(([size, operation, order, assembly], i) => {
    const type = TYPES[size];
    const memoryOrder = `__ATOMIC_${order.toUpperCase()}`;
    return `${type} cell${i} = 5, seen${i}; void f${i}(void) {
  ${type} *p = &cell${i}, in = ${size === 16 ? '(__int128)7 << 64 | ' : ''}-127u, out = 5;
  data = 1;
#ifdef __OPTIMIZE__
  ${order === 'seq_cst' ? `__asm__ volatile("${before}" :: "r"(&first) : "memory");` : ''}
  register void *a __asm__("x10") = p;
  register long b __asm__("x12") = in, c __asm__("x13") = (__int128)in >> 64, d __asm__("x14") = out, e __asm__("x15") = 0;
  __asm__ volatile("${assembly.replaceAll(';', '\\n')}" : "+r"(d), "+r"(e), "+r"(b), "+r"(c) : "r"(a) : "x5", "x6", "x7", "x11", "memory");
  out = (__int128)e << 64 | (unsigned long)d;
#else
  ${order === 'seq_cst' ? '__atomic_store_n(&first, 0, __ATOMIC_SEQ_CST);' : ''}
  ${SOURCE[operation](memoryOrder)};
#endif
  seen${i} = out + later;
}`;
  });
  return `int first, data, later;\n${functions.join('\n')}`;
}

async function failing(cc, rows, before) {
  const { reason, findings, notes } = await checkText(program(rows, before), { cc });
  expect([reason, notes.filter(({ kind }) => kind === 'unchecked')]).toEqual([undefined, []]);
  return findings.map(({ kind, evidence }) => `${rows[evidence.entry.slice(1)][3]}: ${kind}`).sort();
}

const all = (rows, kind = 'weakened-order') => rows.map((row) => `${row[3]}: ${row[4] ?? kind}`).sort();
const exclusiveStore = (load, store) => `1: ${load} xzr, x5, [x10]; ${store} w5, x12, x13, [x10]; cbnz w5, 1b`;
const exclusiveLoad = (load) => `1: ${load} x14, x15, [x10]; stxp w5, x14, x15, [x10]; cbnz w5, 1b`;
const compareLoop = (casp) =>
  `ldp x6, x7, [x10]; 1: mov x5, x6; mov x11, x7; ${casp} x6, x7, x12, x13, [x10]; cmp x5, x6; ccmp x11, x7, 0, eq; b.ne 1b`;
const pairUpdate = (name) => `mov x14, x12; mov x15, x13; ${name} x14, x15, [x10]`;

needing(ARM)("the sequences of Arm's atomics ABI are valid", async () => {
  const rows = [
    [8, 'fence', 'release', 'dmb ishld; dmb ishst; str x12, [x10]'],
    [8, 'load', 'acquire', 'ldapr x14, [x10]'],
    [8, 'load', 'acquire', 'mov x5, x10; ldapr x14, [x5], #8'],
    [8, 'load', 'acquire', 'ldap1 {v0.d}[1], [x10]; mov x14, v0.d[1]'],
    [8, 'store', 'release', 'add x5, x10, #8; stlr x12, [x5, #-8]!'],
    [8, 'store', 'release', 'fmov d0, x12; add x5, x10, #3; stlur d0, [x5, #-3]'],
    [8, 'swap', 'seq_cst', 'swpal x12, x14, [x10]'],
    [8, 'swap', 'seq_cst', '1: ldaxr x14, [x10]; stlxr w5, x12, [x10]; cbnz w5, 1b'],
    [8, 'cas', 'seq_cst', 'casal x14, x12, [x10]'],
    [16, 'store', 'relaxed', exclusiveStore('ldxp', 'stxp')],
    [16, 'store', 'release', exclusiveStore('ldxp', 'stlxp')],
    [16, 'store', 'seq_cst', exclusiveStore('ldaxp', 'stlxp')],
    [16, 'store', 'release', compareLoop('caspl')],
    [16, 'store', 'seq_cst', compareLoop('caspal')],
    [16, 'store', 'relaxed', 'stp x12, x13, [x10]'],
    [16, 'store', 'release', 'dmb ish; stp x12, x13, [x10]'],
    [16, 'store', 'seq_cst', 'dmb ish; stp x12, x13, [x10]; dmb ish'],
    [16, 'store', 'seq_cst', 'stilp x12, x13, [x10]'],
    [16, 'load', 'relaxed', exclusiveLoad('ldxp')],
    [16, 'load', 'seq_cst', exclusiveLoad('ldaxp')],
    [16, 'load', 'seq_cst', 'caspa x14, x15, x14, x15, [x10]'],
    [16, 'load', 'acquire', 'ldp x14, x15, [x10]; dmb ishld'],
    [16, 'load', 'acquire', 'ldiapp x14, x15, [x10]'],
    [16, 'load', 'seq_cst', 'ldar x5, [x10]; ldp x14, x15, [x10]; dmb ishld'],
    [16, 'load', 'seq_cst', 'ldar x5, [x10]; ldiapp x14, x15, [x10]'],
    [16, 'swap', 'seq_cst', `${compareLoop('caspal')}; mov x14, x6; mov x15, x7`],
    [16, 'swap', 'seq_cst', pairUpdate('swppal')],
    [16, 'or', 'release', pairUpdate('ldsetpl')],
    [16, 'and', 'acquire', pairUpdate('ldclrpa')],
    [16, 'cas', 'seq_cst', 'caspal x14, x15, x12, x13, [x10]'],
    [
      16,
      'cas',
      'acquire',
      '1: ldaxp x6, x7, [x10]; cmp x6, x14; ccmp x7, x15, 0, eq; csel x0, x12, x6, eq; csel x11, x13, x7, eq; stxp w5, x0, x11, [x10]; cbnz w5, 1b; mov x14, x6; mov x15, x7',
    ],
  ];
  expect(await failing(ARM, rows, 'stlr wzr, [%0]')).toEqual([]);
});

needing(ARM)("Arm's sequences with a part left out are not", async () => {
  const rows = [
    [8, 'fence', 'release', 'dmb ishst; str x12, [x10]'],
    [16, 'load', 'seq_cst', 'ldp x14, x15, [x10]; dmb ishld'],
    [16, 'load', 'seq_cst', 'ldar x5, [x10]; ldp x14, x15, [x10]'],
    [16, 'load', 'seq_cst', 'ldiapp x14, x15, [x10]'],
    [16, 'load', 'seq_cst', 'ldar x14, [x10]; ldr x15, [x10, #8]; dmb ishld', 'torn-atomic'],
    [16, 'swap', 'acquire', pairUpdate('swppl')],
    [16, 'or', 'release', pairUpdate('ldsetpa')],
  ];
  expect(await failing(ARM, rows, 'stlr wzr, [%0]')).toEqual(all(rows));
});

needing(ARM)('a floating-point update by one instruction gives what a loop gives', async () => {
  const builtin =
    'float f = 1.5f; _Float16 h = 2; double d, seen; void test(void) { seen = __atomic_fetch_add(&f, 0.1f, 2) + __atomic_fetch_add(&h, 3, 5) + __atomic_fetch_add(&d, 0.1, 0); }';
  const loop = await checkText(builtin, {
    cc: 'clang-23 --target=aarch64-linux-gnu -march=armv8.4-a',
    opt: '-O2 -march=armv9.6-a+lsfe -fno-trapping-math',
    contexts: 0,
    explain: true,
  });
  expect([loop.verdict, JSON.stringify(loop.explanations)]).toEqual(['valid', expect.stringContaining('ldfadda')]);
});

test('floating-point encodings round to nearest, ties to even', () => {
  const view = new DataView(new ArrayBuffer(8));
  for (const value of [
    0,
    -0,
    0.1,
    -1.5,
    1e-40,
    1e-46,
    3.4028235677973366e38,
    1e39,
    5e-324,
    1.7e308,
    1 + 2 ** -24,
    2 - 2 ** -30,
  ]) {
    view.setFloat32(0, value);
    expect([fromNumber(value, BINARY32), toNumber(BigInt(view.getUint32(0)), BINARY32)]).toEqual([
      BigInt(view.getUint32(0)),
      Math.fround(value),
    ]);
    view.setFloat64(0, value);
    expect([fromNumber(value, BINARY64), toNumber(view.getBigUint64(0), BINARY64)]).toEqual([
      view.getBigUint64(0),
      value,
    ]);
  }
  expect([1, 2049, 2051, 65520, NaN].map((value) => fromNumber(value, BINARY16))).toEqual([
    0x3c00n,
    0x6800n,
    0x6802n,
    0x7c00n,
    0x7e00n,
  ]);
});

const reserved = (lr, sc) => `1: ${lr} x14, (x10); add x5, x14, x12; ${sc} x5, x5, (x10); bnez x5, 1b`;

needing(RISCV)("the sequences of RISC-V's atomics ABI are valid", async () => {
  const rows = [
    [8, 'load', 'acquire', 'ld x14, (x10); fence r,rw'],
    [8, 'load', 'seq_cst', 'fence rw,rw; ld x14, (x10); fence r,rw'],
    [8, 'load', 'seq_cst', 'ld.aq x14, (x10)'],
    [1, 'load', 'acquire', 'lb.aq x14, (x10)'],
    [8, 'store', 'release', 'fence rw,w; sd x12, (x10)'],
    [8, 'store', 'seq_cst', 'fence rw,w; sd x12, (x10); fence rw,rw'],
    [8, 'store', 'seq_cst', 'amoswap.d.rl x0, x12, (x10)'],
    [4, 'store', 'seq_cst', 'sw.rl x12, (x10)'],
    [8, 'fence', 'acq_rel', 'fence.tso; sd x12, (x10)'],
    [8, 'add', 'seq_cst', 'amoadd.d.aqrl x14, x12, (x10)'],
    [1, 'add', 'acq_rel', 'amoadd.b.aqrl x14, x12, (x10)'],
    [8, 'add', 'acq_rel', reserved('lr.d.aq', 'sc.d.rl')],
    [8, 'add', 'seq_cst', reserved('lr.d.aqrl', 'sc.d.rl')],
    [1, 'cas', 'acquire', 'amocas.b.aq x14, x12, (x10)'],
    [4, 'cas', 'seq_cst', 'fence rw,rw; amocas.w.aqrl x14, x12, (x10)'],
    [16, 'cas', 'seq_cst', 'amocas.q.aqrl x14, x12, (x10)'],
  ];
  expect(await failing(RISCV, rows, 'sw.rl x0, (%0)')).toEqual([]);
  const weakened = [
    [8, 'load', 'seq_cst', 'ld x14, (x10); fence r,rw'],
    [1, 'add', 'acquire', 'amoadd.b.rl x14, x12, (x10)'],
    [16, 'cas', 'acquire', 'amocas.q x14, x12, (x10)'],
  ];
  expect(await failing(RISCV, weakened, 'sw.rl x0, (%0)')).toEqual(all(weakened));
});

needing(ZTSO)('under Ztso an AMO is fully ordered, and a load is not', async () => {
  const load = [8, 'load', 'seq_cst', 'ld x14, (x10)'];
  const rows = [
    [8, 'load', 'acquire', 'ld x14, 0(x10)'],
    [8, 'load', 'seq_cst', 'fence rw,rw; ld x14, (x10)'],
    [8, 'store', 'release', 'sd x12, (x10)'],
    [8, 'add', 'seq_cst', 'amoadd.d x14, x12, (x10)'],
    [8, 'add', 'acq_rel', reserved('lr.d', 'sc.d')],
    [8, 'add', 'seq_cst', reserved('lr.d.aqrl', 'sc.d.rl')],
    load,
  ];
  expect(await failing(ZTSO, rows, 'sw x0, (%0)')).toEqual(all([load]));
  expect(await failing(ZTSO, [load], 'amoswap.w x0, x0, (%0)')).toEqual([]);
});

const ASM = (text) => `int x; void test(void) { __asm__ volatile("${text}"); x = 1; }`;

needing(ARM, RISCV, 's390x-linux-gnu-gcc').each([
  [`${RISCV}_zbc`, '-O2', ASM('clmul a0, a0, a1'), /`clmul\b.*`, which the emulator lacks \(Zbc\)/],
  [ARM, '-O2 -march=armv9-a', ASM('.inst 0x45a2c020'), /`histcnt .*\(SVE2\)/],
  [ARM, '-O2 -march=armv9-a', ASM('.inst 0xa41f6000'), /`ldff1b .*`, which the tracer does not know/],
  [ARM, '-O2', ASM('wfi'), /`wfi`, which the emulator lacks/],
  ['clang-23 --target=loongarch64-linux-gnu', '-O2 -mlasx', ASM('.word 0x769d0400'), /`xvfrsqrt.s .*\(LASX\)/],
  ['clang-23 -m32', '-O2', ASM('vpxor %ymm0, %ymm0, %ymm0'), /`vpxor .*`, which the emulator lacks \(AVX2\)/],
  ['powerpc64le-linux-gnu-gcc', '-O2', ASM('mtfsfi 7,1'), /`mtfsfi .*`, which the tracer does not know/],
  [
    's390x-linux-gnu-gcc',
    '-O2',
    'void test(void) { char *volatile code = (char *)test; *code = 0; }',
    /write to read-only memory/,
  ],
  ...['loongarch64', 's390x', 'powerpc64le', 'riscv32', 'i686'].map((name) => [
    `clang-23 --target=${name}-linux-gnu`,
    '-O2',
    'int x; void test(void) { x = 1; __builtin_trap(); }',
    /crashes: a trap/,
  ]),
  [ARM, '-O2', 'int x; void test(void) { x = 1; __builtin_trap(); }', /crashes: a trap/],
])('an instruction that cannot run is named: %s %s', async (cc, opt, text, reason) => {
  expect(await checkText(text, { cc, opt })).toMatchObject({
    verdict: 'inconclusive',
    reason: expect.stringMatching(reason),
  });
});
