// Zba, Zbb, Zbs, Zicond, Zcb and Zfa, which Unicorn lacks.
import type { Perform, Processor } from '../emulation.js';
import { formatOf, fromNumber, ROUNDINGS, toNumber } from '../floating.js';
import { INTEGER, signed, unsigned, type Operation } from '../integers.js';
import type { Instruction } from '../instruction.js';
import { bits, range } from '../target.js';
import { get, getFloating, roundingMode, set, setFloating } from './registers.js';

type Named = readonly [text: string, apply: Operation];
type Table = Record<number, Named | undefined>;

const OP = 0x33;
const OP_32 = 0x3b;
const OP_IMM = 0x13;
const OP_IMM_32 = 0x1b;
const OP_FP = 0x53;

const shiftAdd = (by: number): Named => [`sh${by}add`, (a, b) => (a << BigInt(by)) + b];
const extended = (text: string, extend: typeof signed, size: number): Named => [text, (a) => extend(a, size)];
const orCombined: Operation = (a, _, size) =>
  range(0, size).reduce((all, i) => all | (a & (0xffn << BigInt(8 * i)) ? 0xffn << BigInt(8 * i) : 0n), 0n);

/** By `funct7` and then `funct3`, as hexadecimal digits. The shifts have the same codes with an immediate. */
const SHIFTS: Table = {
  0x141: ['bset', INTEGER.bset],
  0x241: ['bclr', INTEGER.bclr],
  0x245: ['bext', (a, b, size) => INTEGER.srl(a, b, size) & 1n],
  0x305: ['ror', INTEGER.ror],
  0x341: ['binv', INTEGER.binv],
};
const ADDS: Table = { 0x102: shiftAdd(1), 0x104: shiftAdd(2), 0x106: shiftAdd(3) };
const ROTATIONS: Table = { 0x301: ['rol', INTEGER.rol], 0x305: SHIFTS[0x305] };
const BINARY: Table = {
  ...SHIFTS,
  ...ADDS,
  ...ROTATIONS,
  0x054: ['min', INTEGER.min],
  0x055: ['minu', INTEGER.umin],
  0x056: ['max', INTEGER.max],
  0x057: ['maxu', INTEGER.umax],
  0x075: ['czero.eqz', (a, b) => (b === 0n ? 0n : a)],
  0x077: ['czero.nez', (a, b) => (b === 0n ? a : 0n)],
  0x204: ['xnor', INTEGER.xnor],
  0x206: ['orn', INTEGER.orn],
  0x207: ['andn', INTEGER.andn],
};
/** By the immediate and then `funct3`. */
const COUNTS: Table = { 0x6001: ['clz', INTEGER.clz], 0x6011: ['ctz', INTEGER.ctz], 0x6021: ['cpop', INTEGER.cpop] };
const UNARY: Table = {
  ...COUNTS,
  0x2875: ['orc.b', orCombined],
  0x6041: extended('sext.b', signed, 1),
  0x6051: extended('sext.h', signed, 2),
  0x6985: ['rev8', INTEGER.byteReverse],
  0x6b85: ['rev8', INTEGER.byteReverse],
};
const ZERO_EXTEND_HALF = extended('zext.h', unsigned, 2);

/** The form that works on the low words, and the one that takes its first operand as an unsigned word. */
const onWords = (named: Named | undefined): Named | undefined =>
  named && [`${named[0]}w`, (a, b) => signed(named[1](unsigned(a, 4), unsigned(b, 4), 4), 4)];
const onUnsignedWord = (named: Named | undefined): Named | undefined =>
  named && [`${named[0]}.uw`, (a, b, size) => named[1](unsigned(a, 4), b, size)];

function integerOperation(word: number, wordSize: number): Named | undefined {
  const funct3 = bits(word, 14, 12);
  const code = 16 * bits(word, 31, 25) + funct3;
  const unary = 16 * bits(word, 31, 20) + funct3;
  const shiftCode = code & ~0x10;
  switch (bits(word, 6, 0)) {
    case OP:
      return unary === 0x0804 && wordSize === 4 ? ZERO_EXTEND_HALF : BINARY[code];
    case OP_IMM:
      return UNARY[unary] ?? SHIFTS[shiftCode];
    case OP_32:
      if (unary === 0x0804) return ZERO_EXTEND_HALF;
      return onWords(ROTATIONS[code]) ?? onUnsignedWord(code === 0x040 ? ['add', INTEGER.add] : ADDS[code]);
    case OP_IMM_32:
      if (shiftCode === 0x041) return onUnsignedWord(['slli', INTEGER.sll]);
      return onWords(code === 0x305 ? SHIFTS[code] : COUNTS[unary]);
    default:
      return undefined;
  }
}

/** What `fli` loads. The second is the least normal number of its format. */
const CONSTANTS = [
  ...[-1, 0, 2 ** -16, 2 ** -15, 2 ** -8, 2 ** -7, 0.0625, 0.125, 0.25, 0.3125, 0.375, 0.4375, 0.5, 0.625, 0.75, 0.875],
  ...[1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 8, 16, 128, 256, 2 ** 15, 2 ** 16, Infinity, NaN],
];

function floatingOperation(word: number): [string, Perform] | undefined {
  const rd = bits(word, 11, 7);
  const mode = bits(word, 14, 12);
  const rs1 = bits(word, 19, 15);
  const rs2 = bits(word, 24, 20);
  if (bits(word, 26)) return undefined;
  const funct5 = bits(word, 31, 27);
  const size = 4 << bits(word, 25);
  const format = formatOf(size);
  const operand = (cpu: Processor, register: number): number => toNumber(getFloating(cpu, register, size), format);
  const giving =
    (result: (cpu: Processor) => number): Perform =>
    (cpu) =>
      setFloating(cpu, rd, size, fromNumber(result(cpu), format));
  if (funct5 === 0b11110 && rs2 === 1)
    return ['fli', giving(() => (rs1 === 1 ? 2 ** (2 - 2 ** (format.exponent - 1)) : CONSTANTS[rs1]))];
  if (funct5 === 0b00101 && mode >> 1 === 1)
    return [
      mode & 1 ? 'fmaxm' : 'fminm',
      giving((cpu) => (mode & 1 ? Math.max : Math.min)(operand(cpu, rs1), operand(cpu, rs2))),
    ];
  if (funct5 === 0b01000 && rs2 >> 1 === 2 && (mode < ROUNDINGS.length || mode === 7))
    return ['fround', giving((cpu) => ROUNDINGS[mode === 7 ? roundingMode(cpu) : mode](operand(cpu, rs1)))];
  // RV32 moves a double to and from two registers.
  if (size === 8 && funct5 === 0b11100 && rs2 === 1)
    return ['fmvh', (cpu) => set(cpu, rd, getFloating(cpu, rs1, 8) >> 32n)];
  if (size === 8 && funct5 === 0b10110)
    return ['fmvp', (cpu) => setFloating(cpu, rd, 8, (get(cpu, rs2) << 32n) | get(cpu, rs1))];
  if (funct5 !== 0b10100 || mode >> 1 !== 2) return undefined;
  const holds = (a: number, b: number): boolean => (mode & 1 ? a < b : a <= b);
  return [mode & 1 ? 'fltq' : 'fleq', (cpu) => set(cpu, rd, BigInt(holds(operand(cpu, rs1), operand(cpu, rs2))))];
}

export function decodeScalar(word: number, wordSize: number): Instruction | undefined {
  const opcode = bits(word, 6, 0);
  const floating = opcode === OP_FP ? floatingOperation(word) : undefined;
  if (floating) return { kind: 'ordinary', text: floating[0], length: 4, perform: floating[1] };
  const named = integerOperation(word, wordSize);
  if (!named) return undefined;
  const [text, apply] = named;
  const rd = bits(word, 11, 7);
  const rs1 = bits(word, 19, 15);
  const immediate = opcode === OP_IMM || opcode === OP_IMM_32 ? BigInt(bits(word, 25, 20)) : undefined;
  const perform: Perform = (cpu) =>
    set(cpu, rd, apply(get(cpu, rs1), immediate ?? get(cpu, bits(word, 24, 20)), wordSize));
  return { kind: 'ordinary', text, length: 4, perform };
}

/** By bits 4 to 2. */
const COMPRESSED_UNARY: readonly Named[] = [
  extended('zext.b', unsigned, 1),
  extended('sext.b', signed, 1),
  ZERO_EXTEND_HALF,
  extended('sext.h', signed, 2),
  extended('zext.w', unsigned, 4),
  ['not', (a) => ~a],
];

export function decodeCompressed(half: number, wordSize: number): Instruction | undefined {
  const isAccess = (half & 0xf003) === 0x8000;
  if (!isAccess && (half & 0xfc43) !== 0x9c41) return undefined;
  const first = 8 + bits(half, 9, 7);
  const second = 8 + bits(half, 4, 2);
  const ordinary = (text: string, perform: Perform): Instruction => ({
    kind: 'ordinary',
    text: `c.${text}`,
    length: 2,
    perform,
  });
  if (!isAccess) {
    const named: Named | undefined = bits(half, 5) ? COMPRESSED_UNARY.at(second - 8) : ['mul', INTEGER.mul];
    return named && ordinary(named[0], (cpu) => set(cpu, first, named[1](get(cpu, first), get(cpu, second), wordSize)));
  }
  const size = 1 << bits(half, 10);
  const offset = BigInt(2 * bits(half, 5) + (size === 1 ? bits(half, 6) : 0));
  const isSigned = size === 2 && bits(half, 6);
  const width = size === 1 ? 'b' : 'h';
  if (bits(half, 11))
    return ordinary(`s${width}`, (cpu) => cpu.store(get(cpu, first) + offset, size, get(cpu, second)));
  return ordinary(`l${width}${isSigned ? '' : 'u'}`, (cpu) =>
    set(cpu, second, (isSigned ? signed : unsigned)(cpu.load(get(cpu, first) + offset, size), size)),
  );
}
