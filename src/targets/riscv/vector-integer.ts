// The integer and mask instructions of V and Zvbb, by `funct6`.
import { Unperformed } from '../emulation.js';
import { INTEGER, onSigned, saturated, signed, unsigned, type Operation } from '../integers.js';
import { bits, range } from '../target.js';
import { set } from './registers.js';
import { MOVES, reduce, type VectorOperation, type VectorTable, type VectorUnit } from './vector-unit.js';

type Extend = typeof signed;

const OPIVV = 0;
const OPIVI = 3;
const OPMVX = 6;
const formOf = ({ word }: VectorUnit): number => bits(word, 14, 12);

const lanewise =
  (apply: Operation): VectorOperation =>
  (unit, operand) =>
    unit.write((i) => apply(unit.element(unit.vs2, i), operand(i), unit.sew));
const comparing =
  (holds: Operation): VectorOperation =>
  (unit, operand) =>
    unit.writeMask((i) => holds(unit.element(unit.vs2, i), operand(i), unit.sew) !== 0n);
const reducing =
  (apply: Operation): VectorOperation =>
  (unit) =>
    reduce(unit, unit.sew, (sum, element) => apply(sum, element, unit.sew));
const onMasks =
  (apply: Operation): VectorOperation =>
  (unit) =>
    unit.writeMask((i) => (apply(BigInt(unit.bit(unit.vs2, i)), BigInt(unit.bit(unit.vs1, i)), 1) & 1n) === 1n);

/** Without `first`, `vs2` is wide already. With `accumulates`, the result is added to `vd`. */
const widening =
  (apply: Operation, first: Extend | undefined, second: Extend, accumulates: boolean = false): VectorOperation =>
  (unit, operand) => {
    const { sew, vs2, vd } = unit;
    const own = (i: number): bigint => (first ? first(unit.element(vs2, i), sew) : unit.element(vs2, i, 2 * sew));
    const sum = (i: number): bigint => (accumulates ? unit.element(vd, i, 2 * sew) : 0n);
    unit.write((i) => sum(i) + apply(own(i), second(operand(i), sew), 2 * sew), 2 * sew);
  };

const multiplyAdd =
  (sign: bigint, keeps: 'vd' | 'vs2'): VectorOperation =>
  (unit, operand) =>
    unit.write(
      (i) => unit.element(unit[keeps], i) + sign * operand(i) * unit.element(keeps === 'vd' ? unit.vs2 : unit.vd, i),
    );

/** Shifts right as `vxrm` says: to nearest up, to nearest even, down, or to odd. */
function roundedOff(unit: VectorUnit, value: bigint, by: bigint): bigint {
  const kept = value >> by;
  const twiceRest = 2n * BigInt.asUintN(Number(by), value);
  const one = 1n << by;
  const odd = (kept & 1n) === 1n;
  const ups = [twiceRest >= one, twiceRest > one || (twiceRest === one && odd), false, !odd && twiceRest > 0n];
  return kept + BigInt(ups[unit.control('vxrm')]);
}

const averaging =
  (apply: Operation): VectorOperation =>
  (unit, operand) =>
    lanewise((a, b, size) => roundedOff(unit, apply(a, b, size), 1n))(unit, operand);

/** `vs2` has `scale` times the size of the result. A fixed-point shift rounds, and saturates. */
const shiftingRight =
  (extend: Extend, scale: number, isFixedPoint: boolean): VectorOperation =>
  (unit, operand) =>
    unit.write((i) => {
      const size = scale * unit.sew;
      const value = extend(unit.element(unit.vs2, i, size), size);
      const by = operand(i) & BigInt(8 * size - 1);
      return isFixedPoint ? saturated(roundedOff(unit, value, by), unit.sew, extend === signed) : value >> by;
    });

const withCarry =
  (sign: bigint, givesCarry: boolean): VectorOperation =>
  (unit, operand) => {
    const sum = (i: number): bigint =>
      unit.element(unit.vs2, i) + sign * (operand(i) + BigInt(unit.masked && unit.bit(0, i)));
    if (givesCarry) unit.writeMask((i) => sum(i) !== unsigned(sum(i), unit.sew), unit.lanes(true));
    else unit.write(sum, unit.sew, unit.lanes(true));
  };

/** An index or a distance is not cut to the size of an element. */
const wholeOperand = (unit: VectorUnit): number =>
  formOf(unit) === OPIVI ? unit.vs1 : Number(unsigned(unit.scalar, unit.wordSize));

function gather(unit: VectorUnit, index: (lane: number) => number): void {
  unit.write((i) => (index(i) < unit.vlmax ? unit.element(unit.vs2, index(i)) : 0n));
}

function slideUp(unit: VectorUnit): void {
  if (formOf(unit) === OPIVV) return gather(unit, (i) => Number(unit.element(unit.vs1, i, 2)));
  const by = wholeOperand(unit);
  unit.write(
    (i) => unit.element(unit.vs2, i - by),
    unit.sew,
    unit.lanes().filter((i) => i >= by),
  );
}

/** With an immediate both codes rotate right, by six bits. */
const rotating =
  (apply: Operation): VectorOperation =>
  (unit, operand) =>
    formOf(unit) === OPIVI
      ? lanewise(INTEGER.ror)(unit, () => BigInt(32 * bits(unit.word, 26) + unit.vs1))
      : lanewise(apply)(unit, operand);

const moveOrMultiply: VectorOperation = (unit, operand) => {
  const { vs1, vs2, cpu } = unit;
  if (formOf(unit) === OPIVI)
    return unit.write((i) => unit.element(vs2, i, 8), 8, range(0, ((vs1 + 1) * cpu.vectorBytes) / 8));
  lanewise(onSigned((a, b, size) => saturated(roundedOff(unit, a * b, BigInt(8 * size - 1)), size, true)))(
    unit,
    operand,
  );
};

/** Their immediate has no sign. */
export const isShift = (funct6: number): boolean => funct6 >= 0x25;

const numberedFrom = (first: number, operations: readonly (VectorOperation | undefined)[]): VectorTable =>
  Object.fromEntries(operations.map((operation, i) => [first + i, operation]));

const { add, sub, and, or, xor, umin, min, umax, max, mul } = INTEGER;

export const OPI: VectorTable = {
  ...numberedFrom(0x00, [add, INTEGER.andn, sub, INTEGER.rsub, umin, min, umax, max].map(lanewise)),
  ...numberedFrom(0x09, [and, or, xor].map(lanewise)),
  0x0c: (unit, operand) => gather(unit, (i) => (formOf(unit) === OPIVV ? Number(operand(i)) : wholeOperand(unit))),
  0x0e: slideUp,
  0x0f: (unit) => gather(unit, (i) => i + wholeOperand(unit)),
  ...numberedFrom(0x10, [withCarry(1n, false), withCarry(1n, true), withCarry(-1n, false), withCarry(-1n, true)]),
  ...numberedFrom(0x14, [INTEGER.ror, INTEGER.rol].map(rotating)),
  0x17: MOVES.merge,
  ...numberedFrom(
    0x18,
    (['eq', 'ne', 'ult', 'lt', 'ule', 'le', 'ugt', 'gt'] as const).map((name) => comparing(INTEGER[name])),
  ),
  ...numberedFrom(0x20, [INTEGER.usadd, INTEGER.sadd, INTEGER.ussub, INTEGER.ssub].map(lanewise)),
  0x25: lanewise(INTEGER.sll),
  0x27: moveOrMultiply,
  ...numberedFrom(
    0x28,
    range(0, 8).map((i) => shiftingRight(i & 1 ? signed : unsigned, i & 4 ? 2 : 1, (i & 2) !== 0)),
  ),
  0x30: (unit) => reduce(unit, 2 * unit.sew, (sum, element) => sum + element),
  0x31: (unit) => reduce(unit, 2 * unit.sew, (sum, element) => sum + signed(element, unit.sew)),
  0x35: widening(INTEGER.sll, unsigned, unsigned),
};

const setBits = (unit: VectorUnit): number[] => unit.lanes().filter((i) => unit.bit(unit.vs2, i));

/** These codes hold several instructions, which `vs1` tells apart. */
const byVs1 =
  (table: VectorTable): VectorOperation =>
  (unit, operand) => {
    const operation = table[unit.vs1];
    if (!operation) throw new Unperformed();
    operation(unit, operand);
  };

const unary =
  (apply: Operation): VectorOperation =>
  (unit) =>
    lanewise(apply)(unit, () => 0n);

const extending: VectorOperation = (unit) => {
  const size = unit.sew / (16 >> (unit.vs1 >> 1));
  unit.write((i) => (unit.vs1 & 1 ? signed : unsigned)(unit.element(unit.vs2, i, size), size));
};

const aroundFirst =
  (holds: (lane: number, first: number) => boolean): VectorOperation =>
  (unit) => {
    const first = setBits(unit).at(0) ?? Infinity;
    unit.writeMask((i) => holds(i, first));
  };

const toScalar = byVs1({
  0x00: (unit) => set(unit.cpu, unit.vd, signed(unit.element(unit.vs2, 0), unit.sew)),
  0x10: (unit) => set(unit.cpu, unit.vd, BigInt(setBits(unit).length)),
  0x11: (unit) => set(unit.cpu, unit.vd, BigInt(setBits(unit).at(0) ?? -1)),
});

function compress(unit: VectorUnit): void {
  const kept = unit.lanes().filter((i) => unit.bit(unit.vs1, i));
  unit.write((i) => unit.element(unit.vs2, kept[i]), unit.sew, range(0, kept.length));
}

const { bitReverse, byteReverse } = INTEGER;
const multiplyHighMixed: Operation = (a, b, size) => INTEGER.umulh(signed(a, size), b, size);

export const OPM: VectorTable = {
  ...numberedFrom(0x00, [add, and, or, xor, umin, min, umax, max].map(reducing)),
  ...numberedFrom(0x08, [add, onSigned(add), sub, onSigned(sub)].map(averaging)),
  0x0e: MOVES.slideOneUp,
  0x0f: MOVES.slideOneDown,
  0x10: (unit, operand) => (formOf(unit) === OPMVX ? MOVES.toFirst : toScalar)(unit, operand),
  0x12: byVs1({
    ...numberedFrom(2, Array<VectorOperation>(6).fill(extending)),
    8: unary((a, b, size) => byteReverse(bitReverse(a, b, size), b, size)),
    ...numberedFrom(9, [byteReverse, bitReverse].map(unary)),
    ...numberedFrom(12, [INTEGER.clz, INTEGER.ctz, INTEGER.cpop].map(unary)),
  }),
  0x14: byVs1({
    0x01: aroundFirst((lane, first) => lane < first),
    0x02: aroundFirst((lane, first) => lane === first),
    0x03: aroundFirst((lane, first) => lane <= first),
    0x10: (unit) => unit.write((i) => BigInt(setBits(unit).filter((lane) => lane < i).length)),
    0x11: (unit) => unit.write((i) => BigInt(i)),
  }),
  0x17: compress,
  ...numberedFrom(
    0x18,
    [INTEGER.andn, and, or, xor, INTEGER.orn, INTEGER.nand, INTEGER.nor, INTEGER.xnor].map(onMasks),
  ),
  ...numberedFrom(0x20, [INTEGER.udiv, INTEGER.div, INTEGER.urem, INTEGER.rem].map(lanewise)),
  ...numberedFrom(0x24, [INTEGER.umulh, mul, multiplyHighMixed, INTEGER.mulh].map(lanewise)),
  0x29: multiplyAdd(1n, 'vs2'),
  0x2b: multiplyAdd(-1n, 'vs2'),
  0x2d: multiplyAdd(1n, 'vd'),
  0x2f: multiplyAdd(-1n, 'vd'),
  ...numberedFrom(
    0x30,
    range(0, 8).map((i) => {
      const extend = i & 1 ? signed : unsigned;
      return widening(i & 2 ? sub : add, i & 4 ? undefined : extend, extend);
    }),
  ),
  0x38: widening(mul, unsigned, unsigned),
  0x3a: widening(mul, signed, unsigned),
  0x3b: widening(mul, signed, signed),
  0x3c: widening(mul, unsigned, unsigned, true),
  0x3d: widening(mul, signed, signed, true),
  0x3e: widening(mul, signed, unsigned, true),
  0x3f: widening(mul, unsigned, signed, true),
};
