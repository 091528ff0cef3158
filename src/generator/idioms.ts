// Shapes that a compiler replaces as a whole: by one instruction and its flags, or by one copy.
import { atomic, atomicObject, holderFor, orderFor, usualSpelling } from './atomics.js';
import { assignment, branch } from './control.js';
import { someConstant } from './expressions.js';
import { binary, bitsOf, constant, holdsAtomic, read, sameType, U64 } from './nodes.js';
import { integerLocal, qualifiersOf, sharedInteger } from './places.js';
import { MENUS } from './policy.js';
import { synchronisation } from './provocations.js';
import { chance, localOf, spend, type Scope } from './scope.js';
import type { AtomicOperation, Expression, NumberType, Place, Statement } from './tree.js';

/** An update, and a test of what it has found. */
type Tested = [AtomicOperation, Expression];

function bitTest(scope: Scope, result: Place): Tested {
  const { random } = scope;
  const bits = bitsOf(result.type);
  const position = chance(scope, 'variableBit')
    ? binary(read(integerLocal(scope)), '&', constant(Math.min(bits, 32) - 1))
    : constant(random.pick([0, random.between(0, Math.min(bits, 32) - 1), Math.min(bits, 32) - 1]));
  const mask = binary(bits === 64 ? { kind: 'cast', type: U64, operand: constant(1) } : constant(1), '<<', position);
  const update = random.pick(['or', 'and', 'xor'] as const);
  const masked = binary(read(result), '&', mask);
  const tests: Expression[] = [
    masked,
    binary(masked, random.pick(['==', '!=']), random.pick([constant(0), mask])),
    binary(binary(read(result), '>>', position), '&', constant(1)),
  ];
  const operand: Expression = update === 'and' ? { kind: 'unary', operator: '~', operand: mask } : mask;
  return [{ name: 'update', update, operand }, random.pick(tests)];
}

function zeroTest(scope: Scope, object: Place, result: Place): Tested {
  const { random } = scope;
  const update = random.pick(MENUS.updates);
  const operand = chance(scope, 'constantOperand') ? someConstant(scope) : read(integerLocal(scope));
  const returnsNew = usualSpelling(object) === 'builtin' && chance(scope, 'returnsNew');
  const operator = ({ add: '+', sub: '-', and: '&', or: '|', xor: '^' } as const)[update];
  const fresh: Expression = returnsNew
    ? read(result)
    : { kind: 'cast', type: result.type as NumberType, operand: binary(read(result), operator, operand) };
  const test = chance(scope, 'testOfOperand')
    ? binary(read(result), '==', operand)
    : binary(fresh, random.pick(MENUS.relations), constant(0));
  return [{ name: 'update', update, operand, returnsNew }, test];
}

/** An update whose result serves only to test one bit, or to compare the new value with zero. */
export function testedUpdate(scope: Scope): Statement[] {
  const object = atomicObject(scope, ({ kind }) => kind === 'integer');
  if (!object) return [];
  const result = holderFor(scope, object);
  const [operation, test] = chance(scope, 'bitTest') ? bitTest(scope, result) : zeroTest(scope, object, result);
  const use: Statement = chance(scope, 'branchOnTest')
    ? branch(scope, (inside) => [assignment(inside)], undefined, test)
    : { kind: 'assign', target: sharedInteger(scope), value: test };
  return [atomic(scope, object, operation, orderFor(scope, 'update'), result), use];
}

/** Two copies of a structure, the second from or to where the first went, with synchronisation between them. */
export function copyAcross(scope: Scope): Statement[] {
  const { random } = scope;
  const records = scope.shared.filter(
    (place) =>
      place.kind === 'variable' &&
      place.type.kind === 'record' &&
      !holdsAtomic(place.type) &&
      !qualifiersOf(scope, place).constant,
  );
  if (records.length === 0) return [];
  const { type } = random.pick(records);
  const places = [...records.filter((place) => sameType(place.type, type)), localOf(scope, type)];
  const other = (than: Place): Place => random.pick(places.filter((place) => place !== than));
  const copy = (to: Place, from: Place | undefined): Statement => ({
    kind: 'copy',
    to,
    from,
    library: !from || chance(scope, 'libraryCopy'),
  });
  const middle = random.pick(places);
  const fill = (): Statement => copy(middle, chance(scope, 'copyFromObject') ? other(middle) : undefined);
  spend(scope, 8);
  return [fill(), ...synchronisation(scope), chance(scope, 'overwrittenCopy') ? fill() : copy(other(middle), middle)];
}
