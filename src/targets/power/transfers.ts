// What POWER10's loads and stores move, whichever way they name their address.
import type { Processor } from '../emulation.js';
import { BINARY32, BINARY64, fromNumber, toNumber } from '../floating.js';
import { signed, unsigned } from '../integers.js';
import { general, scalar, whole } from './registers.js';

export type Transfer = (cpu: Processor, register: number, address: bigint) => void;

export const loadInteger =
  (size: number, extend: typeof signed = unsigned): Transfer =>
  (cpu, register, address) =>
    cpu.set(general(register), unsigned(extend(cpu.load(address, size), size), 8));
export const storeInteger =
  (size: number): Transfer =>
  (cpu, register, address) =>
    cpu.store(address, size, cpu.get(general(register)));

/** Unlike `lq` and `stq`, these have the doubleword at the lower address in the even register. */
export const loadQuadword: Transfer = (cpu, register, address) => {
  const value = cpu.load(address, 16);
  cpu.set(general(register), unsigned(value, 8));
  cpu.set(general(register + 1), value >> 64n);
};
export const storeQuadword: Transfer = (cpu, register, address) =>
  cpu.store(address, 16, cpu.get(general(register)) | (cpu.get(general(register + 1)) << 64n));

/** A register holds a single in the format of a double. A NaN keeps its sign and its payload both ways. */
export function widened(single: bigint): bigint {
  const value = toNumber(single, BINARY32);
  return Number.isNaN(value) ? ((single >> 31n) << 63n) | (7n << 60n) | (single << 29n) : fromNumber(value, BINARY64);
}

function narrowed(double: bigint): bigint {
  const value = toNumber(double, BINARY64);
  return Number.isNaN(value)
    ? ((double >> 63n) << 31n) | BigInt.asUintN(31, double >> 29n)
    : fromNumber(value, BINARY32);
}

export const loadReal =
  (size: 4 | 8): Transfer =>
  (cpu, register, address) =>
    cpu.set(scalar(register), size === 4 ? widened(cpu.load(address, 4)) : cpu.load(address, 8));
export const storeReal =
  (size: 4 | 8): Transfer =>
  (cpu, register, address) =>
    cpu.store(address, size, size === 4 ? narrowed(cpu.get(scalar(register))) : cpu.get(scalar(register)));

/** Fewer than 16 bytes are the low end of the register. */
export const loadVector =
  (size: number): Transfer =>
  (cpu, register, address) =>
    cpu.set(whole(register), cpu.load(address, size));
export const storeVector =
  (size: number): Transfer =>
  (cpu, register, address) =>
    cpu.store(address, size, cpu.get(whole(register)));

/** Two VSX registers, of which the odd one has the lower address. The lowest bit of their field is the highest of their number. */
export const paired =
  (one: Transfer): Transfer =>
  (cpu, field, address) => {
    const even = (field & 30) + 32 * (field & 1);
    one(cpu, even + 1, address);
    one(cpu, even, address + 16n);
  };
