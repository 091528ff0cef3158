// One atomic operation as a program.
import type { Order } from '../trace/order.js';
import type { CaseText } from './case.js';
import { ADDRESSES, nameOf, valueOf, type AddressName, type TypeName } from './types.js';
import { OPERANDS, USES, type OperandName, type UseName } from './values.js';

export const ARITHMETIC = ['add', 'sub', 'and', 'or', 'xor', 'nand', 'min', 'max'] as const;
type Arithmetic = (typeof ARITHMETIC)[number];

export type OperationName =
  'load' | 'store' | 'exchange' | 'strong compare' | 'weak compare' | `fetch_${Arithmetic}` | `${Arithmetic}_fetch`;

/** `builtin` is `__atomic_load_n` and its kin, and `generic` those that take their values by address. */
export type SweepSpelling = 'builtin' | 'generic' | 'standard' | 'sync';

export interface Atomic {
  spelling: SweepSpelling;
  operation: OperationName;
  type: TypeName;
  order: Order;
  /** For a compare-and-swap. */
  failure?: Order;
  operand: OperandName;
  use: UseName;
  address: AddressName;
  /** The accesses before and after it, which its order must hold back. */
  beside: 'nothing' | 'plain' | 'seq_cst';
  qualifier?: 'volatile';
}

export const isCompare = (operation: OperationName): boolean => operation.endsWith('compare');

export const arithmeticOf = (operation: OperationName): Arithmetic | undefined =>
  ARITHMETIC.find((one) => operation === `fetch_${one}` || operation === `${one}_fetch`);

const OPERATORS: Partial<Record<Arithmetic, string>> = { add: '+', sub: '-', and: '&', or: '|', nand: '&' };

const builtinOrder = (order: Order): string => `__ATOMIC_${order.toUpperCase()}`;

function ordersOf({ spelling, order, failure }: Atomic, { language }: CaseText): string[] {
  const standard = (one: Order): string => `${language === 'c' ? '' : 'std::'}memory_order_${one}`;
  return [order, ...(failure ? [failure] : [])].map(spelling === 'standard' ? standard : builtinOrder);
}

function syncName(operation: OperationName): string {
  const arithmetic = arithmeticOf(operation);
  if (!arithmetic) return operation === 'store' ? 'lock_release' : 'lock_test_and_set';
  return operation.startsWith('fetch') ? `fetch_and_${arithmetic}` : `${arithmetic}_and_fetch`;
}

/** Any operation but a compare-and-swap, as an expression. */
function callText(atomic: Atomic, text: CaseText, address: string, operand: string): string {
  const { spelling, operation, type } = atomic;
  const orders = ordersOf(atomic, text);
  const given = operation === 'load' ? [] : [operand];
  const call = (name: string, ...more: string[]): string => `${name}(${[address, ...more].join(', ')})`;
  switch (spelling) {
    case 'sync':
      return call(`__sync_${syncName(operation)}`, ...(operation === 'store' ? [] : given));
    case 'builtin':
      return call(`__atomic_${operation}${arithmeticOf(operation) ? '' : '_n'}`, ...given, ...orders);
    case 'standard':
      return call(`${text.language === 'c' ? '' : 'std::'}atomic_${operation}_explicit`, ...given, ...orders);
    case 'generic': {
      const locals = [
        ...(operation === 'load' ? [] : [`given = ${operand}`]),
        ...(operation === 'store' ? [] : ['found']),
      ];
      const own = call(`__atomic_${operation}`, ...locals.map((local) => `&${local.split(' ')[0]}`), ...orders);
      const declarations = locals.map((local) => `${nameOf(text, type)} ${local}; `).join('');
      return `({ ${declarations}${own}; ${operation === 'store' ? '' : 'found; '}})`;
    }
  }
}

/** A compare-and-swap whose value is what it has found. The operand is what it expects. */
function compareText(atomic: Atomic, text: CaseText, address: string, operand: string): string {
  const { spelling, operation, type, use } = atomic;
  const name = nameOf(text, type);
  const isWeak = operation === 'weak compare';
  // Where the use names the operand a second time, so does the operation.
  const desired = use === 'stored back' ? operand : text.object('desired', name, valueOf(text, type, 6));
  if (spelling === 'sync') return `__sync_val_compare_and_swap(${address}, ${operand}, ${desired})`;
  const orders = ordersOf(atomic, text).join(', ');
  const call = {
    builtin: `__atomic_compare_exchange_n(${address}, &found, ${desired}, ${Number(isWeak)}, ${orders})`,
    generic: `__atomic_compare_exchange(${address}, &found, &${desired}, ${Number(isWeak)}, ${orders})`,
    standard: `${text.language === 'c' ? '' : 'std::'}atomic_compare_exchange_${isWeak ? 'weak' : 'strong'}_explicit(${address}, &found, ${desired}, ${orders})`,
  }[spelling];
  const outcome = use === 'kept' ? `${text.object('swapped', 'int')} = ` : '';
  return `({ ${name} found = ${operand}; ${outcome}${call}; found; })`;
}

function objectType({ spelling, type, qualifier }: Atomic, text: CaseText): string {
  const name = nameOf(text, type);
  if (spelling === 'standard') text.include(text.language === 'c' ? 'stdatomic.h' : 'atomic');
  const atomic = text.language === 'c' ? `_Atomic(${name})` : `std::atomic<${name}>`;
  return `${spelling === 'standard' ? atomic : name}${qualifier ? ` ${qualifier}` : ''}`;
}

export function writeAtomic(atomic: Atomic, text: CaseText): void {
  const { operation, type, beside, spelling } = atomic;
  const compares = isCompare(operation);
  // A compare-and-swap with a variable operand succeeds until another thread acts.
  const first = valueOf(text, type, compares ? 3 : 4);
  const value = spelling === 'standard' && text.language !== 'c' ? `{${first}}` : first;
  const address = `&${ADDRESSES[atomic.address](text, objectType(atomic, text), value)}`;
  const apply = (operand: string): string => (compares ? compareText : callText)(atomic, text, address, operand);
  const operand = operation === 'load' && atomic.use === 'kept' ? '' : OPERANDS[atomic.operand](text, type);
  const operator = OPERATORS[arithmeticOf(operation) ?? 'xor'] ?? '^';
  const statements = USES[atomic.use]({ text, type, apply, operand, operator });
  if (beside === 'nothing') return text.add(...statements);
  const [before, after, seen] = ['before', 'after', 'seen'].map((stem) => text.object(stem, 'int'));
  if (beside === 'plain') text.add(`${before} = 1;`, ...statements, `${seen} = ${after};`);
  else
    text.add(
      `__atomic_store_n(&${before}, 1, __ATOMIC_SEQ_CST);`,
      ...statements,
      `${seen} = __atomic_load_n(&${after}, __ATOMIC_SEQ_CST);`,
    );
}
