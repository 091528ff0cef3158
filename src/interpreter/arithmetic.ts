import { common, isRelation, isSigned, unsignedFor } from '../generator/conversions.js';
import { INT } from '../generator/nodes.js';
import type { Arithmetic, Relation, Type } from '../generator/tree.js';
import { bytesOfReal, realOf } from '../support/reals.js';
import type { Layouts } from './layout.js';

// C's conversions and operators. Every value is a bigint: an integer is itself, and may be negative. A pointer is its
// address. A floating-point number and a structure are their bytes.

export type Conversion = (value: bigint) => bigint;

/** An operator for two given types. */
export interface Operator {
  /** Of its result. */
  type: Type;
  apply(left: bigint, right: bigint): bigint;
}

export const unchanged: Conversion = (value) => value;

/** To round an integer to a `double` and then to a `float` would round it twice. So its low bits only say if any is set. */
function nearestFloat(value: bigint): number {
  const size = value < 0n ? -value : value;
  const kept = size < 1n << 53n ? size : (size & ~0x7ffn) | (size & 0x7ffn ? 0x800n : 0n);
  return Number(value < 0n ? -kept : kept);
}

const WRAPS = new Map<number, Conversion>();

/** Reduces a value to an integer of so many bits. */
export function wrapTo(bits: number, signed: boolean): Conversion {
  const key = signed ? -bits : bits;
  const known = WRAPS.get(key);
  if (known) return known;
  const mask = (1n << BigInt(bits)) - 1n;
  const sign = 1n << BigInt(bits - 1);
  const wrap: Conversion = signed
    ? (value) => (value >= 0n && value < sign ? value : ((value + sign) & mask) - sign)
    : (value) => (value >= 0n && value <= mask ? value : value & mask);
  WRAPS.set(key, wrap);
  return wrap;
}

export function truthOf(type: Type): (value: bigint) => boolean {
  return type.kind === 'float' ? (value) => realOf(value, type.bits) !== 0 : (value) => value !== 0n;
}

type Comparison = <T extends number | bigint>(left: T, right: T) => boolean;

const COMPARISONS: Record<Exclude<Relation, '&&' | '||'>, Comparison> = {
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '>': (a, b) => a > b,
  '<=': (a, b) => a <= b,
  '>=': (a, b) => a >= b,
};

const ON_INTEGERS: Record<Arithmetic, Operator['apply']> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << (b & 31n),
  '>>': (a, b) => a >> (b & 31n),
};

/** The generator does nothing else with floating-point numbers. */
const ON_REALS: Partial<Record<Arithmetic, (left: number, right: number) => number>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
};

export class Calculator {
  constructor(private readonly layouts: Layouts) {}

  /** From the bytes of an object to its value. */
  fromBytes(type: Type): Conversion {
    return isSigned(type) ? wrapTo(8 * this.layouts.sizeOf(type), true) : unchanged;
  }

  /** From a value to the bytes of an object of its type. */
  toBytes(type: Type): Conversion {
    return isSigned(type) ? wrapTo(8 * this.layouts.sizeOf(type), false) : unchanged;
  }

  conversion(from: Type, to: Type): Conversion {
    switch (to.kind) {
      case 'bool': {
        const isTrue = truthOf(from);
        return (value) => (isTrue(value) ? 1n : 0n);
      }
      case 'integer':
      case 'wide': {
        const wrap = wrapTo(8 * this.layouts.sizeOf(to), isSigned(to));
        return from.kind === 'float' ? (value) => wrap(BigInt(Math.trunc(realOf(value, from.bits)))) : wrap;
      }
      case 'float':
        if (from.kind === 'float') return (value) => bytesOfReal(realOf(value, from.bits), to.bits);
        return (value) => bytesOfReal(to.bits === 32 ? nearestFloat(value) : Number(value), to.bits);
      default:
        return unchanged;
    }
  }

  /** As the printer writes it: arithmetic that could overflow is unsigned, and a shift count is reduced. */
  operator(operator: Arithmetic | Exclude<Relation, '&&' | '||'>, left: Type, right: Type): Operator {
    const isShift = operator === '<<' || operator === '>>';
    const other = isShift ? INT : right;
    const mayBeSigned = isRelation(operator) || operator === '&' || operator === '|' || operator === '^';
    const type = (mayBeSigned ? undefined : unsignedFor(left, other)) ?? common(left, other);
    const first = this.conversion(left, type);
    const second = isShift ? unchanged : this.conversion(right, type);
    if (isRelation(operator)) {
      const holds = COMPARISONS[operator];
      if (type.kind !== 'float') return { type: INT, apply: (a, b) => (holds(first(a), second(b)) ? 1n : 0n) };
      return { type: INT, apply: (a, b) => BigInt(holds(realOf(first(a), type.bits), realOf(second(b), type.bits))) };
    }
    if (type.kind !== 'float') {
      const compute = ON_INTEGERS[operator];
      const wrap = this.conversion(type, type);
      return { type, apply: (a, b) => wrap(compute(first(a), second(b))) };
    }
    const compute = ON_REALS[operator];
    if (!compute) throw new Error(`the tree has \`${operator}\` on floating-point numbers`);
    const { bits } = type;
    return { type, apply: (a, b) => bytesOfReal(compute(realOf(first(a), bits), realOf(second(b), bits)), bits) };
  }
}
