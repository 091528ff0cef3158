// Every single atomic operation. The default sweep crosses only the axes that one piece of a compiler looks at together.
import { atLeast, type Order } from '../trace/order.js';
import { ARITHMETIC, arithmeticOf, isCompare, writeAtomic, type Atomic, type OperationName } from './atomic-text.js';
import { keysOf, product, type Part, type SweepCase } from './case.js';
import { ADDRESSES, INTEGER_TYPES, isIntegerType, requirementsOf, TYPES, UNSIGNED_TYPES } from './types.js';
import { OPERANDS, USES } from './values.js';

const FETCHES = ARITHMETIC.map((one) => `fetch_${one}` as const);
const BASIC = ['load', 'store', 'exchange', 'strong compare', 'weak compare'] as const;
const OPERATIONS: readonly OperationName[] = [
  ...BASIC,
  ...FETCHES,
  ...ARITHMETIC.map((one) => `${one}_fetch` as const),
];
const SPELLINGS = ['builtin', 'standard', 'generic', 'sync'] as const;
const ORDERS = ['relaxed', 'acquire', 'release', 'acq_rel', 'seq_cst'] as const;
const FAILURES = ['relaxed', 'acquire', 'seq_cst'] as const;

const USUAL: Pick<Atomic, 'spelling' | 'operand' | 'use' | 'address' | 'beside'> = {
  spelling: 'builtin',
  operand: 'variable',
  use: 'kept',
  address: 'global',
  beside: 'nothing',
};

const isExtremum = (operation: OperationName): boolean => ['min', 'max'].includes(arithmeticOf(operation) ?? '');

function hasSpelling({ spelling, operation, type }: Atomic): boolean {
  const arithmetic = arithmeticOf(operation);
  const { kind } = TYPES[type];
  switch (spelling) {
    case 'builtin':
      if (kind === 'real') return arithmetic !== undefined && ['add', 'sub', 'min', 'max'].includes(arithmetic);
      return isIntegerType(type) || (kind !== 'structure' && !arithmetic);
    case 'standard':
      return (
        !arithmetic ||
        (isIntegerType(type) && operation.startsWith('fetch') && arithmetic !== 'nand' && !isExtremum(operation))
      );
    case 'generic':
      return !arithmetic;
    case 'sync':
      return isIntegerType(type) && operation !== 'load' && operation !== 'weak compare' && !isExtremum(operation);
  }
}

function hasOrder({ spelling, operation, order, failure }: Atomic): boolean {
  const own = operation === 'store' ? 'release' : operation === 'exchange' ? 'acquire' : 'seq_cst';
  if (spelling === 'sync') return order === own && (failure ?? own) === own;
  if (operation === 'load') return order !== 'release' && order !== 'acq_rel';
  return operation !== 'store' || (order !== 'acquire' && order !== 'acq_rel');
}

/** Whether it is a program, and no other point gives the same one. */
function exists(atomic: Atomic): boolean {
  const { spelling, operation, type, operand, use } = atomic;
  if (operation === 'store' && (use !== 'nothing' || (spelling === 'sync' && operand !== 'variable'))) return false;
  if (operation === 'load' && (operand !== 'variable' || use === 'next operand')) return false;
  if (use === 'stored back' && operand !== 'variable') return false;
  const isPlain = operand === 'variable' && (use === 'nothing' || use === 'kept');
  return (isPlain || isIntegerType(type)) && hasSpelling(atomic) && hasOrder(atomic);
}

function conditionsOf({ spelling, operation, type, order, failure }: Atomic): string[] {
  const { kind, bytes } = TYPES[type];
  return [
    ...requirementsOf(type),
    ...(spelling === 'sync' ? [`defined __GCC_HAVE_SYNC_COMPARE_AND_SWAP_${bytes}`] : []),
    ...(isExtremum(operation) ? [`__has_builtin(__atomic_${operation})`] : []),
    ...(kind === 'real' && spelling === 'builtin' ? ['__clang_major__ >= 17'] : []),
    // libstdc++ has no arithmetic on a 128-bit `std::atomic`.
    ...(spelling === 'standard' && bytes === 16 && arithmeticOf(operation) ? ['!defined __cplusplus'] : []),
    // Before C17 the order on failure could be no stronger than that on success.
    ...(failure && !atLeast(order, failure) && order !== 'release' ? ['!defined __cplusplus'] : []),
  ];
}

export function atomicCase(part: Part, atomic: Atomic): SweepCase {
  const { spelling, operation, type, operand, qualifier } = atomic;
  const point = Object.fromEntries(Object.entries(atomic).filter(([, value]) => value !== undefined));
  const special = operand === '0' || operand === '-1' ? operand : '';
  const family = [spelling === 'sync', arithmeticOf(operation) ?? operation, TYPES[type].bytes > 8, special, qualifier];
  return {
    part,
    point,
    family: family.join(),
    requires: conditionsOf(atomic),
    write: (text) => writeAtomic(atomic, text),
  };
}

type Partly = Partial<Atomic> & Pick<Atomic, 'operation' | 'type'>;

/** A point without an order gets each of `orders` that its operation takes. */
function inOrders(points: readonly Partly[], orders: readonly Order[] = ORDERS): Atomic[] {
  return points
    .flatMap((point) =>
      product({ order: orders, failure: isCompare(point.operation) ? FAILURES : [undefined] }).map((own) => ({
        ...USUAL,
        ...point,
        ...own,
      })),
    )
    .filter(exists);
}

/** Each point gets one order, and its neighbours get the others. */
function inOneOrder(points: readonly Partly[]): Atomic[] {
  return points.flatMap((point, i) => {
    const all = inOrders([point]);
    return all.length === 0 ? [] : all[i % all.length];
  });
}

const NOT_INTEGERS = ['bool', 'pointer', 'float', 'double', 'struct4', 'struct8', 'struct16'] as const;
const MIXED_TYPES = ['u8', 'i8', 'i16', 'u32', 'i32', 'u64', 'i128'] as const;
const PLAIN_USES = ['nothing', 'kept'] as const;

/** A store has no result, so there `use` gives way. */
const storing = <T extends Partly>(point: T): T => (point.operation === 'store' ? { ...point, use: 'nothing' } : point);

function orders(deep: boolean): Atomic[] {
  const type = deep ? [...INTEGER_TYPES, ...NOT_INTEGERS] : UNSIGNED_TYPES;
  const beside = ['plain', 'seq_cst'] as const;
  if (deep) return inOrders(product({ spelling: SPELLINGS, operation: OPERATIONS, type, use: PLAIN_USES, beside }));
  return inOrders([
    ...product({ spelling: ['builtin', 'sync'], operation: [...BASIC, ...FETCHES], type, beside }).map(storing),
    ...product({
      spelling: ['builtin', 'sync'],
      operation: ['exchange', ...FETCHES],
      type,
      use: ['nothing'],
      beside: ['plain'],
    }),
    ...product({ spelling: ['standard'], operation: OPERATIONS, type: ['u8', 'u32', 'u128'], beside: ['plain'] }).map(
      storing,
    ),
    ...product({ spelling: ['generic'], operation: BASIC, type: NOT_INTEGERS, beside: ['plain'] }).map(storing),
    ...product({ operation: FETCHES, type: ['float', 'double'], beside: ['plain'] }),
  ]);
}

function operands(deep: boolean): Atomic[] {
  const spelling = ['builtin', 'sync'] as const;
  const operand = keysOf(OPERANDS).filter((one) => one !== 'variable');
  const beside = ['plain'] as const;
  if (deep)
    return inOrders(
      product({ spelling, operation: OPERATIONS, type: INTEGER_TYPES, operand, use: PLAIN_USES, beside }),
    );
  const operation = ['store', 'exchange', 'strong compare', ...FETCHES] as const;
  return [
    // With these an update may change nothing, or be a store. What a compiler then makes of it depends on the order.
    ...inOrders(product({ spelling, operation, type: ['u32', 'u128'], operand: ['0', '-1'], use: PLAIN_USES, beside })),
    ...inOneOrder(product({ operation, type: MIXED_TYPES, operand, use: PLAIN_USES })),
  ];
}

function uses(deep: boolean): Atomic[] {
  const use = keysOf(USES).filter((one) => one !== 'nothing');
  if (deep)
    return inOneOrder(
      product({
        spelling: ['builtin', 'sync'],
        operation: OPERATIONS,
        type: INTEGER_TYPES,
        operand: keysOf(OPERANDS),
        use,
      }),
    );
  const tests = ['test of zero', 'test of the sign', 'equal to the operand', 'less than the operand'] as const;
  return inOneOrder([
    ...product({ operation: OPERATIONS, type: MIXED_TYPES, use }),
    ...product({
      operation: ['fetch_add', 'fetch_sub', 'add_fetch', 'sub_fetch'],
      type: MIXED_TYPES,
      operand: ['1', '-1', 'sign bit'],
      use: tests,
    }),
    ...product({
      operation: ['fetch_and', 'fetch_or', 'fetch_xor', 'xor_fetch'],
      type: MIXED_TYPES,
      operand: ['1', 'sign bit', 'variable bit'],
      use: ["test of the operand's bits", 'test of the sign'],
    }),
    ...product({
      spelling: ['sync'],
      operation: OPERATIONS,
      type: ['i8', 'u32'],
      use: ['test of zero', 'sign-extended', 'stored back'],
    }),
  ]);
}

function addresses(deep: boolean): Atomic[] {
  const address = keysOf(ADDRESSES).filter((one) => one !== 'global');
  const operation = deep
    ? OPERATIONS
    : (['load', 'store', 'exchange', 'strong compare', 'fetch_add', 'fetch_nand'] as const);
  const points = product({ operation, type: UNSIGNED_TYPES, address }).map(storing);
  if (deep) return inOrders(points);
  const isLone = ({ operation: own }: Partly): boolean => own === 'load' || own === 'store';
  return [...inOrders(points.filter(isLone)), ...inOneOrder(points.filter((point) => !isLone(point)))];
}

/** The operations on volatile atomics, none of which may be dropped. */
function volatileAtomics(deep: boolean): Atomic[] {
  const type = deep ? UNSIGNED_TYPES : (['u8', 'u32'] as const);
  const operation = ['load', 'store', 'exchange', 'fetch_add', 'fetch_or', 'fetch_and'] as const;
  const points = product({ operation, type, operand: ['variable', '0'], use: PLAIN_USES, qualifier: ['volatile'] });
  return inOrders(points, deep ? ORDERS : ['relaxed', 'seq_cst']);
}

export function atomicCases(deep: boolean): SweepCase[] {
  const parts: [Part, Atomic[]][] = [
    ['orders', orders(deep)],
    ['operands', operands(deep)],
    ['uses', uses(deep)],
    ['addresses', addresses(deep)],
    ['volatiles', volatileAtomics(deep)],
  ];
  return parts.flatMap(([part, atomics]) => atomics.map((atomic) => atomicCase(part, atomic)));
}

/** Each operation once in each width and order. These show which instructions a compiler has for atomics. */
export function probeAtomics(): Atomic[] {
  const operation = [
    'load',
    'store',
    'exchange',
    'strong compare',
    'fetch_add',
    'fetch_and',
    'fetch_or',
    'fetch_xor',
    'fetch_min',
    'fetch_max',
  ] as const;
  const all = inOrders(product({ operation, type: UNSIGNED_TYPES, use: PLAIN_USES }));
  return all.filter(
    ({ order, failure = 'relaxed' }) =>
      failure === (order === 'release' ? 'relaxed' : order === 'acq_rel' ? 'acquire' : order) || failure === 'relaxed',
  );
}
