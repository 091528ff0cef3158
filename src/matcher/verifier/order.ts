import type { Rules } from '../../trace/derivation.js';
import type { Event, Trace } from '../../trace/events.js';
import type { Placed } from './synchronising.js';
import { acquires, demand, isTotal, receives, releases, sends } from './terms.js';

/**
 * By reference index: how far Table 4.1 lets an access rise and sink, as positions among the subject's events.
 * A release-acquire pair lies between two accesses exactly if the first cannot sink as far as the second can rise.
 */
export interface Reach {
  rise: Float64Array;
  sink: Float64Array;
  /** The reference event that keeps it from rising further, or -1. */
  stoppedBy: Int32Array;
}

export interface Setting {
  reference: Trace;
  subject: Trace;
  placed: Placed;
  rules: Rules;
}

/** An update acquires just before it releases, so alone it is no pair. A call is one, and so is any atomic under `strict`. */
const HALF = 0.25;

/**
 * Walks through the reference, forwards for acquires or backwards for releases. Positions count in the direction of the
 * walk. A fence moves as far out of the way as the table lets it: up to the atomics that it works through.
 */
function limits(
  { reference, subject, placed, rules }: Setting,
  forwards: boolean,
  ignored: (event: Event) => boolean,
): [Float64Array, Int32Array] {
  const [stops, worksThrough] = forwards ? [acquires, receives] : [releases, sends];
  const turned = (position: number, { events }: Trace): number => (forwards ? position : events.length - 1 - position);
  const count = reference.events.length;
  const positions = new Float64Array(count);
  const causes = new Int32Array(count);
  let limit = -1;
  let cause = -1;
  let lastAtomic = -1;
  let lastAny = -1;
  const cursors = { any: 0, total: 0 };
  const fenceFrom = (start: number, total: boolean, index: number): number => {
    const which = total ? 'total' : 'any';
    for (cursors[which] = Math.max(cursors[which], start); ; cursors[which]++) {
      const fence = subject.events[turned(cursors[which], subject)] as Event | undefined;
      demand(fence, () => `the subject has no fence for reference event ${index}`);
      if (fence.kind === 'fence' && (total ? isTotal(fence) : stops(fence))) return cursors[which];
    }
  };

  for (let step = 0; step < count; step++) {
    const index = turned(step, reference);
    const event = reference.events[index];
    const at = placed.at.get(index);
    positions[index] = turned(limit, subject);
    causes[index] = cause;
    if (event.kind === 'other' || ignored(event) || placed.forwarded.has(index)) continue;
    let own = -Infinity;
    if (at !== undefined) {
      const position = turned(at, subject);
      lastAny = Math.max(lastAny, position);
      if (worksThrough(event) && (subject.machine || !stops(subject.events[at])))
        lastAtomic = Math.max(lastAtomic, position);
      if (event.kind === 'call' || rules === 'strict') own = position + HALF;
      else if (stops(event)) own = position - HALF;
    } else if (stops(event)) {
      own =
        (subject.machine ? lastAtomic : fenceFrom(isTotal(event) ? lastAny : lastAtomic, isTotal(event), index)) - HALF;
    }
    if (own >= limit) {
      limit = own;
      cause = index;
    }
  }
  return [positions, causes];
}

export function reachOf(setting: Setting, ignored: (event: Event) => boolean = () => false): Reach {
  const [rise, stoppedBy] = limits(setting, true, ignored);
  return { rise, stoppedBy, sink: limits(setting, false, ignored)[0] };
}

/** Table 4.1 for the synchronising events among themselves: every pair that has swapped must be one that may. */
export function checkOrder({ reference, placed, rules }: Setting, { rise, sink }: Reach): void {
  const lastOn = new Map<string, number>();
  let lastAny = -1;
  let lastTotal = -1;
  let lastRead = -1;
  let beforeFullFence = -1;
  reference.events.forEach((event, index) => {
    if (event.kind === 'fence' && releases(event) && index > 0)
      demand(
        Math.min(sink[index], sink[index - 1]) >= rise[index],
        () => `reference event ${index}, a fence, has moved above an acquire`,
      );
    if (event.kind === 'fence' && isTotal(event)) beforeFullFence = lastAny;
    const at = placed.at.get(index);
    if (at === undefined || event.kind === 'other') return;
    const moved = (): string => `reference event ${index} may not move to subject event ${at}`;
    demand(at >= rise[index], moved);
    if (placed.forwarded.has(index)) return;
    const place = 'object' in event ? `${event.object} ${event.offset}` : '';
    demand(at <= sink[index] && at >= beforeFullFence && at >= (lastOn.get(place) ?? -1), moved);
    demand((!isTotal(event) || at >= lastTotal) && (rules !== 'rc11' || !sends(event) || at >= lastRead), moved);
    lastOn.set(place, at);
    lastAny = Math.max(lastAny, at);
    if (isTotal(event)) lastTotal = at;
    if (receives(event)) lastRead = Math.max(lastRead, at);
  });
}
