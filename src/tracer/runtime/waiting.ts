// Semaphores, barriers and futexes. A thread that runs alone never waits: a made-up thread has just done its part.
import { Halt } from '../ending.js';
import { Errno, failWith, readTime, writeNumber, type Host, type Work } from './host.js';
import { deadlineOf, record, type Patience } from './locks.js';
import { timesOut } from './time.js';

/** A counter that the library keeps in its object. Its accesses are no events. */
function counter({ recorder: { memory } }: Host, address: number): { get(): number; set(value: number): number } {
  return {
    get: () => Number(memory.arena.read(address, 4)),
    set: (value) => (memory.arena.write(address, 4, BigInt(value >>> 0)), 0),
  };
}

const takeSemaphore =
  (patience: Patience): Work =>
  (call, host, pc) => {
    const address = call.word();
    const count = counter(host, address);
    const deadline = deadlineOf(call, host, patience);
    if (deadline === undefined) return failWith(host, Errno.EINVAL, -1);
    const isOpen = (): boolean => count.get() > 0;
    // A made-up thread may have posted, or taken what there was.
    const alone = (): boolean =>
      patience === 'wait' || isOpen() !== ((host.player ?? host.follower)?.isBusy(host.attempts++) ?? false);
    if (!(host.threads ? host.threads.until(isOpen, deadline) : alone()))
      return failWith(host, patience === 'try' ? Errno.EAGAIN : Errno.ETIMEDOUT, -1);
    record('lock', address, host, pc);
    return count.set(Math.max(0, count.get() - 1));
  };

const postSemaphore: Work = (call, host, pc) => {
  const address = call.word();
  record('unlock', address, host, pc);
  return counter(host, address).set(counter(host, address).get() + 1);
};

const initialiseBarrier: Work = (call, host) => {
  const address = call.word();
  call.word(); // the attributes
  const count = call.int();
  return count === 0 ? Errno.EINVAL : counter(host, address).set(count) + counter(host, address + 4).set(0);
};

const SERIAL_THREAD = -1;

const waitAtBarrier: Work = (call, host, pc) => {
  const { threads } = host;
  const address = call.word();
  const arrived = counter(host, address + 4);
  const isLast = !threads || (!threads.hasSlept && arrived.get() + 1 === counter(host, address).get());
  if (!threads?.hasSlept) {
    record('unlock', address, host, pc);
    arrived.set(isLast ? 0 : arrived.get() + 1);
  }
  if (isLast) threads?.wake(address, Infinity);
  else threads.sleep(address);
  record('lock', address, host, pc);
  return isLast ? SERIAL_THREAD : 0;
};

const FUTEX = { wait: 0, wake: 1, waitBitset: 9, wakeBitset: 10, operation: 0x7f };

/** It orders nothing by itself: the program's atomics on the word do. */
export const futex: Work = (call, host) => {
  const { threads } = host;
  const address = call.word();
  const operation = call.int() & FUTEX.operation;
  const value = call.int();
  if (operation === FUTEX.wake || operation === FUTEX.wakeBitset) return threads?.wake(address, value >>> 0) ?? 0;
  if (operation !== FUTEX.wait && operation !== FUTEX.waitBitset)
    throw new Halt('unsupported', `uses futex operation ${operation}, which the tracer does not know`);
  const timeout = call.word();
  const time = timeout === 0 ? Infinity : readTime(host, timeout);
  if (time === undefined) return failWith(host, Errno.EINVAL, -1);
  if (!threads?.hasSlept && counter(host, address).get() !== value >>> 0) return failWith(host, Errno.EAGAIN, -1);
  const deadline = time + (operation === FUTEX.wait ? host.surroundings.clock : 0);
  const woken = threads ? threads.sleep(address, deadline) : !timesOut(host, deadline);
  return woken ? 0 : failWith(host, Errno.ETIMEDOUT, -1);
};

export const WAITING_FUNCTIONS: Readonly<Record<string, Work>> = {
  sem_init(call, host) {
    const address = call.word();
    call.int(); // whether processes share it
    const value = call.int();
    return value < 0 ? failWith(host, Errno.EINVAL, -1) : counter(host, address).set(value);
  },
  sem_destroy: () => 0,
  sem_getvalue(call, host, pc) {
    const address = call.word();
    const place = call.word();
    writeNumber(host, pc, place, 4, BigInt(counter(host, address).get()));
    return 0;
  },
  sem_post: postSemaphore,
  sem_wait: takeSemaphore('wait'),
  sem_trywait: takeSemaphore('try'),
  sem_timedwait: takeSemaphore('timed'),
  sem_clockwait: takeSemaphore('clock'),
  pthread_barrier_init: initialiseBarrier,
  pthread_barrier_wait: waitAtBarrier,
};
