import type { Order } from '../../trace/order.js';
import type { Detour, Lock } from '../tree.js';
import { atomicCall, orderText, type AtomicText } from './atomics.js';
import type { Unit } from './unit.js';

/** A kind of lock, as text about the lock `object` at `address`. */
interface LockText {
  type: string;
  initialiser?: string;
  /** Frees it at entry, so that the program ends whatever its objects start as. */
  setUp?: string;
  take: string;
  give: string;
}

function lockText(unit: Unit, style: Lock['style'], object: string, address: string): LockText {
  const method = (name: string): string => `${object.startsWith('*') ? `${address}->` : `${object}.`}${name}`;
  const atomic = (name: AtomicText['name'], operands: string[], ...orders: Order[]): string =>
    atomicCall(unit, 'explicit', { object, address, name, operands, orders });
  const spin = (take: string): LockText => ({
    type: unit.cpp ? 'std::atomic<int>' : 'atomic_int',
    setUp: `${atomic('store', ['0'], 'relaxed')};`,
    take,
    give: `${atomic('store', ['0'], 'release')};`,
  });
  switch (style) {
    case 'pthread':
      return {
        type: unit.using('pthread.h', 'pthread_mutex_t'),
        initialiser: 'PTHREAD_MUTEX_INITIALIZER',
        take: `pthread_mutex_lock(${address});`,
        give: `pthread_mutex_unlock(${address});`,
      };
    case 'threads':
      if (unit.cpp)
        return {
          type: unit.using('mutex', 'std::mutex'),
          take: `${method('lock')}();`,
          give: `${method('unlock')}();`,
        };
      return {
        type: unit.using('threads.h', 'mtx_t'),
        setUp: `mtx_init(${address}, mtx_plain);`,
        take: `mtx_lock(${address});`,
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
        give: `${flag('clear', 'release')};`,
      };
    }
  }
}

/** The statements that take a lock and give it back. Declares the lock, and the helpers of the detour. */
export function lockStatements(unit: Unit, lock: Lock, detour: Detour | undefined): [string, string] {
  const name = unit.prefix + lock.name;
  const direct = lockText(unit, lock.style, name, `&${name}`);
  unit.objects.set(
    name,
    `${lock.internal ? 'static ' : ''}${direct.type} ${name}${direct.initialiser ? ` = ${direct.initialiser}` : ''};`,
  );
  if (direct.setUp && !lock.trusted) unit.setUp.add(direct.setUp);
  if (!detour) return [direct.take, direct.give];

  const byArgument = detour.lock === 'argument';
  const body = byArgument ? lockText(unit, lock.style, '*lock', 'lock') : direct;
  const parameters = byArgument ? `${direct.type} *lock` : 'void';
  const head = `${detour.internal ? 'static ' : ''}${detour.call === 'noinline' ? '__attribute__((noinline)) ' : ''}void`;
  const helper = (verb: 'take' | 'give'): string => {
    const text = (routine: string): string[] => [
      `${head} ${routine}(${parameters}) { ${body[verb]} }`,
      ...(detour.call === 'pointer' ? [`void (*${routine}_ptr)(${parameters}) = ${routine};`] : []),
    ];
    // Detours that print alike share their helpers.
    let routine = unit.prefix + verb;
    for (
      let number = 2;
      unit.functions.has(routine) && unit.functions.get(routine)?.join() !== text(routine).join();
      number++
    )
      routine = unit.prefix + verb + number;
    unit.functions.set(routine, text(routine));
    return `${routine}${detour.call === 'pointer' ? '_ptr' : ''}(${byArgument ? `&${name}` : ''});`;
  };
  return [helper('take'), helper('give')];
}
