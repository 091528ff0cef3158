// The registers of 64-bit Power, as Unicorn numbers and keeps them.
import type { Register, Registers } from '../emulation.js';
import { unsigned } from '../integers.js';
import { bits } from '../target.js';

const R0 = 2;
const CR0 = 34;
const FPR0 = 42;

export const general = (number: number): number => R0 + number;
/** A field of four bits. */
export const condition = (field: number): number => CR0 + field;
/** The first doubleword of a VSX register. The first 32 of them are the floating-point registers. */
export const scalar = (number: number): Register =>
  number < 32 ? FPR0 + number : { near: FPR0, offset: 16 * number, size: 8 };
/** A VSX register, with its first doubleword as the high half. Those from 32 on are the vectors of AltiVec. */
export const whole = (number: number): Register => ({ near: FPR0, offset: 16 * number - 8, size: 16 });

/** The VSX registers that an instruction names. The highest bit of each number stands apart. */
export const targetOf = (word: number): number => bits(word, 25, 21) + 32 * bits(word, 0);
export const sourcesOf = (word: number): number[] =>
  [2, 1, 3].map((highest, i) => bits(word, 20 - 5 * i, 16 - 5 * i) + 32 * bits(word, highest));

/** As a base, register 0 stands for zero. */
export const baseOf = (cpu: Registers, word: number): bigint =>
  bits(word, 20, 16) ? cpu.get(general(bits(word, 20, 16))) : 0n;
export const indexedAddress = (cpu: Registers, word: number): bigint =>
  unsigned(baseOf(cpu, word) + cpu.get(general(bits(word, 15, 11))), 8);
