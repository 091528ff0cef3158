// The floating-point instructions of V, by `funct6`. They raise no flags, and round to nearest. A conversion to an
// integer may round in any way, and one from an integer also towards zero, which is how clang counts leading zeros.
import { Unperformed } from '../emulation.js';
import {
  formatOf,
  fromNumber,
  fromScaled,
  fused,
  preferringNumbers,
  ROUNDINGS,
  toInteger,
  toNumber,
} from '../floating.js';
import { signed } from '../integers.js';
import { bits, range } from '../target.js';
import { roundingMode, setFloating } from './registers.js';
import { MOVES, reduce, type VectorOperation, type VectorTable, type VectorUnit } from './vector-unit.js';

type Arithmetic = (a: number, b: number) => number;

const OPFVF = 5;
const TOWARDS_ZERO = 1;
const numberIn = (unit: VectorUnit, register: number, index: number, size: number = unit.sew): number =>
  toNumber(unit.element(register, index, size), formatOf(size));

function toNearest(unit: VectorUnit): void {
  if (roundingMode(unit.cpu) !== 0) throw new Unperformed();
}

/** The result, and `vs2`, have `scale` and `ownScale` times the size of an element. */
const lanewise =
  (apply: Arithmetic, scale: number = 1, ownScale: number = 1): VectorOperation =>
  (unit, operand) => {
    const { sew, vs2 } = unit;
    toNearest(unit);
    const result = (i: number): number =>
      apply(numberIn(unit, vs2, i, ownScale * sew), toNumber(operand(i), formatOf(sew)));
    unit.write((i) => fromNumber(result(i), formatOf(scale * sew)), scale * sew);
  };

const comparing =
  (holds: (a: number, b: number) => boolean): VectorOperation =>
  (unit, operand) =>
    unit.writeMask((i) => holds(numberIn(unit, unit.vs2, i), toNumber(operand(i), formatOf(unit.sew))));

const reducing =
  (apply: Arithmetic, scale: number = 1): VectorOperation =>
  (unit) => {
    const own = formatOf(unit.sew);
    const wide = formatOf(scale * unit.sew);
    toNearest(unit);
    reduce(unit, scale * unit.sew, (sum, element) =>
      fromNumber(apply(toNumber(sum, wide), toNumber(element, own)), wide),
    );
  };

const injectingSign =
  (sign: (a: bigint, b: bigint) => bigint): VectorOperation =>
  (unit, operand) =>
    unit.write((i) => {
      const own = unit.element(unit.vs2, i);
      const top = 1n << BigInt(8 * unit.sew - 1);
      return (own & ~top) | (sign(own, operand(i)) & top);
    });

/** The low bits of `funct6` say which terms are negated, and whether `vd` is the addend or a factor. */
const multiplyAdd: VectorOperation = (unit, operand) => {
  const { sew, vd, vs2, word } = unit;
  const size = bits(word, 30) ? 2 * sew : sew;
  const productSign = bits(word, 26) ? -1 : 1;
  const addendSign = bits(word, 26) === bits(word, 27) ? 1 : -1;
  toNearest(unit);
  unit.write((i) => {
    const old = numberIn(unit, vd, i, size);
    const own = numberIn(unit, vs2, i);
    const [factor, addend] = bits(word, 28) ? [own, old] : [old, own];
    return fused(productSign * toNumber(operand(i), formatOf(sew)), factor, addendSign * addend, formatOf(size));
  }, size);
};

/** With all but the first `count` of its binary digits cleared. */
function leadingDigits(value: bigint, count: number): bigint {
  const unit = 1n << BigInt(Math.max(0, (value < 0n ? -value : value).toString(2).length - count));
  return (value / unit) * unit;
}

/** `vs1` says whether it widens or narrows, and in its low bits between which types. */
function convert(unit: VectorUnit): void {
  const { sew, vs1, vs2 } = unit;
  const from = vs1 & 16 ? 2 * sew : sew;
  const to = vs1 & 8 ? 2 * sew : sew;
  const types = vs1 & 7;
  const isSigned = (vs1 & 1) === 1;
  if (types === 5) throw new Unperformed();
  const cuts = types >> 1 === 1 && roundingMode(unit.cpu) === TOWARDS_ZERO;
  if (types >= 2 && types <= 4 && !cuts) toNearest(unit);
  const round = ROUNDINGS[types >= 6 ? 1 : roundingMode(unit.cpu)];
  unit.write((i) => {
    const element = unit.element(vs2, i, from);
    const whole = isSigned ? signed(element, from) : element;
    if (types >> 1 === 1)
      return fromScaled(cuts ? leadingDigits(whole, formatOf(to).fraction + 1) : whole, 0, formatOf(to));
    const value = toNumber(element, formatOf(from));
    return types === 4
      ? fromNumber(value, formatOf(to))
      : toInteger(Number.isNaN(value) ? Infinity : round(value), to, isSigned);
  }, to);
}

const add: Arithmetic = (a, b) => a + b;
const sub: Arithmetic = (a, b) => a - b;
const mul: Arithmetic = (a, b) => a * b;
const [min, max] = [Math.min, Math.max].map(preferringNumbers);

export const OPF: VectorTable = {
  0x00: lanewise(add),
  0x01: reducing(add),
  0x02: lanewise(sub),
  0x03: reducing(add),
  0x04: lanewise(min),
  0x05: reducing(min),
  0x06: lanewise(max),
  0x07: reducing(max),
  0x08: injectingSign((_, b) => b),
  0x09: injectingSign((_, b) => ~b),
  0x0a: injectingSign((a, b) => a ^ b),
  0x0e: MOVES.slideOneUp,
  0x0f: MOVES.slideOneDown,
  0x10: (unit, operand) =>
    bits(unit.word, 14, 12) === OPFVF
      ? MOVES.toFirst(unit, operand)
      : setFloating(unit.cpu, unit.vd, unit.sew, unit.element(unit.vs2, 0)),
  0x12: convert,
  0x13: (unit, operand) => {
    if (unit.vs1 !== 0) throw new Unperformed();
    lanewise(Math.sqrt)(unit, operand);
  },
  0x17: MOVES.merge,
  0x18: comparing((a, b) => a === b),
  0x19: comparing((a, b) => a <= b),
  0x1b: comparing((a, b) => a < b),
  0x1c: comparing((a, b) => a !== b),
  0x1d: comparing((a, b) => a > b),
  0x1f: comparing((a, b) => a >= b),
  0x20: lanewise((a, b) => a / b),
  0x21: lanewise((a, b) => b / a),
  0x24: lanewise(mul),
  0x27: lanewise((a, b) => b - a),
  ...Object.fromEntries([...range(0x28, 8), ...range(0x3c, 4)].map((funct6) => [funct6, multiplyAdd])),
  0x30: lanewise(add, 2),
  0x31: reducing(add, 2),
  0x32: lanewise(sub, 2),
  0x33: reducing(add, 2),
  0x34: lanewise(add, 2, 2),
  0x36: lanewise(sub, 2, 2),
  0x38: lanewise(mul, 2),
};
