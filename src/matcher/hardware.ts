import { quoteEvent, subjectOf } from '../trace/describe.js';
import { isAccess, type Access, type Event, type Machine, type Trace } from '../trace/events.js';
import { isLeafCall } from '../trace/leaf-calls.js';
import { isAcquire, isRelease, isSeqCst, readsAtomically, writesAtomically } from '../trace/order.js';
import { acquires, releases } from '../trace/ordering.js';
import { ALL_PAIRS, DIRECTIONS, pairOf, type Direction } from '../trace/pairs.js';
import { sameRange } from '../trace/ranges.js';
import type { Waived } from '../trace/waived.js';
import { MachineOrder } from './machine-order.js';
import type { End, Mismatch, UnmatchedRead, Unordered } from './result.js';
import { AS_BARRIER, type Alignment } from './search.js';
import { endsAutomatic, publications, type Span, type Windowed } from './spans.js';

/** A position that accesses must stay beyond, the access that they are ordered against, and the event that asks for it. */
interface Limit {
  at: number;
  access: number;
  because: number;
}
type Limits = Record<Direction, Limit>;

const UNKNOWN = -1;
const WORDS: Record<Direction, string> = { R: 'load', W: 'store' };
const limitsAt = (loads: number, stores: number, access: number): Limits => ({
  R: { at: loads, access, because: access },
  W: { at: stores, access, because: access },
});
const blamed = ({ at, access }: Limit, because: number): Limit => ({ at, access, because });
/** `a`, with the limit of `b` for loads, for stores, or for both. */
const tightened = (a: Limits, b: Limits, because: number, loads: boolean, stores: boolean): Limits =>
  loads || stores ? { R: loads ? blamed(b.R, because) : a.R, W: stores ? blamed(b.W, because) : a.W } : a;
const directionOf = (event: Event): Direction => (writesAtomically(event) && event.kind !== 'lock' ? 'W' : 'R');

const within = (span: Span, mismatch: Mismatch): Mismatch => ({
  ...mismatch,
  since: Math.min(span.since, mismatch.since ?? -1),
});

/** Checks that the subject's instructions order every pair of accesses that the source orders. */
class HardwareCheck {
  private readonly order: MachineOrder;
  /** By reference index, with one more for the accesses after return. */
  private readonly after: Limits[] = [];
  /** By reference index plus one, with one more for the accesses before entry. */
  private readonly before: Limits[] = [];

  constructor(
    private readonly reference: Trace,
    private readonly subject: Trace,
    private readonly machine: Machine,
    private readonly alignment: Alignment,
    private readonly waived: Waived,
  ) {
    const failed = new Set<number>();
    reference.events.forEach((event, index) => {
      if (event.kind === 'load' && !alignment.eliminated.has(index)) failed.add(alignment.place[index]);
    });
    this.order = new MachineOrder(subject, machine, failed);
  }

  run(spans: readonly Span[]): Mismatch | undefined {
    const keepsAcquireRelease = (this.machine.keeps | pairOf('W', 'R')) === ALL_PAIRS;
    if (keepsAcquireRelease) return this.fullFences() ?? this.seqCstPairs();
    this.sweepAcquires();
    this.sweepReleases();
    return this.synchronising() ?? this.plain(spans) ?? this.unknowns() ?? this.fullFences() ?? this.seqCstPairs();
  }

  private placed(index: number): boolean {
    return (
      this.alignment.place[index] >= 0 &&
      this.reference.events[index].kind !== 'other' &&
      this.alignment.eliminated.get(index) !== 'RaW'
    );
  }

  private sweepAcquires(): void {
    const later = (a: Limits, b: Limits, because: number): Limits =>
      tightened(a, b, because, b.R.at > a.R.at, b.W.at > a.W.at);
    const from = (place: number, access: number): Limits =>
      limitsAt(this.order.orderedFrom(place, 'R', 'R'), this.order.orderedFrom(place, 'R', 'W'), access);
    let limits = limitsAt(-1, -1, UNKNOWN);
    let reads = from(-1, UNKNOWN);
    this.reference.events.forEach((event, index) => {
      // A failed compare-and-swap writes what it read to `expected`, and that dependency orders the two.
      const previous: Event | undefined = this.reference.events[index - 1];
      const writesBack =
        event.kind === 'store' &&
        !event.order &&
        previous?.kind === 'load' &&
        previous.compare &&
        previous.value === event.value;
      this.after[index] = writesBack ? this.after[index - 1] : limits;
      if (writesBack && isAcquire(previous)) this.waived.add('compare-write-back', event.object);
      if (event.kind === 'fence' && !event.clobber && isAcquire(event)) limits = later(limits, reads, index);
      if (!this.placed(index) || !readsAtomically(event)) return;
      const own = from(this.alignment.place[index], index);
      reads = later(reads, own, index);
      if (isAcquire(event)) limits = later(limits, own, index);
    });
    this.after.push(limits);
  }

  private sweepReleases(): void {
    const earlier = (a: Limits, b: Limits, because: number): Limits =>
      tightened(a, b, because, b.R.at < a.R.at, b.W.at < a.W.at);
    const until = (place: number, access: number): Limits =>
      limitsAt(this.order.orderedUntil(place, 'R'), this.order.orderedUntil(place, 'W'), access);
    let limits = limitsAt(this.order.end, this.order.end, UNKNOWN);
    // Filled from its end, an empty array would become a hash table.
    for (let index = 0; index <= this.reference.events.length; index++) this.before.push(limits);
    let writes = until(this.order.end, UNKNOWN);
    for (let index = this.reference.events.length - 1; index >= 0; index--) {
      const event = this.reference.events[index];
      this.before[index + 1] = limits;
      if (event.kind === 'fence' && !event.clobber && isRelease(event)) limits = earlier(limits, writes, index);
      if (!this.placed(index) || !writesAtomically(event)) continue;
      const own = until(this.alignment.place[index], index);
      writes = earlier(writes, own, index);
      if (isRelease(event)) limits = earlier(limits, own, index);
    }
    this.before[0] = limits;
  }

  private synchronising(): Mismatch | undefined {
    for (let index = 0; index < this.reference.events.length; index++) {
      if (!this.placed(index)) continue;
      const place = this.alignment.place[index];
      const direction = directionOf(this.reference.events[index]);
      const low = this.after[index][direction];
      if (place < low.at && !releases(this.order.half(place, 'W')) && this.alignment.place[low.access] !== place) {
        return this.unordered(low.access, 'R', index, direction, low.because, place);
      }
      const high = this.before[index + 1][direction];
      const acquiring = direction === 'R' && acquires(this.order.half(place, 'R'));
      if (place > high.at && !acquiring && this.alignment.place[high.access] !== place) {
        return this.unordered(index, direction, high.access, 'W', high.because, place);
      }
    }
    return undefined;
  }

  /** Every store, and one load of each incoming value, must be ordered as some access that it may stand for. */
  private plain(spans: readonly Span[]): Mismatch | undefined {
    const published = publications(this.reference);
    for (const span of spans) {
      const sharedFrom = published.get(span.cell.object) ?? -1;
      const isStatic = this.reference.statics?.has(span.cell.object);
      const fault = (
        touch: Windowed,
        last: Windowed,
        place: number,
        direction: Direction,
      ): (() => Mismatch) | undefined => {
        const low = this.after[touch.index][direction];
        const high = this.before[last.index + 1][direction];
        const binds = ({ because }: Limit): boolean => !(isStatic && isLeafCall(this.reference.events[because]));
        if (this.order.earliest(place) < low.at && low.because >= sharedFrom && binds(low))
          return () => within(span, this.unordered(low.access, 'R', touch.index, direction, low.because, place));
        if (place > high.at && binds(high) && !(direction === 'R' && this.feedsRelease(place, high)))
          return () => within(span, this.unordered(last.index, direction, high.access, 'W', high.because, place));
        return undefined;
      };
      const writes = span.reference.filter(
        (touch) => touch.write && touch.role !== 'atomic' && !endsAutomatic(this.reference.events[touch.index]),
      );
      let w = 0;
      for (const { write, role, index } of span.subject) {
        if (!write || role !== 'plain') continue;
        while (w + 1 < writes.length && writes[w + 1].open < index && index > this.before[writes[w].index + 1].W.at)
          w++;
        const found =
          w < writes.length &&
          writes[w].open < index &&
          index < writes[w].close &&
          fault(writes[w], writes[w], index, 'W');
        if (found) return found();
      }

      const first: Windowed | undefined = span.reference[0];
      const firstWrite = span.subject.findIndex((touch) => touch.write);
      const reads = firstWrite < 0 ? span.subject : span.subject.slice(0, firstWrite);
      if (!first || first.write || first.role === 'atomic' || reads.length === 0) continue;
      // Later reads of the span keep other writers out, so only the last of them bounds how late the load may be.
      const last = span.reference[span.reference.length - 1];
      const faults = reads.map(({ index }) => fault(first, last, index, 'R'));
      const found = faults.every(Boolean) ? faults[0]?.() : undefined;
      const { object, offset, size } = span.cell;
      const unless = found
        ? this.readsThatMatter(span).map((index): UnmatchedRead => ({ kind: 'dropped', index, object, offset, size }))
        : [];
      if (found && unless.length > 0) return { ...found, unless };
    }
    return undefined;
  }

  /**
   * gcc may load the operand of a release store after that store's barrier. The store then depends on the load, which
   * orders them. Registers are not traced, so a load in just that position is taken to be the operand.
   */
  private feedsRelease(place: number, { at, access, because }: Limit): boolean {
    const store = this.alignment.place[access];
    const isOperand = (index: number): boolean =>
      this.subject.events[index].kind === 'load' && !this.alignment.synchronising[index];
    if (access !== because || at === -Infinity || !(place < store)) return false;
    for (let index = Math.floor(at) + 1; index < store; index++)
      if (!isOperand(index) && !this.alignment.synchronising[index]) return false;
    this.waived.add('release-operand', subjectOf(this.subject, this.subject.events[place]));
    return true;
  }

  private readsThatMatter({ reference }: Span): number[] {
    const end = reference.findIndex((touch) => touch.write);
    return reference.slice(0, end < 0 ? undefined : end).flatMap(({ index, role }) => {
      const event = this.reference.events[index];
      return role === 'plain' && event.kind === 'load' && !event.irrelevant ? [index] : [];
    });
  }

  private unknowns(): Mismatch | undefined {
    for (const direction of DIRECTIONS) {
      const low = this.after[this.reference.events.length][direction];
      if (low.at === Infinity) return this.unordered(low.access, 'R', UNKNOWN, direction, low.because);
      const high = this.before[0][direction];
      if (high.at === -Infinity) return this.unordered(UNKNOWN, direction, high.access, 'W', high.because);
    }
    return undefined;
  }

  /** An RMW that became a load or a barrier. */
  private demoted(index: number): boolean {
    if (this.reference.events[index].kind !== 'rmw') return false;
    const place = this.alignment.place[index];
    return place === AS_BARRIER || (place >= 0 && this.subject.events[place].kind === 'load');
  }

  private makes(index: number, direction: Direction): boolean {
    const event = this.reference.events[index];
    if (!isAccess(event) || !this.placed(index)) return false;
    return direction === 'R' ? event.kind !== 'store' : event.kind !== 'load' && !this.demoted(index);
  }

  /** A `seq_cst` fence, and an RMW that writes nothing here, part the atomic accesses before them from those after. */
  private fullFences(): Mismatch | undefined {
    const { events } = this.reference;
    const { place } = this.alignment;
    const fences: number[] = [];
    for (let index = 0; index < events.length; index++)
      if ((events[index].kind === 'fence' && isSeqCst(events[index])) || this.demoted(index)) fences.push(index);
    if (fences.length === 0) return undefined;

    for (const own of DIRECTIONS) {
      for (const later of DIRECTIONS) {
        if (this.machine.keeps & pairOf(own, later)) continue;
        const pairs = this.machine.multiCopyAtomic ? pairOf(own, later) : ALL_PAIRS;
        const next = new Int32Array(events.length + 1).fill(UNKNOWN);
        for (let i = events.length - 1; i >= 0; i--) {
          next[i] =
            this.makes(i, later) && (next[i + 1] === UNKNOWN || place[i] < place[next[i + 1]]) ? i : next[i + 1];
        }
        let last = UNKNOWN;
        let scanned = 0;
        for (const fence of fences) {
          for (; scanned < fence; scanned++)
            if (this.makes(scanned, own) && (last === UNKNOWN || place[scanned] > place[last])) last = scanned;
          const limit = next[fence] === UNKNOWN ? this.order.end : place[next[fence]];
          if (this.order.barrierAfter(last === UNKNOWN ? -1 : place[last], pairs) < limit) continue;
          const since = last === UNKNOWN ? -1 : place[last];
          const fault = this.demoted(fence)
            ? { ...this.lostUpdate(fence), unordered: this.pair(last, own, next[fence], later) }
            : this.unordered(last, own, next[fence], later, fence);
          return { ...fault, since };
        }
      }
    }
    return undefined;
  }

  /** Coherence orders two accesses to one location, so each operation is held against the last ones elsewhere. */
  private seqCstPairs(): Mismatch | undefined {
    const { events } = this.reference;
    const { place } = this.alignment;
    const recent: Record<Direction, number[]> = { R: [], W: [] };
    for (let index = 0; index < events.length; index++) {
      const event = events[index];
      if (!isAccess(event) || !isSeqCst(event) || !this.placed(index)) continue;
      const direction = this.subject.events[place[index]].kind === 'load' ? 'R' : directionOf(event);
      for (const own of DIRECTIONS) {
        const earlier = this.firstElsewhere(recent[own], event);
        if (earlier !== undefined && !this.order.totallyOrdered(place[earlier], own, place[index], direction)) {
          return this.unordered(earlier, own, index, direction, index, place[index]);
        }
      }
      const other = this.firstElsewhere(recent[direction], event);
      recent[direction] = other === undefined ? [index] : [index, other];
    }
    return undefined;
  }

  private firstElsewhere(indices: readonly number[], access: Access): number | undefined {
    for (const index of indices) if (!sameRange(this.reference.events[index] as Access, access)) return index;
    return undefined;
  }

  /** A plain access has no place in the alignment, so the caller gives that. */
  private pair(first: number, own: Direction, second: number, later: Direction, plainPlace?: number): Unordered {
    const places = this.alignment.place;
    const end = (index: number, direction: Direction): End =>
      index === UNKNOWN
        ? { direction }
        : { direction, reference: index, subject: places[index] >= 0 ? places[index] : plainPlace };
    return { first: end(first, own), second: end(second, later), places };
  }

  private lostUpdate(index: number): Mismatch {
    const place = this.alignment.place[index];
    const became = place === AS_BARRIER ? 'no instruction' : 'a plain load';
    const message = `${quoteEvent(this.reference, index)} became ${became}, without a full barrier. A read-modify-write reads the latest value, so it must wait for earlier stores.`;
    const location = subjectOf(this.reference, this.reference.events[index]);
    let near = index;
    while (near < this.alignment.place.length && this.alignment.place[near] < 0) near++;
    return {
      kind: 'lost-sync',
      location,
      message,
      reference: index,
      subject: place < 0 ? undefined : place,
      position: this.alignment.place[near] ?? this.order.end,
    };
  }

  private unordered(
    first: number,
    own: Direction,
    second: number,
    later: Direction,
    because: number,
    place?: number,
  ): Mismatch {
    const quote = (index: number, unknown: string): string => {
      if (index === UNKNOWN) return unknown;
      const instruction = this.subject.events[this.alignment.place[index]]?.instruction;
      return quoteEvent(this.reference, index) + (instruction ? `, made by \`${instruction}\`,` : '');
    };
    const cause = this.reference.events[because];
    const asked =
      cause.kind === 'fence'
        ? quoteEvent(this.reference, because)
        : isAccess(cause)
          ? `The ${cause.order} order`
          : `The ${cause.kind}`;
    const noRead = first !== UNKNOWN && this.order.hardware(this.alignment.place[first]).noRead;
    const total = isSeqCst(cause) && !this.machine.multiCopyAtomic;
    const why =
      noRead && own === 'R'
        ? 'An update that returns nothing is no read for acquire ordering'
        : `No barrier between them orders a ${WORDS[own]} before a ${WORDS[later]}${total ? ' for all threads' : ''}, and the instructions do not`;
    const message = `${asked} puts ${quote(first, `a ${WORDS[own]} before entry`)} before ${quote(second, `a ${WORDS[later]} after return`).replace(/,$/, '')}. ${why} on ${this.machine.name}.`;
    const named =
      [because, second, first].find((index) => index !== UNKNOWN && this.reference.events[index].kind !== 'fence') ??
      because;
    const at = place ?? this.alignment.place[named];
    const location = subjectOf(this.reference, this.reference.events[named]);
    const places = [first, second].map((index) => this.alignment.place[index]).filter((one) => one >= 0);
    return {
      kind: 'weakened-order',
      location,
      message,
      reference: because,
      subject: at < 0 ? undefined : at,
      position: at < 0 ? this.order.end : at,
      unordered: this.pair(first, own, second, later, place),
      since: Math.min(...places),
      until: Math.max(...places),
    };
  }
}

export function checkHardware(
  reference: Trace,
  subject: Trace,
  alignment: Alignment,
  spans: readonly Span[],
  waived: Waived,
): Mismatch | undefined {
  return subject.machine && new HardwareCheck(reference, subject, subject.machine, alignment, waived).run(spans);
}
