import type { Lowering, ShortName } from '../../targets/lowering.js';
import { acquires, acquiresRcsc, followsAll, isFullBarrier, releasesRcsc, type Half } from '../../trace/ordering.js';
import { ALL_PAIRS, DIRECTIONS, pairOf } from '../../trace/pairs.js';
import type { Access } from '../graph/graph.js';
import { FENCE_TARGETS, lower } from '../lowering.js';

/** What a path has ordered after its first access so far, on one machine, as bits. */
const READS = 1;
const WRITES = 2;
const FULL = 4;
const RELEASED = 8;
const LOCKED: Lowering = { before: ALL_PAIRS, after: ALL_PAIRS, acquire: false, release: false };

interface Assumptions {
  /**
   * Whether to count only on what every usual mapping gives: an RMW may be a pair of exclusives, a compare-and-swap
   * may fail, and Power's acquire may be a branch and `isync`. Otherwise it counts all that any of them gives.
   */
  weakest: boolean;
  dependencies: boolean;
}

const failureOf = ({ instruction }: Access): Access['order'] =>
  instruction.op === 'rmw' ? instruction.failure : undefined;

/** Follows one machine along a path from one access. */
export class Walker {
  constructor(
    readonly machine: ShortName,
    private readonly first: Access,
    private readonly assumptions: Assumptions,
  ) {}

  start(): number {
    const { keeps } = FENCE_TARGETS[this.machine].machine;
    return this.leave(this.barrier(0, keeps) | (keeps ? FULL : 0), this.first, true);
  }

  barrier(state: number, pairs: number): number {
    const ordered = DIRECTIONS.reduce(
      (all, later, i) => all | (pairs & pairOf(this.first.direction, later) ? READS << i : 0),
      0,
    );
    return state | ordered | (isFullBarrier(pairs) ? FULL : 0);
  }

  enter(state: number, access: Access): number {
    return access.op === 'rmw' && access.direction === 'W' ? state : this.barrier(state, this.passing(access).before);
  }

  /** An acquire orders what follows it. That includes the first access, if a release lies between them. */
  leave(state: number, access: Access, isFirst: boolean = false): number {
    const lowering = isFirst && access.direction === 'W' ? this.lowering(access) : this.passing(access);
    const half = this.half(access, lowering);
    if (isFirst ? acquires(half) : acquiresRcsc(half) && state & RELEASED) state |= READS | WRITES;
    if (releasesRcsc(half)) state |= RELEASED;
    // A dependency is not cumulative, which a later write would need.
    if (this.assumptions.weakest && lowering.mayDepend)
      return isFirst && access.direction === 'R' ? state | READS : state;
    return access.op === 'rmw' && access.direction === 'R' ? state : this.barrier(state, lowering.after);
  }

  /** `state` is after `enter`. A heavy cycle takes a full barrier where stores are not multi-copy atomic. */
  orders(entered: number, access: Access, heavy: boolean): boolean {
    const { machine } = FENCE_TARGETS[this.machine];
    const lowering = access.direction === 'W' ? this.lowering(access) : this.passing(access);
    const state = this.barrier(entered, lowering.before);
    if (heavy && !machine.multiCopyAtomic) return (state & FULL) !== 0;
    const half = this.half(access, lowering);
    const depends =
      this.assumptions.dependencies &&
      machine.multiCopyAtomic &&
      this.first.direction === 'R' &&
      access.dependsOn.includes(this.first.instruction);
    return (
      (state & (access.direction === 'R' ? READS : WRITES)) !== 0 ||
      depends ||
      followsAll(machine, this.first.direction, half) ||
      (acquiresRcsc(half) && (state & RELEASED) !== 0)
    );
  }

  /** Whether nothing further on can be out of order. */
  done(state: number): boolean {
    return (
      (state & (READS | WRITES)) === (READS | WRITES) &&
      (FENCE_TARGETS[this.machine].machine.multiCopyAtomic || (state & FULL) !== 0)
    );
  }

  private half(access: Access, { acquire, release }: Lowering): Half {
    const amo = this.machine === 'riscv' && failureOf(access) === undefined;
    const single = access.op === 'rmw' && (amo || (!this.assumptions.weakest && acquire && release));
    return { direction: access.direction, hardware: { acquire: acquire ? 'sc' : undefined, release, single } };
  }

  private lowering({ mutex, op, order }: Access): Lowering {
    return mutex ? LOCKED : lower(this.machine, op, order);
  }

  /** What an access does even if it writes nothing. A locked instruction is a barrier either way. */
  private passing(access: Access): Lowering {
    const failure = this.assumptions.weakest && this.machine !== 'x86' ? failureOf(access) : undefined;
    if (!failure) return this.lowering(access);
    const { acquire } = this.lowering(access);
    return this.machine === 'armv8' || this.machine === 'riscv'
      ? { before: 0, after: 0, acquire, release: false }
      : lower(this.machine, 'load', failure);
  }
}
