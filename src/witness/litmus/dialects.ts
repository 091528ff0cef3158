// How herd7 spells the instructions of each target. Every access is of one word.
import type { TargetName } from '../../targets/target.js';
import type { Made } from './skeleton.js';

/** The registers of one access. An exclusive pair leaves 0 in `status` if it succeeds. */
export interface Operands {
  address: string;
  result: string;
  value: string;
  status: string;
}

export interface Dialect {
  header: string;
  /** A register as an instruction names it, and as a state does. Undefined if there are not so many. */
  register(number: number): { operand: string; state: string } | undefined;
  /** Whether an instruction names its location, and needs no register for the address. */
  direct?: boolean;
  set(register: string, value: number): string;
  /** Undefined for what the dialect or our model lacks. */
  access(made: Made, operands: Operands): string[] | undefined;
  barrier(text: string | undefined): string;
  /** A branch to the next instruction that depends on the register. */
  branch(register: string, label: string): string[];
  /** What follows such a branch to make a load an acquire. */
  flush?: string;
  /** Where a store-exclusive sets flags and no register: the branch that skips what follows if it has failed. */
  failure?: string;
}

const numbered =
  (first: number, last: number, operand: string, state: string = operand): Dialect['register'] =>
  (number) =>
    first + number <= last ? { operand: `${operand}${first + number}`, state: `${state}${first + number}` } : undefined;

/** The operation of a one-instruction update, as C names it. The other updates become swaps. */
export function arithmeticOf({ instruction }: Made): 'add' | 'or' | 'xor' | undefined {
  const [, name] = /^(?:ld|amo)(add|set|or|eor|xor)/.exec(instruction?.text ?? '') ?? [];
  return ({ add: 'add', set: 'or', or: 'or', eor: 'xor', xor: 'xor' } as const)[name];
}

export const isExclusivePair = ({ kind, instruction }: Made): boolean =>
  kind === 'rmw' && (instruction === undefined || instruction.kind === 'store-exclusive');

const aarch64: Dialect = {
  header: 'AArch64',
  register: numbered(0, 28, 'W', 'X'),
  set: (register, value) => `MOV ${register},#${value}`,
  access(made, { address, result, value, status }) {
    const { acquire, release, exclusive, compare, noRead } = made.hardware;
    const [a, l, at] = [acquire ? 'A' : '', release ? 'L' : '', `[${address}]`];
    if (made.kind === 'load') return [`LD${a}${exclusive ? 'X' : acquire === 'pc' ? 'P' : ''}R ${result},${at}`];
    if (made.kind === 'store') return [`ST${l}R ${value},${at}`];
    if (isExclusivePair(made)) return [`LD${a}XR ${result},${at}`, `ST${l}XR ${status},${value},${at}`];
    if (compare) return [`MOV ${result},#${made.operation.expected}`, `CAS${a}${l} ${result},${value},${at}`];
    const name = { add: 'LDADD', or: 'LDSET', xor: 'LDEOR', swap: 'SWP' }[arithmeticOf(made) ?? 'swap'];
    return [`${name}${a}${l} ${value},${noRead ? 'WZR' : result},${at}`];
  },
  barrier: (text = 'dmb sy') => text.toUpperCase(),
  branch: (register, label) => [`CBNZ ${register},${label}`, `${label}:`],
};

const armv7: Dialect = {
  header: 'ARM',
  register: numbered(0, 12, 'R'),
  set: (register, value) => `MOV ${register},#${value}`,
  access({ kind, hardware }, { address, result, value, status }) {
    if (hardware.acquire === 'sc' || hardware.release) return undefined;
    if (kind === 'store') return [`STR ${value},[${address}]`];
    if (kind === 'load') return [`LDR${hardware.exclusive ? 'EX' : ''} ${result},[${address}]`];
    return [`LDREX ${result},[${address}]`, `STREX ${status},${value},[${address}]`];
  },
  barrier: (text = 'dmb ish') => (text.startsWith('mcr') ? 'DMB' : text.toUpperCase()),
  branch: (register, label) => [`CMP ${register},${register}`, `BNE ${label}`, `${label}:`],
  flush: 'ISB',
};

const power: Dialect = {
  header: 'PPC',
  register: numbered(1, 30, 'r'),
  set: (register, value) => `li ${register},${value}`,
  access({ kind, hardware }, { address, result, value }) {
    if (kind === 'store') return [`stw ${value},0(${address})`];
    if (kind === 'load' && !hardware.exclusive) return [`lwz ${result},0(${address})`];
    return [`lwarx ${result},r0,${address}`, ...(kind === 'rmw' ? [`stwcx. ${value},r0,${address}`] : [])];
  },
  barrier: (text = 'sync') => text,
  branch: (register, label) => [`cmpw ${register},${register}`, `beq ${label}`, `${label}:`],
  flush: 'isync',
  failure: 'bne',
};

const riscv64: Dialect = {
  header: 'RISCV',
  register: numbered(5, 31, 'x'),
  set: (register, value) => `li ${register},${value}`,
  access(made, { address, result, value, status }) {
    const { acquire, release, exclusive, compare } = made.hardware;
    const [aq, rl, at] = [acquire ? '.aq' : '', release ? '.rl' : '', `0(${address})`];
    if (compare || (made.instruction?.kind === 'access' && (aq || rl))) return undefined;
    if (made.kind === 'store') return [`sw ${value},${at}`];
    if (made.kind === 'load') return [exclusive ? `lr.w${aq}${rl} ${result},${at}` : `lw ${result},${at}`];
    if (!isExclusivePair(made)) return [`amo${arithmeticOf(made) ?? 'swap'}.w${aq}${rl} ${result},${value},${at}`];
    return [`lr.w${aq} ${result},${at}`, `sc.w${made.hardware.single ? '.aq' : ''}${rl} ${status},${value},${at}`];
  },
  barrier: (text = 'fence rw,rw') => text.replace(/(?<=[ ,])i?o?/g, ''),
  branch: (register, label) => [`bne ${register},x0,${label}`, `${label}:`],
};

const X86_REGISTERS = ['ax', 'bx', 'cx', 'dx', 'si', 'di'];

const x86: Dialect = {
  header: 'X86_64',
  register: (number) => X86_REGISTERS.map((name) => ({ operand: `%e${name}`, state: `r${name}` })).at(number),
  direct: true,
  set: (register, value) => `movl $${value},${register}`,
  access({ kind, operation }, { address, result }) {
    if (kind === 'store') return [`movl $${operation.value},(${address})`];
    if (kind === 'load') return [`movl (${address}),${result}`];
    return [`movl $${operation.value},${result}`, `xchgl ${result},(${address})`];
  },
  barrier: () => 'mfence',
  // A load already precedes all that follows it.
  branch: () => [],
};

export const DIALECTS: Record<TargetName, Dialect> = { 'x86-64': x86, aarch64, armv7, riscv64, power };
