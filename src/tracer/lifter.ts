import type { Image } from '../compiler/image.js';
import type { Instruction } from '../targets/instruction.js';
import type { Features } from '../targets/target.js';
import { isAccess, type Access, type Hardware } from '../trace/events.js';
import { ALL_PAIRS, Pair } from '../trace/pairs.js';
import { overlaps, slice } from '../trace/ranges.js';
import { Mark, STACK } from './arena.js';
import { dependsOn } from './dependency.js';
import { Echo } from './echo.js';
import { Halt } from './ending.js';
import { LibraryLock } from './library-lock.js';
import { newEvent } from './new-event.js';
import { Pieces, type Piece } from './pieces.js';
import type { Recorder } from './recorder.js';

/** How many plain loads may lie between a read and the flush that orders it. */
const MOST_BETWEEN = 16;

/** A load-exclusive that awaits its store. */
interface Reservation {
  piece: Piece;
  events: Access[];
  hardware: Hardware;
  /** The rest of the atomic, on a target where a plain load behind a barrier fetches that. */
  upper?: { value: bigint; events: Access[] };
}

function combine(first: Hardware, second: Hardware): Hardware {
  if (second.full) return second;
  return { acquire: first.acquire ?? second.acquire, release: first.release || second.release, single: second.single };
}

/** Turns instructions into events: one for a wide access, an exclusive pair, or an operation under a library's lock. */
export class Lifter {
  /** Set while a store-exclusive is being made to fail. */
  failing = false;
  /** Set within the reference's inline assembly, whose instructions do say what they order. */
  inAsm = false;
  reserved: Reservation | undefined;
  readonly echo: Echo;
  private readonly pieces: Pieces;
  private pc = 0;
  private step = -1;
  private readonly library = new LibraryLock();
  /** Where the reference has last read from two objects at once. */
  private lastOverread: number | undefined;
  /** The last instruction that read an atomic, and the conditional branches that have run since. */
  private reader = 0;
  private readonly branches = new Set<number>();

  constructor(
    private readonly recorder: Recorder,
    private readonly image: Image,
    private readonly instructions: ReadonlyMap<number, Instruction>,
    /** Undefined for the reference, whose instructions say nothing about order. */
    private readonly subject: Features | undefined,
  ) {
    this.pieces = new Pieces(image.target.bigEndian);
    this.echo = new Echo(image, recorder.events);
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
    const { pieces } = this;
    this.step = -1;
    pieces.join();
    switch (instruction?.kind) {
      case 'barrier':
        this.barrier(instruction.pairs);
        break;
      case 'branch':
        this.branches.add(this.pc);
        break;
      case 'flush':
        this.controlDependency();
        break;
      case 'update':
        this.update({
          ...instruction.hardware,
          ...(this.subject?.fullUpdates && { full: true }),
          ...(!instruction.hardware.compare && { unconditional: true }),
        });
        break;
      case 'store-exclusive':
        this.storeExclusive(instruction.hardware);
        break;
      case 'pair':
        for (let i = 0; i < pieces.count; i++)
          if (!this.plainHalves(pieces.at(i), instruction)) this.plain(pieces.at(i), instruction);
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

  lockLibrary(): void {
    this.library.depth++;
  }

  unlockLibrary(): void {
    if (--this.library.depth > 0) return;
    const { events, results } = this.library.end(this.recorder, this.pc);
    if (events.length === 0) this.barrier(ALL_PAIRS);
    this.finish(events, { full: true });
    for (const piece of results) this.plain(piece, undefined);
  }

  /**
   * A pair makes one access for each register. That matters where the halves are separate atomics, or one is stored
   * beside a plain object. Returns whether it was so.
   */
  private plainHalves({ write, address, size, value }: Piece, pair: Instruction): boolean {
    const { arena, stacks, wordSize } = this.recorder.memory;
    const half = size / 2;
    // Among real threads only the next atomic is marked, and not where it ends.
    if (!this.subject || stacks || half > wordSize || half < 4 || pair.perform) return false;
    const starts = [address, address + half];
    const atomics = starts.filter((start) => arena.marksAt(start, half) & Mark.atomic).length;
    if (atomics < (write ? 1 : 2) || arena.marksAt(address + half) & Mark.inside) return false;
    for (const start of starts) {
      const part = slice(value, { offset: address, size }, { offset: start, size: half }, arena.bigEndian);
      this.plain({ write, address: start, size: half, value: part }, undefined);
    }
    return true;
  }

  /** An access that is no update by itself. */
  private plain(piece: Piece, instruction: Instruction | undefined): void {
    const { recorder, pc } = this;
    const { address, size, value } = piece;
    if (!piece.write && this.echo.takes(pc, address, size)) return;
    const atomic = (recorder.memory.arena.marksAt(address, size) & Mark.atomic) !== 0;
    if (this.library.takes(piece, atomic)) return;
    const kind = piece.write ? 'store' : 'load';
    const ordinary = !atomic && (!instruction || instruction.kind === 'pair');
    const only = recorder.accessWithin(kind, address, size, value, pc);
    if (only && ordinary) return;
    const events = only ? [only] : recorder.accessAcross(kind, address, size, value, pc);
    if (!ordinary && !piece.write && events.length > 0) this.beginRead();
    const spans = !only && events.length > 0 && recorder.memory.holdsSeveral(address, size);
    if (ordinary && !spans) return;
    if (spans && !this.subject) this.vetOverrun(piece, events[0].object);

    const own = instruction && 'hardware' in instruction ? instruction.hardware : {};
    if (instruction?.kind === 'load-exclusive') this.reserved = { piece: { ...piece }, events, hardware: own };
    else if (this.reserved && this.isUpperHalf(piece, this.reserved)) this.reserved.upper = { value, events };
    if (this.subject) this.finish(events, { ...own, ...this.limitsOf(piece, instruction, atomic, events) });
    else if (this.inAsm) this.finish(events, own);
    // A volatile access stays within its object, so these bytes were only in the way of another.
    else if (spans) for (const event of events) event.volatile = false;
  }

  /** Unoptimised code stores to two objects at once only to put back what it has read around a bit-field. */
  private vetOverrun({ write, address }: Piece, object: string): void {
    if (!write) this.lastOverread = address;
    else if (this.lastOverread !== address) throw new Halt('failed', `writes past the end of \`${object}\``);
  }

  /** Without the barrier it may be read before the reservation begins. */
  private isUpperHalf({ write, address, size }: Piece, { piece, events: own }: Reservation): boolean {
    const reserved = { offset: piece.address, size: piece.size };
    if (write || !this.image.target.completesReservation?.(reserved, { offset: address, size })) return false;
    const { events } = this.recorder;
    return events.slice(events.lastIndexOf(own[0])).some((event) => event.kind === 'barrier' && event.pairs & Pair.RR);
  }

  /** How an access of the subject falls short of a whole atomic one, or goes beyond its events. */
  private limitsOf(
    { write, address, size }: Piece,
    instruction: Instruction | undefined,
    atomic: boolean,
    events: readonly Access[],
  ): Hardware {
    const { image, pc } = this;
    const limits: Hardware = {};
    const isWide = size > image.target.wordSize;
    const wide = isWide && {
      promised: this.subject?.wideAtomic === true || image.choosesWideAtomics(pc),
      code: image.codeAt(pc),
    };
    if (atomic && !image.target.isSingleCopy(address, size, instruction, wide || undefined)) limits.torn = true;
    if (atomic && isWide && this.subject?.wideOnTrust && !limits.torn)
      for (const { object } of events) this.recorder.waived.add('vector-atomic', object);
    if (!write && events.length === 1 && events[0].size < size) limits.wider = true;
    if (instruction?.kind === 'load-exclusive') limits.exclusive = true;
    return limits;
  }

  private update(hardware: Hardware): void {
    const read = this.pieces.first(false);
    if (read && this.echo.takes(this.pc, read.address, read.size)) return;
    this.beginRead();
    const write = this.pieces.first(true) ?? read;
    const events =
      read && write && !(hardware.full && this.isFenceOnStack(read, write)) ? this.rmw(read, write, hardware) : [];
    if (events.length === 0 && hardware.full) this.barrier(ALL_PAIRS);
  }

  /** A locked instruction that changes nothing serves as a fence, whatever plain object lies at the top of the stack. */
  private isFenceOnStack({ address, size, value }: Piece, write: Piece): boolean {
    const { arena, automatic } = this.recorder.memory;
    const isAtomic = (arena.marksAt(address, size) & Mark.atomic) !== 0;
    // Before an object is published its atomics have no marks, and an exchange there may be what initialises it.
    const isPublished = address >= STACK && Boolean(automatic?.within(address, size).length);
    return this.subject !== undefined && isPublished && value === write.value && !isAtomic;
  }

  /** Unicorn reports a read with each store-exclusive, and a write even when it fails. */
  private storeExclusive(hardware: Hardware): void {
    const { reserved } = this;
    const write = this.pieces.first(true);
    this.reserved = undefined;
    if (this.failing || !reserved || write?.address !== reserved.piece.address) return;
    const { events } = this.recorder;
    const { piece } = reserved;
    const upper = write.size > piece.size ? reserved.upper : undefined;
    const read = upper ? { ...write, value: piece.value | (upper.value << BigInt(8 * piece.size)) } : piece;
    if (write.size > read.size)
      return this.finish(this.recorder.access('store', write.address, write.size, write.value, this.pc), hardware);
    for (const load of [...reserved.events, ...(upper?.events ?? [])]) events.splice(events.lastIndexOf(load), 1);
    this.rmw(read, write, combine(reserved.hardware, hardware));
  }

  private rmw(read: Piece, write: Piece, hardware: Hardware): Access[] {
    const { recorder } = this;
    const before = recorder.events.length;
    const events = recorder.access('rmw', read.address, read.size, write.value, this.pc, read.value);
    this.finish(events, hardware);
    if (this.subject || this.inAsm || events.length === 0) return events;
    // The compiler left this operation uninstrumented. Its order is unknown, so it gets the weakest.
    const guess = recorder.events[before - 1];
    if (guess?.kind === 'load' && !guess.order && overlaps(guess, events[0])) recorder.events.splice(before - 1, 1);
    for (const event of events) event.order = 'relaxed';
    recorder.waived.add('uninstrumented-update', events[0].object);
    return events;
  }

  private beginRead(): void {
    this.reader = this.pc;
    if (this.branches.size > 0) this.branches.clear();
  }

  private finish(events: readonly Access[], hardware: Hardware): void {
    if (!this.subject && !this.inAsm) return;
    for (let i = 0; i < events.length; i++) events[i].hardware = i === 0 ? hardware : { ...hardware, joined: true };
  }

  private barrier(pairs: number): void {
    if (this.subject || this.inAsm) this.recorder.push(Object.assign(newEvent('barrier', this.pc), { pairs }));
  }

  /** A pipeline flush orders the last read of an atomic before all that follows, if a branch before it depends on that read. */
  private controlDependency(): void {
    const { events } = this.recorder;
    if (!this.subject) return;
    const between: Access[] = [];
    for (let i = events.length - 1; i >= 0 && between.length <= MOST_BETWEEN; i--) {
      const event = events[i];
      if (event.kind === 'publish' || event.kind === 'barrier') continue;
      if (!isAccess(event) || event.kind === 'store' || event.hardware?.acquire) return;
      if (event.kind === 'load' && (!event.hardware || event.pc !== this.reader)) {
        between.push(event);
        continue;
      }
      // An exclusive pair has two results: the value that it loads, and whether it stores.
      const origins = [this.reader, event.pc ?? 0].filter((pc) => pc !== 0);
      if (![...this.branches].some((branch) => origins.some((origin) => dependsOn(this.image, branch, origin)))) return;
      event.hardware = { ...event.hardware, acquire: 'pc' };
      for (const load of between) load.hardware = { ...load.hardware, unflushed: true };
      if (!event.hardware.joined) return;
    }
  }
}
