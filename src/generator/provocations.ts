import { atomicStatement, barrier, fenceStatement } from './atomics.js';
import { assignment, branch, call, callable, critical, loop, type Fill } from './control.js';
import { condition, integerExpression, someConstant } from './expressions.js';
import { constant, element, isInteger, member, read, UNSIGNED, variable } from './nodes.js';
import { integerLocal, sharedInteger, sharedPlace } from './places.js';
import { MENUS, MIXES, type Chance } from './policy.js';
import { mayWait, wait } from './protocols.js';
import { chance, spend, type Scope } from './scope.js';
import type { Place, Statement } from './tree.js';

/* Shapes that invite an optimisation. Each fixes only what that optimisation looks for, and draws the rest. */

/** Anything that synchronises: an atomic, a fence, a critical section, or a call that does one of these. */
export function synchronisation(scope: Scope): Statement[] {
  if (scope.sealed) return [];
  const helpers = callable(scope).filter((helper) => helper.synchronises);
  const { statements } = scope.policy;
  const mix = MIXES.synchronisation;
  switch (
    scope.random.weighted([
      ['atomic', mix.atomic],
      ['fence', mix.fence * (statements.fence ?? 0)],
      ['critical', mix.critical * (statements.critical ?? 0)],
      ['call', helpers.length > 0 ? mix.call : 0],
      ['wait', mayWait(scope) ? mix.wait * (statements.wait ?? 0) : 0],
      ['barrier', mix.barrier * (statements.barrier ?? 0)],
    ] as const)
  ) {
    case 'wait':
      return wait(scope);
    case 'barrier':
      return barrier(scope);
    case 'atomic':
      return atomicStatement(scope);
    case 'fence':
      return fenceStatement(scope);
    case 'critical':
      return critical(scope, () => []);
    case 'call':
      return call(scope, helpers);
  }
}

/** A read that matters, a write, or an update of `place`. */
function touch(scope: Scope, place: Place): Statement {
  spend(scope, 1);
  if (chance(scope, 'touchByRead'))
    return {
      kind: 'assign',
      target: sharedInteger(scope),
      operator: place.type.kind === 'bool' ? undefined : '^',
      value: read(place),
    };
  return chance(scope, 'touchByConstant')
    ? { kind: 'assign', target: place, value: someConstant(scope) }
    : assignment(scope, place);
}

const maybe = (scope: Scope, name: Chance, fill: Fill): Statement[] => (chance(scope, name) ? fill(scope) : []);

export function loopStoreMotion(scope: Scope, block: Fill): Statement[] {
  const place = sharedInteger(scope);
  const update: Fill = (inside) => [assignment(inside, place)];
  return [
    loop(scope, (inside) =>
      scope.random
        .shuffled([
          chance(scope, 'conditionalUpdate') ? [branch(inside, update)] : update(inside),
          maybe(inside, 'synchronisedLoop', synchronisation),
          maybe(inside, 'filledLoop', block),
        ])
        .flat(),
    ),
  ];
}

export function ifConversion(scope: Scope): Statement[] {
  const place = sharedInteger(scope);
  const store: Fill = (inside) => [{ kind: 'assign', target: place, value: integerExpression(inside, 0) }];
  const earlier = maybe(scope, 'earlierTouch', (inside) => [
    touch(inside, place),
    ...maybe(inside, 'earlierSynchronisation', synchronisation),
  ]);
  return [
    ...earlier,
    branch(
      scope,
      store,
      chance(scope, 'storeInBothArms') ? store : undefined,
      condition(scope, chance(scope, 'conditionOnTarget') ? read(place) : undefined),
    ),
  ];
}

export function vectorStores(scope: Scope): Statement[] {
  const isVector = (length: number) => (type: Place['type']) =>
    type.kind === 'array' && isInteger(type.of) && type.length >= length;
  const to = sharedPlace(scope, isVector(8));
  if (to?.type.kind !== 'array' || scope.times > 3) return [];
  const from = sharedPlace(scope, isVector(to.type.length), false) ?? to;
  const body: Fill = (inside) => {
    const index = read(variable({ name: inside.counters[inside.counters.length - 1].name, type: UNSIGNED }));
    const source = read(element(from, index));
    const target = element(to, index);
    const store: Fill = () => [
      {
        kind: 'assign',
        target,
        operator: scope.random.pick(MENUS.laneOperators),
        value: chance(scope, 'storeSource') ? source : someConstant(scope),
      },
    ];
    spend(inside, 2);
    const lane = chance(scope, 'conditionalLane')
      ? [branch(inside, store, undefined, condition(inside, source))]
      : store(inside);
    return [...lane, ...maybe(inside, 'synchronisedLane', synchronisation)];
  };
  return [loop(scope, body, to.type.length - scope.random.pick(MENUS.lanesLeftOut))];
}

/** Stores to most of some neighbours, leaving gaps that a merged store must not cover. */
export function storeMerging(scope: Scope): Statement[] {
  const whole = sharedPlace(
    scope,
    (type) => (type.kind === 'record' && !type.union) || (type.kind === 'array' && isInteger(type.of)),
  );
  if (!whole) return [];
  const { type } = whole;
  const parts =
    type.kind === 'record'
      ? type.members.map((one) => member(whole, one))
      : Array.from({ length: type.kind === 'array' ? Math.min(type.length, 6) : 0 }, (_, i) =>
          element(whole, constant(i)),
        );
  const chosen = parts.filter((part) => isInteger(part.type) && chance(scope, 'storedNeighbour'));
  spend(scope, chosen.length);
  const stores = chosen.map((target): Statement => ({
    kind: 'assign',
    target,
    value: chance(scope, 'constantNeighbour') ? someConstant(scope) : integerExpression(scope, 0),
  }));
  stores.splice(scope.random.between(0, stores.length), 0, ...maybe(scope, 'synchronisedNeighbours', synchronisation));
  return stores;
}

export function acrossSynchronisation(scope: Scope): Statement[] {
  const place = sharedInteger(scope);
  return [
    touch(scope, place),
    ...synchronisation(scope),
    ...maybe(scope, 'secondSynchronisation', synchronisation),
    touch(scope, place),
  ];
}

export function loadSpeculation(scope: Scope): Statement[] {
  const place = sharedInteger(scope, false);
  const local = integerLocal(scope);
  const early = branch(scope, () => [{ kind: 'assign', target: local, value: read(place) }]);
  const middle = synchronisation(scope);
  const late = branch(scope, (inside) => [{ kind: 'assign', target: sharedInteger(inside), value: read(place) }]);
  return [early, ...middle, late, { kind: 'assign', target: sharedInteger(scope), value: read(local) }];
}

/** Both arms begin or end alike, with synchronisation in the way. */
export function hoisting(scope: Scope): Statement[] {
  const common =
    scope.sealed || chance(scope, 'hoistedAccess') ? [touch(scope, sharedInteger(scope))] : atomicStatement(scope);
  const first = chance(scope, 'hoistedFirst');
  const arm: Fill = (inside) => {
    const own = chance(scope, 'synchronisingArm') ? synchronisation(inside) : [assignment(inside)];
    return first ? [...common, ...own] : [...own, ...common];
  };
  return [branch(scope, arm, arm)];
}

/** One location, in use around calls or critical sections that do not touch it. */
export function modRef(scope: Scope): Statement[] {
  const place = sharedInteger(scope);
  const helpers = callable(scope).filter((helper) => helper.synchronises);
  const section: Fill = (inside) =>
    helpers.length > 0 && chance(scope, 'calledSection')
      ? [...call(inside, helpers), touch(inside, place), ...call(inside, helpers)]
      : critical(inside, (locked) => [touch(locked, place)]);
  return chance(scope, 'loopedSection') ? [loop(scope, section)] : [...section(scope), ...section(scope)];
}
