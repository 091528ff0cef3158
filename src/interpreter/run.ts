import { Announcements } from '../tracer/announcements.js';
import type { Arena } from '../tracer/arena.js';
import { Halt } from '../tracer/ending.js';
import { newEvent } from '../tracer/new-event.js';
import type { Player } from '../tracer/other-threads.js';
import type { Recorder } from '../tracer/recorder.js';
import { serialOf } from '../tracer/run.js';
import { synchronise, type Actor } from '../tracer/runtime/host.js';
import type { Variation } from '../tracer/variation.js';

/** A round of a loop counts as so many instructions, so that the same budgets serve for a tree and for a build. */
const STEPS_PER_ROUND = 100;

export interface RunSetting {
  mostRepeats: number;
  /** Whether the program has inline assembly that clobbers memory. Its volatile accesses then count as atomic. */
  clobbersMemory: boolean;
}

/** One run of a tree. It makes the events that the tracer makes for a compiled reference. `site` stands for a `pc`. */
export class TreeRun implements Actor {
  readonly threads = undefined;
  readonly mostRepeats: number;
  readonly failing: readonly number[];
  readonly arena: Arena;
  steps = 0;
  /** What the routine that has last returned has given back. */
  result = 0n;
  private attempts = 0;
  private serials = 0;
  private readonly announcements: Announcements;

  constructor(
    readonly recorder: Recorder,
    readonly player: Player,
    readonly variation: Variation,
    private readonly budget: number,
    setting: RunSetting,
  ) {
    this.mostRepeats = setting.mostRepeats;
    this.failing = player.context.failing ?? [];
    this.arena = recorder.memory.arena;
    this.announcements = new Announcements(this, setting.clobbersMemory);
  }

  nextSerial(): number {
    return serialOf(this.serials++, 0);
  }

  /** Counts one round of a loop. */
  round(): void {
    this.steps += STEPS_PER_ROUND;
    if (this.steps > this.budget) throw new Halt('endless', `does not end within ${this.budget} instructions`);
  }

  load(site: number, address: number, size: number): bigint {
    this.player.watched?.(site, this.recorder);
    const value = this.arena.read(address, size);
    this.recorder.access('load', address, size, value, site);
    return value;
  }

  store(site: number, address: number, size: number, value: bigint): void {
    this.arena.write(address, size, value);
    this.recorder.access('store', address, size, value, site);
  }

  volatileLoad(site: number, address: number, size: number): bigint {
    this.announcements.announce({ what: 'volatile', kind: 'load', address, size }, site);
    const value = this.load(site, address, size);
    this.announcements.settle();
    return value;
  }

  volatileStore(site: number, address: number, size: number, value: bigint): void {
    this.announcements.announce({ what: 'volatile', kind: 'store', address, size }, site);
    this.store(site, address, size, value);
    this.announcements.settle();
  }

  mutex(site: number, kind: 'lock' | 'unlock', address: number): void {
    const placement = this.recorder.traced(address);
    if (placement) synchronise(this, newEvent(kind, site, placement.name, address - placement.offset));
  }

  /** Whether another thread holds the mutex that this one now tries to take. */
  isBusy(): boolean {
    return this.player.isBusy(this.attempts++);
  }
}
