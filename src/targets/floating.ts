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
  const [size, bias] = [Math.abs(value), 2 ** (exponent - 1) - 1];
  if (size >= 2 ** (bias + 1)) return sign | infinity;
  let power = Math.max(1 - bias, Math.min(bias, Math.floor(Math.log2(size))));
  if (power > 1 - bias && size < 2 ** power) power--;
  const scaled = (size / 2 ** power) * 2 ** fraction;
  const digits = scaled % 2 === 0.5 ? Math.floor(scaled) : Math.round(scaled);
  // The leading digit, and a carry out of the fraction, add to the exponent.
  return sign | ((BigInt(power + bias - 1) << BigInt(fraction)) + BigInt(digits));
}
