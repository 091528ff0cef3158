import type { Arena } from '../../tracer/arena.js';

/** Bytes that one thread stores and another then loads, with the numbers of the two steps. */
export interface RacingLoad {
  address: number;
  size: number;
  stored: number;
  loaded: number;
}

/** Puts back what memory held before a store, for as long as the step of a load that races with it lasts. */
export class StaleValues {
  /** By step: the loads whose store or load it has. */
  private readonly byStep = new Map<number, RacingLoad[]>();
  private readonly before = new Map<RacingLoad, Buffer>();
  private hidden: { bytes: Buffer; stale: Buffer; fresh: Buffer }[] = [];

  constructor(
    loads: readonly RacingLoad[],
    private readonly arena: Arena,
  ) {
    for (const load of loads)
      for (const step of [load.stored, load.loaded]) this.byStep.set(step, [...(this.byStep.get(step) ?? []), load]);
  }

  begin(step: number): void {
    for (const load of this.byStep.get(step) ?? []) {
      const bytes = this.arena.slice(load.address, load.size);
      const stale = this.before.get(load);
      if (!stale) this.before.set(load, Buffer.from(bytes));
      else {
        this.hidden.unshift({ bytes, stale, fresh: Buffer.from(bytes) });
        bytes.set(stale);
      }
    }
  }

  /** What the thread has stored there meanwhile stays. */
  end(): void {
    for (const { bytes, stale, fresh } of this.hidden) if (bytes.equals(stale)) bytes.set(fresh);
    this.hidden = [];
  }
}
