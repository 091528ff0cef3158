import {
  constant,
  element,
  INT,
  isInteger,
  isIrregular,
  isNumber,
  member,
  pointee,
  read,
  rootOf,
  sameType,
  UNSIGNED,
  variable,
} from './nodes.js';
import { chance, localOf, spend, type Scope } from './scope.js';
import type { Expression, Place, Type, Variable } from './tree.js';

type Wanted = (type: Type) => boolean;

function reaches(type: Type, wanted: Wanted): boolean {
  if (wanted(type)) return true;
  if (type.kind === 'record') return type.members.some((one) => reaches(one.type, wanted));
  return type.kind === 'array' ? reaches(type.of, wanted) : type.kind === 'pointer' && reaches(type.to, wanted);
}

function indexFor(scope: Scope, length: number): Expression {
  const { random, counters, frame } = scope;
  if (counters.length > 0 && chance(scope, 'counterIndex'))
    return read(variable({ name: random.pick(counters).name, type: UNSIGNED }));
  const integers = frame.locals.filter((local) => local.type.kind === 'integer');
  return integers.length > 0 && chance(scope, 'localIndex')
    ? read(variable(random.pick(integers)))
    : constant(random.between(0, length - 1));
}

/** Goes down from `place` to a part whose type is wanted. There must be one. */
export function descend(scope: Scope, place: Place, wanted: Wanted): Place {
  const { type } = place;
  if (wanted(type)) return place;
  if (type.kind === 'record')
    return descend(
      scope,
      member(place, scope.random.pick(type.members.filter((one) => reaches(one.type, wanted)))),
      wanted,
    );
  return descend(scope, type.kind === 'array' ? element(place, indexFor(scope, type.length)) : pointee(place), wanted);
}

export function qualifiersOf(scope: Scope, place: Place): Pick<Variable, 'constant' | 'volatile' | 'storage'> {
  return scope.globals.find(({ name }) => name === rootOf(place).name) ?? {};
}

/** Some part of a shared object. Volatile objects are left to the statements that are made for them. */
export function sharedPlace(scope: Scope, wanted: Wanted, writable: boolean = true): Place | undefined {
  const roots = scope.shared.filter((place) => {
    const marks = qualifiersOf(scope, place);
    const plainVolatile = marks.volatile && isNumber(place.type);
    return !plainVolatile && !(writable && marks.constant) && reaches(place.type, wanted);
  });
  if (roots.length === 0) return undefined;
  // Parameters and heap objects come last, and are the reason that this code exists.
  const own = roots.filter((place) => place.kind === 'pointee');
  return descend(scope, scope.random.pick(own.length > 0 && chance(scope, 'ownObject') ? own : roots), wanted);
}

const isPlainInteger: Wanted = (type) => type.kind === 'integer' || type.kind === 'bool';

/** A plain integer location that other threads can reach. */
export function sharedInteger(scope: Scope, writable: boolean = true): Place {
  spend(scope, 1);
  if (!scope.sealed && scope.hot.length > 0 && chance(scope, 'hotLocation')) return scope.random.pick(scope.hot);
  return sharedPlace(scope, isPlainInteger, writable) ?? localOf(scope, INT);
}

/** The address of a shared object of exactly this type. */
export function addressOf(scope: Scope, type: Type, globalOnly: boolean = false): Expression | undefined {
  const shared = scope.shared.filter(
    (place) =>
      !qualifiersOf(scope, place).volatile &&
      !(globalOnly && (place.kind === 'pointee' || qualifiersOf(scope, place).storage === 'thread')),
  );
  for (let tries = 0; tries < 4; tries++) {
    const place = sharedPlace({ ...scope, shared }, (candidate) => sameType(candidate, type));
    if (place && !isIrregular(place)) return { kind: 'address', place };
  }
  return undefined;
}

export function integerLocal(scope: Scope): Place {
  const locals = scope.frame.locals.filter((local) => isInteger(local.type) && local.type.kind !== 'wide');
  return locals.length > 1 && chance(scope, 'reusedInteger')
    ? variable(scope.random.pick(locals))
    : localOf(scope, scope.random.pick([INT, UNSIGNED]));
}
