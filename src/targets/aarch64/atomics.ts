import type { Hardware } from '../../trace/events.js';
import type { Perform, Processor } from '../emulation.js';
import { BFLOAT16, BINARY16, BINARY32, BINARY64, fromNumber, preferringNumbers, toNumber } from '../floating.js';
import { INTEGER } from '../integers.js';
import type { Instruction } from '../instruction.js';
import { bits, hasPattern } from '../target.js';
import { general, LAST, read, vector } from './registers.js';

const length = 4;

/** The registers of a pair are the low and the high half of one value. */
function readAll(cpu: Processor, registers: readonly number[], size: number): bigint {
  return registers.reduce((value, number, i) => value | (read(cpu, number, size) << BigInt(8 * size * i)), 0n);
}

function writeAll(cpu: Processor, registers: readonly number[], size: number, value: bigint): void {
  for (const [i, number] of registers.entries())
    if (number !== LAST) cpu.set(general(number), BigInt.asUintN(8 * size, value >> BigInt(8 * size * i)));
}

/** An update whose destination is the zero register has no acquire semantics, and `dmb ld` does not order it. */
export function update(name: string, acquire: number, release: number, noRead: boolean): Instruction {
  const hardware: Hardware = { acquire: acquire ? 'sc' : undefined, release: release === 1, noRead };
  if (name.startsWith('cas')) hardware.compare = true;
  // With both bits it is ordered as a whole against all that follows.
  if (acquire && release && !noRead) hardware.single = true;
  const text = `${name}${acquire ? 'a' : ''}${release ? 'l' : ''}${noRead ? ' →zr' : ''}`;
  return { kind: 'update', hardware, text, length };
}

/** LDSMAX, LDSMIN, LDUMAX and LDUMIN. Unless the values fill a register, Unicorn loses their signs. */
export function extremum(word: number): Perform {
  const size = 1 << bits(word, 31, 30);
  const apply = [INTEGER.max, INTEGER.min, INTEGER.umax, INTEGER.umin][bits(word, 13, 12)];
  return (cpu) => {
    const address = cpu.get(general(bits(word, 9, 5)));
    const operand = read(cpu, bits(word, 20, 16), size);
    const old = cpu.load(address, size);
    cpu.store(address, size, apply(old, operand, size));
    writeAll(cpu, [bits(word, 4, 0)], size, old);
  };
}

function ordered(kind: 'access' | 'pair', load: boolean, text: string, perform: Perform): Instruction {
  return { kind, hardware: load ? { acquire: 'pc' } : { release: true }, text, length, perform };
}

/** LDIAPP and STILP, and LDAPR and STLR with write-back. A load steps its base afterwards, and a store before. */
function orderedGeneral(word: number): Instruction {
  const load = bits(word, 22) === 1;
  const isPair = !bits(word, 23);
  const size = 4 << bits(word, 30);
  const registers = isPair ? [bits(word, 4, 0), bits(word, 20, 16)] : [bits(word, 4, 0)];
  const base = general(bits(word, 9, 5));
  const total = size * registers.length;
  const step = bits(word, 12) ? 0n : BigInt(load ? total : -total);
  const text = isPair ? (load ? 'ldiapp' : 'stilp') : load ? 'ldapr' : 'stlr';
  return ordered(isPair ? 'pair' : 'access', load, text, (cpu) => {
    const address = cpu.get(base);
    if (load) writeAll(cpu, registers, size, cpu.load(address, total));
    else cpu.store(address + step, total, readAll(cpu, registers, size));
    if (step) cpu.set(base, address + step);
  });
}

/** LDAPUR and STLUR of a floating-point register. */
function orderedFloating(word: number): Instruction {
  const load = bits(word, 22) === 1;
  const size = bits(word, 23) ? 16 : 1 << bits(word, 31, 30);
  const register = vector(bits(word, 4, 0));
  return ordered('access', load, load ? 'ldapur' : 'stlur', (cpu) => {
    const address = cpu.get(general(bits(word, 9, 5))) + BigInt.asIntN(9, BigInt(bits(word, 20, 12)));
    if (load) cpu.set(register, cpu.load(address, size));
    else cpu.store(address, size, cpu.get(register));
  });
}

/** LDAP1 and STL1. */
function orderedLane(word: number): Instruction {
  const load = bits(word, 22) === 1;
  const shift = BigInt(64 * bits(word, 30));
  const register = vector(bits(word, 4, 0));
  return ordered('access', load, load ? 'ldap1' : 'stl1', (cpu) => {
    const address = cpu.get(general(bits(word, 9, 5)));
    const lanes = cpu.get(register);
    if (load) cpu.set(register, (lanes & ~((2n ** 64n - 1n) << shift)) | (cpu.load(address, 8) << shift));
    else cpu.store(address, 8, lanes >> shift);
  });
}

const WIDE_OPERATIONS: Record<number, [string, (old: bigint, operand: bigint) => bigint] | undefined> = {
  0b0001: ['ldclrp', (old, operand) => old & ~operand],
  0b0011: ['ldsetp', (old, operand) => old | operand],
  0b1000: ['swpp', (_, operand) => operand],
};

function wideUpdate(word: number): Instruction | undefined {
  const [name, apply] = WIDE_OPERATIONS[bits(word, 15, 12)] ?? [];
  const registers = [bits(word, 4, 0), bits(word, 20, 16)];
  if (!name || !apply || registers.includes(LAST)) return undefined;
  const perform: Perform = (cpu) => {
    const address = cpu.get(general(bits(word, 9, 5)));
    const old = cpu.load(address, 16);
    cpu.store(address, 16, apply(old, readAll(cpu, registers, 8)));
    writeAll(cpu, registers, 8, old);
  };
  return { ...update(name, bits(word, 23), bits(word, 22), false), perform };
}

const FLOATING_OPERATIONS: Record<number, [string, (old: number, operand: number) => number] | undefined> = {
  0b000: ['fadd', (old, operand) => old + operand],
  0b100: ['fmax', Math.max],
  0b101: ['fmin', Math.min],
  0b110: ['fmaxnm', preferringNumbers(Math.max)],
  0b111: ['fminnm', preferringNumbers(Math.min)],
};

function floatingUpdate(word: number): Instruction | undefined {
  const [name, apply] = FLOATING_OPERATIONS[bits(word, 14, 12)] ?? [];
  if (!name || !apply) return undefined;
  const width = bits(word, 31, 30);
  const noRead = bits(word, 15) === 1;
  const format = [BFLOAT16, BINARY16, BINARY32, BINARY64][width];
  const size = Math.max(2, 1 << width);
  const perform: Perform = (cpu) => {
    const address = cpu.get(general(bits(word, 9, 5)));
    const old = cpu.load(address, size);
    const operand = cpu.get(vector(bits(word, 20, 16)));
    cpu.store(address, size, fromNumber(apply(toNumber(old, format), toNumber(operand, format)), format));
    if (!noRead) cpu.set(vector(bits(word, 4, 0)), old);
  };
  const mnemonic = `${noRead ? 'st' : 'ld'}${width === 0 ? 'b' : ''}${name}`;
  return { ...update(mnemonic, bits(word, 23), bits(word, 22), noRead), perform };
}

/** The atomic instructions of FEAT_LRCPC3, FEAT_LSE128 and FEAT_LSFE, which Unicorn lacks. */
export function decodeAtomic(word: number): Instruction | undefined {
  if (hasPattern(word, 0xbfa0ec00, 0x99000800) || hasPattern(word, 0xbfbffc00, 0x99800800)) return orderedGeneral(word);
  if (hasPattern(word, 0x3f200c00, 0x1d000800)) return orderedFloating(word);
  if (hasPattern(word, 0xbfbffc00, 0x0d018400)) return orderedLane(word);
  if (hasPattern(word, 0xff200c00, 0x19200000)) return wideUpdate(word);
  return hasPattern(word, 0x3f200c00, 0x3c200000) ? floatingUpdate(word) : undefined;
}
