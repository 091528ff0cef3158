import { orderFor, useOf } from './atomics.js';
import { condition, integerExpression, valueOf } from './expressions.js';
import {
  holdsAtomic,
  inner,
  isIrregular,
  isNumber,
  isVector,
  member,
  pointee,
  read,
  rootOf,
  sameType,
  variable,
} from './nodes.js';
import { addressOf, descend, integerLocal, qualifiersOf, sharedInteger, sharedPlace } from './places.js';
import { MENUS } from './policy.js';
import { chance, localOf, nested, reservedFor, spend, type Helper, type Role, type Scope } from './scope.js';
import type { Detour, Expression, Lock, Place, Statement } from './tree.js';

/** Draws the statements of a block. */
export type Fill = (scope: Scope) => Statement[];

export function assignment(scope: Scope, target?: Place): Statement {
  const { random } = scope;
  const float =
    !target && chance(scope, 'floatAssignment') ? sharedPlace(scope, (type) => type.kind === 'float') : undefined;
  if (float && isNumber(float.type)) return { kind: 'assign', target: float, value: valueOf(scope, float.type) };
  const place = target ?? (chance(scope, 'sharedTarget') ? sharedInteger(scope) : integerLocal(scope));
  const operator =
    place.type.kind !== 'bool' && chance(scope, 'compoundAssignment')
      ? random.pick(MENUS.compoundOperators)
      : undefined;
  spend(scope, operator ? 1 : 0);
  return { kind: 'assign', target: place, operator, value: integerExpression(scope) };
}

export function volatileAccess(scope: Scope): Statement[] {
  const objects = scope.shared.filter((place) => qualifiersOf(scope, place).volatile && isNumber(place.type));
  if (objects.length === 0) return [];
  const object = scope.random.pick(objects);
  spend(scope, 1);
  if (object.type.kind === 'float') {
    if (chance(scope, 'volatileStore')) return [{ kind: 'assign', target: object, value: valueOf(scope, object.type) }];
    const local = localOf(scope, object.type);
    return [{ kind: 'assign', target: local, value: read(object) }, ...useOf(scope, local)];
  }
  return [
    chance(scope, 'volatileStore')
      ? assignment(scope, object)
      : { kind: 'assign', target: integerLocal(scope), value: read(object) },
  ];
}

/** An access through a cast to `volatile`, as the kernel's `READ_ONCE` and `WRITE_ONCE` make. */
export function once(scope: Scope): Statement[] {
  const [object] = chance(scope, 'ownOnceObject') ? reservedFor(scope, 'once') : [sharedInteger(scope)];
  if (isIrregular(object)) return [];
  spend(scope, 1);
  if (chance(scope, 'volatileStore'))
    return [{ kind: 'assign', target: object, value: integerExpression(scope), once: 'write' }];
  const local = integerLocal(scope);
  return [{ kind: 'assign', target: local, value: read(object), once: 'read' }, ...useOf(scope, local)];
}

export function lanes(scope: Scope): Statement[] {
  const { random, lanes: { bytes = 0, arrays = [] } = {} } = scope;
  const [to, left, right] = [0, 1, 2].map(() => random.pick(arrays));
  spend(scope, 3);
  return [{ kind: 'lanes', to, left, operator: random.pick(['+', '^', '&', 'blend']), right, bytes }];
}

export function copy(scope: Scope): Statement[] {
  const { random } = scope;
  const whole = scope.shared.filter(
    (place) =>
      place.kind === 'variable' &&
      ['record', 'array'].includes(place.type.kind) &&
      !holdsAtomic(place.type) &&
      !isVector(place.type),
  );
  const writable = whole.filter((place) => !qualifiersOf(scope, place).constant);
  if (writable.length === 0) return [];
  const to = random.pick(writable);
  const sources = whole.filter((place) => sameType(place.type, to.type) && rootOf(place).name !== rootOf(to).name);
  const from = sources.length > 0 && chance(scope, 'copyFromObject') ? random.pick(sources) : undefined;
  spend(scope, 4);
  return [{ kind: 'copy', to, from, library: !from || to.type.kind === 'array' || chance(scope, 'libraryCopy') }];
}

export function repoint(scope: Scope): Statement[] {
  const target = sharedPlace(scope, (type) => type.kind === 'pointer');
  const value = target && addressOf(scope, inner(target.type), true);
  return target && value ? [{ kind: 'assign', target, value }] : [];
}

export function branch(scope: Scope, body: Fill, otherwise?: Fill, test: Expression = condition(scope)): Statement {
  const inside = nested(scope, { times: scope.times / 2 });
  return { kind: 'if', condition: test, body: body(inside), otherwise: otherwise?.(inside) ?? [] };
}

export function loop(
  scope: Scope,
  body: Fill,
  limit: number = scope.random.between(2, scope.times > 4 ? 4 : 12),
): Statement {
  const counter = 'ijkln'[scope.counters.length];
  const bound = chance(scope, 'variableBound') ? read(sharedInteger(scope, false)) : undefined;
  const times = scope.times * (bound ? limit / 3 : limit);
  return {
    kind: 'for',
    counter,
    limit,
    bound,
    body: body(nested(scope, { times, counters: [...scope.counters, { name: counter, limit }] })),
  };
}

export function earlyReturn(scope: Scope): Statement[] {
  // A return that is usually taken would leave the rest of the program cold.
  if (!scope.mayReturn) return [];
  const test: Expression = {
    kind: 'binary',
    operator: '==',
    left: read(sharedInteger(scope, false)),
    right: { kind: 'constant', value: BigInt(scope.random.between(10, 99)) },
  };
  return [
    branch(
      scope,
      (inside) => [{ kind: 'return', value: scope.frame.returnsValue ? integerExpression(inside) : undefined }],
      undefined,
      test,
    ),
  ];
}

export function callable(scope: Scope): Helper[] {
  return scope.helpers.filter(
    ({ resources, events }) =>
      events * scope.times < 400 && ![...resources].some((resource) => scope.held.has(resource)),
  );
}

export function call(scope: Scope, helpers: readonly Helper[] = callable(scope)): Statement[] {
  if (helpers.length === 0) return [];
  const { routine, events, resources, synchronises } = scope.random.pick(helpers);
  const given: Expression[] = [];
  const taken = new Set<string>();
  for (const { type, restrict } of routine.parameters) {
    // Objects behind `restrict` are whole, distinct globals, which no other pointer can be made to alias here.
    const whole = scope.shared.filter(
      (place) =>
        place.kind === 'variable' &&
        !taken.has(place.name) &&
        !qualifiersOf(scope, place).constant &&
        !qualifiersOf(scope, place).volatile &&
        sameType(place.type, inner(type)),
    );
    const value =
      type.kind !== 'pointer'
        ? integerExpression(scope, 1)
        : !restrict
          ? addressOf(scope, type.to)
          : whole.length > 0
            ? ({ kind: 'address', place: scope.random.pick(whole) } as const)
            : undefined;
    if (!value) return [];
    if (value.kind === 'address') taken.add(rootOf(value.place).name);
    given.push(value);
  }
  spend(scope, events);
  for (const resource of resources) scope.frame.resources.add(resource);
  scope.frame.synchronises ||= synchronises;
  return [
    {
      kind: 'call',
      callee: routine.name,
      arguments: given,
      result: routine.result && integerLocal(scope),
      indirect: chance(scope, 'indirectCall'),
    },
  ];
}

export function critical(scope: Scope, body: Fill, locks: readonly Lock[] = scope.locks): Statement[] {
  const { random } = scope;
  const free = locks.filter(({ name }) => !scope.held.has(name));
  if (free.length === 0) return [];
  const lock = random.pick(free);
  const detour: Detour | undefined = chance(scope, 'detour')
    ? {
        lock: random.pick(['argument', 'global']),
        internal: chance(scope, 'internalRoutine'),
        call: chance(scope, 'indirectCall') ? 'pointer' : chance(scope, 'noinline') ? 'noinline' : 'inline',
      }
    : undefined;
  scope.frame.resources.add(lock.name);
  scope.frame.synchronises = true;
  spend(scope, 2);
  return [
    {
      kind: 'critical',
      lock,
      detour,
      attempt: chance(scope, 'tryLock'),
      reading: lock.style === 'readWrite' && chance(scope, 'readLock'),
      body: body(nested(scope, { held: new Set([...scope.held, lock.name]), mayReturn: false })),
    },
  ];
}

/** The object that goes into `slot` or comes from it, and the scope of the code that reaches it through `pointer`. */
export function holding(scope: Scope, role: Role, slot: Place, pointer: string): { object: Place; inside: Scope } {
  const object = pointee(variable({ name: pointer, type: inner(slot.type) }));
  const inside = nested(scope, {
    shared: [...scope.shared, object],
    held: new Set([...scope.held, role]),
    mayReturn: false,
  });
  return { object, inside };
}

/** While the body uses the object, nothing may free it. */
export function heapUse(scope: Scope, kind: 'publish' | 'consume', body: Fill): Statement[] {
  const slots = reservedFor(scope, 'heap');
  const slot = slots.length > 0 && scope.random.pick(slots);
  if (!slot || scope.held.has('heap')) return [];
  const pointer = 'q';
  const { object, inside } = holding(scope, 'heap', slot, pointer);
  const field =
    object.type.kind === 'record' && object.type.members.some(({ type }) => type.kind === 'integer')
      ? descend(inside, object, (type) => type.kind === 'integer')
      : undefined;
  const first: Statement[] = !field
    ? []
    : kind === 'publish'
      ? [assignment(inside, field)]
      : [{ kind: 'assign', target: sharedInteger(scope), value: read(field) }];
  scope.frame.synchronises = true;
  spend(scope, 3);
  if (kind === 'consume')
    return [{ kind, slot, pointer, order: orderFor(scope, 'load'), body: [...first, ...body(inside)] }];
  scope.frame.resources.add('heap');
  const exchange = chance(scope, 'publishByExchange');
  return [
    {
      kind,
      slot,
      pointer,
      order: orderFor(scope, exchange ? 'update' : 'store'),
      exchange,
      calloc: chance(scope, 'calloc'),
      body: [...first, ...body(inside)],
    },
  ];
}

/** Accesses to neighbouring volatile members, which a compiler must neither merge nor reorder. */
export function volatileMembers(scope: Scope): Statement[] {
  const [device] = reservedFor(scope, 'device');
  const members = device.type.kind === 'record' ? device.type.members : [];
  const first = scope.random.between(0, members.length - 2);
  const stores = chance(scope, 'volatileStore');
  return members.slice(first, first + scope.random.between(1, members.length)).flatMap((one): Statement[] => {
    const place = member(device, one);
    spend(scope, 1);
    if (stores) return [{ kind: 'assign', target: place, value: integerExpression(scope, 0) }];
    const local = integerLocal(scope);
    return [{ kind: 'assign', target: local, value: read(place) }, ...useOf(scope, local)];
  });
}
