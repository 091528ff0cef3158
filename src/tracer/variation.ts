import type { Rounding } from '../targets/emulation.js';

/**
 * Other answers to what C leaves open, for one further run of a reference. What then changes is unspecified, and what
 * stays the same is not.
 */
export interface Variation {
  /** Fresh stack and heap hold garbage in place of zeros, and so does the result of a function that returns none. */
  garbage?: boolean;
  /** How much lower than usual the first stack starts. */
  stackShift?: number;
  /** The build is the guarded one, so the accesses of served functions are checked like its own. */
  guarded?: boolean;
  /** Each atomic access to an automatic or thread-local object finds it 1 larger, the first time. This gathers their addresses. */
  nudged?: Set<number>;
  rounding?: Rounding;
  /** The size of what `strcmp` and its kin return. It is 1 otherwise. */
  comparison?: number;
  /** The relaxed loads, by `serial`, whose callers get another value than the one in memory. */
  misread?: { loads: ReadonlySet<number>; change(value: bigint): bigint };
}

export const GARBAGE = 0xa5;
