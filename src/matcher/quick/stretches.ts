import { isAccess, type Access, type Event, type Trace, type Write } from '../../trace/events.js';
import { isAcquire, isRelease } from '../../trace/order.js';
import { extentAt, intersection } from '../../trace/ranges.js';
import type { AcquireRelease } from '../hardware/acquire-release.js';
import type { UnmatchedRead } from '../result.js';
import type { Alignment } from '../search.js';
import { bytesOf, MOST_BYTES, type Numbered, type Numbering } from './bytes.js';

// A stretch is what lies between two synchronising events. It is inside the window of each of its accesses, so two traces
// that do the same to every byte in every stretch keep all five window rules.

/** What one trace has done to a byte. The first two hold for the current stretch. */
const READS_FIRST = 1;
const WRITES = 2;
const KNOWS = 4;
const IN_STRETCH = READS_FIRST | WRITES;

/** One trace's view of every byte. */
class Side {
  readonly marks = new Uint8Array(MOST_BYTES);
  /** The value that it last saw or left, and the one that it found when it read first. */
  readonly held = new Uint8Array(MOST_BYTES);
  readonly found = new Uint8Array(MOST_BYTES);

  touch(byte: number, value: number, write: boolean): void {
    const marks = this.marks[byte];
    const readsFirst = !write && (marks & IN_STRETCH) === 0;
    if (readsFirst) this.found[byte] = value;
    this.held[byte] = value;
    this.marks[byte] = marks | KNOWS | (write ? WRITES : readsFirst ? READS_FIRST : 0);
  }
}

// The arrays are reused, since making them would take longer than the check.
const ours = new Side();
const theirs = new Side();
/** The bytes that either trace has touched in the current stretch. */
const touched = new Int32Array(MOST_BYTES);
/** The offset of each of those in its object. */
const offsets = new Int32Array(MOST_BYTES);
/** One more than the number of releases before the reference's last access to a byte. 0 before its first. */
const seenAfter = new Int32Array(MOST_BYTES);
/** The reference's read in this stretch that begins a span of the byte, or -1. */
const incoming = new Int32Array(MOST_BYTES);
/** By the first byte of a location: the reference's first and last access in any stretch, and its last write. */
const firstAccess = new Int32Array(MOST_BYTES);
const lastAccess = new Int32Array(MOST_BYTES);
const lastWrite = new Int32Array(MOST_BYTES);

/** Compares the plain accesses of two traces whose synchronising events are in one order. */
export class Stretches {
  readonly unmatched: UnmatchedRead[] = [];
  private readonly bigEndian: boolean;
  private count = 0;
  /** The reference index at which the current stretch begins. */
  private start = 0;
  private releases = 0;
  /** How many releases came before the last acquire. */
  private acquired = 0;

  constructor(
    private readonly reference: Trace,
    private readonly subject: Trace,
    private readonly numbering: Numbering,
    /** Undefined on a machine that keeps acquires and releases in order by itself. */
    private readonly order: AcquireRelease | undefined,
  ) {
    this.bigEndian = reference.bigEndian === true;
    // The alignment has met every access, and so numbered every byte.
    for (const array of [ours.marks, theirs.marks, seenAfter]) array.fill(0, 0, numbering.count);
    for (const array of [lastAccess, lastWrite]) array.fill(-1, 0, numbering.count);
  }

  agree({ place, synchronising }: Alignment): boolean {
    const { events } = this.reference;
    let made = 0;
    for (let index = 0; index <= events.length; index++) {
      const event = index < events.length ? events[index] : undefined;
      if (event && place[index] < 0) {
        if (isAccess(event) && !event.order) this.wanted(event, index);
        else this.pass(event);
        continue;
      }
      for (const end = event ? place[index] : this.subject.events.length; made < end; made++) {
        const access = this.subject.events[made];
        if (isAccess(access) && !synchronising[made] && !this.made(access, made)) return false;
      }
      if (!this.settle()) return false;
      this.start = index + 1;
      if (event) this.pass(event);
    }
    return true;
  }

  private pass(event: Event): void {
    if (event.kind === 'other') for (const write of event.writes) this.overwrite(write);
    if (isAcquire(event)) this.acquired = this.releases;
    if (isRelease(event)) this.releases++;
  }

  /** Neither trace knows what another thread has written until it looks. */
  private overwrite(write: Write): void {
    const object = this.numbering.known(write);
    const end = object ? Math.min(write.offset + write.size, object.masks.length) : 0;
    for (let offset = write.offset; object && offset < end; offset++)
      ours.marks[object.base + offset] = theirs.marks[object.base + offset] = 0;
  }

  private wanted(access: Access, index: number): void {
    const { base, masks, starts } = this.numbering.of(access) as Numbered;
    const bytes = bytesOf(access, this.bigEndian);
    const write = access.kind !== 'load';
    const matters = access.kind === 'load' && !access.irrelevant;
    const end = Math.min(access.offset + access.size, masks.length);
    for (let offset = access.offset; offset < end; offset++) {
      if (masks[offset] === 0) continue;
      const byte = base + offset;
      const location = base + starts[offset];
      if (lastAccess[location] < this.start) firstAccess[location] = index;
      lastAccess[location] = index;
      if (write) lastWrite[location] = index;
      if ((ours.marks[byte] & IN_STRETCH) === 0) this.note(byte, offset);
      // A release and then an acquire have let other threads in since the last access.
      if (matters && seenAfter[byte] <= this.acquired) incoming[byte] = index;
      if (matters || write) seenAfter[byte] = this.releases + 1;
      ours.touch(byte, bytes[offset - access.offset] & masks[offset], write);
    }
  }

  private made(access: Access, index: number): boolean {
    const { base, masks, starts } = this.numbering.of(access) as Numbered;
    const bytes = bytesOf(access, this.bigEndian);
    const write = access.kind !== 'load';
    const end = Math.min(access.offset + access.size, masks.length);
    let checked = -1;
    for (let offset = access.offset; offset < end; offset++) {
      if (masks[offset] === 0) continue;
      const byte = base + offset;
      const location = base + starts[offset];
      if (location !== checked && !this.mayMake(access, index, (checked = location), offset)) return false;
      if (((ours.marks[byte] | theirs.marks[byte]) & IN_STRETCH) === 0) this.note(byte, offset);
      theirs.touch(byte, bytes[offset - access.offset] & masks[offset], write);
    }
    return true;
  }

  private mayMake(access: Access, index: number, location: number, offset: number): boolean {
    const { order, start } = this;
    const write = access.kind !== 'load';
    if (write && lastWrite[location] < start) return false;
    if (lastAccess[location] >= start)
      return !order || order.keeps(index, write ? 'W' : 'R', firstAccess[location], lastAccess[location]);
    // It may stand for a read of another stretch, and then the processor must keep it in that one's window.
    if (order && location < this.numbering.ofReference) return false;
    this.unmatched.push({
      ...this.read('introduced', access, index, offset),
      after: start > 0 ? start - 1 : undefined,
    });
    return true;
  }

  private note(byte: number, offset: number): void {
    touched[this.count++] = byte;
    offsets[byte] = offset;
    incoming[byte] = -1;
  }

  /** Ends a stretch. Says whether both traces have left the same in every byte. */
  private settle(): boolean {
    for (let i = 0; i < this.count; i++) {
      const byte = touched[i];
      const wanted = ours.marks[byte];
      const made = theirs.marks[byte];
      if (wanted & made & READS_FIRST && ours.found[byte] !== theirs.found[byte]) return false;
      if (wanted & made & KNOWS && ours.held[byte] !== theirs.held[byte]) return false;
      // A store that only one of them makes must put back what that one has found.
      if (wanted & ~made & WRITES && !putsBack(ours, byte)) return false;
      if (made & ~wanted & WRITES && !putsBack(theirs, byte)) return false;
      if (incoming[byte] >= 0 && !(made & READS_FIRST)) this.dropped(incoming[byte], offsets[byte]);
      ours.marks[byte] = wanted & KNOWS;
      theirs.marks[byte] = made & KNOWS;
    }
    this.count = 0;
    return true;
  }

  private dropped(index: number, offset: number): void {
    const last = this.unmatched.at(-1);
    if (last?.kind === 'dropped' && last.index === index && offset < last.offset + last.size) return;
    const read = this.read('dropped', this.reference.events[index] as Access, index, offset);
    // It goes as far as the subject reads none of its bytes.
    const { base } = this.numbering.of(read) as Numbered;
    for (let size = 1; size < read.size; size++) if (theirs.marks[base + offset + size] & READS_FIRST) read.size = size;
    this.unmatched.push(read);
  }

  /** The part of an access from `offset` to the end of that location. */
  private read(kind: UnmatchedRead['kind'], access: Access, index: number, offset: number): UnmatchedRead {
    const { object } = access;
    const location = extentAt(this.reference.layouts.get(object) ?? [], offset) ?? access;
    const part = intersection(access, location);
    return { kind, index, object, offset, size: part.offset + part.size - offset };
  }
}

const putsBack = ({ marks, found, held }: Side, byte: number): boolean =>
  (marks[byte] & READS_FIRST) !== 0 && found[byte] === held[byte];
