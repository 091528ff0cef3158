import { isAccess, type Access, type Event } from '../trace/events.js';
import { sameRange, shiftOf } from '../trace/ranges.js';
import { isOnStack, Mark } from './arena.js';
import { anchor, type Actor, type Announcement } from './runtime/host.js';

/**
 * Marks the accesses that the reference has announced. Code from before C11 communicates through volatile ones, and
 * there they count as relaxed atomics: other threads act at them, and fences order them.
 */
export class Announcements {
  private announced: (Announcement & { from: number; atomic: boolean })[] = [];

  constructor(
    private readonly host: Actor,
    private readonly volatilesAreAtomic: boolean,
  ) {}

  announce(announcement: Announcement, pc: number): void {
    const { kind, address, size } = announcement;
    const what = announcement.what === 'volatile' && this.isAggregate(announcement) ? 'copy' : announcement.what;
    const { recorder, player, threads } = this.host;
    if (what === 'volatile' && isOnStack(address)) {
      recorder.hasVolatileLocal = true;
      recorder.locals?.announce(address, size);
    }
    const mayBeAtomic = what === 'volatile' && this.volatilesAreAtomic && size <= recorder.memory.wordSize;
    const placement = mayBeAtomic ? recorder.traced(address) : undefined;
    const range = placement && { object: placement.name, offset: address - placement.offset, size };
    const atomic = range !== undefined && address % size === 0 && recorder.memory.slotAt(range)?.mask === undefined;
    if (atomic) player?.before({ pc, range, kind }, recorder);
    if (atomic && threads) recorder.memory.arena.mark(address, size, Mark.watch);
    this.announced.push({ what, kind, address, size, from: recorder.events.length, atomic });
  }

  /** Marks the accesses that have been made by now. Both ends of a copy are announced before it begins. */
  settle(): void {
    if (this.announced.length === 0) return;
    const { events, memory } = this.host.recorder;
    const all = this.announced;
    this.announced = all.filter(({ what, from }) => what === 'copy' && from === events.length).slice(-1);
    for (const { what, kind, address, size, from, atomic } of all) {
      if (atomic && this.host.threads) memory.arena.unmark(address, size, Mark.watch);
      if (what === 'copy') this.markCopy(events.slice(from), kind, address, size);
      else this.markAccess(what, from, address, size, atomic);
      if (what === 'volatile' && kind === 'load' && all.length === 1) this.dropRepeat(from);
    }
  }

  /** gcc announces the copy of a small volatile structure as it does a scalar's access. */
  private isAggregate({ address, size }: Announcement): boolean {
    const { recorder } = this.host;
    const placement = size > recorder.memory.wordSize ? recorder.traced(address) : undefined;
    const slot = placement && recorder.memory.slotAt({ object: placement.name, offset: address - placement.offset });
    return slot?.volatile === true && slot.size < size;
  }

  /** Even at `-O0`, a back end may fold a volatile load into its user and keep it too. The source has only the one. */
  private dropRepeat(at: number): void {
    const { events, memory } = this.host.recorder;
    const first = events.at(at);
    const second = events.at(at + 1);
    if (first?.kind !== 'load' || second?.kind !== 'load' || second.order || !sameRange(first, second)) return;
    if (memory.slotAt(second)?.volatile && first.pc !== second.pc) events.splice(at + 1, 1);
  }

  /** The source has one access, however many instructions the reference takes for it. */
  private join(pieces: readonly Access[], from: number, size: number): void {
    const { events, memory } = this.host.recorder;
    const [first] = pieces;
    const whole = { offset: Math.min(...pieces.map(({ offset }) => offset)), size };
    const isAlike = pieces.every(({ kind, object }) => kind === first.kind && object === first.object);
    if (!isAlike || new Set(pieces.map(({ offset }) => offset)).size < pieces.length) return;
    const value = pieces.reduce(
      (sum, piece) => sum | (piece.value << shiftOf(whole, piece, memory.arena.bigEndian)),
      0n,
    );
    events.splice(from, pieces.length, Object.assign(first, whole, { value }));
  }

  private markCopy(events: readonly Event[], kind: Access['kind'], address: number, size: number): void {
    for (const event of events) {
      if (!isAccess(event) || event.kind !== kind) continue;
      const start = this.host.recorder.memory.addressOf(event) ?? 0;
      if (start >= address && start < address + size) event.copied = size;
    }
  }

  private markAccess(
    what: 'volatile' | 'indivisible',
    from: number,
    address: number,
    size: number,
    atomic: boolean,
  ): void {
    const { events, memory } = this.host.recorder;
    const pieces: Access[] = [];
    for (let i = from, covered = 0; i < events.length && covered < size; i++) {
      const event = events[i];
      // The pieces of a wide access come in any order.
      const start = isAccess(event) ? (memory.addressOf(event) ?? 0) : 0;
      if (!isAccess(event) || start < address || start >= address + size) return;
      event[what] = true;
      covered += event.size;
      pieces.push(event);
      if (covered === size && pieces.length > 1 && !atomic) this.join(pieces, from, size);
      if (!atomic || event.size !== size) continue;
      event.order = 'relaxed';
      anchor(this.host, event);
    }
  }
}
