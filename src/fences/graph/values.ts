import type { Layouts } from '../../compiler/ir/layout.js';

/** A global, a function, a local variable or the blocks from one allocation. */
export interface Region {
  name: string;
  shared: boolean;
  /** Whether it stands for one object, so that the same offset is the same location. */
  single: boolean;
  /** Everything that is ever stored anywhere in it. */
  contents: Value;
}

/** The offsets at which a pointer may point, from first to last. */
export type Span = readonly [number, number];
export const ANYWHERE: Span = [0, Infinity];

/** What a register or a region may hold. It only grows. */
export class Value {
  /** Undefined while it has none. */
  integer: number | 'many' | undefined;
  readonly pointers = new Map<Region, Span>();
  /** It may point anywhere. */
  unknown = false;

  static of(integer: Value['integer'], region?: Region): Value {
    const value = new Value();
    value.integer = integer;
    if (region) value.pointers.set(region, [0, 0]);
    return value;
  }

  static unknown(): Value {
    return Object.assign(Value.of('many'), { unknown: true });
  }

  /** Returns whether it grew. A span that grows twice becomes the whole region, so that a pointer in a loop settles. */
  join(other: Value): boolean {
    const integer =
      other.integer === undefined || other.integer === this.integer
        ? this.integer
        : this.integer === undefined
          ? other.integer
          : 'many';
    let grew = integer !== this.integer || (other.unknown && !this.unknown);
    this.integer = integer;
    this.unknown ||= other.unknown;
    for (const [region, span] of other.pointers) {
      const own = this.pointers.get(region);
      if (own && own[0] <= span[0] && span[1] <= own[1]) continue;
      this.pointers.set(
        region,
        !own ? span : own[0] === own[1] ? [Math.min(own[0], span[0]), Math.max(own[1], span[1])] : ANYWHERE,
      );
      grew = true;
    }
    return grew;
  }

  moved(by: Span | undefined): Value {
    const value = Object.assign(Value.of(this.integer === undefined ? undefined : 'many'), { unknown: this.unknown });
    for (const [region, [first, last]] of this.pointers)
      value.pointers.set(region, by && first + by[0] >= 0 ? [first + by[0], last + by[1]] : ANYWHERE);
    return value;
  }
}

/** What `getelementptr` adds. An index that is not known stays within its array. */
export function elementOffset(layouts: Layouts, type: string, indices: readonly (number | 'many')[]): Span | undefined {
  const [outer = 0, ...inner] = indices;
  if (outer === 'many') return undefined;
  let layout = layouts.of(type);
  let first = outer * layout.size;
  let last = outer * layout.size;
  for (const index of inner) {
    const field = index === 'many' ? undefined : layout.fields?.[index];
    const { type: part, count } = layout.element ?? { type: field?.type ?? '', count: 0 };
    layout = layouts.of(part);
    first += field?.offset ?? (index === 'many' ? 0 : index * layout.size);
    last +=
      field?.offset ?? (index !== 'many' ? index * layout.size : count > 1 ? (count - 1) * layout.size : Infinity);
  }
  return [first, last];
}

const OPERATORS: Record<string, ((a: number, b: number) => number) | undefined> = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
  srem: (a, b) => a % b,
  urem: (a, b) => a % b,
  eq: (a, b) => Number(a === b),
  ne: (a, b) => Number(a !== b),
};
/** Only small numbers are followed, so that the width of their type cannot matter. They are thread numbers and indices. */
const isSmall = (value: Value['integer']): value is number => typeof value === 'number' && value >= 0 && value < 128;

export function compute(operator: string, operands: readonly Value[]): Value {
  const result = new Value();
  for (const operand of operands) result.join(operator === 'copy' ? operand : operand.moved(undefined));
  if (operator === 'copy')
    return Object.assign(result, {
      integer: result.integer === undefined || isSmall(result.integer) ? result.integer : 'many',
    });
  const [a, b] = operands.map(({ integer }) => integer);
  const computed = isSmall(a) && isSmall(b) ? OPERATORS[operator]?.(a, b) : undefined;
  result.integer = isSmall(computed)
    ? computed
    : operands.some(({ integer, pointers }) => integer === undefined && pointers.size === 0) && operator in OPERATORS
      ? undefined
      : 'many';
  return result;
}
