import type { Registers } from '../emulation.js';
import { unsigned } from '../integers.js';

/** As native/loongarch.c numbers them. A floating-point register is the low half of a vector. */
export const general = (number: number): number => 1 + number;
export const vector = (number: number): number => 33 + number;
export const flag = (number: number): number => 65 + number;

export const get = (cpu: Registers, number: number): bigint => cpu.get(general(number));
export const set = (cpu: Registers, number: number, value: bigint): void =>
  cpu.set(general(number), unsigned(value, 8));
