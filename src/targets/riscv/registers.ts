import type { Hidden, Register, Registers } from '../emulation.js';
import { unsigned } from '../integers.js';

const X0 = 1;
export const F0 = 158;
const FRM = 42;

export const get = (cpu: Registers, number: number): bigint => (number === 0 ? 0n : cpu.get(X0 + number));

/** The engine cuts the value to the size of a register. */
export function set(cpu: Registers, number: number, value: bigint): void {
  if (number !== 0) cpu.set(X0 + number, unsigned(value, 8));
}

/** On RV32 Unicorn's API reaches only half of a floating-point register. Finding them changes the first. */
export const wholeFloating = (number: number): Hidden => ({
  near: F0,
  marker: 0x5c3a91e7n,
  offset: 8 * number,
  size: 8,
});
const floating = ({ wordSize }: Registers, number: number): Register =>
  wordSize === 8 ? F0 + number : wholeFloating(number);

/** A value that is narrower than its register has all ones above it. */
export const getFloating = (cpu: Registers, number: number, size: number): bigint =>
  unsigned(cpu.get(floating(cpu, number)), size);

export function setFloating(cpu: Registers, number: number, size: number, value: bigint): void {
  cpu.set(floating(cpu, number), unsigned((-1n << BigInt(8 * size)) | value, 8));
}

export const roundingMode = (cpu: Registers): number => Number(cpu.get(FRM) & 7n);
