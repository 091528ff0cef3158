// The instructions that we perform ourselves and that QEMU 7.2 lacks, each held against QEMU 11.
import { expect, test } from 'vitest';
import { Random } from '../../src/support/random.js';
import { decodeLasx } from '../../src/targets/loongarch/lasx.js';
import { decodeLsx } from '../../src/targets/loongarch/lsx.js';
import { range } from '../../src/targets/target.js';
import {
  bare,
  disagreements,
  DOUBLES,
  each,
  firstForms,
  FLOATS,
  instructionsIn,
  INTEGERS,
  rounds,
  words,
} from '../support/qemu.js';
import { workspace } from '../support/tools.js';

const { root } = workspace();

const riscv = (xlen, room) => ({
  cc: `clang-22 --target=riscv${xlen}-linux-gnu -menable-experimental-extensions -march=rv${xlen}gcv_zba_zbb_zicond_zcb_zfa_zvbb_zacas_zabha_zalasr`,
  qemu: [`qemu-riscv${xlen}`, '-cpu', 'max,vlen=128'],
  room,
  advance: `addi a1, a1, ${room}`,
  leave: 'ret',
  start: bare((register, value) => `li ${register}, ${value}`, 'ecall'),
});

test.each([64, 32])('Zicond, Zcb and the atomics of RV%i', async (xlen) => {
  const [load, store] = xlen === 64 ? ['ld', 'sd'] : ['lw', 'sw'];
  const sizes = xlen === 64 ? [...'bhwd'] : [...'bhw'];
  const sized = (names) => words(names).flatMap((name) => sizes.map((size) => `${name}.${size}`));
  const instructions = [
    ...each('czero.eqz czero.nez', 'a4, a2, a3', 'a4, a2, zero'),
    ...each(`c.zext.b c.sext.b c.zext.h c.sext.h c.not${xlen === 64 ? ' c.zext.w' : ''}`, 'a4'),
    'c.mul a4, a2',
    ...each('c.lbu c.lhu c.lh', 'a4, 0(a1)', 'a4, 2(a1)'),
    ...each('c.sb c.sh', 'a2, 0(a1)', 'a2, 2(a1)'),
    ...each('c.lbu c.sb', 'a4, 1(a1)', 'a4, 3(a1)'),
    ...sized('amoswap amoadd amoand amoor amoxor amomin amomax amominu amomaxu amocas').map(
      (name) => `${name} a4, a2, (a1)`,
    ),
    ...sizes.flatMap((size) => [
      `l${size}.aq a4, (a1)`,
      `s${size}.rl a2, (a1)`,
      `l${size} a4, 0(a1); amocas.${size} a4, a2, (a1)`,
    ]),
    ...['', `${load} a4, 0(a1); ${load} a5, ${xlen / 8}(a1);`].map(
      (expected) => `${expected} amocas.${xlen === 64 ? 'q' : 'd'} a4, a2, (a1)`,
    ),
  ];
  const around = (text, i) =>
    [
      `${load} a2, ${8 * i}(a0); ${store} a2, 0(a1); ${load} a2, ${64 + 8 * i}(a0); ${store} a2, ${xlen / 8}(a1)`,
      ...[2, 3, 4, 5].map((n) => `${load} a${n}, ${64 * n + 8 * i}(a0)`),
      `${text}; ${store} a4, 16(a1); ${store} a5, 24(a1)`,
    ].join(';');
  expect(await disagreements(riscv(xlen, 32), rounds(12, instructions, around), root)).toEqual([]);
});

test.each([64, 32])('Zfa on RV%i', async (xlen) => {
  const instructions = [...'sd'].flatMap((t) => [
    // The assembler takes the constants of `fli` by value, so they are given here by number.
    ...range(0, 32).map((n) => `.insn r 0x53, 0, ${t === 's' ? 0x78 : 0x79}, f10, x${n}, x1 # .${t}`),
    ...each(`fminm.${t} fmaxm.${t}`, 'fa0, fa1, fa2'),
    ...each(`fround.${t} froundnx.${t}`, ...words('rne rtz rdn rup rmm dyn').map((mode) => `fa0, fa1, ${mode}`)),
    ...each(`fleq.${t} fltq.${t}`, 'a4, fa1, fa2'),
  ]);
  if (xlen === 32) instructions.push('fmvh.x.d a4, fa1', 'lw a2, 8(a0); lw a3, 40(a0); fmvp.d.x fa0, a2, a3');
  const around = (text, i) => {
    const [load, at] = /\.s\b/.test(text) ? ['flw', FLOATS] : ['fld', DOUBLES];
    const operands = [0, 1, 2].map((n) => `${load} fa${n}, ${at + 8 * i + 128 * n}(a0)`);
    return `li a4, 7; ${operands.join(';')}; ${text}; fsd fa0, 0(a1); sw a4, 8(a1)`;
  };
  expect(await disagreements(riscv(xlen, 16), rounds(12, instructions, around), root)).toEqual([]);
});

test('Zvbb', async () => {
  const instructions = [
    ...each('vandn.vv vrol.vv vror.vv vwsll.vv', 'v8, v16, v24'),
    ...each('vandn.vx vrol.vx vror.vx vwsll.vx', 'v8, v16, a2'),
    ...each('vror.vi vwsll.vi', 'v8, v16, 3', 'v8, v16, 29'),
    'vror.vi v8, v16, 61',
    ...each('vbrev.v vbrev8.v vrev8.v vclz.v vctz.v vcpop.v', 'v8, v16'),
  ].flatMap((text) => [text, `${text}, v0.t`]);
  const around = (sew) => (text, i) =>
    [
      ...[0, 8, 16, 24].map((n) => `addi t0, a0, ${64 * i + 8 * n}; vl4re8.v v${n}, (t0)`),
      `ld a2, ${8 * i}(a0); vsetivli zero, ${[31, 3, 7, 12][i]}, e${sew}, m2, tu, mu; ${text}; vs4r.v v8, (a1)`,
    ].join(';');
  const cases = [8, 16, 32, 64].flatMap((sew) =>
    rounds(4, sew < 64 ? instructions : instructions.filter((text) => !text.startsWith('vw')), around(sew)),
  );
  expect(await disagreements(riscv(64, 64), cases, root)).toEqual([]);
});

const loongarch = (room) => ({
  cc: 'clang-22 --target=loongarch64-linux-gnu -march=la664',
  qemu: ['qemu-loongarch64', '-cpu', 'max'],
  room,
  advance: `addi.d $a1, $a1, ${room}`,
  leave: 'ret',
  start: bare((register, value) => `li.d $${register}, ${value}`, 'syscall 0'),
});

test('the atomics of LoongArch', async () => {
  const sized = (names, sizes) =>
    words(names).flatMap((name) => words(sizes).flatMap((size) => [`${name}.${size}`, `${name}_db.${size}`]));
  const names = [
    ...sized('amswap amadd amcas', 'b h w d'),
    ...sized('amand amor amxor', 'w d'),
    ...sized('ammax ammin', 'w d wu du'),
  ];
  const instructions = [
    ...names.map((name) => `${name} $t0, $t1, $a1`),
    ...sized('amcas', 'b h w d').map((name) => `ld.d $t0, $a1, 0; ${name} $t0, $t1, $a1`),
  ];
  const around = (text, i) =>
    `${[0, 1, 2].map((n) => `ld.d $t${n}, $a0, ${8 * i + 128 * n}`).join(';')}; st.d $t2, $a1, 0; ${text}; st.d $t0, $a1, 8`;
  expect(await disagreements(loongarch(16), rounds(12, instructions, around), root)).toEqual([]);
});

/** Three seeded forms of each instruction that `decode` performs, but for loads and stores. */
async function vectorForms(decode) {
  const random = new Random('forms');
  const codes = [...range(0x70000000 >> 10, 1 << 17), ...range(0x09000000 >> 10, 5 << 14)];
  // The result goes to register 12 or to flag 4, and the first operand is in register 13.
  const encodings = codes
    .flatMap((code) => [12, 4].map((d) => (code << 10) | (13 << 5) | d))
    .filter((word) => decode(word));
  const all = await instructionsIn(random.shuffled(encodings), '-triple=loongarch64', '-mattr=+lasx');
  const isUsable = (text) => /^\S+ \$([vx]r12|t0|fcc4),/.test(text) && !/\$(?![vx]r|t[0-2]\b|fcc4)/.test(text);
  // Modes 13 to 15 of `vldi` are reserved.
  const isReserved = (text) => /^x?vldi /.test(text) && (Number(words(text)[2]) & 0x1fff) >> 8 > 28;
  const usable = all.filter((text) => isUsable(text) && !isReserved(text));
  return [...firstForms(usable, 3), ...usable.filter((text) => /^x?vldi /.test(text)).slice(0, 80)];
}

test.each([
  ['LSX', '', decodeLsx],
  ['LASX', 'x', decodeLasx],
])('%s', async (_, x, decode) => {
  const own = x ? '$xr12' : '$vr12';
  const accesses = [
    ...each(`${x}vld`, `${own}, $a0, 41`),
    ...each(`${x}vldx`, `${own}, $a0, $t4`),
    ...each(`${x}vst`, `${own}, $a1, 48`),
    ...each(`${x}vstx`, `${own}, $a1, $t4`),
    ...[...'bhwd'].flatMap((size) => [`${x}vldrepl.${size} ${own}, $a0, 24`, `${x}vstelm.${size} ${own}, $a1, 56, 1`]),
  ];
  const instructions = [...(await vectorForms(decode)), ...accesses];
  const around = (text, i) => {
    const isReal = /^x?vf(?!fint|rstp)/.test(text);
    const from = isReal ? (words(text)[0].endsWith('.s') ? FLOATS : DOUBLES) : INTEGERS;
    const registers = new Set([12, ...[...text.matchAll(/\$[vx]r(\d+)/g)].map(([, number]) => Number(number))]);
    return [
      ...[...registers].map((number, n) => `${x}vld $${x || 'v'}r${number}, $a0, ${from + 32 * i + 96 * n}`),
      ...range(0, 3).map((n) => `ld.d $t${n}, $a0, ${8 * i + 128 * n}`),
      // A division by zero gives any value.
      /^x?v(div|mod)/.test(text) ? `${x}vbitseti.b ${words(text)[3]}, ${words(text)[3]}, 1` : '',
      `movgr2cf $fcc4, $t0; ori $t4, $zero, 48; ${text}`,
      `${x}vst ${own}, $a1, 0; st.d $t0, $a1, 32; movcf2gr $t0, $fcc4; st.b $t0, $a1, 40`,
    ].join(';');
  };
  expect(firstForms(instructions, 1).length).toBeGreaterThan(400);
  expect(await disagreements(loongarch(80), rounds(3, instructions, around), root)).toEqual([]);
});

const aarch64 = (room) => ({
  cc: 'clang-22 --target=aarch64-linux-gnu -march=armv9.4-a+cssc+mops+lse128',
  qemu: ['qemu-aarch64', '-cpu', 'max'],
  room,
  advance: `add x1, x1, ${room}`,
  leave: 'ret',
});

test('CSSC, MOPS, LSE128, and the minimum and maximum of LSE', async () => {
  // What MOPS leaves in its registers is the processor's choice.
  const block = (name, last) =>
    `mov x5, x1; and x6, x2, 15; add x7, x0, 77; ${[...'pme'].map((stage) => `${name}${stage} ${last}`).join(';')}`;
  const instructions = [
    ...[...'wx'].flatMap((r) => [
      ...each('smax smin umax umin', `${r}4, ${r}2, ${r}3`, `${r}4, ${r}2, 100`),
      ...each('smax smin', `${r}4, ${r}2, -77`),
      ...each('umax umin', `${r}4, ${r}2, 200`),
      ...each('abs cnt ctz', `${r}4, ${r}2`),
      ...each('ldsmax ldsmin ldumax ldumin', `${r}2, ${r}4, [x1]`),
    ]),
    ...each('ldsmaxb ldsminb ldumaxb lduminb ldsmaxh ldsminh ldumaxh lduminh', 'w2, w4, [x1]'),
    ...each('ldclrp ldsetp swpp swppal', 'x4, x3, [x1]'),
    block('cpy', '[x5]!, [x7]!, x6!'),
    block('cpyf', '[x5]!, [x7]!, x6!'),
    block('set', '[x5]!, x6!, x3'),
  ];
  const around = (text, i) =>
    `ldp x2, x3, [x0, ${8 * i}]; stp x2, x3, [x1]; ${[2, 3, 4].map((n) => `ldr x${n}, [x0, ${96 * n + 8 * i}]`).join(';')}` +
    `; ${text}; stp x3, x4, [x1, 16]`;
  expect(await disagreements(aarch64(32), rounds(12, instructions, around), root)).toEqual([]);
});
