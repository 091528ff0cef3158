import { mayBecomeBarrier } from '../matcher/fit.js';
import { isUpdate, synchronisingItems } from '../matcher/items.js';
import { isAccess, type Access, type Event, type Trace } from '../trace/events.js';
import { isSeqCst, isSynchronising } from '../trace/order.js';
import { ByteSet, overlaps } from '../trace/ranges.js';
import type { TracePair } from '../tracer/traces.js';

/** The objects on which the subject makes fewer RMW instructions than the reference's operations can take. */
function shortOfUpdates({ reference, subject }: TracePair): Set<string> {
  const balance = new Map<string, number>();
  const add = ({ object }: Access, count: number): unknown => balance.set(object, (balance.get(object) ?? 0) + count);
  for (const event of reference.events) {
    if (!isAccess(event) || !event.order) continue;
    if (event.kind === 'rmw' || event.size > 8 || (event.kind === 'store' && isSeqCst(event))) add(event, 1);
  }
  // A compare-and-swap that changes nothing may be a failed attempt.
  for (const event of subject.events)
    if (event.kind === 'rmw' && !(event.hardware?.compare && event.old === event.value)) add(event, -1);
  return new Set([...balance].flatMap(([object, count]) => (count > 0 ? [object] : [])));
}

/**
 * When an RMW that changes nothing has become a barrier, the follower takes the next access there for it, and is one
 * event late until the subject turns to another location.
 */
function firstLate(pair: TracePair): number {
  const { reference, subject } = pair;
  const short = shortOfUpdates(pair);
  let steps = 0;
  let acting = false;
  let vanished: Access | undefined;
  for (const event of reference.events) {
    if (event.kind === 'other') {
      steps = steps + 1;
      acting = true;
    }
    if (!isSynchronising(event)) continue;
    if (!isAccess(event) || (vanished && !overlaps(vanished, event))) vanished = undefined;
    if (isAccess(event) && mayBecomeBarrier(event, subject) && short.has(event.object)) vanished = event;
    if (acting && vanished) return steps - 1;
    acting = false;
  }
  return Infinity;
}

/** The automatic objects whose atomics get plain accesses only before publication, when the follower does not watch them. */
function initialisedOnly({ events }: Trace): Set<string> {
  const objects = new Set(events.flatMap((event) => (event.kind === 'free' && event.automatic ? event.object : [])));
  const published = new Set<string>();
  const atomic = new ByteSet();
  for (const event of events) if (isAccess(event) && event.order && objects.has(event.object)) atomic.add(event);
  for (const event of events) {
    if (event.kind === 'publish') published.add(event.object);
    if (isAccess(event) && !event.order && published.has(event.object) && atomic.meets([event]))
      objects.delete(event.object);
  }
  return objects;
}

/** The emulator makes a vector load in halves. A step between them keeps them from being joined into one wide access. */
function partsOneLoad({ events }: Trace, step: number): boolean {
  const before: Event | undefined = events[step - 1];
  const after: Event | undefined = events[step + 1];
  return before?.kind === 'load' && after?.kind === 'load' && before.pc === after.pc;
}

/** The follower takes a plain access that reaches into an atomic for an atomic one, and is early from then on. */
function firstEarly({ reference, subject }: TracePair): number {
  let steps = 0;
  let spilled = false;
  const harmless = initialisedOnly(reference);
  const items = synchronisingItems(reference, subject);
  for (const [at, { index, event, pieces, maybePlain, wide }] of items.entries()) {
    // It expects a wide load only as the first guess of the update that comes next.
    const next = items.at(items[at + 1]?.event.kind === 'other' ? at + 2 : at + 1)?.pieces[0];
    // A load of a word that has several atomics in it is as wide, although it reads nothing else.
    const isWide = wide || (pieces.length > 1 && !isUpdate(pieces[0]));
    spilled ||= isWide && !(next && isUpdate(next));
    spilled ||= maybePlain !== false && !(maybePlain === 'mixed' && isAccess(event) && harmless.has(event.object));
    if (event.kind !== 'other') continue;
    if (spilled || (items[at - 1]?.index !== index - 1 && partsOneLoad(subject, index))) return steps;
    steps++;
  }
  return Infinity;
}

/** The number of the context's first step that the subject may have met at the wrong event, if there is one. */
export function firstMistimedStep(pair: TracePair): number | undefined {
  const first = Math.min(firstLate(pair), firstEarly(pair));
  return first === Infinity ? undefined : first;
}
