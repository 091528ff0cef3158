import { INT, U64, UNSIGNED, WIDE } from './nodes.js';
import type { Arithmetic, NumberType, Place, Relation, Type, Update } from './tree.js';

// The types that C gives to the expressions of a tree. The printer and the interpreter both go by these.

const RELATIONS: readonly string[] = ['==', '!=', '<', '>', '<=', '>=', '&&', '||'];

export const isRelation = (operator: Arithmetic | Relation): operator is Relation => RELATIONS.includes(operator);

function rank(type: Type): number {
  if (type.kind === 'float') return 1000 + type.bits;
  if (type.kind === 'wide') return 128;
  return type.kind === 'integer' ? Math.max(type.bits, 32) : 32;
}

export const promoted = (type: Type): Type =>
  type.kind === 'bool' || (type.kind === 'integer' && type.bits < 32) ? INT : type;

export const isSigned = (type: Type): boolean => type.kind === 'integer' && type.signed;

/** The usual arithmetic conversions. */
export function common(first: Type, second: Type): Type {
  const a = promoted(first);
  const b = promoted(second);
  return rank(a) !== rank(b) ? (rank(a) > rank(b) ? a : b) : isSigned(a) ? b : a;
}

/** If arithmetic between two types would be signed, and so could overflow: the type that it is done in instead. */
export function unsignedFor(first: Type, second: Type): NumberType | undefined {
  const type = common(first, second);
  if (!isSigned(type)) return undefined;
  return rank(type) === 64 ? U64 : UNSIGNED;
}

export const typeOfConstant = (value: bigint): NumberType => (BigInt.asIntN(32, value) === value ? INT : U64);

/** A narrow bit-field is read as an `int`. */
export function typeOfRead(place: Place): Type {
  const isNarrow = place.kind === 'member' && place.width !== undefined && place.width < 32;
  return isNarrow && place.type.kind === 'integer' && place.type.bits < 64 ? INT : place.type;
}

export const halvesType = (half: 16 | 32 | 64): NumberType => (half === 64 ? WIDE : half === 32 ? U64 : UNSIGNED);

/** The operator of each update that `op=` can spell. */
export const OPERATORS: Partial<Record<Update, Arithmetic>> = {
  ...{ add: '+', sub: '-', and: '&', or: '|', xor: '^' },
  ...{ multiply: '*', divide: '/', remainder: '%', shiftLeft: '<<', shiftRight: '>>' },
};
