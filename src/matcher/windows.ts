import { quoteEvent } from '../trace/describe.js';
import type { Event, Trace } from '../trace/events.js';
import { isAcquire, isRelease, isSeqCst, readsAtomically, writesAtomically } from '../trace/order.js';
import type { Mismatch, Rules } from './result.js';
import { AS_BARRIER, type Alignment } from './search.js';

/** One end of every reference event's window. */
export interface Bounds {
  /** A position in the subject, between two of its events. */
  at: Float64Array;
  /** The reference event that sets it, or -1 for entry and return. */
  by: Int32Array;
}

/** Where in the subject each reference event may happen: after the acquires before it, before the releases after it. */
export interface Windows {
  open: Bounds;
  close: Bounds;
}

/** An acquire takes effect just before its event and a release just after, so one that is both parts no windows. */
const EDGE = 0.25;

/** Looks forwards for acquires, or backwards for releases. The two are mirror images. */
interface Side {
  sign: 1 | -1;
  bounds: (event: Event) => boolean;
  /** Whether a fence synchronises through the event. */
  carries: (event: Event) => boolean;
}
const ACQUIRES: Side = { sign: 1, bounds: isAcquire, carries: readsAtomically };
const RELEASES: Side = { sign: -1, bounds: isRelease, carries: writesAtomically };

/** Positions here are multiplied by `sign`, so that on both sides a bound only grows. */
function sweep(reference: Trace, subject: Trace, alignment: Alignment, rules: Rules, side: Side): Bounds | Mismatch {
  const { sign } = side;
  const count = reference.events.length;
  const bounds: Bounds = { at: new Float64Array(count), by: new Int32Array(count) };
  const start = sign === 1 ? -1 : -subject.events.length;
  const fencesThat = (fits: (event: Event) => boolean): { positions: number[]; next: number } => {
    const positions = subject.machine
      ? []
      : subject.events.flatMap((event, i) => (event.kind === 'fence' && fits(event) ? [sign * i] : []));
    return { positions: sign === 1 ? positions : positions.reverse(), next: 0 };
  };
  const anyFences = fencesThat(side.bounds);
  const fullFences = fencesThat(isSeqCst);
  let bound = start;
  let by = -1;
  let carrier = start;
  let furthest = start;
  /** The last point at which another thread acted. An RMW that became a barrier was its chance to synchronise. */
  let met = start;

  for (let step = 0; step < count; step++) {
    const index = sign === 1 ? step : count - 1 - step;
    const event = reference.events[index];
    const place = alignment.place[index];
    bounds.at[index] = sign * bound;
    bounds.by[index] = by;
    let reached = -Infinity;
    if (event.kind === 'other' && place >= 0) met = sign * place + 2 * EDGE;
    if (place >= 0 && event.kind !== 'other') {
      const position = sign * place;
      furthest = Math.max(furthest, position);
      if (position < bound && reference.events[by]?.kind === 'fence' && !subject.machine) {
        const message = `${quoteEvent(reference, index)} is on the wrong side of ${quoteEvent(reference, by)}.`;
        return {
          kind: 'illegal-reorder',
          location: 'fence',
          message,
          reference: index,
          subject: place,
          position: place,
        };
      }
      if (alignment.eliminated.get(index) === 'RaW') continue; // it reads this thread's own store
      if (event.kind === 'call' || rules === 'strict') reached = position + EDGE;
      else if (side.bounds(event)) reached = position - EDGE;
      const boundsItself = !subject.machine && side.bounds(subject.events[place]) && event.kind !== 'call';
      if (side.carries(event) && !boundsItself) carrier = Math.max(carrier, position);
    } else if ((event.kind === 'fence' || place === AS_BARRIER) && side.bounds(event)) {
      // A fence acts only through atomic accesses, so the widest windows put it next to the nearest one.
      const fences = isSeqCst(event) ? fullFences : anyFences;
      while (fences.positions[fences.next] < (isSeqCst(event) ? furthest : carrier)) fences.next++;
      if (!subject.machine && fences.next === fences.positions.length) return missingFence(reference, subject, index);
      const nearest = place === AS_BARRIER ? Math.max(carrier, met) : carrier;
      reached = (subject.machine ? nearest : fences.positions[fences.next]) - EDGE;
    }
    if (reached >= bound) {
      bound = reached;
      by = index;
    }
  }
  return bounds;
}

function missingFence(reference: Trace, subject: Trace, index: number): Mismatch {
  const wanted = reference.events[index];
  const fences = (trace: Trace): Event[] => trace.events.filter((event) => event.kind === 'fence');
  const strong = (fence: Event): boolean =>
    (!isAcquire(wanted) || isAcquire(fence)) &&
    (!isRelease(wanted) || isRelease(fence)) &&
    (!isSeqCst(wanted) || isSeqCst(fence));
  const moved = fences(subject).filter(strong).length >= fences(reference).filter(strong).length;
  const kind = moved
    ? 'illegal-reorder'
    : fences(subject).length >= fences(reference).length
      ? 'weakened-order'
      : 'lost-sync';
  const message = `The subject has no fence as strong as ${quoteEvent(reference, index)} where that one is needed.`;
  return { kind, location: 'fence', message, reference: index, position: subject.events.length };
}

/** What the sweeps leave out: an acquire fence stays above a later release fence, and a `seq_cst` fence stays whole. */
function checkFences(reference: Trace, subject: Trace, alignment: Alignment, windows: Windows): Mismatch | undefined {
  const count = reference.events.length;
  const nextPlace = new Float64Array(count + 1).fill(Infinity);
  for (let i = count - 1; i >= 0; i--) {
    nextPlace[i] = Math.min(nextPlace[i + 1], alignment.place[i] >= 0 ? alignment.place[i] : Infinity);
  }
  let full = 0;
  for (let i = 0; i < count; i++) {
    const event = reference.events[i];
    full = Math.max(full, alignment.place[i]);
    if (event.kind === 'fence' && isSeqCst(event)) {
      while (full < subject.events.length && !(subject.events[full].kind === 'fence' && isSeqCst(subject.events[full])))
        full++;
      if (full === subject.events.length || full > nextPlace[i]) return missingFence(reference, subject, i);
    }
    if (event.kind !== 'fence' || !isAcquire(event)) continue;
    const acquired = i + 1 < count ? windows.open.at[i + 1] : -1;
    const released = isRelease(event) && i > 0 ? windows.close.at[i - 1] : windows.close.at[i];
    if (acquired > released) return missingFence(reference, subject, i);
  }
  return undefined;
}

export function findWindows(reference: Trace, subject: Trace, alignment: Alignment, rules: Rules): Windows | Mismatch {
  const open = sweep(reference, subject, alignment, rules, ACQUIRES);
  if ('kind' in open) return open;
  const close = sweep(reference, subject, alignment, rules, RELEASES);
  if ('kind' in close) return close;
  return (subject.machine ? undefined : checkFences(reference, subject, alignment, { open, close })) ?? { open, close };
}
