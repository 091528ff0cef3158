import { HEAP } from '../arena.js';
import type { CallFrame } from '../call-frame.js';
import { Halt } from '../ending.js';
import { newEvent } from '../new-event.js';
import { STACK_NAME } from '../recorder.js';
import { Errno, readTime, synchronise, type Host, type Work } from './host.js';
import { timesOut } from './time.js';

type Lock = 'mutex' | 'spin' | 'read' | 'write';
export type Patience = 'wait' | 'try' | 'timed' | 'clock';

/** glibc's kinds of mutex. */
const Kind = { normal: 0, recursive: 1, errorCheck: 2, last: 3 };
/** What <threads.h> returns in place of an error number. Any other is `thrd_error`. */
const THRD = { error: 2, [0]: 0, [Errno.EBUSY]: 1, [Errno.ETIMEDOUT]: 4 } as Record<number | 'error', number>;
/** The object of a lock that belongs to a library. Its offset is its address. */
export const LIBRARY_LOCK = '(library)';

/** Where glibc keeps the kind, also in a static initialiser. */
const kindAddress = ({ recorder }: Host, mutex: number): number => mutex + (recorder.memory.wordSize === 8 ? 16 : 12);
const kindOf = (host: Host, mutex: number): number =>
  Number(host.recorder.memory.arena.read(kindAddress(host, mutex), 4));
const checksOwner = (kind: number): boolean => kind === Kind.recursive || kind === Kind.errorCheck;

/** Whether libatomic takes this lock, to make one operation of several accesses. Its table of them is `locks`. */
export function isLibatomics({ image }: Host, address: number): boolean {
  const table = image.librarySymbol('locks');
  return table !== undefined && address >= table.address && address < table.address + table.size;
}

/** Makes the event of a call that acquires or releases through the object at `address`. */
export function record(kind: 'lock' | 'unlock', address: number, host: Host, pc: number): void {
  const { recorder } = host;
  const placement = recorder.traced(address);
  if (placement) {
    host.follower?.call(address);
    synchronise(host, newEvent(kind, pc, placement.name, address - placement.offset));
  } else if (isLibatomics(host, address)) {
    host.follower?.libraryLock(kind === 'lock');
    if (kind === 'lock') host.lifter.lockLibrary();
    else host.lifter.unlockLibrary();
  } else if (host.threads) recorder.push(newEvent(kind, pc, LIBRARY_LOCK, address));
  else if (address >= HEAP || recorder.memory.at(address)) recorder.waived.add('automatic-object', STACK_NAME);
}

/** The next arguments. Undefined for a time that is not valid. */
export function deadlineOf(call: CallFrame, host: Host, patience: Patience): number | undefined {
  if (patience === 'clock') call.int();
  return patience === 'wait' ? Infinity : patience === 'try' ? -Infinity : readTime(host, call.word());
}

/** The error for taking a lock that this thread already holds, or 0 if it may. Undefined if it would block. */
function relock(lock: Lock, shared: boolean, kind: number): number | undefined {
  if (lock === 'mutex') return kind === Kind.recursive ? 0 : kind === Kind.errorCheck ? Errno.EDEADLK : undefined;
  if (lock === 'spin') return undefined;
  return !shared ? Errno.EDEADLK : lock === 'read' ? 0 : undefined;
}

const take =
  (lock: Lock, patience: Patience): Work =>
  (call, host, pc) => {
    const address = call.word();
    const held = host.held.get(address);
    const { threads } = host;
    const isFree = (): boolean => !threads?.isHeld(address, lock === 'read');
    const busy =
      !held && (!isFree() || (patience !== 'wait' && (host.player ?? host.follower)?.isBusy(host.attempts++)));
    const error = busy ? undefined : held ? relock(lock, held.shared, lock === 'mutex' ? kindOf(host, address) : 0) : 0;
    if (error !== 0 && patience === 'try') return Errno.EBUSY;
    if (error) return error;
    if (error === undefined) {
      const deadline = deadlineOf(call, host, patience);
      if (deadline === undefined) return Errno.EINVAL;
      if (threads ? !threads.until(() => !held && isFree(), deadline) : patience !== 'wait') return Errno.ETIMEDOUT;
      // A subject that locks twice goes on, so that the matcher can say what it has lost.
      if (host.player) throw new Halt('endless', 'waits for a lock that it holds itself');
    }
    host.held.set(address, { count: (held?.count ?? 0) + 1, shared: lock === 'read' });
    record('lock', address, host, pc);
    return 0;
  };

const isRefused = (host: Host, mutex: number): boolean => !host.held.has(mutex) && checksOwner(kindOf(host, mutex));

/** A lock that does not know its owner may have been taken by the caller of the entry function. */
const release =
  (isMutex: boolean): Work =>
  (call, host, pc) => {
    const address = call.word();
    if (isMutex && isRefused(host, address)) return Errno.EPERM;
    const held = host.held.get(address);
    if (held && --held.count === 0) host.held.delete(address);
    record('unlock', address, host, pc);
    return 0;
  };

/** Without other threads it wakes at once, as a condition variable always may. */
const wait =
  (patience: Patience): Work =>
  (call, host, pc) => {
    const condition = call.word();
    const mutex = call.word();
    const { threads, held } = host;
    const deadline = deadlineOf(call, host, patience);
    if (deadline === undefined) return Errno.EINVAL;
    if (!threads?.hasSlept) {
      if (isRefused(host, mutex)) return Errno.EPERM;
      if (threads) held.delete(mutex);
      record('unlock', mutex, host, pc);
    }
    const woken = threads ? threads.sleep(condition, deadline) : !timesOut(host, deadline);
    if (threads?.until(() => !threads.isHeld(mutex, false))) held.set(mutex, { count: 1, shared: false });
    record('lock', mutex, host, pc);
    return woken ? 0 : Errno.ETIMEDOUT;
  };

const signal =
  (most: number): Work =>
  (call, { threads }) => {
    threads?.wake(call.word(), most);
    return 0;
  };

function initialise(host: Host, mutex: number, kind: number): number {
  host.held.delete(mutex);
  host.recorder.memory.arena.write(kindAddress(host, mutex), 4, BigInt(kind));
  return 0;
}

/** An attribute object holds nothing but the kind. */
function setKind({ recorder }: Host, attributes: number, kind: number): number {
  if (kind < Kind.normal || kind > Kind.last) return Errno.EINVAL;
  recorder.memory.arena.write(attributes, 4, BigInt(kind));
  return 0;
}

const initialiseFromAttributes: Work = (call, host) => {
  const mutex = call.word();
  const attributes = call.word();
  return initialise(host, mutex, attributes && Number(host.recorder.memory.arena.read(attributes, 4)));
};

/** The guard of a C++ local static is a lock, until its first byte says that the object is ready. So is a `once`. */
const begin: Work = (call, host, pc) => {
  const guard = call.word();
  host.threads?.until(() => !host.threads?.isHeld(guard, false));
  record('lock', guard, host, pc);
  const isFirst = host.recorder.memory.arena.read(guard, 1) === 0n;
  if (isFirst) host.held.set(guard, { count: 1, shared: false });
  return Number(isFirst);
};

const end =
  (ready: bigint): Work =>
  (call, host, pc) => {
    const guard = call.word();
    host.recorder.memory.arena.write(guard, 1, ready);
    host.held.delete(guard);
    record('unlock', guard, host, pc);
    return 0;
  };

const GUARD: Record<string, Work> = {
  __cxa_guard_acquire: begin,
  __cxa_guard_release: end(1n),
  __cxa_guard_abort: end(0n),
  cmm_once_begin: begin,
  cmm_once_end: end(1n),
};

const POSIX: Record<string, Work> = {
  mutex_lock: take('mutex', 'wait'),
  mutex_trylock: take('mutex', 'try'),
  mutex_timedlock: take('mutex', 'timed'),
  mutex_clocklock: take('mutex', 'clock'),
  mutex_unlock: release(true),
  mutex_init: initialiseFromAttributes,
  mutex_destroy: (call, host) => (host.held.has(call.word()) ? Errno.EBUSY : 0),
  mutexattr_init: (call, host) => setKind(host, call.word(), Kind.normal),
  mutexattr_settype: (call, host) => setKind(host, call.word(), call.int()),
  spin_lock: take('spin', 'wait'),
  spin_trylock: take('spin', 'try'),
  spin_unlock: release(false),
  rwlock_rdlock: take('read', 'wait'),
  rwlock_tryrdlock: take('read', 'try'),
  rwlock_wrlock: take('write', 'wait'),
  rwlock_trywrlock: take('write', 'try'),
  rwlock_timedrdlock: take('read', 'timed'),
  rwlock_timedwrlock: take('write', 'timed'),
  rwlock_clockrdlock: take('read', 'clock'),
  rwlock_clockwrlock: take('write', 'clock'),
  rwlock_unlock: release(false),
  cond_signal: signal(1),
  cond_broadcast: signal(Infinity),
  cond_wait: wait('wait'),
  cond_timedwait: wait('timed'),
  cond_clockwait: wait('clock'),
};

const C11: Record<string, Work> = {
  mtx_lock: POSIX.mutex_lock,
  mtx_trylock: POSIX.mutex_trylock,
  mtx_timedlock: POSIX.mutex_timedlock,
  mtx_unlock: POSIX.mutex_unlock,
  mtx_init: (call, host) => initialise(host, call.word(), call.int() & Kind.recursive),
  mtx_destroy: () => 0,
  cnd_signal: POSIX.cond_signal,
  cnd_broadcast: POSIX.cond_broadcast,
  cnd_wait: POSIX.cond_wait,
  cnd_timedwait: POSIX.cond_timedwait,
};

export const LOCK_FUNCTIONS: readonly (readonly [string, Work])[] = [
  ...Object.entries(POSIX).map(([name, work]) => [`pthread_${name}`, work] as const),
  ...Object.entries(GUARD),
  ...Object.entries(C11).map(([name, work]): [string, Work] => [name, (...args) => THRD[work(...args)] ?? THRD.error]),
];
