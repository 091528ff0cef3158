// What the planting has to know of each instruction set. All of it is text, and none comes from the tracer.

import type { Line } from './listing.js';

/** A load or a store of a general register. */
export interface Move {
  isStore: boolean;
  size: number;
  /** The registers that give the address. */
  address: string[];
  isOnStack: boolean;
  /** The same instruction, on the register that the planting keeps for values. */
  withSpare: string;
  /** Copies what a store writes to that register, or that register to where a load puts its value. */
  transfer: string;
  /** For a store: writes the two halves of that register one after the other. */
  inHalves?: string;
}

export interface InstructionSet {
  qemu: string;
  /** The flags keep gcc from the planting's registers. On AArch64 they give each compiler another kind of atomics. */
  compilers: { gcc: string; clang: string };
  spare: RegExp;
  trap: string;
  /** Changes one bit of the spare register, and no condition flag. */
  flip: string;
  moveOf(line: Line): Move | undefined;
  /** Whether it ends a stretch of straight code. */
  leaves(line: Line): boolean;
  /** Whether the instruction takes part in a release, or in an acquire. */
  releases(line: Line): boolean;
  acquires(line: Line): boolean;
  /** The instruction without each order that it has: what is lost, and the new text. */
  weakened(line: Line): [order: 'acquire' | 'release' | 'barrier', text: string][];
  /** An update as a load and a store. */
  split(line: Line): string | undefined;
}

const X86_SIZES: Record<string, number | undefined> = { b: 1, w: 2, l: 4, q: 8 };
const R11: Record<number, string> = { 1: '%r11b', 2: '%r11w', 4: '%r11d', 8: '%r11' };
const SUFFIX: Record<number, string> = { 1: 'b', 2: 'w', 4: 'l', 8: 'q' };
const x86Operands = ({ operands }: Line): string[] => operands.split(/,\s*(?![^(]*\))/);

/** It steps over the red zone to save them. */
const keepingFlags = (text: string): string => `lea -128(%rsp), %rsp; pushf; ${text}; popf; lea 128(%rsp), %rsp`;

function x86Move(line: Line): Move | undefined {
  const size = X86_SIZES[/^mov([bwlq])$/.exec(line.mnemonic)?.[1] ?? ''];
  const [from, to] = x86Operands(line);
  if (!size || /xmm|%fs|GOTPCREL/.test(line.operands) || from.includes('(') === to.includes('(')) return undefined;
  const isStore = to.includes('(');
  const memory = isStore ? to : from;
  const half = size / 2;
  const upper = memory.startsWith('(') ? `${half}${memory}` : `${half}+${memory}`;
  return {
    isStore,
    size,
    address: (memory.match(/%\w+/g) ?? []).filter((register) => register !== '%rip'),
    isOnStack: memory.includes('%rsp'),
    withSpare: `${line.mnemonic} ${isStore ? `${R11[size]}, ${memory}` : `${memory}, ${R11[size]}`}`,
    transfer: `${line.mnemonic} ${isStore ? `${from}, ${R11[size]}` : `${R11[size]}, ${to}`}`,
    inHalves:
      half < 2
        ? undefined
        : `mov${SUFFIX[half]} ${R11[half]}, ${memory}; ${keepingFlags(`shr $${8 * half}, %r11`)}; mov${SUFFIX[half]} ${R11[half]}, ${upper}`,
  };
}

const isX86Atomic = (line: Line): boolean => /^(lock|xchg)/.test(line.mnemonic) && line.operands.includes('(');

const x86: InstructionSet = {
  qemu: 'qemu-x86_64',
  compilers: { gcc: 'gcc -ffixed-r11', clang: 'clang-23' },
  spare: /%r11/,
  trap: 'ud2',
  flip: 'lea 1(%r11), %r11',
  moveOf: x86Move,
  leaves: ({ mnemonic }) => /^(j|call|ret)/.test(mnemonic),
  releases: (line) =>
    /__ATOMIC_(RELEASE|SEQ_CST)/.test(line.source) && (isX86Atomic(line) || x86Move(line)?.isStore === true),
  acquires: (line) =>
    /__ATOMIC_(ACQUIRE|SEQ_CST)/.test(line.source) && (isX86Atomic(line) || x86Move(line)?.isStore === false),
  weakened(line) {
    const [memory, register] = x86Operands(line).sort((a, b) => Number(b.includes('(')) - Number(a.includes('(')));
    const isStore = line.mnemonic.startsWith('xchg') && line.source.includes('__atomic_store');
    if (isStore) return [['barrier', `mov${line.mnemonic.slice(4)} ${register}, ${memory}`]];
    return line.mnemonic === 'mfence' || (line.mnemonic.startsWith('lock or') && memory.includes('%rsp'))
      ? [['barrier', '']]
      : [];
  },
  split(line) {
    const [memory, register] = x86Operands(line).sort((a, b) => Number(b.includes('(')) - Number(a.includes('(')));
    if (!isX86Atomic(line) || line.source.includes('__atomic_store') || line.source.includes('fence')) return undefined;
    if (line.mnemonic.startsWith('lock')) return `${line.mnemonic.slice(5)} ${line.operands}`;
    const size = line.mnemonic.slice(4);
    const spare = R11[X86_SIZES[size] ?? 8];
    return `mov${size} ${memory}, ${spare}; xchg${size} ${register}, ${memory}; mov${size} ${spare}, ${register}`;
  },
};

function aarch64Move({ mnemonic, operands }: Line): Move | undefined {
  const [, direction, narrow] = /^(st|ld)(?:r|ur|lr|ar|apr)([bh]?)$/.exec(mnemonic) ?? [];
  const [, register, memory] = /^([wx]\w+), (\[[^\]]*\])$/.exec(operands) ?? [];
  if (!direction || !register || memory.includes(':got')) return undefined;
  const size = { b: 1, h: 2 }[narrow] ?? (register[0] === 'w' ? 4 : 8);
  const spare = `${register[0]}17`;
  const [, base] = /^\[(\w+)\]$/.exec(memory) ?? [];
  const halves = size === 8 ? 'str' : 'strh';
  return {
    isStore: direction === 'st',
    size,
    address: memory.match(/\b([wx]\d+|sp)\b/g) ?? [],
    isOnStack: /\[(sp|x29)/.test(memory),
    withSpare: `${mnemonic} ${spare}, ${memory}`,
    transfer: direction === 'st' ? `mov ${spare}, ${register}` : `mov ${register}, ${spare}`,
    inHalves:
      base && size >= 4
        ? `dmb ish; ${halves} w17, [${base}]; lsr x17, x17, #${4 * size}; ${halves} w17, [${base}, #${size / 2}]; dmb ish`
        : undefined,
  };
}

const A64_UPDATE = /^(swp|cas|ld(?:add|clr|set|eor))(a?)(l?)([bh]?)$/;

const aarch64: InstructionSet = {
  qemu: 'qemu-aarch64',
  compilers: {
    gcc: 'aarch64-linux-gnu-gcc -march=armv8.1-a',
    clang: 'clang-23 --target=aarch64-linux-gnu -mno-outline-atomics',
  },
  spare: /\b[wx]17\b/,
  trap: 'brk #1',
  flip: 'eor x17, x17, #1',
  moveOf: aarch64Move,
  leaves: ({ mnemonic }) => /^(b$|b\.?(eq|ne|l[tseo]|g[te]|h[is]|c[cs]|mi|pl)$|bl|br|cbn?z|tbn?z|ret)/.test(mnemonic),
  releases: ({ mnemonic }) => /^stlr/.test(mnemonic) || A64_UPDATE.exec(mnemonic)?.[3] === 'l',
  acquires: ({ mnemonic }) => /^ldap?r/.test(mnemonic) || A64_UPDATE.exec(mnemonic)?.[2] === 'a',
  weakened({ mnemonic, operands }) {
    const [, operation, acquire, release, size] = A64_UPDATE.exec(mnemonic) ?? [];
    const faults: ReturnType<InstructionSet['weakened']> = [];
    if (acquire) faults.push(['acquire', `${operation}${release}${size} ${operands}`]);
    if (release) faults.push(['release', `${operation}${acquire}${size} ${operands}`]);
    if (/^lda[px]?r/.test(mnemonic)) faults.push(['acquire', `${mnemonic.replace(/^ldap?/, 'ld')} ${operands}`]);
    if (/^stlx?r/.test(mnemonic)) faults.push(['release', `${mnemonic.replace('stl', 'st')} ${operands}`]);
    return mnemonic === 'dmb' ? [['barrier', '']] : faults;
  },
  split({ mnemonic, operands }) {
    const [first, second, memory] = operands.split(/,\s*(?![^[]*\])/);
    if (/^stl?xr$/.test(mnemonic)) return `stlr ${second}, ${memory}; mov ${first}, #0`;
    const [, operation, , , narrow] = A64_UPDATE.exec(mnemonic) ?? [];
    if (narrow || (operation !== 'swp' && operation !== 'ldadd')) return undefined;
    const spare = `${first[0]}17`;
    const value = operation === 'swp' ? '' : `add ${first[0]}16, ${spare}, ${first}; `;
    return `ldar ${spare}, ${memory}; ${value}stlr ${value ? `${first[0]}16` : first}, ${memory}; mov ${second}, ${spare}`;
  },
};

const RISCV_SIZES: Record<string, number> = { b: 1, h: 2, w: 4, d: 8 };

function riscvMove({ mnemonic, operands }: Line): Move | undefined {
  const [, direction, width] = /^([ls])([bhwd])u?$/.exec(mnemonic) ?? [];
  const [register, memory, ...temporary] = operands.split(/,\s*/);
  if (!direction) return undefined;
  const size = RISCV_SIZES[width];
  const [, offset, base] = /^(.*)\((\w+)\)$/.exec(memory) ?? [];
  const half = size === 8 ? 'sw' : 'sh';
  return {
    isStore: direction === 's',
    size,
    address: base ? [base] : temporary,
    isOnStack: base === 'sp',
    withSpare: `${mnemonic} ${['t6', memory, ...temporary].join(', ')}`,
    transfer: direction === 's' ? `mv t6, ${register}` : `mv ${register}, t6`,
    inHalves:
      size >= 4 && /^-?\d+$/.test(offset)
        ? `${half} t6, ${memory}; srli t6, t6, ${4 * size}; ${half} t6, ${Number(offset) + size / 2}(${base})`
        : undefined,
  };
}

const riscv: InstructionSet = {
  qemu: 'qemu-riscv64',
  // gcc 12 has faults of its own here. With location views, gcc 16 writes no `.loc`.
  compilers: {
    gcc: 'riscv64-linux-gnu-gcc-16 -ffixed-t5 -ffixed-t6 -gno-variable-location-views',
    clang: 'clang-23 --target=riscv64-linux-gnu',
  },
  spare: /\bt[56]\b/,
  trap: 'ebreak',
  flip: 'xori t6, t6, 1',
  moveOf: riscvMove,
  leaves: ({ mnemonic }) => /^(b[a-z]{2,3}$|j|call|tail|ret)/.test(mnemonic),
  releases: (line) =>
    /__ATOMIC_(RELEASE|SEQ_CST)/.test(line.source) && (/^amo/.test(line.mnemonic) || riscvMove(line)?.isStore === true),
  acquires: (line) =>
    /__ATOMIC_(ACQUIRE|SEQ_CST)/.test(line.source) &&
    (/^amo/.test(line.mnemonic) || riscvMove(line)?.isStore === false),
  weakened({ mnemonic, operands }) {
    const [, stem, acquire, release] = /^((?:amo\w+|lr|sc)\.[wd])\.(aq)?(rl)?$/.exec(mnemonic) ?? [];
    const faults: ReturnType<InstructionSet['weakened']> = [];
    if (acquire) faults.push(['acquire', `${stem}${release ? '.rl' : ''} ${operands}`]);
    if (release) faults.push(['release', `${stem}${acquire ? '.aq' : ''} ${operands}`]);
    return mnemonic.startsWith('fence') && !operands.includes(';') ? [['barrier', '']] : faults;
  },
  split({ mnemonic, operands }) {
    const [, operation, width] = /^(amoswap|amoadd|sc)\.([wd])/.exec(mnemonic) ?? [];
    const [result, value, place] = operands.split(/,\s*/);
    if (!operation || (operation === 'amoswap' && result === 'zero')) return undefined;
    const memory = place.replace(/^0?\(/, '0(');
    if (operation === 'sc') return `fence; s${width} ${value}, ${memory}; li ${result}, 0`;
    const stored = operation === 'amoswap' ? `mv t5, ${value}` : `add t5, t6, ${value}`;
    return `fence; l${width} t6, ${memory}; ${stored}; s${width} t5, ${memory}; fence; mv ${result}, t6`;
  },
};

export const INSTRUCTION_SETS: Readonly<Record<string, InstructionSet>> = { 'x86-64': x86, aarch64, riscv64: riscv };
