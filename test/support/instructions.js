// Litmus tests of one or two threads, drawn from the instructions that each dialect accepts. herd7 lacks `subw`, `beqz`,
// `bnez`, `xadd` and a locked `cmpxchg`, so those are left out.
import { Random } from '../../src/support/random.js';

/**
 * In a form, `D` is a register that is written, `S` one that is read, `I` a small number and `L` a label further on.
 * On AArch64 and x86-64, `w` or `x` before those chooses the width. `x` and `y` in memory have 32 bits, and `z` has 64.
 */
const withOrders = (stems, orders, operands) =>
  stems.flatMap((stem) => orders.map((order) => `${stem}${order} ${operands}`));
const bothWidths = (forms) => [
  ...forms.map((form) => form.replaceAll('?', 'w').replace('[M]', '[X10]')),
  ...forms.map((form) => form.replaceAll('?', 'x').replace('[M]', '[X12]')),
];
const CONDITIONS = ['EQ', 'NE', 'LT', 'LE', 'GT', 'GE'];
const lower = CONDITIONS.map((one) => one.toLowerCase());

const AARCH64 = [
  ...bothWidths([
    ...withOrders(['ADD', 'SUB', 'EOR', 'ORR', 'AND'], [''], '?D,?S,?S'),
    ...['ADD ?D,?S,#1', 'SUB ?D,?S,#3', 'MOV ?D,?S', 'MOV ?D,#2', 'CBZ ?S,L', 'CBNZ ?S,L'],
    ...CONDITIONS.flatMap((one) => [`CMP ?S,?S;B.${one} L`, `CMP ?S,#1;CSEL ?D,?S,?S,${one}`]),
    ...withOrders(['LDR', 'LDAR', 'LDAPR', 'LDXR', 'LDAXR'], [''], '?D,[M]'),
    ...withOrders(['STR', 'STLR'], [''], '?S,[M]'),
    ...withOrders(['SWP', 'LDADD', 'LDEOR', 'LDSET', 'LDCLR'], ['', 'A', 'L', 'AL'], '?S,?D,[M]'),
    ...withOrders(['CAS'], ['', 'A', 'L', 'AL'], '?D,?S,[M]'),
    ...withOrders(['STADD', 'STEOR', 'STSET', 'STCLR'], ['', 'L'], '?S,[M]'),
  ]),
  ...['LDXR wD,[X10];STXR W5,wS,[X10]', 'LDAXR xD,[X12];STLXR W5,xS,[X12]', 'ADD xD,xS,wS,SXTW', 'ADD xD,xS,wS,UXTW'],
  ...[
    'EOR W5,W0,W0;LDR wD,[X11,W5,SXTW]',
    'STR wS,[X11]',
    'B L',
    'NOP',
    'ISB',
    'DMB SY',
    'DMB ISHLD',
    'DMB ISHST',
    'DSB SY',
  ],
];

const ARM = [
  ...withOrders(['ADD', 'EOR'], [''], 'D,S,S'),
  ...['ADD D,S,#1', 'SUB D,S,#3', 'AND D,S,#5', 'ORR D,S,#2', 'MOV D,S', 'MOV D,#2', 'CBZ S,L', 'CBNZ S,L', 'B L'],
  ...['CMP S,S;BEQ L', 'CMP S,#1;BNE L', 'LDR D,[R10]', 'LDR D,[R11]', 'STR S,[R10]', 'STR S,[R11]'],
  ...['LDREX D,[R10];STREX R5,S,[R10]', 'DMB', 'DMB ST', 'DSB', 'ISB'],
];

const POWER = [
  ...withOrders(['add', 'sub', 'xor', 'or', 'and', 'mullw'], [''], 'D,S,S'),
  ...['addi D,S,I', 'mulli D,S,I', 'xori D,S,3', 'ori D,S,2', 'li D,I', 'mr D,S', 'b L'],
  ...lower.flatMap((one) => [`cmpw S,S;b${one} L`, `cmpwi S,I;b${one} L`]),
  ...['lwz D,0(r10)', 'lwz D,0(r11)', 'stw S,0(r10)', 'stw S,0(r11)', 'ld D,0(r12)', 'std S,0(r12)'],
  ...['li r6,0;lwzx D,r6,r10', 'li r6,0;stwx S,r6,r11', 'lwarx D,r0,r10;stwcx. S,r0,r10;bne L'],
  ...['sync', 'lwsync', 'eieio', 'isync'],
];

const RISCV = [
  ...withOrders(['add', 'sub', 'xor', 'or', 'and', 'addw'], [''], 'D,S,S'),
  ...withOrders(['addi', 'xori', 'ori', 'andi', 'addiw'], [''], 'D,S,I'),
  ...withOrders(['beq', 'bne', 'blt', 'bge'], [''], 'S,S,L'),
  ...['li D,I', 'mv D,S', 'j L', 'fence rw,rw', 'fence r,rw', 'fence w,w', 'fence.tso', 'fence.i'],
  ...[
    ['w', 'x20'],
    ['w', 'x21'],
    ['d', 'x22'],
  ].flatMap(([width, base]) => [
    ...[`l${width} D,0(${base})`, `l${width}.aq D,0(${base})`, `s${width} S,0(${base})`, `s${width}.rl S,0(${base})`],
    `lr.${width} D,0(${base});sc.${width} x9,S,0(${base})`,
    ...withOrders(
      ['swap', 'add', 'xor', 'or', 'and'].map((one) => `amo${one}.${width}`),
      ['', '.aq.rl'],
      `D,S,(${base})`,
    ),
  ]),
];

const X86 = [
  ...['MOV D,S', 'MOV D,$I', 'MOV D,[x]', 'MOV D,[y]', 'MOV [x],S', 'MOV [y],$I', 'XCHG [x],D', 'MFENCE'],
  ...['ADD D,S', 'XOR D,S', 'OR D,S', 'INC D', 'DEC D', 'INC [x]', 'LOCK; INC [x]', 'LOCK DEC [y]', 'LOCK; ADD [x],S'],
  ...['CMP S,$I;JE L', 'CMP S,S;JNE L', 'JMP L'],
];

// Unlike the processor, herd7 keeps the upper half of a 32-bit result, until a move clears it. `E` is the last `D`.
const X86_64 = [
  ...[
    ['l', 'w', 'x'],
    ['q', 'x', 'z'],
  ].flatMap(([size, width, place]) =>
    [
      ...[
        'mov% ?S,?D',
        'mov% $I,?D',
        'mov% (M),?D',
        'mov% ?S,(M)',
        'xchg% ?D,(M)',
        'add% ?S,?D;mov% ?E,?E',
        'xor% ?S,?D;mov% ?E,?E',
        'or% ?S,?D;mov% ?E,?E',
      ],
      ...[
        'inc% ?D;mov% ?E,?E',
        'dec% ?D;mov% ?E,?E',
        'lock; inc% (M)',
        'lock; add% ?S,(M)',
        'cmp% $I,?S;je L',
        'cmp% ?S,?S;jne L',
      ],
    ].map((form) => form.replaceAll('%', size).replaceAll('?', width).replace('M', place)),
  ),
  ...['mfence', 'jmp L'],
];

const X86_NAMES = ['ax', 'bx', 'cx', 'dx'];
export const DIALECTS = {
  AArch64: {
    forms: AARCH64,
    register: (i, width) => `${(width ?? 'x').toUpperCase()}${i}`,
    bases: ['X10', 'X11', 'X12'],
  },
  ARM: { forms: ARM, register: (i) => `R${i}`, bases: ['R10', 'R11'], isNarrow: true },
  PPC: { forms: POWER, register: (i) => `r${i + 1}`, bases: ['r10', 'r11', 'r12'] },
  RISCV: { forms: RISCV, register: (i) => `x${i + 5}`, bases: ['x20', 'x21', 'x22'] },
  X86: { forms: X86, register: (i) => `E${X86_NAMES[i].toUpperCase()}`, bases: [], isNarrow: true },
  X86_64: {
    forms: X86_64,
    register: (i, width) => `${width ? '%' : ''}${width === 'w' ? 'e' : 'r'}${X86_NAMES[i]}`,
    bases: [],
  },
};

function linesOf(form, label, { register }, random) {
  let written;
  const filled = form
    .replace(/(?<=[ ,])([wx]?)([DES])(?=,|;|$)/g, (_, width, role) => {
      const number = role === 'E' ? written : random.between(0, 3);
      if (role === 'D') written = number;
      return register(number, width || undefined);
    })
    .replace(/(?<=[,$])I\b/g, () => random.between(-2, 2))
    .replace(/(?<=[ ,])L$/, label);
  return filled.split(/(?<!lock);/i);
}

/** The test for a form: a thread with it among others, and for some seeds a second thread. All that it changes is observed. */
export function testOf(name, form, seed) {
  const dialect = DIALECTS[name];
  const { forms, register, bases, isNarrow } = dialect;
  const random = new Random(`${name} ${form} ${seed}`);
  const threads = (seed % 2 === 0 ? [4] : [2, 2]).map((length, thread) => {
    const drawn = Array.from({ length }, (_, i) => (thread === 0 && i === 1 ? form : random.pick(forms)));
    return [...drawn.flatMap((one) => linesOf(one, `END${thread}`, dialect, random)), `END${thread}:`];
  });
  const registers = threads.flatMap((_, thread) => [0, 1, 2, 3].map((i) => `${thread}:${register(i)}`));
  const wide = isNarrow ? '' : 'int64_t ';
  const state = [
    ...[
      `x=${random.between(-2, 2)}`,
      `y=${random.between(0, 1)}`,
      ...(isNarrow ? [] : [`int64_t z=${random.between(-2, 2)}`]),
    ],
    ...registers.map((one) => `${wide}${one}=${random.between(-2, 2)}`),
    ...threads.flatMap((_, thread) => bases.map((base, i) => `${thread}:${base}=${'xyz'[i]}`)),
  ];
  const rows = Array.from({ length: Math.max(...threads.map(({ length }) => length)) }, (_, row) =>
    threads.map((lines) => lines[row] ?? ''),
  );
  return [
    `${name} drawn`,
    `{ ${state.join('; ')}; }`,
    ...[threads.map((_, thread) => `P${thread}`), ...rows].map((cells) => `${cells.join(' | ')} ;`),
    `locations [${[...registers, 'x', 'y', ...(isNarrow ? [] : ['z'])].join('; ')};]`,
    'exists (x=0)',
    '',
  ].join('\n');
}
