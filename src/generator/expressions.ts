import { binary, constant, FLOAT, isInteger, read, UNSIGNED, variable } from './nodes.js';
import { integerType } from './objects.js';
import { sharedInteger, sharedPlace } from './places.js';
import { chance, spend, type Scope } from './scope.js';
import type { Expression, NumberType } from './tree.js';
import { MENUS, MIXES } from './policy.js';

export function someConstant(scope: Scope): Expression {
  const { random } = scope;
  if (chance(scope, 'smallConstant')) return constant(random.between(0, random.pick([1, 4, 9])));
  return constant(
    random.pick([-1n, 100n, 255n, 0x8000n, random.bits(8), random.bits(16), random.bits(31), random.bits(63)]),
  );
}

function leaf(scope: Scope): Expression {
  const { random, frame, counters } = scope;
  const locals = frame.locals.filter((local) => isInteger(local.type) || local.type.kind === 'bool');
  const mix = MIXES.leaves;
  const kind = random.weighted([
    ['shared', mix.shared],
    ['constant', mix.constant],
    ['local', locals.length > 0 ? mix.local : 0],
    ['counter', mix.counter * counters.length],
  ] as const);
  if (kind === 'shared') return read(sharedInteger(scope, false));
  if (kind === 'constant') return someConstant(scope);
  return read(variable(kind === 'local' ? random.pick(locals) : { name: random.pick(counters).name, type: UNSIGNED }));
}

export function integerExpression(scope: Scope, depth: number = scope.random.between(0, 2)): Expression {
  const { random } = scope;
  if (depth <= 0) return leaf(scope);
  const part = (): Expression => integerExpression(scope, depth - random.between(1, 2));
  switch (random.weighted(MIXES.expressions)) {
    case 'binary': {
      const operator = random.pick(MENUS.operators);
      return binary(part(), operator, chance(scope, 'constantOperand') ? someConstant(scope) : part());
    }
    case 'condition':
      return condition(scope);
    case 'choice':
      return { kind: 'choice', condition: condition(scope), yes: part(), no: part() };
    case 'unary':
      return { kind: 'unary', operator: random.pick(['!', '~']), operand: part() };
    case 'cast':
      return { kind: 'cast', type: integerType(scope), operand: part() };
  }
}

export function condition(scope: Scope, about?: Expression): Expression {
  const { random } = scope;
  let left = about ?? leaf(scope);
  if (left.kind === 'constant') left = read(sharedInteger(scope, false));
  const mix = MIXES.conditions;
  switch (
    random.weighted([
      ['compare', mix.compare],
      ['itself', mix.itself],
      ['bit', mix.bit],
      ['both', about ? 0 : mix.both],
    ] as const)
  ) {
    case 'compare':
      return binary(
        left,
        random.pick(MENUS.relations),
        chance(scope, 'comparedWithConstant') ? someConstant(scope) : leaf(scope),
      );
    case 'itself':
      return chance(scope, 'bareCondition') ? left : { kind: 'unary', operator: '!', operand: left };
    case 'bit':
      return binary(left, '&', constant(1 << random.between(0, 3)));
    case 'both':
      return binary(condition(scope, left), random.pick(['&&', '||']), condition(scope, leaf(scope)));
  }
}

/** Sums only: with no product, contracting into a fused multiply-add cannot change a result. */
export function floatExpression(scope: Scope): Expression {
  const { random, frame } = scope;
  const term = (): Expression => {
    const locals = frame.locals.filter((local) => local.type.kind === 'float');
    const place =
      locals.length > 0 && chance(scope, 'localTerm')
        ? variable(random.pick(locals))
        : sharedPlace(scope, (type) => type.kind === 'float', false);
    spend(scope, 1);
    return place ? read(place) : { kind: 'cast', type: FLOAT, operand: read(sharedInteger(scope, false)) };
  };
  return chance(scope, 'singleTerm')
    ? term()
    : binary(
        term(),
        random.pick(['+', '-']),
        chance(scope, 'realTerm') ? { kind: 'real', value: random.between(1, 12) / 4 } : term(),
      );
}

/** A value for a location of the given type. With `assembled`, an integer may be put together from two halves. */
export function valueOf(scope: Scope, type: NumberType, assembled: boolean = false): Expression {
  if (type.kind === 'float') return floatExpression(scope);
  const bits = type.kind === 'wide' ? 128 : type.kind === 'integer' ? type.bits : 1;
  if (!assembled || bits < 32 || !(bits === 128 || chance(scope, 'assembledValue'))) return integerExpression(scope);
  const half = (): Expression =>
    bits === 64 && chance(scope, 'floatBits')
      ? { kind: 'bits', operand: floatExpression(scope) }
      : integerExpression(scope, 0);
  return { kind: 'halves', half: bits === 32 ? 16 : bits === 64 ? 32 : 64, high: half(), low: half() };
}
