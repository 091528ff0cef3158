import { isAccess, type Access } from '../trace/events.js';
import { Mark } from './arena.js';
import { anchor, type Host } from './runtime/host.js';

/**
 * Marks the reference's volatile accesses, each of which a call announces. Code from before C11 communicates through
 * them, and there they count as relaxed atomics: other threads act at them, and fences order them.
 */
export class Volatiles {
  private announced: { address: number; size: number; from: number; atomic: boolean } | undefined;

  constructor(
    private readonly host: Host,
    private readonly areAtomic: boolean,
  ) {}

  announce(kind: Access['kind'], address: number, size: number, pc: number): void {
    const { recorder, player, threads } = this.host;
    const placement = this.areAtomic && size <= recorder.memory.wordSize ? recorder.traced(address) : undefined;
    const range = placement && { object: placement.name, offset: address - placement.offset, size };
    const atomic = range !== undefined && address % size === 0 && recorder.memory.slotAt(range)?.mask === undefined;
    if (atomic) player?.before({ pc, range, kind }, recorder);
    if (atomic && threads) recorder.memory.arena.mark(address, size, Mark.watch);
    this.announced = { address, size, from: recorder.events.length, atomic };
  }

  /** Marks the access that was announced, if it has been made by now. */
  settle(): void {
    if (!this.announced) return;
    const { address, size, from, atomic } = this.announced;
    const { events, memory } = this.host.recorder;
    this.announced = undefined;
    if (atomic && this.host.threads) memory.arena.unmark(address, size, Mark.watch);
    for (let i = from, covered = 0; i < events.length && covered < size; i++) {
      const event = events[i];
      if (!isAccess(event) || memory.addressOf(event) !== address + covered) return;
      event.volatile = true;
      covered += event.size;
      if (!atomic || event.size !== size) continue;
      event.order = 'relaxed';
      anchor(this.host, event);
    }
  }
}
