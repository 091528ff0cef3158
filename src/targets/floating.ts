import { saturated } from './integers.js';

/** A binary floating-point format, by the bits of its exponent and of its fraction. */
export interface Format {
  exponent: number;
  fraction: number;
}

export const BFLOAT16: Format = { exponent: 8, fraction: 7 };
export const BINARY16: Format = { exponent: 5, fraction: 10 };
export const BINARY32: Format = { exponent: 8, fraction: 23 };
export const BINARY64: Format = { exponent: 11, fraction: 52 };

export function toNumber(encoding: bigint, { exponent, fraction }: Format): number {
  const sign = (encoding >> BigInt(exponent + fraction)) & 1n ? -1 : 1;
  const biased = Number(BigInt.asUintN(exponent, encoding >> BigInt(fraction)));
  const digits = Number(BigInt.asUintN(fraction, encoding));
  if (biased === 2 ** exponent - 1) return digits === 0 ? sign * Infinity : NaN;
  const bias = 2 ** (exponent - 1) - 1;
  return sign * (digits / 2 ** fraction + Math.min(biased, 1)) * 2 ** (Math.max(biased, 1) - bias);
}

/** Rounds to nearest, ties to even. Every NaN becomes the default one. */
export function fromNumber(value: number, { exponent, fraction }: Format): bigint {
  const infinity = BigInt(2 ** exponent - 1) << BigInt(fraction);
  if (Number.isNaN(value)) return infinity | (1n << BigInt(fraction - 1));
  const sign = value < 0 || Object.is(value, -0) ? 1n << BigInt(exponent + fraction) : 0n;
  const size = Math.abs(value);
  const bias = 2 ** (exponent - 1) - 1;
  if (size >= 2 ** (bias + 1)) return sign | infinity;
  let power = Math.max(1 - bias, Math.min(bias, Math.floor(Math.log2(size))));
  if (power > 1 - bias && size < 2 ** power) power--;
  const scaled = (size / 2 ** power) * 2 ** fraction;
  const digits = scaled % 2 === 0.5 ? Math.floor(scaled) : Math.round(scaled);
  // The leading digit, and a carry out of the fraction, add to the exponent.
  return sign | ((BigInt(power + bias - 1) << BigInt(fraction)) + BigInt(digits));
}

export const formatOf = (size: number): Format => (size === 8 ? BINARY64 : size === 4 ? BINARY32 : BINARY16);

/** `digits` times 2 to the `power`, rounded once. */
export function fromScaled(digits: bigint, power: number, format: Format): bigint {
  const size = digits < 0n ? -digits : digits;
  const least = 2 - 2 ** (format.exponent - 1) - format.fraction;
  const dropped = BigInt(Math.max(0, size.toString(2).length - format.fraction - 1, least - power));
  const kept = size >> dropped;
  const twiceRest = 2n * BigInt.asUintN(Number(dropped), size);
  const up = twiceRest > 1n << dropped || (twiceRest === 1n << dropped && (kept & 1n) === 1n);
  return fromNumber((digits < 0n ? -1 : 1) * Number(kept + BigInt(up)) * 2 ** (power + Number(dropped)), format);
}

/** `a * b + c`, rounded once. */
export function fused(a: number, b: number, c: number, format: Format): bigint {
  if (![a, b].every(Number.isFinite) || a === 0 || b === 0) return fromNumber(a * b + c, format);
  if (!Number.isFinite(c)) return fromNumber(c, format);
  // Every finite double is a whole multiple of 2 to the -1074.
  const whole = (value: number): bigint => {
    const encoding = fromNumber(Math.abs(value), BINARY64);
    const biased = encoding >> 52n;
    const digits = BigInt.asUintN(52, encoding);
    return BigInt(Math.sign(value)) * (biased === 0n ? digits : (digits | (1n << 52n)) << (biased - 1n));
  };
  return fromScaled(whole(a) * whole(b) + (whole(c) << 1074n), -2148, format);
}

/** To a whole number: to nearest even, towards zero, down, up, and to nearest away from zero. */
export const ROUNDINGS: readonly ((value: number) => number)[] = [
  (value) => (Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value)),
  Math.trunc,
  Math.floor,
  Math.ceil,
  (value) => Math.sign(value) * Math.round(Math.abs(value)),
];

/** The nearest integer of `size` bytes to a whole number or an infinity. */
export function toInteger(value: number, size: number, isSigned: boolean): bigint {
  return saturated(BigInt(Math.max(-(2 ** 65), Math.min(2 ** 65, value))), size, isSigned);
}

/** A minimum or maximum that gives a NaN only if both operands are. */
export const preferringNumbers =
  (choose: (a: number, b: number) => number) =>
  (a: number, b: number): number =>
    Number.isNaN(a) ? b : Number.isNaN(b) ? a : choose(a, b);
