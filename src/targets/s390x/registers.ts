import type { Hidden, Registers } from '../emulation.js';
import { unsigned } from '../integers.js';

export const general = (number: number): number => 1 + number;
/** After the 16 general registers come 32 vectors, whose first halves these are, and then the access registers. */
export const floating = (number: number): Hidden => ({ near: general(0), offset: 128 + 16 * number, size: 8 });

const whole = (number: number): Hidden => ({ ...floating(number), size: 16 });
const swapped = (vector: bigint): bigint => (unsigned(vector, 8) << 64n) | unsigned(vector >> 64n, 8);

/** Element 0 is the most significant. */
export const getVector = (cpu: Registers, number: number): bigint => swapped(cpu.get(whole(number)));
export const setVector = (cpu: Registers, number: number, value: bigint): void =>
  cpu.set(whole(number), swapped(value));

/** An instruction on words leaves the high half of its register alone. */
export function setGeneral(cpu: Registers, number: number, size: number, value: bigint): void {
  const kept = size === 8 ? 0n : cpu.get(general(number)) & ~0xffffffffn;
  cpu.set(general(number), kept | unsigned(value, size));
}

const valueOf = (cpu: Registers, number: number): bigint => (number ? cpu.get(general(number)) : 0n);

/** From a halfword with a base register and a displacement, and any index register and further displacement. */
export const addressOf = (cpu: Registers, field: number, index: number = 0, more: number = 0): bigint =>
  unsigned(valueOf(cpu, field >> 12) + valueOf(cpu, index) + BigInt((field & 0xfff) + more), 8);
