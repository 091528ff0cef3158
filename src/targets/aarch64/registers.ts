import type { Hidden, Registers } from '../emulation.js';

/** As an operand the zero register, and as a base the stack pointer. */
export const LAST = 31;

export const general = (number: number): number => (number < 29 ? 199 + number : [1, 2, 4][number - 29]);
export const vector = (number: number): number => 104 + number;

/** In the saved state each vector of SVE has room for the greatest length, and the predicates follow them. */
export const scalable = ({ vectorBytes }: Registers, number: number): Hidden => ({
  near: vector(0),
  offset: 256 * number,
  size: vectorBytes,
});
/** It has a bit for each byte of a vector. */
export const predicate = ({ vectorBytes }: Registers, number: number): Hidden => ({
  near: vector(0),
  offset: 256 * 32 + 32 * number,
  size: vectorBytes / 8,
});

export function read(cpu: Registers, number: number, size: number = 8): bigint {
  return number === LAST ? 0n : BigInt.asUintN(8 * size, cpu.get(general(number)));
}
