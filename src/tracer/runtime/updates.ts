// What each atomic update computes, by the name that the sanitizer, libatomic or LLVM's `atomicrmw` gives it.
import { formatOf, fromNumber, toNumber } from '../../targets/floating.js';
import { INTEGER, type Operation } from '../../targets/integers.js';
import { Halt } from '../ending.js';

const { second, add, sub, and, or, xor, nand, min, max, umin, umax } = INTEGER;

const ON_INTEGERS: Record<string, Operation | undefined> = {
  ...{ exchange: second, add, sub, and, or, xor, nand, min, max, umin, umax },
  uinc_wrap: (old, bound) => (old >= bound ? 0n : old + 1n),
  udec_wrap: (old, bound) => (old === 0n || old > bound ? bound : old - 1n),
  usub_cond: (old, operand) => (old >= operand ? old - operand : old),
  usub_sat: (old, operand) => (old >= operand ? old - operand : 0n),
};

const ON_REALS: Record<string, ((old: number, operand: number) => number) | undefined> = {
  fadd: (old, operand) => old + operand,
  fsub: (old, operand) => old - operand,
  fmin: Math.min,
  fmax: Math.max,
  fminimum: Math.min,
  fmaximum: Math.max,
};

export function updateNamed(name: string): Operation | undefined {
  const compute = ON_REALS[name];
  if (!compute) return ON_INTEGERS[name];
  return (old, operand, size) => {
    const format = formatOf(size);
    const result = compute(toNumber(old, format), toNumber(operand, format));
    // A NaN keeps its bits, so that adding -0.0 counts as changing nothing.
    return Number.isNaN(result) ? old : fromNumber(result, format);
  };
}

/** Ends a run in which an update has no one right result. */
export function vetUpdate(name: string, old: bigint, operand: bigint, size: number): void {
  const compute = ON_REALS[name];
  if (!compute) return;
  const [a, b] = [old, operand].map((bits) => toNumber(bits, formatOf(size)));
  if (Number.isNaN(compute(a, b))) throw new Halt('failed', 'updates an atomic with a NaN, whose bits are unspecified');
  if ((name === 'fmin' || name === 'fmax') && a === b && old !== operand)
    throw new Halt('failed', 'chooses between the two zeros in an atomic update, which is unspecified');
}
