import { subjectOf } from '../../trace/describe.js';
import type { Trace } from '../../trace/events.js';
import { isLeafCall } from '../../trace/leaf-calls.js';
import { acquires, releases } from '../../trace/ordering.js';
import { DIRECTIONS, type Direction } from '../../trace/pairs.js';
import type { Mismatch, UnmatchedRead } from '../result.js';
import { endsAutomatic, publications, type Span, type Windowed } from '../spans.js';
import { earliest, unordered } from './faults.js';
import { acquireLimits, releaseLimits, type Limit, type Limits } from './limits.js';
import { directionOf, UNKNOWN, type Ordered, type Placed } from './placed.js';
import { at, eventAfter, NEVER_AFTER, NEVER_BEFORE } from './point.js';

/** A fault, whose words are put together only if it is reported. */
type Fault = () => Mismatch;

/** The plain reads with which a span begins, unless they are known to be irrelevant. */
function readsThatMatter({ events }: Trace, { reference, cell }: Span): UnmatchedRead[] {
  const { object, offset, size } = cell;
  const end = reference.findIndex((touch) => touch.write);
  return reference.slice(0, end < 0 ? undefined : end).flatMap(({ index, role }) => {
    const event = events[index];
    return role === 'plain' && event.kind === 'load' && !event.irrelevant
      ? { kind: 'dropped', index, object, offset, size }
      : [];
  });
}

/** Checks that every access stays behind the acquires before it, and ahead of the releases after it. */
export class AcquireRelease {
  private readonly acquired: Limits[];
  private readonly released: Limits[];
  private readonly published: Map<string, number>;

  constructor(private readonly placed: Placed) {
    this.acquired = acquireLimits(placed);
    this.released = releaseLimits(placed);
    this.published = publications(placed.reference);
  }

  check(spans: readonly Span[]): Mismatch | undefined {
    return earliest([this.synchronisingEvents(), this.plainAccesses(spans)]) ?? this.unknownAccesses();
  }

  /** Whether the subject's plain access `made` is ordered as all the reference's events from `first` to `last` must be. */
  keeps(made: number, direction: Direction, first: number, last: number): boolean {
    const isLateEnough = this.placed.order.earliest(made) >= this.acquired[last][direction].point;
    return isLateEnough && at(made) <= this.released[first + 1][direction].point;
  }

  private tooEarly({ access, because }: Limit, own: Ordered, made?: number): Mismatch {
    return unordered(this.placed, { index: access, direction: 'R' }, own, because, made);
  }

  private tooLate({ access, because }: Limit, own: Ordered, made?: number): Mismatch {
    return unordered(this.placed, own, { index: access, direction: 'W' }, because, made);
  }

  private synchronisingEvents(): Mismatch | undefined {
    for (const [index, event] of this.placed.reference.events.entries()) {
      if (!this.placed.isMade(index)) continue;
      // An unknown function may make any access.
      for (const direction of event.kind === 'call' ? DIRECTIONS : [directionOf(event)]) {
        const mismatch = this.synchronisingEvent({ index, direction });
        if (mismatch) return mismatch;
      }
    }
    return undefined;
  }

  private synchronisingEvent(own: Ordered): Mismatch | undefined {
    const { place, order } = this.placed;
    const { index, direction } = own;
    const made = place[index];
    // A store-release waits for all before it by itself, and all after a load-acquire waits for that.
    const first = this.acquired[index][direction];
    if (at(made) < first.point && !releases(order.half(made, 'W')) && place[first.access] !== made)
      return this.tooEarly(first, own, made);
    const last = this.released[index + 1][direction];
    const isAcquiring = direction === 'R' && acquires(order.half(made, 'R'));
    if (at(made) > last.point && !isAcquiring && place[last.access] !== made) return this.tooLate(last, own, made);
    return undefined;
  }

  /** Every store, and one load of each incoming value, must be ordered as some access that it may stand for. */
  private plainAccesses(spans: readonly Span[]): Mismatch | undefined {
    let first: Mismatch | undefined;
    for (const span of spans) {
      const mismatch = this.storesOf(span) ?? this.incomingLoadOf(span);
      if (mismatch) first = earliest([first, { ...mismatch, since: Math.min(span.since, mismatch.since ?? -1) }]);
    }
    return first;
  }

  private storesOf(span: Span): Mismatch | undefined {
    const { events } = this.placed.reference;
    const wanted = span.reference.filter(
      (touch) => touch.write && touch.role !== 'atomic' && !endsAutomatic(events[touch.index]),
    );
    let w = 0;
    for (const { write, role, index: made } of span.subject) {
      if (!write || role !== 'plain') continue;
      // It stands for the first store of the reference that may be as late.
      while (
        w + 1 < wanted.length &&
        wanted[w + 1].open < made &&
        at(made) > this.released[wanted[w].index + 1].W.point
      )
        w++;
      const store = wanted.at(w);
      const fault = store && store.open < made && made < store.close && this.faultOf(span, store, store, made, 'W');
      if (fault) return fault();
    }
    return undefined;
  }

  private incomingLoadOf(span: Span): Mismatch | undefined {
    const first = span.reference.at(0);
    const firstStore = span.subject.findIndex((touch) => touch.write);
    const loads = firstStore < 0 ? span.subject : span.subject.slice(0, firstStore);
    if (!first || first.write || first.role === 'atomic' || loads.length === 0) return undefined;
    // Later reads of the span keep other writers out, so only the last of them bounds how late the load may be.
    const last = span.reference[span.reference.length - 1];
    const faults = loads.map(({ index }) => this.faultOf(span, first, last, index, 'R'));
    const fault = faults.every(Boolean) ? faults[0] : undefined;
    const unless = fault ? readsThatMatter(this.placed.reference, span) : [];
    return fault && unless.length > 0 ? { ...fault(), unless } : undefined;
  }

  /** If the subject's event `made` may come before what `first` must follow, or after what `last` must precede. */
  private faultOf(
    { cell }: Span,
    first: Windowed,
    last: Windowed,
    made: number,
    direction: Direction,
  ): Fault | undefined {
    const { reference, order } = this.placed;
    // A leaf function cannot reach a static object, and nobody can reach a block before it is published.
    const binds = ({ because }: Limit): boolean =>
      !(reference.statics?.has(cell.object) && isLeafCall(reference.events[because]));
    const acquire = this.acquired[first.index][direction];
    if (
      order.earliest(made) < acquire.point &&
      acquire.because >= (this.published.get(cell.object) ?? -1) &&
      binds(acquire)
    )
      return () => this.tooEarly(acquire, { index: first.index, direction }, made);
    const release = this.released[last.index + 1][direction];
    if (at(made) > release.point && binds(release) && !(direction === 'R' && this.feedsRelease(made, release)))
      return () => this.tooLate(release, { index: last.index, direction }, made);
    return undefined;
  }

  /**
   * gcc may load the operand of a release store after that store's barrier. The store then depends on the load, which
   * orders them (Arm's `dob`; RVWMO: rule 10). Registers are not traced, so a load in just that position is taken to be
   * the operand.
   */
  private feedsRelease(load: number, { point, access, because }: Limit): boolean {
    const { subject, place, alignment, waived } = this.placed;
    const store = place[access];
    if (access !== because || point === NEVER_BEFORE || !(load < store)) return false;
    for (let index = eventAfter(point); index < store; index++)
      if (subject.events[index].kind !== 'load' && !alignment.synchronising[index]) return false;
    waived.add('release-operand', subjectOf(subject, subject.events[load]));
    return true;
  }

  /** The caller may make any access before entry and after return. */
  private unknownAccesses(): Mismatch | undefined {
    for (const direction of DIRECTIONS) {
      const acquire = this.acquired[this.acquired.length - 1][direction];
      if (acquire.point === NEVER_AFTER) return this.tooEarly(acquire, { index: UNKNOWN, direction });
      const release = this.released[0][direction];
      if (release.point === NEVER_BEFORE) return this.tooLate(release, { index: UNKNOWN, direction });
    }
    return undefined;
  }
}
