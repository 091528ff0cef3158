import { binary, constant, FLOAT, isInteger, read, UNSIGNED, variable } from './nodes.js';
import { integerType } from './objects.js';
import { sharedInteger, sharedPlace } from './places.js';
import { chance, spend, type Scope } from './scope.js';
import type { Expression, NumberType } from './tree.js';

export function someConstant({ random }: Scope): Expression {
  if (random.chance(0.8)) return constant(random.between(0, random.pick([1, 4, 9])));
  return constant(
    random.pick([-1n, 100n, 255n, 0x8000n, random.bits(8), random.bits(16), random.bits(31), random.bits(63)]),
  );
}

function leaf(scope: Scope): Expression {
  const { random, frame, counters } = scope;
  const locals = frame.locals.filter((local) => isInteger(local.type) || local.type.kind === 'bool');
  const kind = random.weighted([
    ['shared', 5],
    ['constant', 2],
    ['local', locals.length > 0 ? 3 : 0],
    ['counter', counters.length],
  ] as const);
  if (kind === 'shared') return read(sharedInteger(scope, false));
  if (kind === 'constant') return someConstant(scope);
  return read(variable(kind === 'local' ? random.pick(locals) : { name: random.pick(counters).name, type: UNSIGNED }));
}

export function integerExpression(scope: Scope, depth: number = scope.random.between(0, 2)): Expression {
  const { random } = scope;
  if (depth <= 0) return leaf(scope);
  const part = (): Expression => integerExpression(scope, depth - random.between(1, 2));
  switch (
    random.weighted([
      ['binary', 10],
      ['condition', 1],
      ['choice', 1.5],
      ['unary', 1],
      ['cast', 1],
    ] as const)
  ) {
    case 'binary': {
      const operator = random.pick(['+', '+', '+', '-', '-', '^', '&', '|', '*', '<<', '>>', '/', '%'] as const);
      return binary(part(), operator, random.chance(0.4) ? someConstant(scope) : part());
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
  switch (
    random.weighted([
      ['compare', 6],
      ['itself', 2],
      ['bit', 1.5],
      ['both', about ? 0 : 1],
    ] as const)
  ) {
    case 'compare':
      return binary(
        left,
        random.pick(['==', '!=', '!=', '<', '>', '<=', '>=']),
        random.chance(0.8) ? someConstant(scope) : leaf(scope),
      );
    case 'itself':
      return random.chance(0.7) ? left : { kind: 'unary', operator: '!', operand: left };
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
      locals.length > 0 && random.chance(0.3)
        ? variable(random.pick(locals))
        : sharedPlace(scope, (type) => type.kind === 'float', false);
    spend(scope, 1);
    return place ? read(place) : { kind: 'cast', type: FLOAT, operand: read(sharedInteger(scope, false)) };
  };
  return random.chance(0.3)
    ? term()
    : binary(
        term(),
        random.pick(['+', '-']),
        random.chance(0.6) ? { kind: 'real', value: random.between(1, 12) / 4 } : term(),
      );
}

/** A value for a location of the given type. With `assembled`, an integer may be put together from two halves. */
export function valueOf(scope: Scope, type: NumberType, assembled: boolean = false): Expression {
  if (type.kind === 'float') return floatExpression(scope);
  const bits = type.kind === 'wide' ? 128 : type.kind === 'integer' ? type.bits : 1;
  if (!assembled || bits < 32 || !(bits === 128 || chance(scope, 'assembledValue'))) return integerExpression(scope);
  const half = (): Expression =>
    bits === 64 && scope.random.chance(0.4)
      ? { kind: 'bits', operand: floatExpression(scope) }
      : integerExpression(scope, 0);
  return { kind: 'halves', half: bits === 32 ? 16 : bits === 64 ? 32 : 64, high: half(), low: half() };
}
