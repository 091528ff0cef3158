import type { Order } from '../../trace/order.js';
import { OPERATORS } from '../conversions.js';
import { inner, isInteger } from '../nodes.js';
import type { AtomicOperation, Expression, FenceSpelling, Place, Spelling, Type, Update } from '../tree.js';
import { BARRIERS } from './conditions.js';
import type { ExpressionPrinter, Typed } from './expressions.js';
import type { Unit } from './unit.js';

const barrierText = (instruction: string): string => `__asm__ __volatile__("${instruction}" ::: "memory")`;

/** An atomic operation with its operands as text. */
export interface AtomicText {
  /** As an lvalue, and its address. */
  object: string;
  address: string;
  name:
    | 'load'
    | 'store'
    | 'exchange'
    | `fetch_${Update}`
    | `${Update}_fetch`
    | 'compare_exchange_weak'
    | 'compare_exchange_strong';
  operands: string[];
  orders: Order[];
}

export function orderText(unit: Unit, order: Order, spelling: Spelling): string {
  return spelling === 'builtin'
    ? `__ATOMIC_${order.toUpperCase()}`
    : unit.standardAtomics(`${unit.cpp ? 'std::' : ''}memory_order_${order}`);
}

/** In one of the spellings that are function calls with orders, or without them. */
export function atomicCall(
  unit: Unit,
  spelling: 'explicit' | 'implicit' | 'builtin',
  { object, address, name, operands, orders }: AtomicText,
): string {
  const given = spelling === 'implicit' ? [] : orders.map((order) => orderText(unit, order, spelling));
  if (spelling === 'builtin') {
    const compares = name.startsWith('compare');
    const builtin = compares ? 'compare_exchange_n' : name.includes('fetch') ? name : `${name}_n`;
    return `__atomic_${builtin}(${[address, ...operands, ...(compares ? [Number(name.endsWith('weak'))] : []), ...given].join(', ')})`;
  }
  if (unit.cpp)
    return `${object.startsWith('*') ? `${address}->` : `${object}.`}${name}(${[...operands, ...given].join(', ')})`;
  return unit.standardAtomics(
    `atomic_${name}${spelling === 'explicit' ? '_explicit' : ''}(${[address, ...operands, ...given].join(', ')})`,
  );
}

function syncText(printer: ExpressionPrinter, address: string, operation: AtomicOperation, used: boolean): string {
  const value = 'operand' in operation ? printer.text(operation.operand) : '';
  switch (operation.name) {
    case 'step':
    case 'load':
    case 'store':
      return `__sync_lock_release(${address})`;
    case 'exchange':
      return `__sync_lock_test_and_set(${address}, ${value})`;
    case 'update':
      return `__sync_${operation.returnsNew ? `${operation.update}_and_fetch` : `fetch_and_${operation.update}`}(${address}, ${value})`;
    case 'compare': {
      const form = used && operation.failure !== 'relaxed' ? 'val' : 'bool';
      return `__sync_${form}_compare_and_swap(${address}, ${printer.place(operation.expected)}, ${value})`;
    }
  }
}

/** A statement expression, with the temporaries whose addresses the builtin takes. */
function genericText(
  unit: Unit,
  printer: ExpressionPrinter,
  place: Place,
  operation: AtomicOperation,
  order: Order,
): string {
  const type = inner(place.type);
  const call = (name: string, ...rest: (string | number)[]): string =>
    `__atomic_${name}(${[printer.address(place), ...rest].join(', ')});`;
  const own = orderText(unit, order, 'builtin');
  const given = 'operand' in operation ? `${unit.declare(type, 'given')} = ${printer.text(operation.operand)};` : '';
  const found = `${unit.declare(type, 'found')};`;
  if (operation.name === 'compare') {
    const { expected, weak, failure } = operation;
    return `({ ${given} ${call('compare_exchange', printer.address(expected), '&given', Number(weak), own, orderText(unit, failure, 'builtin'))} })`;
  }
  if (operation.name === 'load') return `({ ${found} ${call('load', '&found', own)} found; })`;
  if (operation.name === 'store') return `({ ${given} ${call('store', '&given', own)} })`;
  return `({ ${given} ${found} ${call('exchange', '&given', '&found', own)} found; })`;
}

/** The operand of `op=`, in a type under which the arithmetic cannot overflow. */
export function updateOperand(printer: ExpressionPrinter, type: Type, operand: Expression): Typed {
  const value = printer.typed(operand);
  return isInteger(type) || type.kind === 'bool' ? printer.unsigned(value, type) : value;
}

/** The operation as an expression. */
export function atomicText(
  unit: Unit,
  printer: ExpressionPrinter,
  place: Place,
  operation: AtomicOperation,
  spelling: Spelling,
  order: Order,
  used: boolean,
): string {
  const object = printer.place(place);
  const address = printer.address(place);
  const type = inner(place.type);
  if (spelling === 'sync') return syncText(printer, address, operation, used);
  if (spelling === 'generic') return genericText(unit, printer, place, operation, order);
  if (operation.name === 'step')
    return operation.returnsNew
      ? operation.operator + object
      : `${object.startsWith('*') ? `(${object})` : object}${operation.operator}`;
  if (spelling === 'plain') return 'operand' in operation ? `${object} = ${printer.text(operation.operand)}` : object;
  if (spelling === 'operator') {
    if (operation.name === 'load')
      return unit.cpp ? `${object.startsWith('*') ? `${address}->` : `${object}.`}load()` : object;
    if (operation.name !== 'update') return `${object} = ${printer.text(operation.operand)}`;
    return `${object} ${OPERATORS[operation.update]}= ${updateOperand(printer, type, operation.operand).text}`;
  }
  const operands = 'operand' in operation ? [printer.text(operation.operand)] : [];
  const text: AtomicText = { object, address, name: 'load', operands, orders: [order] };
  if (operation.name === 'compare') {
    text.name = operation.weak ? 'compare_exchange_weak' : 'compare_exchange_strong';
    operands.unshift(
      unit.cpp && spelling !== 'builtin' ? printer.place(operation.expected) : printer.address(operation.expected),
    );
    text.orders.push(operation.failure);
  } else if (operation.name === 'update')
    text.name = operation.returnsNew ? `${operation.update}_fetch` : `fetch_${operation.update}`;
  else text.name = operation.name;
  if (spelling !== 'ref') return atomicCall(unit, spelling, text);
  return atomicCall(unit, 'explicit', { ...text, object: `std::atomic_ref<${unit.declare(type, '')}>(${object})` });
}

export function fenceText(unit: Unit, order: Order, spelling: FenceSpelling): string {
  if (spelling === 'sync') return '__sync_synchronize()';
  if (spelling === 'signal')
    return `${unit.cpp ? 'std::' : ''}atomic_signal_fence(${orderText(unit, order, 'explicit')})`;
  if (spelling === 'compiler') return barrierText('');
  if (spelling === 'processor') {
    const cases = Object.entries(BARRIERS).flatMap(([macro, instruction], i) => [
      `#${i === 0 ? 'if' : 'elif'} defined ${macro}`,
      `  ${barrierText(instruction)};`,
    ]);
    const body = [...cases, '#else', '  __sync_synchronize();', '#endif'];
    return `${unit.helper('barrier', (name) => [`static inline void ${name}(void) {`, ...body, '}'])}()`;
  }
  return `${spelling === 'builtin' ? '__' : unit.cpp ? 'std::' : ''}atomic_thread_fence(${orderText(unit, order, spelling)})`;
}
