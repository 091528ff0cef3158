// The integer operations that instruction sets share. Operands are `size` bytes wide and not negative. A result may
// be negative or too wide, and whoever keeps it cuts it to size.
export type Operation = (a: bigint, b: bigint, size: number) => bigint;

export const signed = (value: bigint, size: number): bigint => BigInt.asIntN(8 * size, value);
export const unsigned = (value: bigint, size: number): bigint => BigInt.asUintN(8 * size, value);
export const onSigned =
  (operation: Operation): Operation =>
  (a, b, size) =>
    operation(signed(a, size), signed(b, size), size);

/** The lanes of a vector of `bytes`, the least significant first. */
export const lanesOf = (vector: bigint, size: number, bytes: number = 16): bigint[] =>
  Array.from({ length: bytes / size }, (_, i) => unsigned(vector >> BigInt(8 * size * i), size));
export const vectorOf = (lanes: readonly bigint[], size: number): bigint =>
  lanes.reduceRight((high, lane) => (high << BigInt(8 * size)) | unsigned(lane, size), 0n);

/** The nearest value that `size` bytes can hold. */
export function saturated(value: bigint, size: number, isSigned: boolean): bigint {
  const high = (1n << BigInt(8 * size - Number(isSigned))) - 1n;
  const low = isSigned ? ~high : 0n;
  return value < low ? low : value > high ? high : value;
}

const digits = (value: bigint, size: number): string => value.toString(2).padStart(8 * size, '0');
const amount = (value: bigint, size: number): bigint => value & BigInt(8 * size - 1);
const zeros = (index: number, size: number): bigint => BigInt(index < 0 ? 8 * size : index);
const mirrored = (text: string, group: number): string =>
  (text.match(RegExp(`.{${group}}`, 'g')) ?? []).reverse().join('');
const rotated: Operation = (a, b, size) => (a >> amount(b, size)) | (a << amount(-b, size));

export const INTEGER = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  rsub: (a, b) => b - a,
  second: (_, b) => b,
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
  andn: (a, b) => a & ~b,
  orn: (a, b) => a | ~b,
  nand: (a, b) => ~(a & b),
  nor: (a, b) => ~(a | b),
  xnor: (a, b) => ~(a ^ b),
  min: (a, b, size) => (signed(a, size) < signed(b, size) ? a : b),
  max: (a, b, size) => (signed(a, size) < signed(b, size) ? b : a),
  umin: (a, b) => (a < b ? a : b),
  umax: (a, b) => (a < b ? b : a),
  mul: (a, b) => a * b,
  mulh: onSigned((a, b, size) => (a * b) >> BigInt(8 * size)),
  umulh: (a, b, size) => (a * b) >> BigInt(8 * size),
  // By zero, as RISC-V has it.
  div: onSigned((a, b) => (b === 0n ? -1n : a / b)),
  udiv: (a, b) => (b === 0n ? -1n : a / b),
  rem: onSigned((a, b) => (b === 0n ? a : a % b)),
  urem: (a, b) => (b === 0n ? a : a % b),
  sadd: onSigned((a, b, size) => saturated(a + b, size, true)),
  usadd: (a, b, size) => saturated(a + b, size, false),
  ssub: onSigned((a, b, size) => saturated(a - b, size, true)),
  ussub: (a, b, size) => saturated(a - b, size, false),
  sll: (a, b, size) => a << amount(b, size),
  srl: (a, b, size) => a >> amount(b, size),
  sra: (a, b, size) => signed(a, size) >> amount(b, size),
  ror: rotated,
  rol: (a, b, size) => rotated(a, -b, size),
  bclr: (a, b, size) => a & ~(1n << amount(b, size)),
  bset: (a, b, size) => a | (1n << amount(b, size)),
  binv: (a, b, size) => a ^ (1n << amount(b, size)),
  // A comparison gives all ones or all zeros.
  eq: (a, b) => -BigInt(a === b),
  ne: (a, b) => -BigInt(a !== b),
  lt: onSigned((a, b) => -BigInt(a < b)),
  le: onSigned((a, b) => -BigInt(a <= b)),
  gt: onSigned((a, b) => -BigInt(a > b)),
  ult: (a, b) => -BigInt(a < b),
  ule: (a, b) => -BigInt(a <= b),
  ugt: (a, b) => -BigInt(a > b),
  // These have one operand.
  clz: (a, _, size) => zeros(digits(a, size).indexOf('1'), size),
  ctz: (a, _, size) => zeros(mirrored(digits(a, size), 1).indexOf('1'), size),
  cpop: (a) => BigInt(a.toString(2).replaceAll('0', '').length),
  bitReverse: (a, _, size) => BigInt(`0b${mirrored(digits(a, size), 1)}`),
  byteReverse: (a, _, size) => BigInt(`0b${mirrored(digits(a, size), 8)}`),
} satisfies Record<string, Operation>;
