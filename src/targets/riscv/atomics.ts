import type { Hardware } from '../../trace/events.js';
import { ALL_PAIRS, Pair, pairsBetween } from '../../trace/pairs.js';
import type { Perform, Processor } from '../emulation.js';
import { INTEGER, signed, unsigned, type Operation } from '../integers.js';
import type { Instruction } from '../instruction.js';
import { bits } from '../target.js';
import { get, set } from './registers.js';

const length = 4;
const OPERATIONS: Record<number, [name: string, apply?: Operation] | undefined> = {
  0b00000: ['amoadd', INTEGER.add],
  0b00001: ['amoswap', INTEGER.second],
  0b00010: ['lr'],
  0b00011: ['sc'],
  0b00100: ['amoxor', INTEGER.xor],
  0b00101: ['amocas'],
  0b00110: ['l'],
  0b00111: ['s'],
  0b01000: ['amoor', INTEGER.or],
  0b01100: ['amoand', INTEGER.and],
  0b10000: ['amomin', INTEGER.min],
  0b10100: ['amomax', INTEGER.max],
  0b11000: ['amominu', INTEGER.umin],
  0b11100: ['amomaxu', INTEGER.umax],
};

const KINDS: Record<string, 'load-exclusive' | 'store-exclusive' | 'access' | undefined> = {
  lr: 'load-exclusive',
  sc: 'store-exclusive',
  l: 'access',
  s: 'access',
};

/** For Zacas, Zabha and Zalasr, which Unicorn lacks, and for a minimum or maximum of half a register, which it gets wrong. */
function performerOf(word: number, name: string, apply: Operation | undefined, wordSize: number): Perform | undefined {
  const rd = bits(word, 11, 7);
  const rs1 = bits(word, 19, 15);
  const rs2 = bits(word, 24, 20);
  const size = 1 << bits(word, 14, 12);
  // Two words lie in an even register and the next. A pair that starts at x0 is all zeros.
  const isPair = size > wordSize;
  const shift = BigInt(8 * wordSize);
  const read = (cpu: Processor, number: number): bigint =>
    isPair && number !== 0 ? get(cpu, number) | (get(cpu, number + 1) << shift) : unsigned(get(cpu, number), size);
  const write = (cpu: Processor, value: bigint): void => {
    set(cpu, rd, signed(value, size));
    if (isPair && rd !== 0) set(cpu, rd + 1, value >> shift);
  };
  if (name === 'l') return (cpu) => write(cpu, cpu.load(get(cpu, rs1), size));
  if (name === 's') return (cpu) => cpu.store(get(cpu, rs1), size, get(cpu, rs2));
  const isEmulated = size === wordSize || (size === 4 && !/^amom(in|ax)/.test(name));
  if (name !== 'amocas' && (isEmulated || !apply)) return undefined;
  return (cpu) => {
    const address = get(cpu, rs1);
    const operand = read(cpu, rs2);
    const old = cpu.load(address, size);
    if (apply) cpu.store(address, size, apply(old, operand, size));
    else if (old === read(cpu, rd)) cpu.store(address, size, operand);
    write(cpu, old);
  };
}

/** A, Zacas, Zabha and Zalasr. `lr.rl` and `sc.aq`, without the other bit, promise no more than the bare instruction. */
export function decodeAtomic(word: number, wordSize: number): Instruction {
  const [name, apply] = OPERATIONS[bits(word, 31, 27)] ?? [];
  const width = 'bhwdq'.at(bits(word, 14, 12));
  if (!name || !width) return { kind: 'unknown', text: `.insn 0x${word.toString(16)}`, length };
  const kind = KINDS[name] ?? 'update';
  const aq = bits(word, 26) === 1;
  const rl = bits(word, 25) === 1;
  const text = `${name}${kind === 'access' ? '' : '.'}${width}${aq || rl ? '.' : ''}${aq ? 'aq' : ''}${rl ? 'rl' : ''}`;
  const acquires = aq && (name !== 'sc' || rl);
  const hardware: Hardware = {
    acquire: acquires ? 'sc' : undefined,
    release: rl && (name !== 'lr' || aq),
    single: acquires && name !== 'lr' && name !== 'l',
  };
  if (name === 'amocas') hardware.compare = true;
  return { kind, hardware, text, length, perform: performerOf(word, name, apply, wordSize) };
}

export function decodeFence(word: number): Instruction {
  const named = (mask: number): string => [...'iorw'].filter((_, i) => mask & (8 >> i)).join('') || '0';
  const before = named(bits(word, 27, 24));
  const after = named(bits(word, 23, 20));
  const pairs = pairsBetween(before, after);
  if (bits(word, 31, 28) === 0b1000 && pairs === ALL_PAIRS)
    return { kind: 'barrier', pairs: pairs & ~Pair.WR, text: 'fence.tso', length };
  return { kind: 'barrier', pairs, text: `fence ${before},${after}`, length };
}
