import { atomic, atomicObject, fenceStatement } from './atomics.js';
import { assignment, branch, loop, type Fill } from './control.js';
import { binary, constant, inner, read } from './nodes.js';
import { integerLocal, sharedInteger } from './places.js';
import { localOf, type Scope } from './scope.js';
import type { AtomicOperation, Place, Statement } from './tree.js';

/* The usual protocols, each side written with an ordered access or with a relaxed one and a fence. Waits are bounded. */

const counter = (scope: Scope): Place | undefined => atomicObject(scope, (type) => type.kind === 'integer');

function releasing(scope: Scope, object: Place, operation: AtomicOperation, result?: Place): Statement[] {
  if (scope.random.chance(0.6)) return [atomic(scope, object, operation, 'release', result)];
  return [...fenceStatement(scope, 'release'), atomic(scope, object, operation, 'relaxed', result)];
}

function acquiring(scope: Scope, object: Place, result: Place): Statement[] {
  if (scope.random.chance(0.6)) return [atomic(scope, object, { name: 'load' }, 'acquire', result)];
  return [atomic(scope, object, { name: 'load' }, 'relaxed', result), ...fenceStatement(scope, 'acquire')];
}

export function seqlock(scope: Scope, block: Fill): Statement[] {
  const sequence = counter(scope);
  if (!sequence) return [];
  const first = localOf(scope, inner(sequence.type));
  const plus = (step: number): AtomicOperation => ({
    name: 'store',
    operand: binary(read(first), '+', constant(step)),
  });
  if (scope.random.chance(0.5)) {
    const begin = [
      atomic(scope, sequence, { name: 'load' }, 'relaxed', first),
      atomic(scope, sequence, plus(1), 'relaxed'),
    ];
    return [
      ...begin,
      ...fenceStatement(scope, 'release'),
      assignment(scope),
      ...block(scope),
      ...releasing(scope, sequence, plus(2)),
    ];
  }
  const [second, copy] = [localOf(scope, inner(sequence.type), undefined, first), integerLocal(scope)];
  return [
    ...acquiring(scope, sequence, first),
    { kind: 'assign', target: copy, value: read(sharedInteger(scope, false)) },
    ...fenceStatement(scope, 'acquire'),
    atomic(scope, sequence, { name: 'load' }, 'relaxed', second),
    branch(
      scope,
      (inside) => [{ kind: 'assign', target: sharedInteger(inside), value: read(copy) }],
      undefined,
      binary(read(first), '==', read(second)),
    ),
  ];
}

export function referenceCount(scope: Scope, block: Fill): Statement[] {
  const count = counter(scope);
  if (!count) return [];
  const left = localOf(scope, inner(count.type));
  const step = (update: 'add' | 'sub'): AtomicOperation => ({ name: 'update', update, operand: constant(1) });
  return [
    atomic(scope, count, step('add'), 'relaxed'),
    assignment(scope),
    ...releasing(scope, count, step('sub'), left),
    branch(
      scope,
      (inside) => [...fenceStatement(inside, 'acquire'), ...block(inside)],
      undefined,
      binary(read(left), '==', constant(1)),
    ),
  ];
}

export function messagePassing(scope: Scope, block: Fill): Statement[] {
  const flag = counter(scope);
  if (!flag) return [];
  const seen = localOf(scope, inner(flag.type));
  const message = sharedInteger(scope);
  const send = (): Statement[] => [
    assignment(scope, message),
    ...releasing(scope, flag, { name: 'store', operand: constant(scope.random.between(0, 2)) }),
  ];
  const ready = binary(read(seen), '==', constant(scope.random.between(0, 2)));
  const wait = loop(
    scope,
    (inside) => [...acquiring(inside, flag, seen), branch(inside, () => [{ kind: 'break' }], undefined, ready)],
    3,
  );
  const receive = branch(
    scope,
    (inside) => [{ kind: 'assign', target: sharedInteger(inside), value: read(message) }, ...block(inside)],
    undefined,
    ready,
  );
  return scope.random.chance(0.3) ? send() : [...(scope.random.chance(0.5) ? send() : []), wait, receive];
}
