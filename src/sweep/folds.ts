// A volatile or atomic access beside an operation for which some processor has an instruction with a memory operand.

import { CaseText, type SweepCase, product } from './case.js';
import { TYPES, type TypeName, isIntegerType } from './types.js';

const VECTOR_BYTES = 16;
const INTEGERS = ['u16', 'u32', 'u64', 'i16', 'i32'] as const;
const REALS = ['float', 'double'] as const;
const LANES = ['u8', 'u16', 'u32', 'u64', ...REALS] as const;

/** What the statements of one case are made of. */
interface Names {
  text: CaseText;
  type: TypeName;
  /** A load of the object, and of its neighbour. */
  load: string;
  next: string;
  store(value: string, index?: number): string;
  /** A plain object of a type, or a vector of that. */
  plain(type: TypeName): string;
  vector(type: TypeName): string;
}

type Idiom = (names: Names) => string;

const bitsOf = (type: TypeName): number => 8 * TYPES[type].bytes;

function vectorType(text: CaseText, lane: TypeName): string {
  return text.declare(
    `vector_${lane}`,
    (name) => `typedef ${TYPES[lane].name} ${name} __attribute__((vector_size(${VECTOR_BYTES})));`,
  );
}

const splat = ({ text, type }: Names, value: string): string => `(${vectorType(text, type)}){0} + ${value}`;

const ON_INTEGERS: Record<string, Idiom> = {
  'to float': ({ load, plain }) => `${plain('float')} = ${load};`,
  'to double': ({ load, plain }) => `${plain('double')} = ${load};`,
  'low byte to float': ({ load, plain }) => `${plain('float')} = (signed char)${load};`,
  'from double': ({ store, plain, type }) =>
    store(`(${TYPES[type].name})(__builtin_fabs(${plain('double')}) < 99 ? __builtin_fabs(${plain('double')}) : 0)`),
  'to float and kept': ({ load, plain, type }) => `${plain('double')} = ${plain(type)} = ${load};`,
  'bytes swapped': ({ load, plain, type }) => `${plain(type)} = __builtin_bswap${bitsOf(type)}(${load});`,
  'bytes swapped and cut': ({ load, plain, type }) => `${plain('u8')} = __builtin_bswap${bitsOf(type)}(${load});`,
  'stored with bytes swapped': ({ store, plain, type }) => store(`__builtin_bswap${bitsOf(type)}(${plain(type)})`),
  'as a count of a shift': ({ load, plain }) => `${plain('u64')} <<= ${load} & 7;`,
  'one bit of it': ({ load, plain, type }) => `${plain('u32')} = ${load} >> (${plain('u8')} % ${bitsOf(type)}) & 1;`,
};

const ON_REALS: Record<string, Idiom> = {
  negated: ({ load, store }) => store(`-${load}`),
  'as a sign': ({ load, plain }) => `${plain('double')} = __builtin_copysign(${plain('double')}, ${load});`,
  'a constant stored': ({ store }) => store('1.1'),
};

const ON_LANES: Record<string, Idiom> = {
  'to every lane': (names) => `${names.vector(names.type)} = ${splat(names, names.load)};`,
  'to one lane': ({ load, vector, type }) => `${vector(type)}[1] = ${load};`,
  'to two lanes': ({ text, load, next, vector, type }) =>
    `${TYPES[type].name} first = ${load}, second = ${next}; ${vector(type)} = (${vectorType(text, type)}){first, second};`,
  'from two lanes': ({ store, vector, type }) => `${store(`${vector(type)}[0]`)} ${store(`${vector(type)}[1]`, 1)}`,
};

/** Here the object is itself a volatile vector. */
const ON_VECTORS: Record<string, Idiom> = {
  'its first lane': ({ text, load, plain, type }) =>
    `${vectorType(text, type)} own = ${load}; ${plain(type)} = own[0];`,
  'its second lane': ({ text, load, plain, type }) =>
    `${vectorType(text, type)} own = ${load}; ${plain(type)} = own[1];`,
  'a lane to every lane': (names) =>
    `${vectorType(names.text, names.type)} own = ${names.load}; ${names.vector(names.type)} = ${splat(names, 'own[1]')};`,
  'a lane replaced': ({ text, load, store, plain, type }) =>
    `${vectorType(text, type)} own = ${load}; own[1] = ${plain(type)}; ${store('own')}`,
  'two lanes widened': ({ text, load, vector, type }) => {
    const wide = TYPES[type].kind === 'real' ? 'double' : 'u64';
    return `${vectorType(text, type)} own = ${load}; ${vector(wide)} = (${vectorType(text, wide)}){own[0], own[1]};`;
  },
};

type Access = 'volatile' | 'relaxed' | 'volatile vector';

function namesFor(text: CaseText, type: TypeName, access: Access): Names {
  const own = access === 'volatile vector' ? vectorType(text, type) : TYPES[type].name;
  const values = access === 'volatile vector' ? '{{1, 2}}' : '{1, 2}';
  const object = text.declare(
    'object',
    (name) => `${access === 'relaxed' ? '' : 'volatile '}${own} ${name}[2] = ${values};`,
  );
  const loadOf = (index: number): string =>
    access === 'relaxed' ? `__atomic_load_n(&${object}[${index}], __ATOMIC_RELAXED)` : `${object}[${index}]`;
  return {
    text,
    type,
    load: loadOf(0),
    next: loadOf(1),
    store: (value, index = 0) =>
      access === 'relaxed'
        ? `__atomic_store_n(&${object}[${index}], ${value}, __ATOMIC_RELAXED);`
        : `${object}[${index}] = ${value};`,
    plain: (one) => text.object(`plain_${one}`, TYPES[one].name, '3'),
    vector: (lane) => text.object(`lanes_${lane}`, vectorType(text, lane), '{4, 5}'),
  };
}

function casesOf(idioms: Record<string, Idiom>, types: readonly TypeName[], accesses: readonly Access[]): SweepCase[] {
  return product({ idiom: Object.keys(idioms), type: types, access: accesses })
    .filter(({ type, access }) => access !== 'relaxed' || isIntegerType(type))
    .map((point) => ({
      part: 'folds',
      point,
      family: `${point.access} ${point.idiom}`,
      requires: [],
      write: (text: CaseText) => text.add(idioms[point.idiom](namesFor(text, point.type, point.access))),
    }));
}

export const foldCases = (): SweepCase[] => [
  ...casesOf(ON_INTEGERS, INTEGERS, ['volatile', 'relaxed']),
  ...casesOf(ON_REALS, REALS, ['volatile']),
  ...casesOf(ON_LANES, LANES, ['volatile', 'relaxed']),
  ...casesOf(ON_VECTORS, LANES, ['volatile vector']),
];
