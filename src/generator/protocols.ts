import { atomic, atomicObject, fenceStatement, orderFor } from './atomics.js';
import { assignment, branch, critical, holding, loop, type Fill } from './control.js';
import { binary, constant, element, inner, read, UNSIGNED } from './nodes.js';
import { RING_SLOTS } from './objects.js';
import { descend, integerLocal, sharedInteger } from './places.js';
import { MENUS } from './policy.js';
import { chance, localOf, reservedFor, spend, type Scope } from './scope.js';
import type { AtomicOperation, Place, Statement } from './tree.js';

/* The usual protocols, each side written with an ordered access or with a relaxed one and a fence. Every wait ends if no other thread is there. */

const counter = (scope: Scope): Place | undefined => atomicObject(scope, (type) => type.kind === 'integer');

function releasing(scope: Scope, object: Place, operation: AtomicOperation, result?: Place): Statement[] {
  if (chance(scope, 'orderedRelease')) return [atomic(scope, object, operation, 'release', result)];
  return [...fenceStatement(scope, 'release'), atomic(scope, object, operation, 'relaxed', result)];
}

function acquiring(scope: Scope, object: Place, result: Place): Statement[] {
  if (chance(scope, 'orderedAcquire')) return [atomic(scope, object, { name: 'load' }, 'acquire', result)];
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
  if (chance(scope, 'seqlockWriter')) {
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
  const second = localOf(scope, inner(sequence.type), undefined, first);
  const copy = integerLocal(scope);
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
  const poll = loop(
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
  return chance(scope, 'onlySend') ? send() : [...(chance(scope, 'sendFirst') ? send() : []), poll, receive];
}

/** One side of LibKPN's queue. It keeps a plain copy of the other side's index, and reads the real one only when that has run out. */
export function ringBuffer(scope: Scope): Statement[] {
  const [back, front, copy, slots] = reservedFor(scope, 'ring');
  const produces = chance(scope, 'ringProducer');
  const [own, other] = produces ? [back, front] : [front, back];
  const index = localOf(scope, UNSIGNED);
  const seen = localOf(scope, UNSIGNED, undefined, index);
  const limit = produces ? binary(read(copy), '+', constant(RING_SLOTS)) : read(copy);
  const slot = element(slots, read(index));
  spend(scope, 3);
  const refresh: Fill = (inside) => [
    ...acquiring(inside, other, seen),
    { kind: 'assign', target: copy, value: read(seen) },
  ];
  const transfer: Fill = (inside) => [
    produces
      ? { kind: 'assign', target: slot, value: read(sharedInteger(inside, false)) }
      : { kind: 'assign', target: sharedInteger(inside), value: read(slot) },
    ...releasing(inside, own, { name: 'store', operand: binary(read(index), '+', constant(1)) }),
  ];
  return [
    atomic(scope, own, { name: 'load' }, 'relaxed', index),
    branch(scope, refresh, undefined, binary(read(index), '==', limit)),
    branch(scope, transfer, undefined, binary(read(index), '!=', limit)),
  ];
}

/** A demo ends each wait by itself, so there must be few. */
export const mayWait = ({ times }: Scope): boolean => times <= 4;

export function wait(scope: Scope): Statement[] {
  if (!mayWait(scope)) return [];
  scope.frame.synchronises = true;
  spend(scope, 3);
  return [{ kind: 'wait', fences: chance(scope, 'fencedWait') }];
}

/** One location, in use under a mutex on both sides of a call on a condition variable. */
export function condition(scope: Scope, block: Fill): Statement[] {
  const mutexes = scope.locks.filter(({ style }) => style === 'pthread' || style === 'threads');
  const section: Fill = (inside) => {
    const place = sharedInteger(inside);
    const call: Fill = () => [{ kind: 'condition', action: scope.random.pick(MENUS.conditionActions) }];
    spend(inside, 2);
    return [
      assignment(inside, place),
      ...scope.random.pick<Fill>([call, (at) => [branch(at, call)], (at) => [loop(at, call, 3)]])(inside),
      { kind: 'assign', target: sharedInteger(inside), value: read(place) },
      ...block(inside),
    ];
  };
  return critical(scope, section, mutexes);
}

/** Lends other threads an object on the stack, and reads what they may have left in it. */
export function lend(scope: Scope, block: Fill): Statement[] {
  const [slot] = reservedFor(scope, 'stack');
  if (scope.held.has('stack')) return [];
  const pointer = 'lent';
  const { object, inside } = holding(scope, 'stack', slot, pointer);
  const field = descend(inside, object, (type) => type.kind === 'integer');
  scope.frame.resources.add('stack');
  scope.frame.synchronises = true;
  spend(scope, 4);
  const before = [assignment(inside, field)];
  const body: Statement[] = [
    ...(chance(scope, 'lentAcrossWait') ? wait(inside) : []),
    ...block(inside),
    { kind: 'assign', target: sharedInteger(scope), value: read(field) },
  ];
  return [{ kind: 'lend', slot, pointer, order: orderFor(scope, 'store'), before, body }];
}
