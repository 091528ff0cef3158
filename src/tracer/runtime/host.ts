import type { Image } from '../../compiler/image.js';
import { isAccess, type Access, type Event } from '../../trace/events.js';
import type { Order } from '../../trace/order.js';
import type { CallFrame } from '../call-frame.js';
import { Halt } from '../ending.js';
import type { Block } from '../heap.js';
import type { Lifter } from '../lifter.js';
import { newEvent } from '../new-event.js';
import type { Follower, Player } from '../other-threads.js';
import type { Recorder } from '../recorder.js';
import type { Variation } from '../variation.js';
import type { Folder } from './files.js';
import { guardAccess } from './guards.js';

/** The program's threads as one of them sees them, when they really run. A call that has to wait is made again later. */
export interface Threads {
  /** The first thread has number 0. */
  readonly self: number;
  /** Whether the current call has gone to `sleep` in an earlier attempt. */
  readonly hasSlept: boolean;
  /** Makes a call whose place among those of other threads matters, as one step of the schedule. */
  step(name: string, call: () => void): void;
  /** Whether another thread holds a lock in a way that keeps this one out. */
  isHeld(address: number, shared: boolean): boolean;
  /** Waits until `ready`. False if the clock reaches the deadline first. */
  until(ready: () => boolean, deadline?: number): boolean;
  /** Waits to be woken at `address`. False if the clock reaches the deadline first. */
  sleep(address: number, deadline?: number): boolean;
  /** Returns how many it woke. */
  wake(address: number, most: number): number;
  /** Returns the new thread's number. */
  start(routine: number, argument: number): number;
  /** Waits until that thread has ended, after which its stack is free for another. */
  join(thread: number): true;
  /** Undefined until that thread has ended. */
  resultOf(thread: number): number | undefined;
  allocate(size: number, align: number): Block;
}

/** What the threads of one run have in common. */
export interface Surroundings {
  /** In seconds. */
  clock: number;
  /** The state of `rand`. */
  seed: number;
  /** Made when the first file is asked for. */
  folder?: Folder;
}

/** What the reference's instrumentation says of some bytes, just before its instructions access them. */
export interface Announcement {
  what: 'volatile' | 'copy' | 'indivisible';
  kind: Access['kind'];
  address: number;
  size: number;
}

/** What a served function works with. */
export interface Host {
  readonly image: Image;
  readonly recorder: Recorder;
  readonly lifter: Lifter;
  /** The reference has a player, the subject a follower. Code that runs before the entry function has neither. */
  readonly player: Player | undefined;
  readonly follower: Follower | undefined;
  readonly isSubject: boolean;
  /** A loop that makes one atomic load more often than this, and nothing else, is taken to be endless. */
  readonly mostRepeats: number;
  /** Set in place of both, if the other threads are the program's own. */
  readonly threads: Threads | undefined;
  readonly surroundings: Surroundings;
  /** The address of this thread's `errno`. */
  readonly errno: number;
  /** The thread register, and where this thread's own data starts. */
  readonly threadLocal: { pointer: number; data: number };
  /** What the program has printed. */
  readonly output: string[];
  /** By address: the locks that this thread holds, and how often. */
  readonly held: Map<number, { count: number; shared: boolean }>;
  /** How often the program has tried to take a lock without waiting for it. */
  attempts: number;
  /** Set by the calls that clang's reference makes before a weak compare-and-swap, and before a volatile copy. */
  nextCompareIsWeak: boolean;
  nextCopyIsVolatile: boolean;
  /** Whether the last compare-and-swap was made to fail. Clang's reference asks after each. */
  wasRefused: boolean;
  /** Hears what the reference says of the accesses that it is about to make. */
  readonly announcements: { announce(announcement: Announcement, pc: number): void };
  readonly variation: Variation;
  /** The size of `time_t` for the function that is being served. */
  timeSize: number;
  /** As in the context. */
  readonly failing: readonly number[];
  /** Whether the entry function is the whole program, so that its exit handlers run. */
  readonly isWholeProgram: boolean;
  /** Whether a call that is not served counts as one that may synchronise. If not, it ends the run. */
  readonly unknownCalls: boolean;
  /** The `serial` of the next event that gets one. */
  nextSerial(): number;

  /** Called for each thread that the program starts. It may end the run. */
  readonly onThread: ((start: number, argument: number) => void) | undefined;
}

/** All that it takes to make the reference's own events. The interpreter of generated programs offers no more. */
export type Actor = Pick<
  Host,
  'recorder' | 'player' | 'threads' | 'mostRepeats' | 'variation' | 'failing' | 'nextSerial'
>;

/** A function that the tracer serves in place of the C library. `pc` lies in the call instruction. */
export type Served = (call: CallFrame, host: Host, pc: number) => void;

export type Work = (...args: Parameters<Served>) => number;

/** Thrown to end a run as if the entry function had returned. */
export class Exit extends Error {
  /** `result` is that of a thread which ends by itself. Without one, the program ends. */
  constructor(readonly result?: number) {
    super();
  }
}

/** Thrown to end a run at the bound of its context. */
export class Cut extends Error {}

/** Linux's numbers, which are the same on every target here. */
export const Errno = {
  EPERM: 1,
  ENOENT: 2,
  EBADF: 9,
  EAGAIN: 11,
  ENOMEM: 12,
  EBUSY: 16,
  EEXIST: 17,
  ENODEV: 19,
  EINVAL: 22,
  ENOTTY: 25,
  EFBIG: 27,
  EDEADLK: 35,
  ENOSYS: 38,
  ETIMEDOUT: 110,
} as const;

/** Sets `errno`, and returns `result`. */
export function failWith(host: Host, errno: number, result: number): number {
  host.recorder.memory.arena.write(host.errno, 4, BigInt(errno));
  return result;
}

/** A function that returns an integer or a pointer. */
export const returning =
  (work: Work): Served =>
  (call, host, pc) =>
    call.setResult(work(call, host, pc));

export function readNumber(host: Host, pc: number, address: number, size: number): bigint {
  const value = host.recorder.memory.arena.read(address, size);
  host.lifter.served(false, pc, address, size, value);
  return value;
}

export function writeNumber(host: Host, pc: number, address: number, size: number, value: bigint): void {
  host.recorder.memory.arena.write(address, size, value);
  host.lifter.served(true, pc, address, size, value);
}

/** The seconds of a `struct timespec`. Undefined if its nanoseconds are out of range. */
export function readTime({ recorder, timeSize }: Host, address: number): number | undefined {
  const { arena, wordSize } = recorder.memory;
  // Where the nanoseconds are narrower than the seconds, padding takes the place of their high bytes.
  const nanoseconds = Number(BigInt.asUintN(8 * wordSize, arena.read(address + timeSize, timeSize)));
  if (nanoseconds >= 1e9) return undefined;
  return Number(BigInt.asIntN(8 * timeSize, arena.read(address, timeSize))) + nanoseconds / 1e9;
}

/** Wide accesses are recorded in parts, so that no value grows without bound. */
const PART = 64;

/** Marks the events from number `from` on as parts of a copy of `size` bytes. */
function markCopied({ recorder: { events }, nextCopyIsVolatile }: Host, from: number, size: number): void {
  for (const event of events.slice(from)) {
    if (!isAccess(event)) continue;
    event.copied = size;
    if (nextCopyIsVolatile) event.bulk = true;
  }
}

export function readBytes(host: Host, pc: number, address: number, size: number): Buffer {
  const { arena } = host.recorder.memory;
  const from = host.recorder.events.length;
  const bytes = Buffer.from(size === 0 ? [] : arena.slice(address, size));
  if (host.variation.guarded) guardAccess(host.recorder.memory, address, size);
  for (let at = 0; at < size; at += PART) {
    const part = Math.min(PART, size - at);
    host.lifter.served(false, pc, address + at, part, arena.read(address + at, part));
  }
  markCopied(host, from, size);
  return bytes;
}

export function writeBytes(host: Host, pc: number, address: number, bytes: Uint8Array): void {
  if (host.variation.guarded) guardAccess(host.recorder.memory, address, bytes.length);
  const { arena } = host.recorder.memory;
  const from = host.recorder.events.length;
  if (bytes.length > 0) arena.slice(address, bytes.length).set(bytes);
  for (let at = 0; at < bytes.length; at += PART) {
    const part = Math.min(PART, bytes.length - at);
    host.lifter.served(true, pc, address + at, part, arena.read(address + at, part));
  }
  markCopied(host, from, bytes.length);
}

/** What `memcmp` returns. C defines only its sign. */
export function compared(host: Host, a: Buffer, b: Buffer): number {
  host.recorder.hasCompared = true;
  return Buffer.compare(a, b) * (host.variation.comparison ?? 1);
}

/** With `most`, the array need hold no null character. */
export function readString(host: Host, pc: number, address: number, most: number = Infinity): string {
  let length = 0;
  while (length < most && host.recorder.memory.arena.read(address + length, 1) !== 0n) length++;
  const size = Math.min(most, length + 1);
  const object = host.isSubject ? undefined : host.recorder.memory.at(address);
  // What follows the object differs between the builds.
  if (object?.slots && address + size > object.offset + object.size)
    throw new Halt('failed', `reads a string past the end of \`${object.name}\``);
  return readBytes(host, pc, address, size).toString('latin1', 0, length);
}

/** Lets the other threads act on a synchronising event that has just been recorded. */
export function anchor({ player, recorder, mostRepeats }: Actor, event: Event): void {
  if (!player) return;
  recorder.repeats = event.kind === 'load' && recorder.events.at(-2)?.pc === event.pc ? recorder.repeats + 1 : 0;
  if (recorder.repeats > mostRepeats) throw new Halt('endless', 'waits for a thread that does not act');
  if (recorder.anchors.push(event) - 1 === player.context.bound) throw new Cut();
  player.after(event, recorder);
}

/** Records a synchronising event that does not depend on memory, with the other threads acting around it. */
export function synchronise(host: Actor, event: Event): void {
  host.player?.before({ pc: event.pc ?? 0 }, host.recorder);
  host.recorder.push(event);
  anchor(host, event);
}

/** Records a fence, after which the other threads may act. With `clobber` it binds only the compiler. */
export function makeFence({ recorder, player }: Actor, pc: number, order: Order, clobber?: true): void {
  if (order === 'relaxed') return;
  const event = newEvent('fence', pc);
  event.order = order;
  if (clobber) event.clobber = true;
  recorder.push(event);
  player?.after(event, recorder);
}
