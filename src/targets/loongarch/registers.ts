import type { Registers } from '../emulation.js';
import { unsigned } from '../integers.js';

/** As native/loongarch.c numbers them. A floating-point register is the low end of a vector, which has two halves. */
export const general = (number: number): number => 1 + number;
export const vector = (number: number, half: number = 0): number => 33 + 32 * half + number;
export const flag = (number: number): number => 97 + number;
export const FCSR = 105;

export const get = (cpu: Registers, number: number): bigint => cpu.get(general(number));
export const set = (cpu: Registers, number: number, value: bigint): void =>
  cpu.set(general(number), unsigned(value, 8));
