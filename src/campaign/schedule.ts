import { BLOCK } from '../generator/flags/draw.js';
import { flagSetOf } from '../generator/flags/label.js';
import { Coverage } from './store/coverage.js';
import type { Db } from './store/database.js';

export interface Range {
  /** Undefined to go on until stopped. */
  seeds: number | undefined;
  /** Undefined to go on from the seeds that the database has. */
  firstSeed: number | undefined;
  /** This run takes the seeds `s` with `(s - 1) % count === index - 1`. */
  shard: { index: number; count: number };
  /** Where the feed ends. */
  lastSeed?: number;
}

/** A compiler with each of its flags, and the stream that records it. */
export interface Lane {
  cc: string;
  streams: { opt: string; id: number }[];
}

export interface Slice {
  cc: string;
  opts: string[];
  seeds: number[];
}

/** Past this, a larger batch saves little, and costs more memory and more work when a run is cut short. */
export const MAX_BATCH = 4 * BLOCK;

/** Hands out seeds a batch at a time, to each compiler in turn. */
export class Schedule {
  /** By stream: the checks in the range that the database already had. */
  private readonly skips = new Map<number, number>();
  private readonly dropped = new Set<string>();
  /** Seeds for each stream. */
  readonly share: number;
  private readonly batch: number;
  private readonly first: number;
  private readonly cursors = new Map<number, number>();

  constructor(
    private readonly db: Db,
    private readonly lanes: readonly Lane[],
    private readonly range: Range,
    jobs: number,
    /** Smaller batches let a short run end on time. */
    largest: number = MAX_BATCH,
  ) {
    const { index, count } = range.shard;
    const start = range.firstSeed ?? 1;
    this.first = start + ((((index - start) % count) + count) % count);
    const end = Math.min(start + (range.seeds ?? Infinity), (range.lastSeed ?? Infinity) + 1);
    this.share = Math.max(0, Math.ceil((end - this.first) / count));
    // Equal batches, as many for each job.
    const rounds = Math.ceil((this.share * lanes.length) / jobs / Math.min(largest, MAX_BATCH));
    // Drawn flags change with the block, so there whole blocks are best.
    const isDrawn = lanes.some(({ streams }) => streams.some(({ opt }) => flagSetOf(opt)));
    this.batch =
      this.share === Infinity || isDrawn
        ? Math.min(largest, BLOCK)
        : Math.max(1, Math.ceil((this.share * lanes.length) / jobs / rounds));
  }

  get skipped(): number {
    return [...this.skips.values()].reduce((sum, count) => sum + count, 0);
  }

  /** Whether there was nothing left for a stream to check. */
  isCovered(stream: number): boolean {
    return (this.skips.get(stream) ?? 0) === this.share;
  }

  /** That compiler gets no further seeds. */
  drop(cc: string): void {
    this.dropped.add(cc);
  }

  *slices(): Generator<Slice> {
    for (let done = 0; done < this.share && this.dropped.size < this.lanes.length; done += this.batch) {
      for (const lane of this.lanes)
        if (!this.dropped.has(lane.cc))
          yield* this.db.transaction(() => this.take(lane, done, Math.min(this.batch, this.share - done))).immediate();
    }
  }

  /** The flags that need the same seeds share one slice, and with it the references. */
  private take({ cc, streams }: Lane, done: number, count: number): Slice[] {
    const step = this.range.shard.count;
    const slices = new Map<string, Slice>();
    for (const { opt, id } of streams) {
      const coverage = new Coverage(this.db, id);
      let seeds: number[];
      if (this.range.firstSeed === undefined) {
        seeds = coverage.claim(this.cursors.get(id) ?? this.first, step, count, this.range.lastSeed);
        this.cursors.set(id, (seeds.at(count - 1) ?? this.range.lastSeed ?? 0) + step);
        this.skips.set(id, (this.skips.get(id) ?? 0) + count - seeds.length);
      } else {
        seeds = Array.from({ length: count }, (_, i) => this.first + (done + i) * step).filter(
          (seed) => !coverage.has(seed),
        );
        this.skips.set(id, (this.skips.get(id) ?? 0) + count - seeds.length);
      }
      if (seeds.length > 0 && !slices.get(seeds.join())?.opts.push(opt))
        slices.set(seeds.join(), { cc, opts: [opt], seeds });
    }
    return [...slices.values()];
  }
}
