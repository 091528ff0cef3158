import type { Expression, IntegerType, Member, NumberType, Place, Type, Variable } from './tree.js';

export const integer = (bits: 8 | 16 | 32 | 64, signed: boolean): IntegerType => ({ kind: 'integer', bits, signed });
export const INT = integer(32, true);
export const UNSIGNED = integer(32, false);
export const U64 = integer(64, false);
export const WIDE: NumberType = { kind: 'wide' };
export const FLOAT: NumberType = { kind: 'float', bits: 32 };
export const DOUBLE: NumberType = { kind: 'float', bits: 64 };

export const constant = (value: number | bigint): Expression => ({ kind: 'constant', value: BigInt(value) });
export const read = (place: Place): Expression => ({ kind: 'read', place });
export const variable = ({ name, type }: Pick<Variable, 'name' | 'type'>): Place => ({ kind: 'variable', name, type });
export const member = (of: Place, { name, type, width }: Member): Place => ({ kind: 'member', of, name, type, width });

export function binary(
  left: Expression,
  operator: Extract<Expression, { kind: 'binary' }>['operator'],
  right: Expression,
): Expression {
  return { kind: 'binary', operator, left, right };
}

/** What an array holds, a pointer points to, or an atomic wraps. */
export function inner(type: Type): Type {
  return type.kind === 'pointer' ? type.to : type.kind === 'array' || type.kind === 'atomic' ? type.of : type;
}

export const element = (of: Place, index: Expression): Place => ({ kind: 'element', of, index, type: inner(of.type) });
export const pointee = (of: Place): Place => ({ kind: 'pointee', of, type: inner(of.type) });

export function isInteger(type: Type): type is IntegerType {
  return type.kind === 'integer' || type.kind === 'wide';
}

export function isNumber(type: Type): type is NumberType {
  return isInteger(type) || type.kind === 'bool' || type.kind === 'float';
}

/** 0 for a type whose width is not fixed. */
export const bitsOf = (type: Type): number => ('bits' in type ? type.bits : 0);
export const isVector = (type: Type): boolean => type.kind === 'array' && type.vector === true;

export function holdsAtomic(type: Type): boolean {
  if (type.kind === 'record') return type.members.some((one) => holdsAtomic(one.type));
  return type.kind === 'atomic' || (type.kind === 'array' && holdsAtomic(type.of));
}

export function sameType(a: Type, b: Type): boolean {
  if (a.kind === 'record' || b.kind === 'record')
    return a.kind === 'record' && b.kind === 'record' && a.name === b.name;
  if (a.kind !== b.kind) return false;
  const outer = (type: Type): string =>
    [
      'bits' in type && type.bits,
      'signed' in type && type.signed,
      'length' in type && type.length,
      'style' in type && type.style,
      isVector(type),
    ].join();
  return outer(a) === outer(b) && (isNumber(a) || sameType(inner(a), inner(b)));
}

export function rootOf(place: Place): Extract<Place, { kind: 'variable' }> {
  return place.kind === 'variable' ? place : rootOf(place.of);
}

/** Whether the place is reached through a union, a packed record or a vector, where its address must not be taken. */
export function isIrregular(place: Place): boolean {
  if (place.kind === 'variable' || place.kind === 'pointee') return false;
  const { type } = place.of;
  return (
    (place.kind === 'member' && place.width !== undefined) ||
    (type.kind === 'record' && Boolean(type.union || type.packed)) ||
    isVector(type) ||
    isIrregular(place.of)
  );
}
