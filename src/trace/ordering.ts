// What each processor keeps in order within one thread. The models, the matcher and the fence tools all ask here,
// so the published litmus verdicts that test the first also test the other two.
import type { Hardware, Machine } from './events.js';
import { ALL_PAIRS, Pair, pairOf, type Direction } from './pairs.js';

export const MACHINE = {
  x86: { name: 'x86-64', keeps: ALL_PAIRS & ~Pair.WR, multiCopyAtomic: true },
  aarch64: { name: 'aarch64', keeps: 0, multiCopyAtomic: true },
  armv7: { name: 'armv7', keeps: 0, multiCopyAtomic: false },
  power: { name: 'power', keeps: 0, multiCopyAtomic: false },
  riscv: { name: 'riscv64', keeps: 0, multiCopyAtomic: true },
} as const satisfies Record<string, Machine>;

export interface Annotations extends Hardware {
  /** The release is RCpc: a later acquire does not wait for it. */
  rcpc?: boolean;
}

/** An access, or the read or the write of an RMW. */
export interface Half {
  direction: Direction;
  hardware: Annotations;
}

/** Whether all that follows waits for it. */
export function acquires({ direction, hardware }: Half): boolean {
  return hardware.acquire !== undefined && !hardware.noRead && (direction === 'R' || hardware.single === true);
}

/** Whether it waits for all that precedes it. */
export function releases({ direction, hardware }: Half): boolean {
  return hardware.release === true && (direction === 'W' || hardware.single === true);
}

/** An RCsc acquire waits for every earlier RCsc release. */
export const acquiresRcsc = (half: Half): boolean => acquires(half) && half.hardware.acquire === 'sc';
export const releasesRcsc = (half: Half): boolean => releases(half) && !half.hardware.rcpc;

/** The pair that a barrier must order to keep `later` accesses behind `first`. Only a full one orders a `noRead` read. */
export function barrierFor(first: Half, later: Direction): number {
  return first.hardware.noRead && first.direction === 'R' ? Pair.WR : pairOf(first.direction, later);
}

/** Whether `first` precedes every `later` access without a barrier. */
export function precedesAll(machine: Machine, first: Half, later: Direction): boolean {
  return acquires(first) || (machine.keeps & pairOf(first.direction, later)) !== 0;
}

/** Whether `second` follows every `earlier` access without a barrier. */
export function followsAll(machine: Machine, earlier: Direction, second: Half): boolean {
  return releases(second) || (machine.keeps & pairOf(earlier, second.direction)) !== 0;
}

/** Whether `first; second` stay in order, given the pairs that the barriers between them order. */
export function keepsOrder(machine: Machine, first: Half, second: Half, pairs: number): boolean {
  return (
    (pairs & barrierFor(first, second.direction)) !== 0 ||
    first.hardware.full === true ||
    second.hardware.full === true ||
    precedesAll(machine, first, second.direction) ||
    followsAll(machine, first.direction, second) ||
    (releasesRcsc(first) && acquiresRcsc(second))
  );
}

/** Where stores are not multi-copy atomic, only such a barrier gives all observers one order. */
export const isFullBarrier = (pairs: number): boolean => pairs === ALL_PAIRS;

/**
 * How an access can depend on an earlier read. `addressPo` is an address dependency of an access in between, and the
 * last two have an `isb` or `isync` after the dependent instruction.
 */
export const DEPENDENCIES = ['address', 'data', 'control', 'addressPo', 'controlIsync', 'addressIsync'] as const;
export type Dependency = (typeof DEPENDENCIES)[number];

export function dependencyOrders(machine: Machine, dependency: Dependency, later: Direction): boolean {
  if (later === 'W' || dependency === 'address' || dependency === 'controlIsync') return true;
  return dependency === 'addressIsync' && machine.name === MACHINE.aarch64.name;
}
