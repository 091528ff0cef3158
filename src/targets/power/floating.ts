// Unicorn builds its floating-point helpers only for the 32-bit processor. On the 64-bit one they compute rightly, but
// look for the condition and status registers in the wrong place.
import type { Perform, Register } from '../emulation.js';
import { BINARY64, toNumber } from '../floating.js';
import { bits, type Instruction } from '../target.js';

const length = 4;
const [CR0, FPR0] = [34, 42];
const [LESS, GREATER, EQUAL, UNORDERED] = [8n, 4n, 2n, 1n];

/** The floating-point registers are the first halves of the first 32 of these. */
const scalar = (number: number): Register =>
  number < 32 ? FPR0 + number : { near: FPR0, offset: 16 * number, size: 8 };

function comparison(text: string, field: number, registers: readonly number[]): Instruction {
  const perform: Perform = (cpu) => {
    const [a, b] = registers.map((number) => toNumber(cpu.get(scalar(number)), BINARY64));
    cpu.set(CR0 + field, a < b ? LESS : a > b ? GREATER : a === b ? EQUAL : UNORDERED);
  };
  return { kind: 'ordinary', text, length, perform };
}

/** The others that set a condition field, or use the status. Opcode 63 by bits 10 to 1, and 60 by bits 10 to 3. */
const FLOATING = [38, 64, 70, 128, 132, 134, 160, 164, 583, 642, 644, 708, 711];
const VSX = [53, 59, 61, 85, 93, 117, 125, 149, 181];

export function decodeFloating(word: number): Instruction | undefined {
  const [opcode, field, a, b] = [bits(word, 31, 26), bits(word, 25, 23), bits(word, 20, 16), bits(word, 15, 11)];
  if (opcode === 63 && [0, 32].includes(bits(word, 10, 1))) return comparison('fcmpu', field, [a, b]);
  if (opcode === 60 && [35, 43].includes(bits(word, 10, 3)))
    return comparison('xscmpudp', field, [a + 32 * bits(word, 2), b + 32 * bits(word, 1)]);
  const isMisplaced =
    opcode === 63 ? FLOATING.includes(bits(word, 10, 1)) : opcode === 60 ? VSX.includes(bits(word, 10, 3)) : false;
  return isMisplaced ? { kind: 'unknown', text: `.long 0x${word.toString(16)}`, length } : undefined;
}
