// FEAT_CSSC, a part of Armv8.9 that Unicorn lacks.
import type { Perform } from '../emulation.js';
import { INTEGER, signed, unsigned, type Operation } from '../integers.js';
import type { Instruction } from '../instruction.js';
import { bits, hasPattern, signedBits } from '../target.js';
import { general, LAST, read } from './registers.js';

type Named = readonly [text: string, apply: Operation];

const EXTREMA: readonly Named[] = [
  ['smax', INTEGER.max],
  ['umax', INTEGER.umax],
  ['smin', INTEGER.min],
  ['umin', INTEGER.umin],
];
/** By bits 15 to 10. */
const UNARY: Record<number, Named | undefined> = {
  6: ['ctz', INTEGER.ctz],
  7: ['cnt', INTEGER.cpop],
  8: ['abs', (a, _, size) => (signed(a, size) < 0n ? -a : a)],
};

function operationOf(word: number): Named | undefined {
  if (hasPattern(word, 0x7fe0f000, 0x1ac06000)) return EXTREMA[bits(word, 11, 10)];
  if (hasPattern(word, 0x7fff0000, 0x5ac00000)) return UNARY[bits(word, 15, 10)];
  if (!hasPattern(word, 0x7ff00000, 0x11c00000)) return undefined;
  const [text, apply] = EXTREMA[bits(word, 19, 18)];
  const immediate = BigInt((bits(word, 18) ? bits : signedBits)(word, 17, 10));
  return [text, (a, _, size) => apply(a, unsigned(immediate, size), size)];
}

export function decodeCssc(word: number): Instruction | undefined {
  const named = operationOf(word);
  if (!named) return undefined;
  const target = bits(word, 4, 0);
  const size = 4 << bits(word, 31);
  const perform: Perform = (cpu) => {
    const result = named[1](read(cpu, bits(word, 9, 5), size), read(cpu, bits(word, 20, 16), size), size);
    if (target !== LAST) cpu.set(general(target), unsigned(result, size));
  };
  return { kind: 'ordinary', text: named[0], length: 4, perform };
}
