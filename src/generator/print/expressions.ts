import { common, halvesType, isRelation, promoted, typeOfConstant, typeOfRead, unsignedFor } from '../conversions.js';
import { DOUBLE, FLOAT, INT, integer, UNSIGNED } from '../nodes.js';
import type { Expression, NumberType, Place, Type } from '../tree.js';
import type { Unit } from './unit.js';

/** C text with the type that C gives it. `tight` text needs no brackets as an operand. */
export interface Typed {
  text: string;
  type: Type;
  tight: boolean;
}

export const operand = ({ text, tight }: Typed): string => (tight ? text : `(${text})`);

/** Prints places and expressions so that no operation can be undefined. */
export class ExpressionPrinter {
  /** The loop counters in scope, with the limits that they stay below. */
  readonly counters = new Map<string, number>();

  constructor(
    private readonly unit: Unit,
    private readonly globals: ReadonlySet<string>,
  ) {}

  place(place: Place): string {
    switch (place.kind) {
      case 'variable':
        return this.globals.has(place.name) ? this.unit.prefix + place.name : place.name;
      case 'pointee':
        return place.type.kind === 'array' ? this.place(place.of) : `*${this.place(place.of)}`;
      case 'member':
        return place.of.kind === 'pointee'
          ? `${this.place(place.of.of)}->${place.name}`
          : `${this.place(place.of)}.${place.name}`;
      case 'element':
        return `${this.place(place.of)}[${this.below(place.index, place.of.type.kind === 'array' ? place.of.type.length : 1)}]`;
    }
  }

  address(place: Place): string {
    return place.kind === 'pointee'
      ? this.place(place.of)
      : place.type.kind === 'array'
        ? this.place(place)
        : `&${this.place(place)}`;
  }

  /** The value, brought into the range from 0 to `limit - 1`. */
  below(value: Expression, limit: number): string {
    if (value.kind === 'constant') return String(BigInt.asUintN(32, value.value) % BigInt(limit));
    const counter =
      value.kind === 'read' && value.place.kind === 'variable' ? this.counters.get(value.place.name) : undefined;
    return counter !== undefined && counter <= limit
      ? this.text(value)
      : `${operand(this.unsigned(this.typed(value), INT))} % ${limit}`;
  }

  text(expression: Expression): string {
    return this.typed(expression).text;
  }

  /** `value`, cast if need be so that arithmetic between it and a value of type `other` is unsigned. */
  unsigned(value: Typed, other: Type): Typed {
    const type = unsignedFor(value.type, other);
    return type ? this.cast(value, type) : value;
  }

  typed(expression: Expression): Typed {
    switch (expression.kind) {
      case 'constant': {
        const { value } = expression;
        const type = typeOfConstant(value);
        const digits = value > 0xfffn ? `0x${value.toString(16)}` : String(value);
        return { text: type === INT ? digits : `${digits}ull`, type, tight: value >= 0n };
      }
      case 'real':
        if (expression.double) return { text: expression.value.toFixed(2), type: DOUBLE, tight: true };
        return { text: `${expression.value.toFixed(2)}f`, type: FLOAT, tight: expression.value >= 0 };
      case 'read': {
        const { place } = expression;
        const value = { text: this.place(place), type: typeOfRead(place), tight: true };
        const isBitField = place.kind === 'member' && place.width !== undefined;
        // gcc computes with a wide bit-field in a type of that very width, and clang does not.
        return isBitField && place.type.kind === 'integer' && place.type.bits === 64
          ? this.cast(value, place.type)
          : value;
      }
      case 'address':
        return {
          text: this.address(expression.place),
          type: { kind: 'pointer', to: expression.place.type },
          tight: true,
        };
      case 'unary': {
        const value = this.typed(expression.operand);
        return {
          text: expression.operator + operand(value),
          type: expression.operator === '!' ? INT : promoted(value.type),
          tight: true,
        };
      }
      case 'binary':
        return this.binary(expression);
      case 'choice': {
        const [test, yes, no] = [expression.condition, expression.yes, expression.no].map((part) => this.typed(part));
        return {
          text: `${operand(test)} ? ${operand(yes)} : ${operand(no)}`,
          type: common(yes.type, no.type),
          tight: false,
        };
      }
      case 'cast':
        return this.cast(this.typed(expression.operand), expression.type);
      case 'bits': {
        const name = this.unit.helper('bits_of', (own) => [
          `static unsigned ${own}(float f) { unsigned u; __builtin_memcpy(&u, &f, 4); return u; }`,
        ]);
        return { text: `${name}(${this.text(expression.operand)})`, type: UNSIGNED, tight: true };
      }
      case 'halves': {
        const { half } = expression;
        const type = halvesType(half);
        const high = this.cast(this.typed(expression.high), type);
        const low = this.cast(this.typed(expression.low), integer(half, false));
        return { text: `${high.text} << ${half === 64 ? '4 * sizeof(wide)' : half} | ${low.text}`, type, tight: false };
      }
    }
  }

  private cast(value: Typed, type: NumberType): Typed {
    if (/^\d+$/.test(value.text) && type === UNSIGNED) return { text: `${value.text}u`, type, tight: true };
    return { text: `(${this.unit.declare(type, '')})${operand(value)}`, type, tight: true };
  }

  private binary({ operator, left, right }: Extract<Expression, { kind: 'binary' }>): Typed {
    let a = this.typed(left);
    let b = this.typed(right);
    const made = (type: Type): Typed => ({ text: `${operand(a)} ${operator} ${operand(b)}`, type, tight: false });
    if (isRelation(operator)) return made(INT);
    if (operator === '<<' || operator === '>>') {
      a = this.unsigned(a, INT);
      b =
        right.kind === 'constant'
          ? { ...b, text: this.below(right, 32), tight: true }
          : { ...b, text: `${operand(b)} & 31`, tight: false };
      return made(a.type);
    }
    if (operator === '/' || operator === '%') {
      if (right.kind !== 'constant' || right.value <= 0n)
        b = { text: `${operand(b)} | 1`, type: promoted(b.type), tight: false };
    }
    if (!'&|^'.includes(operator)) {
      if (right.kind === 'constant') b = this.unsigned(b, a.type);
      else a = this.unsigned(a, b.type);
    }
    return made(common(a.type, b.type));
  }
}
