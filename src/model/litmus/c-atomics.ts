// The functions of <stdatomic.h> in a litmus test.
import { UserError } from '../../support/errors.js';
import type { Order } from '../../trace/order.js';
import { binary, constant, type Code, type Expression, type Operator } from '../program.js';
import type { Argument } from './c-expression.js';
import { unsupported } from './tokens.js';

const FUNCTION =
  /^atomic_(load|store|exchange|fetch_(?:add|sub|and|or|xor)|compare_exchange_(?:weak|strong)|thread_fence)(_explicit)?$/;
const OPERATORS: Record<string, Operator> = {
  fetch_add: '+',
  fetch_sub: '-',
  fetch_and: '&',
  fetch_or: '|',
  fetch_xor: '^',
};

export function compileCall(name: string, list: readonly Argument[], code: Code): Expression {
  const [, operation, explicit] = FUNCTION.exec(name) ?? [];
  if (!operation) throw unsupported(`the function '${name}'`);
  const wrong = (position: number, wanted: string): UserError =>
    new UserError(`argument ${position + 1} of ${name} must be ${wanted}`);
  const value = (position: number): Expression => {
    const argument = list.at(position);
    if (argument && 'value' in argument) return argument.value;
    throw wrong(position, 'a value');
  };
  const order = (position: number): Order => {
    const argument = list.at(position);
    if (argument && 'order' in argument) return argument.order;
    if (!argument && !explicit && operation !== 'thread_fence') return 'seq_cst';
    throw wrong(position, 'a memory order');
  };
  const target = code.temporary();
  if (operation === 'thread_fence') code.emit({ op: 'fence', order: order(0) });
  else if (operation === 'load') code.emit({ op: 'load', target, address: value(0), order: order(1) });
  else if (operation === 'store') code.emit({ op: 'store', address: value(0), value: value(1), order: order(2) });
  else if (operation.startsWith('compare')) {
    const update = { address: value(0), value: value(2), order: order(3), failure: order(4) };
    return compareExchange(
      update,
      'addressOf' in list[1] ? list[1] : { value: value(1) },
      operation.endsWith('weak'),
      code,
    );
  } else {
    const written = operation === 'exchange' ? value(1) : binary(target, OPERATORS[operation], value(1));
    code.emit({ op: 'update', target, address: value(0), value: written, order: order(2) });
  }
  return target;
}

/** The expected value is in a local variable, or in a shared location that is read and written with plain accesses. */
function compareExchange(
  update: { address: Expression; value: Expression; order: Order; failure: Order },
  expected: Exclude<Argument, { order: Order }>,
  weak: boolean,
  code: Code,
): Expression {
  const old = code.temporary();
  const succeeded = code.temporary();
  const lucky = code.temporary();
  const end = code.freshName();
  const wanted = 'addressOf' in expected ? expected.addressOf : code.temporary();
  if ('value' in expected) code.emit({ op: 'load', target: wanted, address: expected.value });
  const condition = binary(binary(old, '==', wanted), '&', lucky);
  code.emit(
    weak ? { op: 'choose', target: lucky } : { op: 'set', target: lucky, value: constant(1) },
    { op: 'update', target: old, condition, ...update },
    // A spurious failure is one execution only where the values are equal.
    { op: 'assume', condition: binary(lucky, '|', binary(old, '==', wanted)) },
    { op: 'set', target: succeeded, value: condition },
    { op: 'branch', condition: succeeded, label: end },
    'value' in expected
      ? { op: 'store', address: expected.value, value: old }
      : { op: 'set', target: wanted, value: old },
  );
  code.mark(end);
  return succeeded;
}
