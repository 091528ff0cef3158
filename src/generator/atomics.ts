import { atLeast, type Order } from '../trace/order.js';
import { integerExpression, valueOf } from './expressions.js';
import { binary, constant, inner, isInteger, isNumber, member, pointee, read, rootOf } from './nodes.js';
import { addressOf, integerLocal, sharedInteger, sharedPlace } from './places.js';
import { MENUS, pickBy } from './policy.js';
import { chance, localOf, spend, type Scope } from './scope.js';
import type { AtomicOperation, AtomicType, Expression, Place, Spelling, Statement, Type, Update } from './tree.js';

export const LEGAL_ORDERS = {
  load: ['relaxed', 'consume', 'acquire', 'seq_cst'],
  store: ['relaxed', 'release', 'seq_cst'],
  update: ['relaxed', 'consume', 'acquire', 'release', 'acq_rel', 'seq_cst'],
} as const satisfies Record<string, readonly Order[]>;

export function orderFor(scope: Scope, kind: keyof typeof LEGAL_ORDERS): Order {
  return pickBy(scope.random, scope.policy.orders, LEGAL_ORDERS[kind]);
}

/** No stronger than the order on success, though an acquire may go with a release. */
export function failureOrder(scope: Scope, success: Order): Order {
  return pickBy(
    scope.random,
    scope.policy.orders,
    LEGAL_ORDERS.load.filter((order) => atLeast(success, order) || (success === 'release' && order === 'acquire')),
  );
}

export function atomicObject(scope: Scope, wanted: (type: Type) => boolean = () => true): Place | undefined {
  return sharedPlace(scope, (type) => type.kind === 'atomic' && wanted(type.of));
}

/** The plainest spelling that takes any order. */
export function usualSpelling(object: Place): Spelling {
  const { of, style } = object.type as AtomicType;
  return style !== 'builtin' ? 'explicit' : of.kind === 'record' ? 'generic' : 'builtin';
}

export const takesOrders = (spelling: Spelling): boolean =>
  ['explicit', 'builtin', 'ref', 'generic'].includes(spelling);

/** A local that can hold the object's value. A pointer starts where the object does, so it is never null. */
export function holderFor(scope: Scope, object: Place, other?: Place): Place {
  const type = inner(object.type);
  const initial =
    type.kind === 'pointer'
      ? [...scope.globals, ...scope.reserved].find(({ name }) => name === rootOf(object).name)?.initial
      : undefined;
  return localOf(scope, type, initial, other);
}

/** A value to store, and the statements that prepare it. */
function operandFor(scope: Scope, object: Place): [Statement[], Expression] {
  const type = inner(object.type);
  if (isNumber(type)) return [[], valueOf(scope, type, true)];
  const holder = holderFor(scope, object);
  if (type.kind !== 'record') return [[], addressOf(scope, inner(type), true) ?? read(holder)];
  const parts = type.members.map((one): Statement => ({
    kind: 'assign',
    target: member(holder, one),
    value: isNumber(one.type) ? valueOf(scope, one.type) : constant(0),
  }));
  return [parts, read(holder)];
}

function updateOf(scope: Scope, object: Place): AtomicOperation {
  const { random, language } = scope;
  const { of, style } = object.type as AtomicType;
  if (of.kind === 'float') return { name: 'update', update: random.pick(['add', 'sub']), operand: valueOf(scope, of) };
  const rare: Update[] = style === 'builtin' ? ['nand'] : language === 'c' ? ['multiply'] : [];
  const update = random.pick<Update>([...MENUS.updates, ...rare]);
  const neutral = update === 'and' ? -1 : update === 'multiply' ? 1 : 0;
  const bit = 1n << BigInt(random.between(0, 6));
  const operand = chance(scope, 'unchangingUpdate')
    ? constant(neutral)
    : chance(scope, 'bitOperand')
      ? constant(update === 'and' ? ~bit : bit)
      : integerExpression(scope, 1);
  return { name: 'update', update, operand, returnsNew: style === 'builtin' && chance(scope, 'returnsNew') };
}

function spellingsFor(scope: Scope, object: Place, operation: AtomicOperation): Exclude<Spelling, 'plain'>[] {
  const { of, style } = object.type as AtomicType;
  if (style === 'builtin' && of.kind === 'record') return ['generic'];
  if (style === 'builtin') {
    // Not every target has `__sync` operations on more than 32 bits, or an exchange of fewer.
    const sync =
      of.kind === 'integer' &&
      (of.bits === 32 || (of.bits < 32 && operation.name !== 'exchange')) &&
      operation.name !== 'load' &&
      !(operation.name === 'compare' && operation.weak);
    const hasRef =
      scope.language === 'c++' &&
      of.kind !== 'wide' &&
      !(operation.name === 'update' && (operation.returnsNew || operation.update === 'nand'));
    const others = { sync, ref: hasRef, generic: operation.name !== 'update' };
    return ['builtin', ...(['sync', 'ref', 'generic'] as const).filter((spelling) => others[spelling])];
  }
  if (operation.name === 'update' && (operation.update === 'multiply' || of.kind === 'float')) return ['operator'];
  // The operators of `std::atomic` need not exist for a 128-bit integer.
  if (operation.name === 'update' && of.kind === 'wide' && scope.language === 'c++') return ['explicit'];
  return operation.name === 'exchange' || operation.name === 'compare'
    ? ['explicit', 'implicit']
    : ['explicit', 'implicit', 'operator'];
}

/** Stores something that depends on an atomic's result, or the result would be dead. */
export function useOf(scope: Scope, result: Place): Statement[] {
  const { type } = result;
  if (type.kind === 'float') {
    return [
      { kind: 'assign', target: sharedInteger(scope), value: binary(read(result), '>', { kind: 'real', value: 1 }) },
    ];
  }
  const part =
    type.kind === 'record' ? member(result, type.members[0]) : type.kind === 'pointer' ? pointee(result) : result;
  return chance(scope, isInteger(type) ? 'usedInteger' : 'usedValue')
    ? [{ kind: 'assign', target: sharedInteger(scope), value: read(part) }]
    : [];
}

export function atomicStatement(scope: Scope, object: Place | undefined = atomicObject(scope)): Statement[] {
  if (!object) return [];
  const { random, policy } = scope;
  const type = inner(object.type);
  // libstdc++ has no arithmetic on a 128-bit `std::atomic`. Generator 1 writes it all the same.
  const lacksArithmetic =
    scope.generator > 1 && scope.language === 'c++' && type.kind === 'wide' && usualSpelling(object) === 'explicit';
  const updatable = (isInteger(type) && !lacksArithmetic) || (type.kind === 'float' && scope.language === 'c');
  const name = pickBy(random, policy.operations, [
    'load',
    'store',
    'exchange',
    ...(type.kind === 'record' && type.padded ? [] : (['compare'] as const)),
    ...(updatable ? (['update'] as const) : []),
  ]);
  let order = orderFor(scope, name === 'load' || name === 'store' ? name : 'update');
  let before: Statement[] = [];
  let operation: AtomicOperation;
  if (name === 'load') operation = { name };
  else if (name === 'update') operation = updateOf(scope, object);
  else {
    let operand: Expression;
    [before, operand] = operandFor(scope, object);
    if (name !== 'compare') operation = { name, operand };
    else {
      const shared = isNumber(type) && chance(scope, 'sharedExpected') ? addressOf(scope, type) : undefined;
      const expected =
        shared?.kind === 'address'
          ? shared.place
          : holderFor(scope, object, operand.kind === 'read' ? operand.place : undefined);
      operation = { name, expected, operand, weak: chance(scope, 'weakCompare'), failure: failureOrder(scope, order) };
    }
  }

  const spelling = pickBy(random, policy.spellings, spellingsFor(scope, object, operation));
  if (!takesOrders(spelling))
    order =
      spelling !== 'sync' ? 'seq_cst' : name === 'store' ? 'release' : name === 'exchange' ? 'acquire' : 'seq_cst';
  if (spelling === 'sync' && operation.name === 'store') operation.operand = constant(0);
  // An operator whose value is used is a statement of its own.
  const unused =
    name === 'store' ||
    (name === 'update' && spelling === 'operator') ||
    (name === 'load' ? chance(scope, 'unusedLoad') : chance(scope, 'unusedResult'));
  const result = unused ? undefined : name === 'compare' ? integerLocal(scope) : holderFor(scope, object);
  scope.frame.synchronises = true;
  spend(scope, 1);
  return [
    ...before,
    { kind: 'atomic', object, operation, spelling, order, result },
    ...(result ? useOf(scope, result) : []),
  ];
}

export function retryStatement(scope: Scope): Statement[] {
  const object = atomicObject(scope, isInteger);
  if (!object) return [];
  const seen = holderFor(scope, object);
  const order = orderFor(scope, 'update');
  const operand = binary(read(seen), scope.random.pick(['+', '*', '^', '|', '>>']), integerExpression(scope, 0));
  scope.frame.synchronises = true;
  spend(scope, 2);
  // The loop must come back to the same object.
  const fixed = object.kind === 'variable' || object.kind === 'pointee' ? object : undefined;
  return fixed
    ? [
        {
          kind: 'retry',
          object,
          seen,
          operand,
          weak: chance(scope, 'weakRetry'),
          order,
          failure: failureOrder(scope, order),
        },
      ]
    : atomicStatement(scope, object);
}

export function fenceStatement(scope: Scope, order: Order = orderFor(scope, 'update')): Statement[] {
  scope.frame.synchronises = true;
  spend(scope, 1);
  const spelling = pickBy(
    scope.random,
    scope.policy.spellings,
    order === 'seq_cst' ? ['explicit', 'builtin', 'sync'] : ['explicit', 'builtin'],
  );
  return [{ kind: 'fence', order, spelling: spelling === 'sync' || spelling === 'builtin' ? spelling : 'explicit' }];
}

/** One operation in the usual spelling, for the protocols. */
export function atomic(
  scope: Scope,
  object: Place,
  operation: AtomicOperation,
  order: Order,
  result?: Place,
): Statement {
  scope.frame.synchronises = true;
  spend(scope, 1);
  return { kind: 'atomic', object, operation, spelling: usualSpelling(object), order, result };
}

/** A signal fence, or a barrier in inline assembly. */
export function barrier(scope: Scope): Statement[] {
  spend(scope, 1);
  return [{ kind: 'fence', order: orderFor(scope, 'update'), spelling: scope.random.pick(MENUS.barriers) }];
}
