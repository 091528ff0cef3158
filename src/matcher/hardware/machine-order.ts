import { isAccess, type Hardware, type Machine, type Trace } from '../../trace/events.js';
import { acquiresRcsc, barrierFor, followsAll, precedesAll, releasesRcsc, type Half } from '../../trace/ordering.js';
import { ALL_PAIRS, Pair, pairOf, type Direction } from '../../trace/pairs.js';
import { at, countUpTo, earlier, justAfter, justBefore, NEVER_AFTER, NEVER_BEFORE, type Point } from './point.js';

// What the instructions of a machine trace keep in order. Each method names the rule of the manuals that it stands for:
// Arm's `bob` (barrier-ordered-before), and the numbered rules of preserved program order in RISC-V's RVWMO. What x86
// and s390x keep in order by themselves is `Machine.keeps`. Registers are not traced, so no dependency is counted here.

const NONE: Hardware = {};
/** A served call stands for the weakest code that is right for it. An unknown call may do nothing, so it orders nothing. */
const LOCK: Hardware = { acquire: 'pc' };
const UNLOCK: Hardware = { release: true };

/** Events go by their index. Index -1 is an unknown access before entry, and `end` is one after return. */
export class MachineOrder {
  readonly end: number;
  /** By set of pairs: the barriers that order all of them. */
  private readonly barriers = new Map<number, Point[]>();
  private rcscAcquires: Point[] | undefined;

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
    return event.kind === 'lock' ? LOCK : event.kind === 'unlock' ? UNLOCK : NONE;
  }

  /** The read or the write of an event. */
  half(index: number, direction: Direction): Half {
    const hardware = this.hardware(index);
    // A load has no other half for a release to belong to, as with a `lr.aqrl` that no store follows.
    const alone = hardware.release && direction === 'R' && this.subject.events[index].kind === 'load';
    return { direction, hardware: alone ? { ...hardware, single: true } : hardware };
  }

  /** The first barrier for `pairs` after an event. Arm: `po; [dmb]; po`. RVWMO: rule 4. */
  barrierAfter(index: number, pairs: number): Point {
    const barriers = this.barriersFor(pairs);
    return barriers[countUpTo(barriers, at(index))] ?? NEVER_AFTER;
  }

  /** From where on all `later` accesses wait for the `own` half of an event. Arm: `[A | Q]; po`. RVWMO: rule 5. */
  orderedFrom(index: number, own: Direction, later: Direction): Point {
    const half = this.half(index, own);
    if (precedesAll(this.machine, half, later)) return at(index);
    const direct = this.barrierAfter(index, barrierFor(half, later));
    // An update reads just before it writes, so whatever orders its write orders its read (RVWMO: rule 8).
    return own === 'R' && this.writes(index) ? earlier(direct, this.barrierAfter(index, pairOf('W', later))) : direct;
  }

  /** Up to where all `before` accesses precede the write of an event. Arm: `po; [L]`. RVWMO: rule 6. */
  orderedUntil(index: number, before: Direction): Point {
    if (followsAll(this.machine, before, this.half(index, 'W'))) return at(index);
    const barriers = this.barriersFor(pairOf(before, 'W'));
    return barriers[countUpTo(barriers, at(index)) - 1] ?? NEVER_BEFORE;
  }

  /**
   * The earliest point at which an access may take effect, as far as acquires go. A branch and a pipeline flush order
   * only what follows the flush, so a load before that may pass the acquire, unless a barrier holds it back.
   */
  earliest(index: number): Point {
    if (!this.hardware(index).unflushed) return at(index);
    const acquire = this.subject.events.findLastIndex((_, other) => other < index && this.hardware(other).acquire);
    return this.barrierAfter(acquire, Pair.RR) < at(index) ? at(index) : justBefore(acquire);
  }

  /** Whether two accesses are in order for every observer, as `seq_cst` needs. */
  totallyOrdered(first: number, own: Direction, second: number, later: Direction): boolean {
    if (this.releaseThenAcquire(first, second)) return true;
    // Where a store may reach some threads before others, that takes Power's `sync` or Arm's full `dmb`.
    if (!this.machine.multiCopyAtomic) return this.barrierAfter(first, ALL_PAIRS) < at(second);
    const precedes = (direction: Direction): boolean =>
      followsAll(this.machine, own, this.half(second, direction)) ||
      this.orderedFrom(first, own, direction) < at(second);
    return precedes(later) || (this.writes(second) && precedes('W'));
  }

  /** Arm: `[L]; po; [A]`. RVWMO: rule 7. */
  private releaseThenAcquire(first: number, second: number): boolean {
    const releasing = (index: number): boolean => releasesRcsc(this.half(index, 'W'));
    const acquiring = (index: number): boolean => acquiresRcsc(this.half(index, 'R'));
    if (!this.machine.multiCopyAtomic) return [first, second].every((index) => releasing(index) || acquiring(index));
    if (!releasing(first)) return false;
    // The next such acquire waits for the release, and all that follows waits for that acquire.
    this.rcscAcquires ??= this.subject.events.flatMap((_, index) => (acquiring(index) ? at(index) : []));
    return this.rcscAcquires[countUpTo(this.rcscAcquires, at(first))] <= at(second);
  }

  private hasFailed(index: number): boolean {
    const event = this.subject.events[index];
    return event.kind === 'rmw' && event.hardware?.compare === true && this.loads.has(index);
  }

  /** Whether it is an update that has written. */
  private writes(index: number): boolean {
    return this.subject.events[index]?.kind === 'rmw' && !this.hasFailed(index);
  }

  private barriersFor(pairs: number): Point[] {
    const known = this.barriers.get(pairs);
    if (known) return known;
    const barriers: Point[] = [];
    for (const [index, event] of this.subject.events.entries()) {
      if (event.kind === 'barrier' && (event.pairs & pairs) === pairs) barriers.push(at(index));
      else if (this.hardware(index).full) barriers.push(justBefore(index), justAfter(index));
    }
    this.barriers.set(pairs, barriers);
    return barriers;
  }
}
