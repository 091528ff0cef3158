import { changesNothing, isAccess, type Access, type Event, type Trace } from '../../trace/events.js';
import { covers, overlaps, sameRange } from '../../trace/ranges.js';
import { mayBecomeBarrier, misfit } from '../fit.js';
import { isUpdate, mayLeadTo, type Item } from '../items.js';
import { AS_BARRIER, UNPLACED, type Alignment } from '../search.js';
import { spansObjects } from '../volatile.js';
import { MOST_BYTES, type Numbering } from './bytes.js';

const atomic = new Uint8Array(MOST_BYTES);

function countAtomic(numbering: Numbering, access: Access): number {
  const object = numbering.of(access);
  if (!object) return NaN;
  const end = Math.min(access.offset + access.size, object.masks.length);
  let count = 0;
  for (let offset = access.offset; offset < end; offset++) count += atomic[object.base + offset];
  return count;
}

/** The indices of the reference's atomic accesses, lock operations and other threads' writes. */
function synchronisingOf({ events }: Trace, numbering: Numbering): number[] | undefined {
  const indices: number[] = [];
  for (let index = 0; index < events.length; index++) {
    const event = events[index];
    if (event.kind === 'call') return undefined;
    if (event.kind === 'lock' || event.kind === 'unlock' || event.kind === 'other') indices.push(index);
    if (!isAccess(event) || !event.order) continue;
    const object = numbering.of(event);
    if (!object) return undefined;
    const end = Math.min(event.offset + event.size, object.masks.length);
    for (let offset = event.offset; offset < end; offset++) atomic[object.base + offset] = 1;
    indices.push(index);
  }
  // Where the source makes plain accesses too, machine code does not say which are which.
  for (const event of events)
    if (isAccess(event) && !event.order && countAtomic(numbering, event) !== 0) return undefined;
  return indices;
}

const itemOf = (event: Event, index: number): Item => ({
  index,
  event,
  pieces: isAccess(event) ? [event] : [],
  maybePlain: false,
  likelyPlain: false,
  wide: false,
  maybePrelude: false,
});

/** Whether the subject's event does what the reference's does, to exactly the same bytes. */
function performs(made: Event, index: number, wanted: Event, subject: Trace): boolean {
  if (made.kind === 'lock' || made.kind === 'unlock')
    return wanted.kind === made.kind && wanted.object === made.object && wanted.offset === made.offset;
  if (!isAccess(made) || !isAccess(wanted)) return made.kind === 'other' && wanted.kind === 'other';
  return sameRange(made, wanted) && !misfit(wanted, itemOf(made, index), undefined, subject);
}

/**
 * Pairs the synchronising events of both traces one for one, in their order. The subject may have more only in first
 * guesses and failed attempts just before an update, and fewer only where an update may become a barrier. Undefined if it is not as simple as that.
 */
export function alignInOrder(reference: Trace, subject: Trace, numbering: Numbering): Alignment | undefined {
  try {
    const wanted = synchronisingOf(reference, numbering);
    numbering.ofReference = numbering.count;
    const candidates = wanted && candidatesOf(subject, numbering);
    return candidates && pair(reference, subject, wanted, candidates);
  } finally {
    atomic.fill(0, 0, numbering.count);
  }
}

/** The indices of the subject's events that are not plain. Undefined if one of them needs the search. */
function candidatesOf(subject: Trace, numbering: Numbering): number[] | undefined {
  const indices: number[] = [];
  /** Set from another thread's writes to the event at which they are made. */
  let hasMetOther = false;
  for (let index = 0; index < subject.events.length; index++) {
    const event = subject.events[index];
    if (event.kind === 'call' || event.kind === 'fence') return undefined;
    if (isAccess(event)) {
      const atomicBytes = countAtomic(numbering, event);
      if (atomicBytes === 0 && !isUpdate(event) && !hasMetOther) continue;
      if (!(atomicBytes > 0) || spansObjects(subject, index)) return undefined;
    } else if (event.kind !== 'lock' && event.kind !== 'unlock' && event.kind !== 'other') continue;
    indices.push(index);
    hasMetOther = event.kind === 'other';
  }
  return indices;
}

/** Whether the candidate at `position` changes nothing, and only more of its kind lie between it and an update. */
function isGuess({ events }: Trace, candidates: readonly number[], position: number): boolean {
  const first = events[candidates[position]];
  if (!isAccess(first) || !changesNothing(first)) return false;
  for (let next = position + 1; next < candidates.length; next++) {
    const later = events[candidates[next]];
    if (later.kind === 'other') continue;
    if (!isAccess(later) || later.object !== first.object) return false;
    if (mayLeadTo(first, later)) return covers(later, first);
    // A wide atomic may be guessed in parts.
    if (later.kind !== 'load' || overlaps(first, later)) return false;
  }
  return false;
}

function pair(
  reference: Trace,
  subject: Trace,
  wanted: readonly number[],
  candidates: readonly number[],
): Alignment | undefined {
  const place = new Int32Array(reference.events.length).fill(UNPLACED);
  const synchronising = new Uint8Array(subject.events.length);
  let position = 0;
  for (const index of wanted) {
    const event = reference.events[index];
    for (; place[index] === UNPLACED; position++) {
      const made = position < candidates.length ? candidates[position] : -1;
      const isNext = made >= 0 && performs(subject.events[made], made, event, subject);
      // An update that changes nothing may have become a load, and then it looks like its own first guess.
      const mayBeDemoted = isNext && event.kind === 'rmw' && subject.events[made].kind === 'load';
      if (isNext && !(mayBeDemoted && isGuess(subject, candidates, position))) place[index] = made;
      else if (made < 0 || !isGuess(subject, candidates, position)) break;
      synchronising[made] = 1;
    }
    if (place[index] !== UNPLACED) continue;
    if (!mayBecomeBarrier(event, subject) || reference.events[index - 1]?.kind === 'other') return undefined;
    place[index] = AS_BARRIER;
  }
  return position === candidates.length ? { place, eliminated: new Map(), synchronising, guessed: false } : undefined;
}
