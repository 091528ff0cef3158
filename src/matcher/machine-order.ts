import { isAccess, type Event, type Hardware, type Machine, type Trace } from '../trace/events.js';
import { acquiresRcsc, barrierFor, followsAll, precedesAll, releasesRcsc, type Half } from '../trace/ordering.js';
import { ALL_PAIRS, Pair, pairOf, type Direction } from '../trace/pairs.js';

const NONE: Hardware = {};
const LOCK: Hardware = { acquire: 'pc' };
const UNLOCK: Hardware = { release: true };
const CALL: Hardware = { full: true };

/**
 * What a machine trace's instructions order. Index -1 is an unknown access before entry, and `end` one after return.
 * Dependencies are not counted here, because registers are not traced.
 */
export class MachineOrder {
  readonly end: number;
  /** By set of pairs: the sorted positions of the barriers that order all of them. */
  private readonly barriers = new Map<number, number[]>();
  /** The sorted positions of the acquires that follow earlier releases. */
  private acquires: number[] | undefined;

  constructor(
    private readonly subject: Trace,
    readonly machine: Machine,
    /** The events that stand for loads. A compare-and-swap instruction among them has failed, or may have. */
    private readonly loads: ReadonlySet<number>,
  ) {
    this.end = subject.events.length;
  }

  hardware(index: number): Hardware {
    const event = this.subject.events[index];
    if (!event) return NONE;
    // One that fails writes nothing, so it is no release.
    if (isAccess(event) && this.hasFailed(index)) return { ...event.hardware, release: false, single: false };
    if (isAccess(event)) return event.hardware ?? NONE;
    return event.kind === 'lock' ? LOCK : event.kind === 'unlock' ? UNLOCK : event.kind === 'call' ? CALL : NONE;
  }

  /** The first barrier for `pairs` after `index`, or Infinity. */
  barrierAfter(index: number, pairs: number): number {
    const list = this.barriersFor(pairs);
    return list[rank(list, index)] ?? Infinity;
  }

  /** The position from which `later` accesses are ordered after the `own` half of the event at `index`. */
  orderedFrom(index: number, own: Direction, later: Direction): number {
    const half = this.half(index, own);
    if (precedesAll(this.machine, half, later)) return index;
    // An RMW reads just before it writes, so whatever orders its write orders its read.
    const viaWrite = own === 'R' && this.writes(index) ? this.barrierAfter(index, pairOf('W', later)) : Infinity;
    return Math.min(viaWrite, this.barrierAfter(index, barrierFor(half, later)));
  }

  /** The earliest position at which the access at `index` may take effect, as far as acquires go. A barrier needs no flush. */
  earliest(index: number): number {
    if (!this.hardware(index).unflushed) return index;
    const { events } = this.subject;
    const isBarrier = (event: Event): boolean => event.kind === 'barrier' && (event.pairs & Pair.RR) !== 0;
    const bound = events.findLastIndex((event, at) => at < index && (isBarrier(event) || this.hardware(at).acquire));
    return isBarrier(events[bound]) ? index : bound - 0.5;
  }

  /** The position up to which `earlier` accesses are ordered before the write at `index`. */
  orderedUntil(index: number, earlier: Direction): number {
    const pair = pairOf(earlier, 'W');
    if (followsAll(this.machine, earlier, this.half(index, 'W'))) return index;
    const list = this.barriersFor(pair);
    return list[rank(list, index) - 1] ?? -Infinity;
  }

  /** Whether two accesses are in order for every observer, as `seq_cst` needs. */
  totallyOrdered(first: number, own: Direction, second: number, later: Direction): boolean {
    if (!this.machine.multiCopyAtomic)
      return this.barrierAfter(first, ALL_PAIRS) < second || this.releaseThenAcquire(first, second);
    if (followsAll(this.machine, own, this.half(second, later)) || this.releaseThenAcquire(first, second)) return true;
    const viaWrite =
      this.writes(second) &&
      (followsAll(this.machine, own, this.half(second, 'W')) || this.orderedFrom(first, own, 'W') < second);
    return viaWrite || this.orderedFrom(first, own, later) < second;
  }

  half(index: number, direction: Direction): Half {
    const hardware = this.hardware(index);
    // A load has no other half for a release to belong to, as with a `lr.aqrl` that no store follows.
    const alone = hardware.release && direction === 'R' && this.subject.events[index].kind === 'load';
    return { direction, hardware: alone ? { ...hardware, single: true } : hardware };
  }

  private hasFailed(index: number): boolean {
    const event = this.subject.events[index];
    return event.kind === 'rmw' && event.hardware?.compare === true && this.loads.has(index);
  }

  /** Whether it is an RMW that has written. */
  private writes(index: number): boolean {
    return this.subject.events[index]?.kind === 'rmw' && !this.hasFailed(index);
  }

  private releaseThenAcquire(first: number, second: number): boolean {
    const releasing = (index: number): boolean => releasesRcsc(this.half(index, 'W'));
    const acquiring = (index: number): boolean => acquiresRcsc(this.half(index, 'R'));
    if (!this.machine.multiCopyAtomic) return [first, second].every((index) => releasing(index) || acquiring(index));
    // The next strong acquire waits for the release, and all that follows waits for that acquire.
    this.acquires ??= this.subject.events.flatMap((_, index) => (acquiring(index) ? index : []));
    return releasing(first) && this.acquires[rank(this.acquires, first)] <= second;
  }

  private barriersFor(pairs: number): number[] {
    let list = this.barriers.get(pairs);
    if (list) return list;
    this.barriers.set(pairs, (list = []));
    for (let index = 0; index < this.end; index++) {
      const event = this.subject.events[index];
      if (event.kind === 'barrier' && (event.pairs & pairs) === pairs) list.push(index);
      else if (this.hardware(index).full) list.push(index - 0.25, index + 0.25);
    }
    return list;
  }
}

/** How many of the sorted `positions` are at most `index`. */
function rank(positions: readonly number[], index: number): number {
  let low = 0;
  let high = positions.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (positions[middle] > index) high = middle;
    else low = middle + 1;
  }
  return low;
}
