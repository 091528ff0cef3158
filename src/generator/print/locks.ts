import type { Order } from '../../trace/order.js';
import type { Lock, Statement } from '../tree.js';
import { atomicCall, orderText, type AtomicText } from './atomics.js';
import { objectItem, type Item, type Unit } from './unit.js';

/** A kind of lock, as text about the lock `object` at `address`. */
interface LockText {
  type: string;
  initialiser?: string;
  /** Frees it at entry, so that the program ends whatever its objects start as. */
  setUp?: string;
  take: string;
  /** An expression that is true if it has taken the lock. */
  attempt: string;
  give: string;
}

type Section = Extract<Statement, { kind: 'critical' }>;

function lockText(unit: Unit, { lock: { style }, reading }: Section, object: string, address: string): LockText {
  const method = (name: string): string => `${object.startsWith('*') ? `${address}->` : `${object}.`}${name}`;
  const atomic = (name: AtomicText['name'], operands: string[], ...orders: Order[]): string =>
    atomicCall(unit, 'explicit', { object, address, name, operands, orders });
  const spin = (take: string): LockText => ({
    type: unit.cpp ? 'std::atomic<int>' : 'atomic_int',
    setUp: `${atomic('store', ['0'], 'relaxed')};`,
    take,
    attempt: `!${atomic('exchange', ['1'], 'acquire')}`,
    give: `${atomic('store', ['0'], 'release')};`,
  });
  switch (style) {
    case 'pthread':
      return {
        type: unit.using('pthread.h', 'pthread_mutex_t'),
        initialiser: 'PTHREAD_MUTEX_INITIALIZER',
        take: `pthread_mutex_lock(${address});`,
        attempt: `pthread_mutex_trylock(${address}) == 0`,
        give: `pthread_mutex_unlock(${address});`,
      };
    case 'readWrite':
      return {
        type: unit.using('pthread.h', 'pthread_rwlock_t'),
        initialiser: 'PTHREAD_RWLOCK_INITIALIZER',
        take: `pthread_rwlock_${reading ? 'rd' : 'wr'}lock(${address});`,
        attempt: `pthread_rwlock_try${reading ? 'rd' : 'wr'}lock(${address}) == 0`,
        give: `pthread_rwlock_unlock(${address});`,
      };
    case 'threads':
      if (unit.cpp)
        return {
          type: unit.using('mutex', 'std::mutex'),
          take: `${method('lock')}();`,
          attempt: `${method('try_lock')}()`,
          give: `${method('unlock')}();`,
        };
      return {
        type: unit.using('threads.h', 'mtx_t'),
        setUp: `mtx_init(${address}, mtx_plain);`,
        take: `mtx_lock(${address});`,
        attempt: `mtx_trylock(${address}) == thrd_success`,
        give: `mtx_unlock(${address});`,
      };
    case 'exchange':
      return spin(`while (${atomic('exchange', ['1'], 'acquire')}) {}`);
    case 'compare':
      return spin(
        `for (int z = 0; !${atomic('compare_exchange_weak', [unit.cpp ? 'z' : '&z', '1'], 'acquire', 'relaxed')}; z = 0) {}`,
      );
    case 'flag': {
      const flag = (name: string, order: Order): string => {
        const given = orderText(unit, order, 'explicit');
        return unit.cpp ? `${method(name)}(${given})` : `atomic_flag_${name}_explicit(${address}, ${given})`;
      };
      const type = unit.cpp ? 'std::atomic_flag' : 'atomic_flag';
      return {
        type,
        initialiser: 'ATOMIC_FLAG_INIT',
        setUp: `${flag('clear', 'relaxed')};`,
        take: `while (${flag('test_and_set', 'acquire')}) {}`,
        attempt: `!${flag('test_and_set', 'acquire')}`,
        give: `${flag('clear', 'release')};`,
      };
    }
  }
}

/**
 * The statement that takes a lock, or the condition of an attempt, and the statement that gives it back. Declares the
 * lock, and the helpers of the detour.
 */
export function lockStatements(unit: Unit, section: Section): [string, string] {
  const { lock, detour, attempt } = section;
  const name = unit.prefix + lock.name;
  const direct = lockText(unit, section, name, `&${name}`);
  unit.object(lock.name, direct.type, direct.initialiser, lock.internal);
  if (direct.setUp && !lock.trusted) unit.setUp.add(direct.setUp);
  if (!detour) return [attempt ? direct.attempt : direct.take, direct.give];

  const byArgument = detour.lock === 'argument';
  const body = byArgument ? lockText(unit, section, '*lock', 'lock') : direct;
  const parameters = byArgument ? `${direct.type} *lock` : 'void';
  const marks = `${detour.internal ? 'static ' : ''}${detour.call === 'noinline' ? '__attribute__((noinline)) ' : ''}`;
  const helper = (verb: 'take' | 'attempt' | 'give'): string => {
    const [result, code] = verb === 'attempt' ? ['int', `return ${body.attempt};`] : ['void', body[verb]];
    const items = (routine: string): Item[] => {
      const head = `${result} ${routine}(${parameters})`;
      const declaration = detour.internal ? undefined : `${head};`;
      const pointer = objectItem(`${routine}_ptr`, `${result} (*${routine}_ptr)(${parameters})`, ` = ${routine}`);
      return [
        { name: routine, lines: [`${marks}${head} { ${code} }`], declaration },
        ...(detour.call === 'pointer' ? [pointer] : []),
      ];
    };
    const isTaken = (routine: string): boolean =>
      unit.functions.has(routine) && JSON.stringify(unit.functions.get(routine)) !== JSON.stringify(items(routine));
    // Detours that print alike share their helpers.
    let routine = unit.prefix + verb;
    for (let number = 2; isTaken(routine); number++) routine = unit.prefix + verb + number;
    unit.functions.set(routine, items(routine));
    return `${routine}${detour.call === 'pointer' ? '_ptr' : ''}(${byArgument ? `&${name}` : ''})`;
  };
  return [attempt ? helper('attempt') : `${helper('take')};`, `${helper('give')};`];
}

/** A call on the condition variable of a mutex that is held. */
export function conditionText(unit: Unit, lock: Lock, action: 'wait' | 'signal' | 'broadcast'): string {
  const isC11 = lock.style === 'threads' && !unit.cpp;
  const name = isC11
    ? unit.object(`${lock.name}_changed`, 'cnd_t', undefined, lock.internal)
    : unit.object(
        `${lock.name}_changed`,
        unit.using('pthread.h', 'pthread_cond_t'),
        'PTHREAD_COND_INITIALIZER',
        lock.internal,
      );
  if (isC11) unit.setUp.add(`cnd_init(&${name});`);
  const family = isC11 ? 'cnd' : 'pthread_cond';
  if (action !== 'wait') return `${family}_${action}(&${name});`;
  const mutex = unit.prefix + lock.name;
  const past = unit.object('past', unit.using('time.h', 'const struct timespec'), '{0, 0}', true);
  return `${family}_timedwait(&${name}, ${lock.style === 'threads' && unit.cpp ? `${mutex}.native_handle()` : `&${mutex}`}, &${past});`;
}

/** The two halves of a handshake: a release that hands over the turn, and a loop that acquires it again. */
export function waitLines(unit: Unit, { fences, always }: Extract<Statement, { kind: 'wait' }>): string[] {
  const given = always ? '1' : unit.object('peer', 'int');
  const turn = unit.object('turn', 'int');
  const [release, acquire] = fences ? ['RELAXED', 'RELAXED'] : ['RELEASE', 'ACQUIRE'];
  const lines = [
    `__atomic_store_n(&${turn}, ${given}, __ATOMIC_${release});`,
    `while (__atomic_load_n(&${turn}, __ATOMIC_${acquire})) {}`,
  ];
  return fences
    ? ['__atomic_thread_fence(__ATOMIC_RELEASE);', ...lines, '__atomic_thread_fence(__ATOMIC_ACQUIRE);']
    : lines;
}
