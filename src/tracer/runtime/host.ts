import type { Image } from '../../compiler/image.js';
import type { Event } from '../../trace/events.js';
import { ERRNO } from '../arena.js';
import type { CallFrame } from '../call-frame.js';
import type { Lifter } from '../lifter.js';
import type { Follower, Player } from '../other-threads.js';
import type { Recorder } from '../recorder.js';

/** What a served function works with. */
export interface Host {
  readonly image: Image;
  readonly recorder: Recorder;
  readonly lifter: Lifter;
  /** The reference has a player, the subject a follower. Code that runs before the entry function has neither. */
  readonly player: Player | undefined;
  readonly follower: Follower | undefined;
  /** What the program has printed. */
  readonly output: string[];
  /** By address: the locks that this thread holds, and how often. */
  readonly held: Map<number, { count: number; shared: boolean }>;
  /** How often the program has tried to take a lock without waiting for it. */
  attempts: number;
  /** Set by the call that clang's reference makes before a weak compare-and-swap. */
  nextCompareIsWeak: boolean;
  /** The address ranges that the reference has announced as volatile, for its next access. */
  announceVolatile(address: number, size: number): void;
  /** Called for each thread that the program starts. It may end the run. */
  readonly onThread: ((start: number, argument: number) => void) | undefined;
}

/** A function that the tracer serves in place of the C library. `pc` lies in the call instruction. */
export type Served = (call: CallFrame, host: Host, pc: number) => void;

/** Thrown to end a run as if the entry function had returned. */
export class Exit extends Error {}

/** Linux's numbers, which are the same on every target here. */
export const Errno = { EPERM: 1, ENOENT: 2, ENOMEM: 12, EBUSY: 16, EINVAL: 22, EDEADLK: 35, ETIMEDOUT: 110 } as const;

/** Sets `errno`, and returns `result`. */
export function failWith({ recorder }: Host, errno: number, result: number): number {
  recorder.memory.arena.write(ERRNO, 4, BigInt(errno));
  return result;
}

/** A function that returns an integer or a pointer. */
export const returning =
  (work: (...args: Parameters<Served>) => number): Served =>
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
export function readTime({ recorder: { memory } }: Host, address: number): number | undefined {
  const { arena, wordSize } = memory;
  if (arena.read(address + wordSize, wordSize) >= 1_000_000_000n) return undefined;
  return Number(BigInt.asIntN(8 * wordSize, arena.read(address, wordSize)));
}

/** Wide accesses are recorded in parts, so that no value grows without bound. */
const PART = 64;

export function readBytes(host: Host, pc: number, address: number, size: number): Buffer {
  const { arena } = host.recorder.memory;
  const bytes = Buffer.from(size === 0 ? [] : arena.slice(address, size));
  for (let at = 0; at < size; at += PART) {
    const part = Math.min(PART, size - at);
    host.lifter.served(false, pc, address + at, part, arena.read(address + at, part));
  }
  return bytes;
}

export function writeBytes(host: Host, pc: number, address: number, bytes: Uint8Array): void {
  const { arena } = host.recorder.memory;
  if (bytes.length > 0) arena.slice(address, bytes.length).set(bytes);
  for (let at = 0; at < bytes.length; at += PART) {
    const part = Math.min(PART, bytes.length - at);
    host.lifter.served(true, pc, address + at, part, arena.read(address + at, part));
  }
}

/** With `most`, the array need hold no null character. */
export function readString(host: Host, pc: number, address: number, most: number = Infinity): string {
  let length = 0;
  while (length < most && host.recorder.memory.arena.read(address + length, 1) !== 0n) length++;
  return readBytes(host, pc, address, Math.min(most, length + 1)).toString('latin1', 0, length);
}

/** Lets the other threads act on a synchronising event that has just been recorded. */
export function anchor({ player, recorder }: Host, event: Event): void {
  if (!player) return;
  recorder.anchors.push(event);
  player.after(event, recorder);
}

/** Records a synchronising event that does not depend on memory, with the other threads acting around it. */
export function synchronise(host: Host, event: Event): void {
  host.player?.before({ pc: event.pc ?? 0 }, host.recorder);
  host.recorder.push(event);
  anchor(host, event);
}
