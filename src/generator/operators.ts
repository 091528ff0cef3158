// The updates that a front end expands, or that only some compilers have.
import { atomicObject, holderFor, orderFor, useOf, usualSpelling } from './atomics.js';
import { floatExpression, integerExpression } from './expressions.js';
import { constant, inner } from './nodes.js';
import { TRACK } from './objects.js';
import { MENUS } from './policy.js';
import { chance, reservedFor, spend, type Scope } from './scope.js';
import type { AtomicOperation, AtomicType, Place, Statement, Type, Update } from './tree.js';

type Operation = Omit<Extract<Statement, { kind: 'atomic' }>, 'kind' | 'result'>;

const isStandard = (object: Place): boolean => (object.type as AtomicType).style === 'standard';

/** The operation, and mostly a use of its value. */
function used(scope: Scope, operation: Operation): Statement[] {
  const result = chance(scope, 'unusedResult') ? undefined : holderFor(scope, operation.object);
  scope.frame.synchronises = true;
  spend(scope, 1);
  return [{ kind: 'atomic', ...operation, result }, ...(result ? useOf(scope, result) : [])];
}

const byOperator = (scope: Scope, object: Place, operation: AtomicOperation): Statement[] =>
  used(scope, { object, operation, spelling: 'operator', order: 'seq_cst' });

const step = (scope: Scope): AtomicOperation => ({
  name: 'step',
  operator: scope.random.pick(['++', '--']),
  returnsNew: scope.random.pick([true, false]),
});

function compoundOn(scope: Scope, type: Type): AtomicOperation {
  const { random, language } = scope;
  // C does not say that `++` wraps a signed atomic, and C++ does.
  const overflows = language === 'c' && type.kind === 'integer' && type.signed && type.bits >= 32;
  if (!overflows && chance(scope, 'stepOperator')) return step(scope);
  const shifts: Update[] = type.kind === 'integer' && !type.signed ? ['shiftLeft', 'shiftRight'] : [];
  const byConstant: Update[] = language === 'c' ? ['divide', 'remainder', ...shifts] : [];
  const update = random.pick<Update>(type.kind === 'float' ? ['add', 'sub'] : [...MENUS.updates, ...byConstant]);
  const operand =
    type.kind === 'float'
      ? floatExpression(scope)
      : byConstant.includes(update)
        ? constant(random.between(2, 7))
        : integerExpression(scope, 1);
  return { name: 'update', update, operand };
}

/** `++`, `--` or `op=`. C++ has none on `bool`, and adds to a float with `fetch_add`. */
export function operator(scope: Scope): Statement[] {
  const isC = scope.language === 'c';
  const object = atomicObject(scope, ({ kind }) => kind === 'integer' || kind === 'float' || (isC && kind === 'bool'));
  if (!object || !isStandard(object)) return [];
  const type = inner(object.type);
  if (isC || type.kind !== 'float') return byOperator(scope, object, compoundOn(scope, type));
  const operation = {
    name: 'update',
    update: scope.random.pick<Update>(['add', 'sub']),
    operand: floatExpression(scope),
  } as const;
  return used(scope, { object, operation, spelling: 'explicit', order: orderFor(scope, 'update') });
}

/** An integer updated with a fraction, so that no value leaves its range. Only a product is sure not to at 64 bits. */
export function realOperand(scope: Scope): Statement[] {
  const object = atomicObject(scope, ({ kind }) => kind === 'integer');
  const type = object && inner(object.type);
  if (!object || !isStandard(object) || type?.kind !== 'integer' || scope.language !== 'c') return [];
  const update = scope.random.pick<Update>(type.bits === 64 ? ['multiply'] : ['add', 'sub', 'multiply']);
  const operand = { kind: 'real', value: scope.random.between(1, 3) / 4, double: true } as const;
  return byOperator(scope, object, { name: 'update', update, operand });
}

/** `fetch_min` or `fetch_max`. */
export function extremum(scope: Scope): Statement[] {
  // libstdc++ has no arithmetic on a 128-bit `std::atomic`.
  const isUsable = (wide: Place | undefined): boolean =>
    wide !== undefined && (scope.language === 'c' || !isStandard(wide));
  const wide = chance(scope, 'wideExtremum') ? atomicObject(scope, ({ kind }) => kind === 'wide') : undefined;
  const object = isUsable(wide) ? wide : atomicObject(scope, ({ kind }) => kind === 'integer');
  if (!object) return [];
  const operation = {
    name: 'update',
    update: scope.random.pick<Update>(['min', 'max']),
    operand: integerExpression(scope, 1),
  } as const;
  return used(scope, { object, operation, spelling: usualSpelling(object), order: orderFor(scope, 'update') });
}

/** Arithmetic on an atomic pointer. */
export function advance(scope: Scope): Statement[] {
  const { random } = scope;
  const [object] = reservedFor(scope, 'cursor');
  const [track] = reservedFor(scope, 'track');
  const start = { track, index: random.between(...TRACK.starts) };
  if (chance(scope, 'stepOperator'))
    return used(scope, { object, start, operation: step(scope), spelling: 'operator', order: 'seq_cst' });
  // gcc's `atomic_fetch_add` moves a pointer by bytes, and clang's by elements.
  const spelling = scope.language === 'c' ? 'operator' : 'explicit';
  const operation = { name: 'update', update: random.pick<Update>(['add', 'sub']), operand: constant(1) } as const;
  const order = spelling === 'operator' ? 'seq_cst' : orderFor(scope, 'update');
  return used(scope, { object, start, operation, spelling, order });
}

export function constantLoad(scope: Scope): Statement[] {
  const [object] = reservedFor(scope, 'constant');
  return used(scope, {
    object,
    operation: { name: 'load' },
    spelling: usualSpelling(object),
    order: orderFor(scope, 'load'),
  });
}
