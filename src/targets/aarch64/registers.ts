import type { Registers } from '../emulation.js';

/** As an operand the zero register, and as a base the stack pointer. */
export const LAST = 31;

export const general = (number: number): number => (number < 29 ? 199 + number : [1, 2, 4][number - 29]);
export const vector = (number: number): number => 104 + number;

export function read(cpu: Registers, number: number, size: number = 8): bigint {
  return number === LAST ? 0n : BigInt.asUintN(8 * size, cpu.get(general(number)));
}
