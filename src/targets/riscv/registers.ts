import type { Registers } from '../emulation.js';
import { unsigned } from '../integers.js';

const [X0, F0, FRM] = [1, 158, 42];

export const get = (cpu: Registers, number: number): bigint => (number === 0 ? 0n : cpu.get(X0 + number));

/** The engine cuts the value to the size of a register. */
export function set(cpu: Registers, number: number, value: bigint): void {
  if (number !== 0) cpu.set(X0 + number, unsigned(value, 8));
}

/** A value that is narrower than its register has all ones above it. */
export const getFloating = (cpu: Registers, number: number, size: number): bigint =>
  unsigned(cpu.get(F0 + number), size);

export function setFloating(cpu: Registers, number: number, size: number, value: bigint): void {
  cpu.set(F0 + number, unsigned((-1n << BigInt(8 * size)) | value, 8));
}

export const roundingMode = (cpu: Registers): number => Number(cpu.get(FRM) & 7n);
