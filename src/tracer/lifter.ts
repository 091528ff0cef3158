import type { Image } from '../compiler/image.js';
import type { Features, Instruction } from '../targets/target.js';
import { isAccess, type Access, type Hardware } from '../trace/events.js';
import { ALL_PAIRS } from '../trace/pairs.js';
import { overlaps } from '../trace/ranges.js';
import { Mark } from './arena.js';
import { newEvent } from './new-event.js';
import { Pieces, type Piece } from './pieces.js';
import type { Recorder } from './recorder.js';

/** How many instructions may run between a branch and the flush that it works with. A jump may be among them. */
const BRANCH_REACH = 8;

function combine(first: Hardware, second: Hardware): Hardware {
  return { acquire: first.acquire ?? second.acquire, release: first.release || second.release, single: second.single };
}

/** Turns instructions into events: one for a wide access, an exclusive pair, or an operation under a library's lock. */
export class Lifter {
  /** Set while a store-exclusive is being made to fail. */
  failing = false;
  /** The load-exclusive that awaits its store. */
  reserved: { piece: Piece; events: Access[]; hardware: Hardware } | undefined;
  private readonly pieces: Pieces;
  private pc = 0;
  private step = -1;
  private locks = 0;
  private readonly underLock: Piece[] = [];
  /** What libatomic stores for its caller under the lock. It follows from the operation, so it is recorded after it. */
  private readonly results: Piece[] = [];
  /** The step of the last conditional branch, if no load has come since. */
  private branched = -Infinity;
  private echo: { pc: number; address: number; size: number; events: number } | undefined;

  constructor(
    private readonly recorder: Recorder,
    private readonly image: Image,
    private readonly instructions: ReadonlyMap<number, Instruction>,
    /** Undefined for the reference, whose instructions say nothing about order. */
    private readonly subject: Features | undefined,
  ) {
    this.pieces = new Pieces(image.target.bigEndian);
  }

  access(write: boolean, pc: number, step: number, address: number, size: number, value: bigint): void {
    this.begin(pc, step);
    this.pieces.add(write, address, size, value);
  }

  begin(pc: number, step: number): void {
    if (step === this.step) return;
    this.flush();
    this.pieces.clear();
    this.pc = pc;
    this.step = step;
  }

  /** Ends the current instruction. */
  flush(): void {
    if (this.step < 0) return;
    const instruction = this.instructions.get(this.pc);
    const { pieces, step } = this;
    this.step = -1;
    pieces.join();
    switch (instruction?.kind) {
      case 'barrier':
        this.barrier(instruction.pairs);
        break;
      case 'branch':
        this.branched = step;
        break;
      case 'flush':
        this.controlDependency(step);
        break;
      case 'update':
        this.update(this.subject?.fullUpdates ? { ...instruction.hardware, full: true } : instruction.hardware);
        break;
      case 'store-exclusive':
        this.storeExclusive(instruction.hardware);
        break;
      default:
        for (let i = 0; i < pieces.count; i++) this.plain(pieces.at(i), instruction);
    }
  }

  /** An access that a served function such as `memcpy` makes. */
  served(write: boolean, pc: number, address: number, size: number, value: bigint): void {
    this.pc = pc;
    this.plain({ write, address, size, value }, undefined);
  }

  /** Clang's instrumentation leaves an atomic load in place after the call that stands for it. That echo is no event. */
  expectEcho(pc: number, address: number, size: number): void {
    if (this.image.compiler.family === 'clang') this.echo = { pc, address, size, events: this.recorder.events.length };
  }

  isEcho(pc: number, address: number, size: number): boolean {
    const { echo } = this;
    const { debug } = this.image;
    if (!echo || address !== echo.address || size !== echo.size) return false;
    this.echo = undefined;
    return (
      echo.events === this.recorder.events.length &&
      (debug?.lineAt(pc) === debug?.lineAt(echo.pc) || this.image.inLibrary(pc))
    );
  }

  lockLibrary(): void {
    this.locks++;
  }

  /** libatomic does what the processor cannot under a lock of its own. That is one atomic operation, fully ordered. */
  unlockLibrary(): void {
    if (--this.locks > 0) return;
    this.lockedOperation(this.underLock.splice(0));
    for (const piece of this.results.splice(0)) this.plain(piece, undefined);
  }

  private lockedOperation(pieces: readonly Piece[]): void {
    if (pieces.length === 0) return this.barrier(ALL_PAIRS);
    const address = Math.min(...pieces.map((piece) => piece.address));
    const size = Math.max(...pieces.map((piece) => piece.address + piece.size)) - address;
    const { arena } = this.recorder.memory;
    const value = arena.read(address, size);
    // The value that it found is what is there now, with the reads put back over it.
    for (const piece of pieces.toReversed()) if (!piece.write) arena.write(piece.address, piece.size, piece.value);
    const old = arena.read(address, size);
    arena.write(address, size, value);
    const kind = pieces.every((piece) => piece.write) ? 'store' : pieces.some((piece) => piece.write) ? 'rmw' : 'load';
    this.finish(this.recorder.access(kind, address, size, value, this.pc, old), { full: true });
  }

  private plain(piece: Piece, instruction: Instruction | undefined): void {
    const { address, size } = piece;
    if (!piece.write && this.isEcho(this.pc, address, size)) return;
    const atomic = this.recorder.memory.arena.marksAt(address, size) & Mark.atomic;
    if (this.locks > 0 && (atomic || piece.write))
      return void (atomic ? this.underLock : this.results).push({ ...piece });
    const kind = piece.write ? 'store' : 'load';
    const ordinary = !atomic && (!instruction || instruction.kind === 'pair');
    const only = this.recorder.accessWithin(kind, address, size, piece.value, this.pc);
    if (only && !piece.write) this.branched = -Infinity;
    if (only && ordinary) return;
    const events = only ? [only] : this.recorder.accessAcross(kind, address, size, piece.value, this.pc);
    if (!piece.write && events.length > 0) this.branched = -Infinity;
    const spans = !only && events.length > 0 && this.recorder.memory.holdsSeveral(address, size);
    if (ordinary && !spans) return;

    // A volatile access stays within its object, so these bytes were only in the way of another.
    if (!this.subject && spans) for (const event of events) event.volatile = false;
    if (!this.subject && instruction?.kind !== 'load-exclusive') return;
    const own = instruction && 'hardware' in instruction ? instruction.hardware : {};
    const hardware = { ...own };
    const wide =
      this.subject?.wideAtomic || (size > this.image.target.wordSize && this.image.choosesWideAtomics(this.pc));
    if (atomic && !this.image.target.isSingleCopy(address, size, instruction, wide)) hardware.torn = true;
    if (!piece.write && events.length === 1 && events[0].size < size) hardware.wider = true;
    if (instruction?.kind === 'load-exclusive') {
      hardware.exclusive = true;
      this.reserved = { piece: { ...piece }, events, hardware: own };
    }
    this.finish(events, hardware);
  }

  private update(hardware: Hardware): void {
    const read = this.pieces.first(false);
    if (read && this.isEcho(this.pc, read.address, read.size)) return;
    this.branched = -Infinity;
    const events = read ? this.rmw(read, this.pieces.first(true) ?? read, hardware) : [];
    if (events.length === 0 && hardware.full) this.barrier(ALL_PAIRS);
  }

  /** Unicorn reports a read with each store-exclusive, and a write even when it fails. */
  private storeExclusive(hardware: Hardware): void {
    const { reserved } = this;
    const write = this.pieces.first(true);
    this.reserved = undefined;
    if (this.failing || !reserved || write?.address !== reserved.piece.address) return;
    const { events } = this.recorder;
    for (const load of reserved.events) events.splice(events.lastIndexOf(load), 1);
    this.rmw(reserved.piece, write, combine(reserved.hardware, hardware));
  }

  private rmw(read: Piece, write: Piece, hardware: Hardware): Access[] {
    const { recorder } = this;
    const before = recorder.events.length;
    const events = recorder.access('rmw', read.address, read.size, write.value, this.pc, read.value);
    this.finish(events, hardware);
    if (this.subject || events.length === 0) return events;
    // The compiler left this operation uninstrumented. Its order is unknown, so it gets the weakest.
    const guess = recorder.events[before - 1];
    if (guess?.kind === 'load' && !guess.order && overlaps(guess, events[0])) recorder.events.splice(before - 1, 1);
    for (const event of events) event.order = 'relaxed';
    recorder.unchecked.set(
      events[0].object,
      'the reference does not show the memory order of one update, so it counts as relaxed',
    );
    return events;
  }

  private finish(events: readonly Access[], hardware: Hardware): void {
    if (!this.subject) return;
    for (let i = 0; i < events.length; i++) events[i].hardware = i === 0 ? hardware : { ...hardware, joined: true };
  }

  private barrier(pairs: number): void {
    if (this.subject) this.recorder.push(Object.assign(newEvent('barrier', this.pc), { pairs }));
  }

  /** The branch is taken to test the last value read, as it does in every known mapping. */
  private controlDependency(step: number): void {
    const { events } = this.recorder;
    if (!this.subject || step - this.branched > BRANCH_REACH) return;
    for (let i = events.length - 1; i >= 0; i--) {
      const event = events[i];
      if (event.kind === 'publish' || event.kind === 'barrier') continue;
      if (!isAccess(event) || event.kind === 'store') return;
      event.hardware = { ...event.hardware, acquire: event.hardware?.acquire ?? 'pc' };
      if (!event.hardware.joined) return;
    }
  }
}
