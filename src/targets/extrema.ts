/** What an atomic minimum or maximum leaves in memory. Values are `size` bytes wide, and not negative. */
export type Extremum = (old: bigint, operand: bigint, size: number) => bigint;

const isLess = (a: bigint, b: bigint, size: number): boolean => BigInt.asIntN(8 * size, a) < BigInt.asIntN(8 * size, b);

/** Unless the values fill a register, Unicorn loses their signs and compares bits beyond them. So the tracer does these. */
export const EXTREMA = {
  min: (old, operand, size) => (isLess(old, operand, size) ? old : operand),
  max: (old, operand, size) => (isLess(old, operand, size) ? operand : old),
  umin: (old, operand) => (old < operand ? old : operand),
  umax: (old, operand) => (old < operand ? operand : old),
} satisfies Record<string, Extremum>;
