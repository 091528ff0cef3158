import { isAccess, type Range, type Trace } from '../trace/events.js';
import { withoutLeafCalls } from '../trace/leaf-calls.js';
import { isAcquire, isRelease, isRemovableLoad, readsAtomically, writesAtomically } from '../trace/order.js';
import { firstEndingAfter, locationsIn, overlaps } from '../trace/ranges.js';

/** Where in a reference trace a race-free thread can write. */
export class RaceFreedom {
  /** By index: the event that completes the first release after it, which is an atomic write or an unlock. */
  private readonly released: Float64Array;
  /** By index: the event through which the last acquire before it synchronises, which is an atomic read or a lock. */
  private readonly acquired: Float64Array;
  /** By object: the plain accesses in order, each as an extent of one index so that they can be searched. */
  private readonly plain = new Map<string, { offset: number; size: 1; range: Range }[]>();
  private readonly published = new Map<string, number>();
  /** For the static objects, which a leaf call does not reach. */
  private readonly ofStatics: RaceFreedom | undefined;

  constructor(private readonly trace: Trace) {
    this.ofStatics = trace.statics && new RaceFreedom(withoutLeafCalls(trace));
    const { events } = trace;
    this.released = new Float64Array(events.length);
    this.acquired = new Float64Array(events.length);
    let carrier = -Infinity;
    let effective = -Infinity;
    for (let index = 0; index < events.length; index++) {
      const event = events[index];
      this.acquired[index] = effective;
      // No thread can rely on a load whose value is unused, and the subject may leave it out.
      if (readsAtomically(event) && !(isRemovableLoad(event) && event.irrelevant)) carrier = index;
      if (isAcquire(event)) effective = carrier;
      if (event.kind === 'alloc') this.published.set(event.object, Infinity);
      if (event.kind === 'publish') this.published.set(event.object, index);
      if (!(isAccess(event) && !event.order) && event.kind !== 'free') continue;
      const entry = { offset: index, size: 1, range: event } as const;
      if (!this.plain.get(event.object)?.push(entry)) this.plain.set(event.object, [entry]);
    }
    carrier = Infinity;
    effective = Infinity;
    for (let index = events.length - 1; index >= 0; index--) {
      this.released[index] = effective;
      if (writesAtomically(events[index])) carrier = index;
      if (isRelease(events[index])) effective = carrier;
    }
  }

  /** The event through which the access at `index` last heard from other threads, if any. */
  carrierOf(index: number, object: string): number | undefined {
    if (this.ofStatics && this.trace.statics?.has(object)) return this.ofStatics.carrierOf(index, object);
    return this.acquired[index] < 0 ? undefined : this.acquired[index];
  }

  /** Whether another thread may write `range` at the synchronising event `index`: its location is in no window there. */
  mayWrite(range: Range, index: number): boolean {
    if (this.ofStatics && this.trace.statics?.has(range.object)) return this.ofStatics.mayWrite(range, index);
    const locations = locationsIn(this.trace.layouts.get(range.object) ?? [], range);
    const first = locations[0] ?? range;
    const last = locations.at(-1) ?? range;
    const whole = { object: range.object, offset: first.offset, size: last.offset + last.size - first.offset };
    const accesses = this.plain.get(range.object) ?? [];
    let after = firstEndingAfter(accesses, index);
    let before = after - 1;
    while (before >= 0 && !overlaps(accesses[before].range, whole)) before--;
    while (after < accesses.length && !overlaps(accesses[after].range, whole)) after++;

    // The store that publishes a block comes just before its `publish` event, and may be the release itself.
    const publication = this.published.get(range.object) ?? -Infinity;
    if (publication > index) return false;
    const previous = Math.max(accesses[before]?.offset ?? -1, publication - 2);
    const release = previous < 0 ? -Infinity : this.released[previous];
    const acquire = after < accesses.length ? this.acquired[accesses[after].offset] : Infinity;
    return release <= index && index <= acquire && (release < acquire || this.trace.events[index].kind === 'call');
  }
}

/** Whether a race-free program could supply the context that this reference trace ran under. */
export function isRaceFree(trace: Trace): boolean {
  const freedom = new RaceFreedom(trace);
  return trace.events.every(
    (event, index) => event.kind !== 'other' || event.writes.every((write) => freedom.mayWrite(write, index + 1)),
  );
}
