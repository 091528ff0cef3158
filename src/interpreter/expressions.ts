import { common, halvesType, promoted, typeOfConstant, typeOfRead, unsignedFor } from '../generator/conversions.js';
import { DOUBLE, FLOAT, INT, inner, integer, UNSIGNED } from '../generator/nodes.js';
import type { Expression, Place, Type } from '../generator/tree.js';
import { bytesOfReal } from '../support/reals.js';
import { truthOf, unchanged, wrapTo, type Conversion } from './arithmetic.js';
import type { Field } from './layout.js';
import type { TreeRun } from './run.js';
import type { Scope } from './scope.js';

export type Evaluate = (run: TreeRun) => bigint;

/** An expression that is ready to be evaluated. */
export interface Value {
  type: Type;
  get: Evaluate;
}

/** An object, or a part of one. */
export interface Lvalue extends Pick<Field, 'size' | 'bits'> {
  /** Of its value, so without `_Atomic`. */
  type: Type;
  address(run: TreeRun): number;
  volatile: boolean;
  isPrivate: boolean;
}

export type Assign = (run: TreeRun, value: bigint) => void;

export const fixed = (type: Type, value: bigint): Value => ({ type, get: () => value });

/** Translates places and expressions into functions. It follows generator/print/expressions.ts, which prints them. */
export class Expressions {
  constructor(readonly scope: Scope) {}

  lvalue(place: Place): Lvalue {
    const { layouts } = this.scope.surroundings;
    const type = place.type.kind === 'atomic' ? place.type.of : place.type;
    if (place.kind === 'variable') {
      const { address, size, volatile, isPrivate } = this.scope.lookUp(place.name);
      return { type, size, bits: undefined, address: () => address, volatile, isPrivate };
    }
    const of = this.lvalue(place.of);
    const { address: start, volatile, isPrivate } = of;
    switch (place.kind) {
      case 'member': {
        const { offset, size, bits } = layouts.of(of.type).fields?.get(place.name) as Field;
        return { type, size, bits, address: (run) => start(run) + offset, volatile, isPrivate };
      }
      case 'element': {
        const size = layouts.sizeOf(place.type);
        const index = this.below(place.index, of.type.kind === 'array' ? of.type.length : 1);
        return { type, size, bits: undefined, address: (run) => start(run) + size * index(run), volatile, isPrivate };
      }
      case 'pointee': {
        const pointer = this.reader(of);
        const address = (run: TreeRun): number => Number(pointer(run));
        return { type, size: layouts.sizeOf(place.type), bits: undefined, address, volatile: false, isPrivate: false };
      }
    }
  }

  /** A plain or volatile read. */
  reader(lvalue: Lvalue): Evaluate {
    const { type, bits } = lvalue;
    const load = this.loader(lvalue);
    if (!bits) return converted(load, this.scope.surroundings.calculator.fromBytes(type));
    const shift = BigInt(bits.shift);
    const wrap = wrapTo(bits.width, type.kind === 'integer' && type.signed);
    return (run) => wrap(load(run) >> shift);
  }

  /** A plain or volatile assignment of a value of type `from`. */
  writer(lvalue: Lvalue, from: Type): Assign {
    const { calculator } = this.scope.surroundings;
    const { type, size, bits } = lvalue;
    const convert = calculator.conversion(from, type);
    const toBytes = bits ? wrapTo(bits.width, false) : calculator.toBytes(type);
    const store = this.storer(lvalue);
    if (!bits || bits.width === 8 * size) return (run, value) => store(run, toBytes(convert(value)));
    const load = this.loader(lvalue);
    const shift = BigInt(bits.shift);
    const others = ~(((1n << BigInt(bits.width)) - 1n) << shift);
    return (run, value) => store(run, (load(run) & others) | (toBytes(convert(value)) << shift));
  }

  /** The value, brought into the range from 0 to `limit - 1`. */
  below(expression: Expression, limit: number): (run: TreeRun) => number {
    const modulus = BigInt(limit);
    if (expression.kind === 'constant') {
      const index = Number(BigInt.asUintN(32, expression.value) % modulus);
      return () => index;
    }
    const value = this.value(expression);
    const { get } = this.as(unsignedFor(value.type, INT) ?? value.type, value);
    return (run) => Number(get(run) % modulus);
  }

  condition(expression: Expression): (run: TreeRun) => boolean {
    const { type, get } = this.value(expression);
    const isTrue = truthOf(type);
    return (run) => isTrue(get(run));
  }

  as(type: Type, value: Value): Value {
    if (type === value.type) return value;
    return { type, get: converted(value.get, this.scope.surroundings.calculator.conversion(value.type, type)) };
  }

  value(expression: Expression): Value {
    switch (expression.kind) {
      case 'constant': {
        const type = typeOfConstant(expression.value);
        return fixed(type, type === INT ? expression.value : BigInt.asUintN(64, expression.value));
      }
      case 'real':
        return fixed(expression.double ? DOUBLE : FLOAT, bytesOfReal(expression.value, expression.double ? 64 : 32));
      case 'read':
        return { type: typeOfRead(expression.place), get: this.reader(this.lvalue(expression.place)) };
      case 'address': {
        const { address } = this.lvalue(expression.place);
        return { type: { kind: 'pointer', to: inner(expression.place.type) }, get: (run) => BigInt(address(run)) };
      }
      case 'unary':
        return this.unary(expression);
      case 'binary':
        return this.binary(expression);
      case 'choice': {
        const holds = this.condition(expression.condition);
        const sides = [this.value(expression.yes), this.value(expression.no)];
        const type = common(sides[0].type, sides[1].type);
        const [yes, no] = sides.map((side) => this.as(type, side).get);
        return { type, get: (run) => (holds(run) ? yes(run) : no(run)) };
      }
      case 'cast':
        return this.as(expression.type, this.value(expression.operand));
      case 'bits':
        return { type: UNSIGNED, get: this.as(FLOAT, this.value(expression.operand)).get };
      case 'halves':
        return this.halves(expression);
    }
  }

  private unary({ operator, operand }: Extract<Expression, { kind: 'unary' }>): Value {
    if (operator === '!') {
      const holds = this.condition(operand);
      return { type: INT, get: (run) => (holds(run) ? 0n : 1n) };
    }
    const value = this.value(operand);
    const type = promoted(value.type);
    const wrap = this.scope.surroundings.calculator.conversion(type, type);
    return { type, get: (run) => wrap(~value.get(run)) };
  }

  private binary({ operator, left, right }: Extract<Expression, { kind: 'binary' }>): Value {
    if (operator === '&&' || operator === '||') {
      const first = this.condition(left);
      const second = this.condition(right);
      if (operator === '&&') return { type: INT, get: (run) => (first(run) && second(run) ? 1n : 0n) };
      return { type: INT, get: (run) => (first(run) || second(run) ? 1n : 0n) };
    }
    const { type: leftType, get: first } = this.value(left);
    const { type: rightType, get: given } = this.value(right);
    const mayBeZero = (operator === '/' || operator === '%') && (right.kind !== 'constant' || right.value <= 0n);
    const second: Evaluate = mayBeZero ? (run) => given(run) | 1n : given;
    const { type, apply } = this.scope.surroundings.calculator.operator(operator, leftType, rightType);
    return { type, get: (run) => apply(first(run), second(run)) };
  }

  private halves({ half, high, low }: Extract<Expression, { kind: 'halves' }>): Value {
    const { layouts, calculator } = this.scope.surroundings;
    const type = halvesType(half);
    const shift = BigInt(4 * layouts.sizeOf(type));
    const upper = this.as(type, this.value(high)).get;
    const lower = this.as(integer(half, false), this.value(low)).get;
    const wrap = calculator.conversion(type, type);
    return { type, get: (run) => wrap(upper(run) << shift) | lower(run) };
  }

  private loader({ address, size, volatile, isPrivate }: Lvalue): Evaluate {
    if (isPrivate) return (run) => run.arena.read(address(run), size);
    const site = this.scope.site();
    return volatile ? (run) => run.volatileLoad(site, address(run), size) : (run) => run.load(site, address(run), size);
  }

  private storer({ address, size, volatile, isPrivate }: Lvalue): Assign {
    if (isPrivate) return (run, bytes) => run.arena.write(address(run), size, bytes);
    const site = this.scope.site();
    if (volatile) return (run, bytes) => run.volatileStore(site, address(run), size, bytes);
    return (run, bytes) => run.store(site, address(run), size, bytes);
  }
}

function converted(get: Evaluate, convert: Conversion): Evaluate {
  return convert === unchanged ? get : (run) => convert(get(run));
}
