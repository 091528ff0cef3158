// Unicorn runs SVE, but has no switch for it, and reports none of the accesses of its contiguous loads.
import type { Hidden, Perform, Registers } from '../emulation.js';
import type { Instruction } from '../instruction.js';
import { bits, hasPattern, signedBits } from '../target.js';
import { general, predicate, read } from './registers.js';
import { decodeSve2 } from './sve2.js';

const length = 4;
/** QEMU's `hflags`, in which it caches whether SVE traps and how long its vectors are. */
const FLAGS: Hidden = { near: general(0), offset: 272, size: 4 };
const IS_AARCH64 = 1n << 31n;
const TRAP_AND_LENGTH = 0xfcn;

/** The architectural way, through `CPACR_EL1.ZEN`, fails an assertion in Unicorn. Without this, SVE code traps. */
export function switchOnSve(cpu: Registers): void {
  const flags = cpu.get(FLAGS);
  if (flags & IS_AARCH64) cpu.set(FLAGS, (flags & ~TRAP_AND_LENGTH) | BigInt((cpu.vectorBytes / 16 - 1) << 4));
}

/** By `dtype`: the bytes of an element in memory and in the register. */
const IN_MEMORY = [1, 1, 1, 1, 4, 2, 2, 2, 2, 2, 4, 4, 1, 1, 1, 8];
const IN_REGISTER = [1, 2, 4, 8, 8, 2, 4, 8, 8, 4, 4, 8, 8, 4, 2, 8];

/** `bytes` is how much of the register it fills, if not all. */
function contiguousLoad(word: number, text: string, size: number, lane: number, bytes?: number): Instruction {
  const perform: Perform = (cpu) => {
    const lanes = (bytes ?? cpu.vectorBytes) / lane;
    const index = bits(word, 13) ? BigInt(signedBits(word, 19, 16) * lanes) : read(cpu, bits(word, 20, 16));
    const start = cpu.get(general(bits(word, 9, 5))) + index * BigInt(size);
    const active = cpu.get(predicate(cpu, bits(word, 12, 10)));
    for (let i = 0; i < lanes; i++)
      if ((active >> BigInt(i * lane)) & 1n) cpu.load(BigInt.asUintN(64, start + BigInt(i * size)), size);
  };
  return { kind: 'ordinary', text, length, perform, runs: 'itself' };
}

/** A load that may stop at any lane but the first: LDFF1 and LDNF1, contiguous or gathering. */
const isSpeculative = (word: number): boolean =>
  hasPattern(word, 0xfe00e000, 0xa4006000) ||
  hasPattern(word, 0xfe10e000, 0xa410a000) ||
  hasPattern(word, 0xbe00a000, 0x84002000) ||
  hasPattern(word, 0xbe60a000, 0x8420a000) ||
  hasPattern(word, 0xfe40a000, 0xc440a000);

export function decodeSve(word: number): Instruction | undefined {
  const type = bits(word, 24, 21);
  const size = 1 << bits(word, 24, 23);
  if (isSpeculative(word)) return { kind: 'unknown', text: 'ldff1', length };
  if (hasPattern(word, 0xfe10e000, 0xa400a000) || hasPattern(word, 0xfe00e000, 0xa4004000))
    return contiguousLoad(word, 'ld1', IN_MEMORY[type], IN_REGISTER[type]);
  if (hasPattern(word, 0xfe70e000, 0xa400e000) || hasPattern(word, 0xfe60e000, 0xa400c000))
    return contiguousLoad(word, 'ldnt1', size, size);
  if (hasPattern(word, 0xfe70e000, 0xa4002000) || hasPattern(word, 0xfe60e000, 0xa4000000))
    return contiguousLoad(word, 'ld1rq', size, size, 16);
  return decodeSve2(word);
}
