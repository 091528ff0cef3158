import type { Access } from '../trace/events.js';
import type { Piece } from './pieces.js';
import type { Recorder } from './recorder.js';

/** libatomic does what the processor cannot under a lock of its own. That is one atomic operation. */
export class LibraryLock {
  depth = 0;
  private readonly onAtomic: Piece[] = [];
  /** What it stores for its caller under the lock. That follows from the operation, so it is recorded after it. */
  private readonly results: Piece[] = [];

  /** Returns whether the access belongs to the operation. */
  takes(piece: Piece, atomic: boolean): boolean {
    if (this.depth === 0 || !(atomic || piece.write)) return false;
    (atomic ? this.onAtomic : this.results).push({ ...piece });
    return true;
  }

  /** Records the operation, once the lock is free again. It has no events if it touched no shared atomic. */
  end(recorder: Recorder, pc: number): { events: Access[]; results: Piece[] } {
    const pieces = this.onAtomic.splice(0);
    const results = this.results.splice(0);
    if (pieces.length === 0) return { events: [], results };
    const address = Math.min(...pieces.map((piece) => piece.address));
    const size = Math.max(...pieces.map((piece) => piece.address + piece.size)) - address;
    const { arena } = recorder.memory;
    const value = arena.read(address, size);
    // The value that it found is what is there now, with the reads put back over it.
    for (const piece of pieces.toReversed()) if (!piece.write) arena.write(piece.address, piece.size, piece.value);
    const old = arena.read(address, size);
    arena.write(address, size, value);
    const kind = pieces.every((piece) => piece.write) ? 'store' : pieces.some((piece) => piece.write) ? 'rmw' : 'load';
    const events = recorder.access(kind, address, size, value, pc, old);
    for (const { object } of events) recorder.waived.add('library-lock', object);
    return { events, results };
  }
}
