// Within a block of translated code, Unicorn keeps half of the condition code in the translator. A run that stops there
// loses it. The patterns are on the hexadecimal digits of one instruction.
import type { Emulation, Perform, Processor } from '../emulation.js';
import type { Instruction } from '../instruction.js';
import { general } from './registers.js';

/** By the top two bits of the opcode. */
const LENGTHS = [2, 4, 4, 6];
export const firstIn = (bytes: Buffer, at: number = 0): Buffer => bytes.subarray(at, at + LENGTHS[bytes[at] >> 6]);

const SPM_R0 = Buffer.from([0x04, 0x00]);

/**
 * For the same reason the tracer cannot write the condition code. So an instruction whose `work` gives one becomes two:
 * SPM takes it from register 0, and then that gets its value back from the `unit`.
 */
export function settingCondition(text: string, length: number, work: (cpu: Processor) => number): Instruction[] {
  const lend: Perform = (cpu) => {
    const condition = BigInt(work(cpu));
    cpu.unit.writeBigUInt64LE(cpu.get(general(0)));
    cpu.set(general(0), condition << 28n);
  };
  return [
    { kind: 'ordinary', text, length: 2, perform: lend, runs: () => SPM_R0 },
    { kind: 'ordinary', text, length: length - 2, perform: (cpu) => cpu.set(general(0), cpu.unit.readBigUInt64LE()) },
  ];
}

/** Calls and returns, across which no condition code is kept. */
const LEAVES = /^(07f[1-9a-f]|0d|a7.5|c0.5)/;
/** Each ends a block. First those on the condition code, and then those that count or compare by themselves. */
const CONDITIONAL = /^(07[1-9a-e][^0]|47[1-9a-e]|(a7|c0)[1-9a-e]4)/;
const RELATIVE = /^(a7.[67]|8[45]|ec.{8}([46][45]|7[67c-f]))/;
const JUMP = /^(a7|c0)f4/;
/** These go where a register says. */
const INDIRECT = /^(47f|[04]6|8[67]|cc.6|ec.{8}(e[45]|f[67c-f])|eb.{8}4[45])/;
/** IPM, the loads and stores on condition, and the additions and subtractions with carry. */
const READS = /^(b222|b9([ef][023]|c0|[89][89])|e3.{8}[89][89]|eb.{8}[ef][0-3]|ec.{8}4[26e])/;
/** The common ones among the instructions that set it. */
const SETS =
  /^(1[0-79abef]|4[9ab]|5[4-79abef]|9[14-7]|a7.[0-3abef]|b[abdf]|b9(0[0-38-9ab]|2[01]|8[0-2]|[ef][46-9ab])|c2.[4-9a-f]|d[4-7]|e55[4589cd]|e3.{8}(02|0[89]|12|2[01])|eb.{8}(14|3[01e]|[ef][4678a]))/;
/** All that `settingCondition` is used for, so that a run never stops between their two parts. */
const SETS_IN_PARTS = /^(b9([67][4-7]|[ef][5d]|e1)|e3.{8}(3[89]|[58]3)|e7.{8}c[ab]|e7.{4}1.{3}e[8ab])/;
const LOOKAHEAD = 64;

/** It may stop where a block begins, and where no path reads the condition code before it sets it. */
export const mayPause: NonNullable<Emulation['mayPause']> = (codeAt, pc, previous) => {
  const digitsAt = (address: number): string => firstIn(codeAt(address)).toString('hex');
  const last = previous === undefined ? '' : digitsAt(previous);
  if ([CONDITIONAL, RELATIVE, JUMP, INDIRECT].some((branches) => branches.test(last))) return true;
  const reached = new Set([pc]);
  for (const address of reached) {
    const code = codeAt(address);
    const digits = digitsAt(address);
    if ([LEAVES, SETS, SETS_IN_PARTS].some((ends) => ends.test(digits))) continue;
    if (reached.size > LOOKAHEAD || [CONDITIONAL, INDIRECT, READS].some((stops) => stops.test(digits))) return false;
    if (JUMP.test(digits) || RELATIVE.test(digits))
      reached.add(address + 2 * (code[0] === 0xc0 ? code.readInt32BE(2) : code.readInt16BE(2)));
    if (!JUMP.test(digits)) reached.add(address + digits.length / 2);
  }
  return true;
};
