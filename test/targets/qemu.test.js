// The instructions that we perform or emulate ourselves, each held against qemu-user.
import { expect } from 'vitest';
import { range } from '../../src/targets/target.js';
import { bare, disagreements, DOUBLES, each, FLOATS, INTEGERS, mnemonicsIn, rounds, words } from '../support/qemu.js';
import { needing, workspace } from '../support/tools.js';

const { root } = workspace();

const riscv = (xlen, room) => ({
  cc: `clang-22 --target=riscv${xlen}-linux-gnu -march=rv${xlen}gcv_zba_zbb_zbs`,
  qemu: [`qemu-riscv${xlen}`, '-cpu', `rv${xlen},v=true,vlen=128,vext_spec=v1.0`],
  room,
  advance: `addi a1, a1, ${room}`,
  leave: 'ret',
  start: bare((register, value) => `li ${register}, ${value}`, 'ecall'),
});

needing('clang-22 --target=riscv32-linux-gnu', 'qemu-riscv64', 'llvm-mc-22').each([64, 32])(
  'Zba, Zbb and Zbs on RV%i',
  async (xlen) => {
    const encodings = [0x33, 0x3b, 0x13, 0x1b].flatMap((opcode) =>
      range(0, 8 * 4096).map((i) => (((i >> 3) ^ 13) << 20) | (12 << 15) | ((i & 7) << 12) | (14 << 7) | opcode),
    );
    const read = (features) =>
      mnemonicsIn(encodings, `-triple=riscv${xlen}`, `-mattr=+m${features}`, '-M', 'no-aliases');
    const base = await read('');
    const instructions = (await read(',+zba,+zbb,+zbs')).filter((text) => !base.includes(text));
    const [load, store] = xlen === 64 ? ['ld', 'sd'] : ['lw', 'sw'];
    const cases = rounds(
      16,
      instructions,
      (text, i) => `${load} a2, ${8 * i}(a0); ${load} a3, ${256 + 8 * i}(a0); ${text}; ${store} a4, 0(a1)`,
    );
    expect(instructions.length).toBe(xlen === 64 ? 40 : 29);
    expect(await disagreements(riscv(xlen, 8), cases, root)).toEqual([]);
  },
);

needing(
  'clang-22 --target=riscv32-linux-gnu',
  'qemu-riscv64',
  'llvm-mc-22',
)('the vector instructions of RISC-V', async () => {
  // The result goes to v8, or to the register of that number, and the operands are in number 16 and 24.
  const arithmetic = [24, ...range(0, 24)].flatMap((vs1) =>
    [16, 0].flatMap((vs2) =>
      range(0, 128 * 7).map(
        (i) => (((i & 127) ^ 1) << 25) | (vs2 << 20) | (vs1 << 15) | ((i >> 7) << 12) | (8 << 7) | 0x57,
      ),
    ),
  );
  const all = await mnemonicsIn(arithmetic, '-triple=riscv64', '-mattr=+v', '-M', 'no-aliases');
  // The first three are not performed, and QEMU 7.2 fails an assertion on a conversion with a rounding mode of its own.
  const instructions = all.filter((text) => !/^vf(rsqrt7|rec7|class|.?cvt\.r)/.test(text));
  const widthsOf = (text) => {
    const widens = /^vf?(w|n(s|c[lv]))/.test(text) && !/^vf?nm/.test(text);
    if (/^vm?f(?!irst)/.test(text)) return widens ? [32] : [32, 64];
    return [8, 16, 32, 64].filter((sew) => (widens ? sew < 64 : sew >= 8 * Number(/\.vf(\d)/.exec(text)?.[1] ?? 1)));
  };
  const around = (text, sew, i) => {
    const isReal = /^vm?f(?!irst)/.test(text) && !/cvt\.f\.x/.test(text);
    const from = (width) => (isReal ? (width === 64 ? DOUBLES : FLOATS) : INTEGERS) + 64 * i;
    const second = /^vfn.*\.w |^vfw.*\.w[vf] /.test(text) ? 64 : sew;
    const result = /^vfw/.test(text) ? 64 : sew;
    const fill = (register, at) => `addi t0, a0, ${at}; vl4re8.v v${register}, (t0)`;
    const canMask = i === 1 && !/^v(f?mv|compress|m?(adc|sbc)|f?merge|m\w+\.mm)/.test(text);
    return [
      ...[
        fill(0, 200),
        fill(8, from(result) + 128),
        fill(16, from(second)),
        fill(24, from(/^vfwred/.test(text) ? 64 : sew) + 256),
      ],
      `mv t5, s0; mv t6, s8; li s0, 0; fmv.d ft0, fs0; fmv.d ft1, fs8; fmv.d.x fs0, zero; ${sew === 64 ? 'fld' : 'flw'} fs8, ${from(sew)}(a0)`,
      i === 2 ? 'li s8, 2' : `ld s8, ${8 * i + 40}(a0)`,
      `csrwi vxrm, ${i}; vsetivli zero, ${[31, 3, 7][i]}, e${sew}, m2, tu, mu; ${text}${canMask ? ', v0.t' : ''}`,
      'vs4r.v v8, (a1); sd s0, 64(a1); fsd fs0, 72(a1); mv s0, t5; mv s8, t6; fmv.d fs0, ft0; fmv.d fs8, ft1',
    ].join(';');
  };
  const accesses = [
    ...[
      'vle16.v v8, (a0)',
      'vlse16.v v8, (a0), t1',
      'vluxei16.v v8, (a0), v16',
      'vlseg2e16.v v8, (a0)',
      'vle16ff.v v8, (a0)',
    ],
    ...['vse16.v v8, (a1)', 'vsse16.v v8, (a1), t1', 'vsoxei16.v v8, (a1), v16', 'vsseg3e16.v v8, (a1)'],
  ].flatMap((text) => [text, `${text}, v0.t`]);
  const moving = (text) =>
    `addi t0, a0, 96; vl4re8.v v8, (t0); vl1re8.v v0, (t0); li t1, 6; vsetivli t2, 7, e16, m1, tu, mu; vid.v v16; vsll.vi v16, v16, 2; ${text}` +
    (text.startsWith('vl') ? '; vs4r.v v8, (a1)' : '');
  const cases = [
    ...instructions.flatMap((text) =>
      widthsOf(text).flatMap((sew) => rounds(3, [text], (_, i) => around(text, sew, i))),
    ),
    ...rounds(1, [...accesses, 'vlm.v v8, (a0)', 'vsm.v v8, (a1)'], moving),
  ];
  expect(instructions.length).toBeGreaterThan(300);
  expect(await disagreements(riscv(64, 80), cases, root)).toEqual([]);
});

needing(
  'clang-22 --target=loongarch64-linux-gnu',
  'qemu-loongarch64',
  'llvm-mc-22',
)('the instructions of LoongArch', async () => {
  // The result goes to register 12, and the operands are in 13, 14 and 15.
  const integer = [...range(0, 0x200), ...range(0x400, 0x400), ...range(0x2000, 0xc00)];
  const floating = [...range(0x200, 0x40), ...range(0x1000, 0xa40)];
  const encodings = [
    ...[...integer, ...floating].map((code) => ((code ^ 15) << 15) | (14 << 10)),
    ...[...range(0, 24), ...range(0x4500, 0x300)].map((code) => code << 10),
  ].map((word) => word | (13 << 5) | 12);
  const all = await mnemonicsIn(encodings, '-triple=loongarch64', '-mattr=+d', '-loongarch-no-aliases');
  const OTHERS =
    /^(x?v|bstr|crc|x86|arm|set|mov\w*(scr|fcsr)|adc|sbc|rcr|rotri?\.[bh]|addu12i|break|dbcl|syscall|hvcl|f(m..a|scaleb|logb|rsqrt|recipe)|fcvt\.(.d|d\.ld))/;
  const conditions = ['caf', 'clt', 'ceq', 'cle', 'cun', 'cult', 'cueq', 'cne', 'cor', 'cune'];
  const instructions = [
    ...all.filter((text) => !OTHERS.test(text)),
    ...conditions.map((name) => `fcmp.${name}.d $fcc4, $ft5, $ft6`),
    ...[
      'bstrins.w $t0, $t1, 20, 3',
      'bstrpick.w $t0, $t1, 31, 0',
      'bstrins.d $t0, $t1, 63, 9',
      'bstrpick.d $t0, $t1, 40, 33',
    ],
    ...['fsel $ft4, $ft5, $ft6, $fcc4', 'movcf2gr $t0, $fcc4', 'movgr2cf $fcc4, $t1'],
    ...['b', 'h', 'w', 'd', 'bu', 'hu', 'wu'].flatMap((size) => [
      `ld.${size} $t0, $a0, 101`,
      `ldx.${size} $t0, $a0, $t4`,
    ]),
    ...['b', 'h', 'w', 'd'].flatMap((size) => [`st.${size} $t1, $a1, 25`, `stx.${size} $t1, $a1, $t4`]),
    ...['s', 'd'].flatMap((size) => [`fldx.${size} $ft4, $a0, $t4`, `fstx.${size} $ft5, $a1, $t4`]),
    ...['swap', 'add', 'and', 'or', 'xor', 'max', 'min'].map(
      (name) => `st.d $t2, $a1, 0; am${name}_db.d $t0, $t1, $a1; ld.d $t1, $a1, 0; st.d $t1, $a1, 24`,
    ),
    ...['beq', 'bne', 'blt', 'bge', 'bltu', 'bgeu'].map((name) => `${name} $t1, $t2, 8; ori $t0, $zero, 1`),
  ];
  const around = (text, i) => {
    const types = text.split(' ')[0].split('.');
    // The manual leaves the upper half of a narrow result open.
    const isNarrow =
      /^(f|mov(gr2fr|cf2fr))/.test(text) && !/^f(sel|cmp)/.test(text) && ['s', 'w', undefined].includes(types[1]);
    const at = 8 * i + (/^(ffint|mov)/.test(text) ? INTEGERS : types.at(-1) === 's' ? FLOATS : DOUBLES);
    const divides = /^(div|mod)/.test(text)
      ? `ori $t2, $t2, 2; ${types[1] === 'w' ? 'addi.w $t1, $t1, 0; addi.w $t2, $t2, 0' : ''}`
      : '';
    return [
      ...range(0, 3).map((n) => `ld.d $t${n}, $a0, ${8 * i + 128 * n}`),
      ...range(0, 4).map((n) => `fld.d $ft${4 + n}, $a0, ${at + 96 * n}`),
      `movgr2cf $fcc4, $t0; ori $t4, $zero, 24; ${divides}; ${text}`,
      `st.d $t0, $a1, 0; fst.${isNarrow ? 's' : 'd'} $ft4, $a1, 8; movcf2gr $t0, $fcc4; st.b $t0, $a1, 16`,
    ].join(';');
  };
  const setting = {
    cc: 'clang-22 --target=loongarch64-linux-gnu -mno-lsx',
    qemu: ['qemu-loongarch64'],
    room: 40,
    advance: 'addi.d $a1, $a1, 40',
    leave: 'ret',
    start: bare((register, value) => `li.d $${register}, ${value}`, 'syscall 0'),
  };
  expect(instructions.length).toBeGreaterThan(200);
  expect(await disagreements(setting, rounds(10, instructions, around), root)).toEqual([]);
});

needing('powerpc64le-linux-gnu-gcc', 'qemu-ppc64le')('floating point on 64-bit Power', async () => {
  const instructions = [
    ...['fadd', 'fsubs', 'fmul', 'fdivs', 'xsmuldp', 'xsmaddadp', 'xsmaxcdp', 'xsmincdp', 'xvadddp', 'xvmaddadp'].map(
      (name) => `${name} 1,2,3`,
    ),
    ...['frsp', 'fctidz', 'fcfids', 'xvcvdpsxds'].map((name) => `${name} 1,2`),
    ...['xscvdpsp', 'xscvdpsxws', 'xscvdpuxws'].map((name) => `${name} 1,2; xxpermdi 1,1,1,0`),
    ...['xvcvdpsp', 'xvcvdpsxws', 'xvcvdpuxws', 'xvcvsxdsp', 'xvcvuxdsp'].map(
      (name) => `xxlor 40,2,2; ${name} 41,40; xxlor 1,41,41`,
    ),
    ...[
      'fcmpu 6,2,3',
      ...[8, 4, 127, 64].map((mask) => `xststdcdp 6,2,${mask}`),
      'xxlor 40,3,3; xscmpudp 6,2,40',
      'xvcmpgtdp. 1,2,3',
      'lxvwsx 1,0,3',
      'mr 7,7',
      'ld 5,8(3); stdbrx 5,0,4; ld 5,0(4); mtvsrdd 1,5,5',
    ],
  ];
  const around = (text, i) =>
    `${[1, 2, 3].map((n) => `lxv ${n},${DOUBLES + 16 * i + 112 * n}(3)`).join(';')}; cmpd 6,3,3; ${text}` +
    `; ${/^(f|xsm)/.test(text) ? 'stfd' : 'stxv'} 1,0(4); mfocrf 5,2; andi. 5,5,0xf0; std 5,16(4)`;
  const setting = {
    cc: 'powerpc64le-linux-gnu-gcc -mcpu=power9',
    qemu: ['qemu-ppc64le', '-cpu', 'power9'],
    room: 32,
    advance: 'addi 4,4,32',
    leave: 'blr',
  };
  // An invalid division leaves its NaN to the processor.
  const cases = rounds(10, instructions, (text, i) =>
    around(
      text.startsWith('fdiv') ? `fabs 3,3; xxpermdi 0,3,3,2; li 5,3; mtfprd 0,5; fcfid 0,0; fadd 3,3,0; ${text}` : text,
      i,
    ),
  );
  expect(await disagreements(setting, cases, root)).toEqual([]);
});

needing('s390x-linux-gnu-gcc', 'qemu-s390x')(
  'the instructions that Unicorn gets wrong or makes unseen on s390x',
  async () => {
    const instructions = [
      ...[
        'ldgr %f2,%r1; lder %f0,%f2; lgdr %r0,%f0',
        'chrl %r0,in+42',
        'cghrl %r0,in+42',
        'lghrl %r0,in+42; cghrl %r0,in+42',
      ],
      ...['risbhg', 'risblg'].flatMap((name) =>
        ['0,31,32', '4,139,7', '28,3,50', '0,159,0'].map((rest) => `${name} %r0,%r1,${rest}`),
      ),
      'la %r4,16(%r3); lghi %r5,13; lgr %r0,%r2; lghi %r1,9; 1: mvcle %r4,%r0,77; jo 1b',
      'lghi %r0,0; la %r4,16(%r3); la %r5,512(%r2); 1: mvst %r4,%r5; jo 1b; sgr %r4,%r3; lgr %r0,%r4',
    ];
    const around = (text, i) =>
      `lg %r0,${8 * i}(%r2); lg %r1,${256 + 8 * i}(%r2); cr %r0,%r0; ${text}; lghi %r1,0; ipm %r1; ${text.includes('mvcle') ? '' : 'stg %r0,0(%r3);'} stg %r1,8(%r3)`;
    const setting = {
      cc: 's390x-linux-gnu-gcc',
      qemu: ['qemu-s390x'],
      room: 32,
      advance: 'la %r3,32(%r3)',
      leave: 'br %r14',
    };
    expect(await disagreements(setting, rounds(10, instructions, around), root)).toEqual([]);
  },
);

needing('aarch64-linux-gnu-gcc', 'qemu-aarch64').each([128, 512])('SVE2 with vectors of %i bits', async (length) => {
  const either = (names) => words(names).flatMap((name) => [`s${name}`, `u${name}`]);
  const halves = (names) => names.flatMap((name) => [`${name}b`, `${name}t`]);
  const instructions = [
    ...[...'bhsd'].flatMap((t) => [
      ...words('mul smulh umulh saba uaba').map((name) => `${name} z0.${t}, z1.${t}, z2.${t}`),
      ...[...either('hadd hsub rhadd hsubr qadd qsub qsubr'), 'suqadd', 'usqadd'].map(
        (name) => `${name} z0.${t}, p0/m, z0.${t}, z2.${t}`,
      ),
      ...[...either('sra rsra'), 'sri', 'sli'].map((name) => `${name} z0.${t}, z1.${t}, 5`),
      `xar z0.${t}, z0.${t}, z1.${t}, 3`,
    ]),
    ...['hb', 'sh', 'ds'].flatMap(([t, half]) => [
      ...halves(either('addl subl abdl abal mull mlal mlsl')).map((name) => `${name} z0.${t}, z1.${half}, z2.${half}`),
      ...halves(either('addw subw')).map((name) => `${name} z0.${t}, z1.${t}, z2.${half}`),
      ...halves(either('shll')).map((name) => `${name} z0.${t}, z1.${half}, 3`),
      ...halves(words('addhn raddhn subhn rsubhn')).map((name) => `${name} z0.${half}, z1.${t}, z2.${t}`),
      ...halves([...words('shrn rshrn sqshrun sqrshrun'), ...either('qshrn qrshrn')]).map(
        (name) => `${name} z0.${half}, z1.${t}, 7`,
      ),
      ...either('adalp').map((name) => `${name} z0.${t}, p0/m, z1.${half}`),
    ]),
    ...[0, 11, 40, 200].map((start) => `ext z0.b, {z1.b, z2.b}, ${start}`),
    ...['eor3', 'bcax', 'bsl', 'bsl1n', 'bsl2n', 'nbsl'].map((name) => `${name} z0.d, z0.d, z1.d, z2.d`),
    ...['whilewr', 'whilerw'].flatMap((name) =>
      [...'bd'].map((size) => `${name} p1.${size}, x2, x3; mov z0.b, p1/z, 1`),
    ),
  ];
  const around = (text, i) =>
    `add x4, x0, ${32 * i}; ${[0, 1, 2].map((n) => `ldr z${n}, [x4, ${n}, mul vl]`).join(';')}; mov x2, 1000; mov x3, ${[1000, 1008, 1024, 984, 2000][i]}` +
    `; ldr p0, [x4]; cmp x2, x2; ${text}; str z0, [x1]; cset w2, cs; cset w3, mi; stp w2, w3, [x1, 64]`;
  const setting = {
    cc: `aarch64-linux-gnu-gcc -march=armv8.5-a+sve2 -msve-vector-bits=${length}`,
    qemu: ['qemu-aarch64', '-cpu', `max,sve-default-vector-length=${length / 8}`],
    room: 80,
    advance: 'add x1, x1, 80',
    leave: 'ret',
  };
  expect(await disagreements(setting, rounds(5, instructions, around), root)).toEqual([]);
});

needing('i686-linux-gnu-gcc', 'qemu-i386')('counting bits on 32-bit x86', async () => {
  const instructions = ['popcnt', 'tzcnt', 'lzcnt'].flatMap((name) =>
    ['%ecx', '@(%esi)', '@-12(%esi,%edx,4)'].map((operand) => `${name} ${operand}, %eax`),
  );
  const around = (text, i) =>
    `push %esi; mov 8(%esp), %esi; mov ${4 * i}(%esi), %ecx; mov $3, %edx; stc; ${text.replace('@', 4 * i)}; pop %esi` +
    '; mov 8(%esp), %edx; mov %eax, (%edx); sete 4(%edx); setc 5(%edx)';
  const setting = {
    cc: 'i686-linux-gnu-gcc',
    qemu: ['qemu-i386', '-cpu', 'max'],
    room: 8,
    advance: 'addl $8, 8(%esp)',
    leave: 'ret',
  };
  expect(await disagreements(setting, rounds(32, instructions, around), root)).toEqual([]);
});

needing('powerpc64le-linux-gnu-gcc', 'qemu-ppc64le')('what POWER10 adds', async () => {
  // Results go to r6, r7, f2 or v2, or to the last 32 bytes of the room.
  const instructions = [
    ...each('plbz plhz plha plwz plwa pld', '6,101(3)'),
    ...each('pstb psth pstw pstd', '6,65(4)'),
    ...['plq 6,32(3)', 'pstq 6,64(4)', 'pld 6,in+8@pcrel', 'paddi 6,7,-0x12345678,0', 'pli 6,0x1fedcba98', 'pnop'],
    ...each('plfs plxssp', `2,${FLOATS + 12}(3)`),
    ...each('plfd plxsd plxv', `2,${DOUBLES}(3)`),
    ...each('pstfs pstfd pstxsd pstxv', '2,64(4)'),
    'xxlor 34,2,2; pstxssp 2,64(4)',
    ...each('plxv plxvp lxvp', '34,48(3)'),
    ...each('pstxv pstxvp stxvp', '34,64(4)'),
    ...each('lxvrbx lxvrhx lxvrwx lxvrdx lxvpx', '34,3,8'),
    ...each('stxvrbx stxvrhx stxvrwx stxvrdx stxvpx', '34,4,9'),
    ...each('setbc setbcr setnbc setnbcr', '6,25'),
    ...each('brh brw brd', '6,7'),
    ...['xxspltiw 34,0x89abcdef', 'xxspltidp 34,0xc0490fdb', 'xxsplti32dx 34,0,77', 'xxsplti32dx 2,1,77'],
    ...each('xxblendvb xxblendvh xxblendvw xxblendvd', '34,35,36,2'),
    ...[1, 0x96, 0xca].map((table) => `xxeval 34,35,36,2,${table}`),
    ...each('vmulld vmulhsw vmulhuw vmulhsd vmulhud vslq vsrq vsraq vrlq', '2,3,4'),
    // A division by zero, or one that overflows, gives any value.
    ...each('vdivsw vdivuw vdivsd vdivud vmodsw vmoduw vmodsd vmodud', '2,3,4').map((text) => `vspltisw 4,-7; ${text}`),
    ...each('vinsblx vinshlx vinswlx vinsdlx vinsbrx vinshrx vinswrx vinsdrx', '2,8,7'),
    ...['vinsw 2,7,3', 'vinsd 2,7,8', 'mtvsrbmi 2,0xa5c3'],
  ];
  const around = (text, i) =>
    `${[34, 35, 36].map((n) => `lxv ${n},${16 * i + 96 * (n - 34)}(3)`).join(';')}; lxv 2,${DOUBLES + 16 * i}(3)` +
    `; xsrsp 2,2; xxpermdi 2,2,2,0; ld 6,${8 * i}(3); ld 7,${256 + 8 * i}(3); li 8,${i}; li 9,64; cmpd 6,6,7; ${text}; std 6,0(4); std 7,8(4)` +
    (/^pl(f|xs)/.test(text) ? '; stfd 2,16(4); stxsd 2,32(4)' : '; stxv 2,16(4); stxv 34,32(4); stxv 35,48(4)');
  const setting = {
    cc: 'powerpc64le-linux-gnu-gcc -mcpu=power10',
    qemu: ['qemu-ppc64le', '-cpu', 'power10'],
    room: 96,
    advance: 'addi 4,4,96',
    leave: 'blr',
  };
  expect(await disagreements(setting, rounds(6, instructions, around), root)).toEqual([]);
});

needing('s390x-linux-gnu-gcc', 'qemu-s390x')('what z14 and z15 add', async () => {
  const forBoth = (names, ...forms) => ['v', 'w'].flatMap((kind) => each(names.replace(/\b(?=\w)/g, kind), ...forms));
  const instructions = [
    ...each('ncrk ncgrk ocrk ocgrk nnrk nngrk nork nogrk nxrk nxgrk msrkc msgrkc mgrk', '%r0,%r4,%r1', '%r0,%r0,%r0'),
    ...each('msc msgc agh sgh mg mgh', '%r0,-8(%r5,%r2)'),
    ...each('selrh selgrle', '%r0,%r4,%r1', '%r0,%r0,%r1', '%r0,%r4,%r0'),
    'popcnt %r0,%r1,8',
    ...each('vnx vnn voc', '%v16,%v1,%v18'),
    ...each('vpopcth vpopctf vpopctg', '%v16,%v1'),
    ...each('vlbrh vlbrf vlbrg vlbrq vlerh vlerf vlerg', '%v16,3(%r5,%r2)'),
    ...each('vstbrh vstbrf vstbrg vstbrq vsterh vsterf vsterg', '%v1,40(%r3)'),
    ...forBoth('fasb fssb fmsb fcesb fchsb fchesb fcesbs fchsbs fchesbs fkhsb fkhdb fkhedbs', '%v16,%v1,%v18'),
    ...forBoth('fdsb', '%v16,%v1,%v18').map((text) => `vrepif %v18,-77; vcefb %v18,%v18,0,0; ${text}`),
    ...forBoth('fsqsb', '%v16,%v1').map((text) => `vflpsb %v1,%v1; ${text}`),
    ...forBoth('flcsb flnsb flpsb', '%v16,%v1'),
    ...forBoth('fmasb fmssb fnmasb fnmssb fnmadb fnmsdb', '%v16,%v1,%v18,%v19'),
    ...forBoth('fmaxsb fminsb fmaxdb fmindb', '%v16,%v1,%v18,4'),
    ...forBoth('fisb cfeb clfeb', ...[0, 1, 5, 6, 7].map((mode) => `%v16,%v1,0,${mode}`)),
    ...forBoth('cefb celfb', '%v16,%v1,0,0'),
    ...each('wfcsb wfksb', '%v1,%v18'),
  ];
  const around = (text, i) => {
    const at = 16 * i + (/\b[vw]f\w*dbs? /.test(text) ? DOUBLES : /\b[vw](f|cl?fe)/.test(text) ? FLOATS : INTEGERS);
    // The operands are little-endian. Only element 0 of a result with a `w` is defined.
    const load = (n, k) => `vlbr${at < FLOATS ? 'g' : 'f'} %v${n},${at + 96 * k}(%r2)`;
    return [
      ...[16, 1, 18, 19].map(load),
      ...[0, 1, 4].map((n) => `lrvg %r${n},${8 * i + 96 * n}(%r2)`),
      `lghi %r5,${16 + 8 * i}; cgr %r1,%r4; ${text}; stmg %r0,%r1,0(%r3); ipm %r1; srl %r1,28; stc %r1,16(%r3)`,
      !/\bw/.test(text) ? 'vst %v16,24(%r3)' : `vste${at < FLOATS ? 'g' : 'f'} %v16,24(%r3),0`,
    ].join(';');
  };
  const setting = {
    cc: 's390x-linux-gnu-gcc -march=z15',
    qemu: ['qemu-s390x', '-cpu', 'max'],
    room: 56,
    advance: 'la %r3,56(%r3)',
    leave: 'br %r14',
  };
  expect(await disagreements(setting, rounds(8, instructions, around), root)).toEqual([]);
});
