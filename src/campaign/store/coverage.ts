import { hostname } from 'node:os';
import { isAlive } from '../../support/scratch.js';
import type { Db } from './database.js';

const CHUNK_SEEDS = 8192;
/** A claim from another machine is given up after this long, since its process cannot be asked. */
const CLAIM_HOURS = 6;

const isSet = (chunk: Buffer, seed: number): boolean => (chunk[(seed % CHUNK_SEEDS) >> 3] & (1 << (seed % 8))) !== 0;

/** The seeds that one stream has checked. Use it within one transaction: it keeps what it has read. */
export class Coverage {
  private readonly chunks = new Map<number, Buffer>();

  constructor(
    private readonly db: Db,
    private readonly stream: number,
  ) {}

  has(seed: number): boolean {
    return isSet(this.chunk(Math.floor(seed / CHUNK_SEEDS)), seed);
  }

  add(seeds: readonly number[]): void {
    const touched = new Set<number>();
    for (const seed of seeds) {
      const number = Math.floor(seed / CHUNK_SEEDS);
      const bit = seed % CHUNK_SEEDS;
      this.chunk(number)[bit >> 3] |= 1 << (bit & 7);
      touched.add(number);
      this.db.prepare('DELETE FROM claims WHERE stream = ? AND seed = ?').run(this.stream, seed);
    }
    for (const number of touched) this.save(number);
  }

  addChunk(number: number, bits: Buffer): void {
    const own = this.chunk(number);
    if (bits.every((byte, i) => (own[i] | byte) === own[i])) return;
    bits.forEach((byte, i) => (own[i] |= byte));
    this.save(number);
  }

  /**
   * Takes the next `count` seeds, in steps of `step` from `from`, that are no other run's, and that no build of this
   * stream's command has checked. A feed that has a `last` seed is for each build to go through, so there only this one counts.
   */
  claim(from: number, step: number, count: number, last: number = Infinity): number[] {
    const insert = this.db.prepare("INSERT OR IGNORE INTO claims VALUES (?, ?, ?, ?, datetime('now'))");
    const seeds: number[] = [];
    let number = -1;
    let checked: Buffer = Buffer.alloc(0);
    for (let seed = from; seeds.length < count && seed <= last; seed += step) {
      if (Math.floor(seed / CHUNK_SEEDS) !== number) {
        number = Math.floor(seed / CHUNK_SEEDS);
        checked = last === Infinity ? this.ofAllBuilds(number) : this.chunk(number);
      }
      if (!isSet(checked, seed) && insert.run(this.stream, seed, hostname(), process.pid).changes === 1)
        seeds.push(seed);
    }
    return seeds;
  }

  private ofAllBuilds(number: number): Buffer {
    const select = `SELECT bits FROM streams AS own JOIN streams AS other USING (cc, opt, language, rules, generator, feed)
      JOIN coverage ON stream = other.id WHERE own.id = ? AND chunk = ?`;
    const all = Buffer.alloc(CHUNK_SEEDS / 8);
    for (const bits of this.db.prepare(select).pluck().all(this.stream, number) as Buffer[])
      bits.forEach((byte, i) => (all[i] |= byte));
    return all;
  }

  private chunk(number: number): Buffer {
    let bits = this.chunks.get(number);
    bits ??= this.db
      .prepare('SELECT bits FROM coverage WHERE stream = ? AND chunk = ?')
      .pluck()
      .get(this.stream, number) as Buffer | undefined;
    this.chunks.set(number, (bits ??= Buffer.alloc(CHUNK_SEEDS / 8)));
    return bits;
  }

  private save(number: number): void {
    this.db.prepare('INSERT OR REPLACE INTO coverage VALUES (?, ?, ?)').run(this.stream, number, this.chunk(number));
  }
}

/** Frees the claims of this process and of those that have died. */
export function releaseClaims(db: Db): void {
  const pids = db.prepare('SELECT DISTINCT pid FROM claims WHERE host = ?').pluck().all(hostname()) as number[];
  for (const pid of pids)
    if (pid === process.pid || !isAlive(pid))
      db.prepare('DELETE FROM claims WHERE host = ? AND pid = ?').run(hostname(), pid);
  db.prepare(`DELETE FROM claims WHERE at < datetime('now', '-${CLAIM_HOURS} hours')`).run();
}

export function countChecks(db: Db, stream: number): number {
  let count = 0;
  for (const bits of db
    .prepare('SELECT bits FROM coverage WHERE stream = ?')
    .pluck()
    .iterate(stream) as Iterable<Buffer>) {
    for (let byte of bits) for (; byte; byte &= byte - 1) count++;
  }
  return count;
}
