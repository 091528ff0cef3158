// Says what the compiler has done, where a finding's kind says only which rule that has broken first.
import type { ThreadPair } from '../context/pair.js';
import type { Mismatch } from '../matcher/result.js';
import {
  actionsIn,
  isAccess,
  type Access,
  type Event,
  type Location,
  type Range,
  type Trace,
  type Write,
} from '../trace/events.js';
import { isAcquire, isIdle, isRelease, type Order } from '../trace/order.js';
import { accessesTo, extentAt, intersection, locationsIn, overlaps, sameRange, slice } from '../trace/ranges.js';
import type { AddressSpace } from '../tracer/address-space.js';

export type Deed =
  /** Moved above an acquire. A load is then replaced by an older value. */
  | 'hoisted'
  /** Moved below a release. A store may then never be made. */
  | 'sunk'
  | 'dropped'
  /** An update has become a lone load or store. */
  | 'demoted'
  | 'added'
  | 'narrowed'
  | 'widened'
  | 'swapped'
  /** The instructions let the processor reorder it. */
  | 'unordered'
  | 'torn'
  /** An atomic whose type allows it to be misaligned is accessed by an instruction that needs it aligned. */
  | 'misaligned'
  /** A value or a path is wrong, and no access has moved. */
  | 'miscomputed'
  /** A loop of compare-and-swaps gives back a value from before a failed attempt. */
  | 'outdated'
  /** A compare-and-swap fails over padding that the compiler has added to the atomic. */
  | 'refused';

export type OperationKind =
  | `${'plain' | 'volatile' | 'atomic'} ${'load' | 'store'}`
  | 'update'
  | 'idle update'
  | 'compare-and-swap'
  | 'failed compare-and-swap'
  | 'fence'
  | 'lock'
  | 'unlock'
  | 'call';

export interface Operation {
  kind: OperationKind;
  order?: Order;
}

export const isPlain = ({ kind }: Operation): boolean => kind === 'plain load' || kind === 'plain store';

/** What was done to which kind of access, across which operation and order. Plain data. */
export interface Signature {
  deed: Deed;
  /** Absent if the traces point to none. */
  victim?: Operation;
  across?: Operation;
  /** Set if the subject does not get to its end. */
  ending?: 'crash' | 'hang';
  /** For a fault of the front end, which treats these apart: the type of the atomic. */
  type?: 'bool' | 'integer' | 'float' | 'pointer';
}

type Traces = Pick<ThreadPair, 'reference' | 'subject' | 'subjectEnd'>;

function accessKindOf(access: Access): OperationKind {
  if (access.compare) return access.kind === 'rmw' ? 'compare-and-swap' : 'failed compare-and-swap';
  if (access.kind === 'rmw') return isIdle(access) ? 'idle update' : 'update';
  return `${access.volatile ? 'volatile' : access.order ? 'atomic' : 'plain'} ${access.kind}`;
}

function operationIn(event: Event | undefined): Operation | undefined {
  if (event && isAccess(event)) return { kind: accessKindOf(event), order: event.order };
  if (event?.kind === 'fence') return { kind: 'fence', order: event.order };
  const kind = event?.kind;
  return kind === 'lock' || kind === 'unlock' || kind === 'call' ? { kind } : undefined;
}

/** That an update changes nothing matters only if it is the victim. */
function crossed(event: Event | undefined): Operation | undefined {
  const operation = operationIn(event);
  return operation?.kind === 'idle update' ? { ...operation, kind: 'update' } : operation;
}

/** Machine code does not say that an access is volatile or atomic, so the source's accesses to its place do. */
function asInSource(made: Event, reference: Trace): Event {
  if (!isAccess(made)) return made;
  const own = accessesTo(reference, made);
  return {
    ...made,
    volatile: own.some(({ volatile }) => volatile),
    order: own.find(({ order, kind }) => order && kind === made.kind)?.order,
  };
}

/** By object and offset: each byte when the trace ends. */
function finalBytes(trace: Trace, initial: readonly Write[]): Map<string, bigint> {
  const bytes = new Map<string, bigint>();
  const writes = trace.events.flatMap((event): Write[] =>
    event.kind === 'other' ? event.writes : isAccess(event) && event.kind !== 'load' ? [event] : [],
  );
  for (const write of [...initial, ...writes])
    for (let offset = write.offset; offset < write.offset + write.size; offset++)
      bytes.set(`${write.object} ${offset}`, slice(write.value, write, { offset, size: 1 }, trace.bigEndian));
  return bytes;
}

/** If they do not, the finding follows from a wrong value, and its kind says little. */
function endAlike({ reference, subject }: Traces): boolean {
  const made = finalBytes(subject, reference.init);
  return [...finalBytes(reference, reference.init)].every(([byte, value]) => (made.get(byte) ?? value) === value);
}

function ofVolatile({ reference, subject }: Traces, place: Access, isMissing: boolean): Signature | undefined {
  const all = accessesTo(reference, place);
  const wanted = all.filter(({ volatile }) => volatile);
  const made = accessesTo(subject, wanted.at(0) ?? place);
  const victim = (kind: Access['kind']): Operation => ({ kind: kind === 'load' ? 'volatile load' : 'volatile store' });
  // A store of two words may be made in halves, and one of those may also read.
  if (!all.some(({ kind }) => kind !== 'store') && made.some(({ kind }) => kind !== 'store'))
    return { deed: 'added', victim: victim('load') };
  const resized = made.find((access) => !all.some((one) => sameRange(one, access)));
  // A wider access may be plain ones that have become one, which leaves nothing of the volatile one.
  const isOfPlain = (wide: Access): boolean =>
    isMissing && wide.size > place.size && all.some(({ volatile, kind }) => !volatile && kind === wide.kind);
  if (resized && isOfPlain(resized)) return { deed: 'dropped', victim: victim(place.kind) };
  if (resized && wanted.length > 0 && !resized.hardware?.joined)
    return { deed: resized.size < wanted[0].size ? 'narrowed' : 'widened', victim: victim(resized.kind) };
  const count = (accesses: readonly Access[], kind: Access['kind']): number =>
    accesses.filter((access) => access.kind === kind || access.kind === 'rmw').length;
  for (const kind of ['store', 'load'] as const) {
    if (count(made, kind) > count(all, kind)) return { deed: 'added', victim: victim(kind) };
    if (count(made, kind) < count(wanted, kind)) return { deed: 'dropped', victim: victim(kind) };
  }
  // Plain accesses can make up the count.
  return isMissing && all.length > made.length ? { deed: 'dropped', victim: victim(place.kind) } : undefined;
}

// An object that is volatile only by a cast gets the findings of a plain one, since its plain accesses make up the count.

/** For a store that the matcher has found too many. */
function ofRepeatedVolatile(
  { reference, subject }: Traces,
  at: number | undefined,
  place: Access,
): Signature | undefined {
  const stores = accessesTo(reference, place).filter(({ kind }) => kind !== 'load');
  const made = subject.events.at(at ?? Infinity);
  const previous = subject.events.slice(0, at).findLast((one) => isAccess(one) && overlaps(one, place));
  const isRepeat = made?.kind === 'store' && previous?.kind === 'store' && previous.value === made.value;
  const isAdded = isRepeat
    ? stores.some(({ volatile, value }) => volatile && value === made.value)
    : stores.length > 0 && stores.every(({ volatile }) => volatile);
  return isAdded ? { deed: 'added', victim: { kind: 'volatile store' } } : undefined;
}

/** For a reordering. A later plain access is taken for a volatile one that is lost, so what lies between seems to have moved. */
function ofLostVolatile(traces: Traces, mismatch: Mismatch): Signature | undefined {
  const { reference, subject } = traces;
  const volatile = reference.events
    .slice(0, mismatch.reference)
    .filter(isAccess)
    .filter((one) => one.volatile);
  const last = volatile.at(-1);
  if (!last || accessesTo(reference, last).every((one) => one.volatile)) return undefined;
  const count = (events: readonly Event[]): number =>
    events.filter((one) => isAccess(one) && one.kind === last.kind && overlaps(one, last)).length;
  return count(subject.events.slice(0, mismatch.subject)) < count(volatile)
    ? ofVolatile(traces, last, true)
    : undefined;
}

function countOf(trace: Trace, place: Range, kind: Access['kind']): number {
  return accessesTo(trace, place).filter((access) => access.kind === kind).length;
}

/** An update that writes a wrong value fits none of the source's, and so may seem to be an extra one. */
function isInPlaceOfUpdate({ reference, subject }: Traces, made: Event | undefined): boolean {
  return made?.kind === 'rmw' && countOf(subject, made, 'rmw') <= countOf(reference, made, 'rmw');
}

/** A compare-and-swap that expects a wrong value fails where the source's succeeds, and so may seem to be missing. */
function hasEveryCompare({ reference, subject }: Traces, wanted: Event | undefined): boolean {
  if (!wanted || !isAccess(wanted) || !wanted.compare) return false;
  const asked = accessesTo(reference, wanted).filter(({ kind, compare }) => kind === 'rmw' || compare);
  return countOf(subject, wanted, 'rmw') >= asked.length;
}

/** The reads that the subject makes on the wrong side of another thread's write. */
function ofMisplacedLoad({ reference, subject }: Traces): Signature | undefined {
  const theirs = actionsIn(subject);
  const nextLoad = ({ events }: Trace, place: Range, from: number): Access | undefined => {
    const next = events.slice(from).find((event) => isAccess(event) && overlaps(event, place));
    return next?.kind === 'load' ? next : undefined;
  };
  for (const [number, index] of actionsIn(reference).slice(0, theirs.length).entries()) {
    const action = reference.events[index];
    for (const write of action.kind === 'other' ? action.writes : []) {
      if (accessesTo(reference, write).some(({ order }) => order)) continue;
      const wanted = nextLoad(reference, write, index);
      const made = nextLoad(subject, write, theirs[number]);
      const victim: Operation = { kind: wanted?.volatile ? 'volatile load' : 'plain load' };
      if (wanted?.volatile && !made && countOf(subject, write, 'load') < countOf(reference, write, 'load'))
        return { deed: 'dropped', victim };
      const later = reference.events.slice(index);
      if (wanted && !made) return { deed: 'hoisted', victim, across: crossed(later.find(isAcquire)) };
      const release = reference.events.slice(0, index + 2).findLast(isRelease);
      if (made && !wanted) return { deed: 'sunk', victim, across: crossed(release) };
    }
  }
  return undefined;
}

/** For a plain store that is out of its window. `wanted` is the reference's at fault, and `made` the subject's. */
function ofMisplacedStore(
  { events, bigEndian }: Trace,
  wanted: number | undefined,
  made: Event | undefined,
): Signature {
  const victim: Operation = { kind: 'plain store' };
  const isMade = (event: Event): boolean => {
    if (event.kind !== 'store' || made?.kind !== 'store' || !overlaps(event, made)) return false;
    const part = intersection(event, made);
    return slice(event.value, event, part, bigEndian) === slice(made.value, made, part, bigEndian);
  };
  const origin = events.findIndex((event, index) => index > (wanted ?? -1) && isMade(event));
  const acquire = origin < 0 ? undefined : events.slice(wanted ?? 0, origin).findLast(isAcquire);
  if (acquire) return { deed: 'hoisted', victim, across: crossed(acquire) };
  const from = wanted ?? origin;
  if (from < 0) return { deed: 'added', victim };
  const release = events.slice(from).find(isRelease);
  return release ? { deed: 'sunk', victim, across: crossed(release) } : { deed: 'added', victim };
}

/** Whether an atomic is wider than its value. */
function isPadded(access: Access, layout: readonly Location[] | undefined): boolean {
  const last = layout && locationsIn(layout, access).at(-1);
  return last !== undefined && last.offset + last.size < access.offset + access.size;
}

function isMisaligned(event: Event | undefined): event is Access {
  if (!event || !isAccess(event) || !event.order) return false;
  return (event.size & (event.size - 1)) === 0 && event.offset % event.size !== 0;
}

/** Whether the subject has stopped at the first misaligned atomic, as an instruction that needs alignment makes it. */
function trapsOnMisaligned({ reference, subject }: Traces): boolean {
  const first = reference.events.find(isMisaligned);
  // The access that traps may still be in the trace.
  const last = subject.events.findLast(isAccess);
  return first !== undefined && !accessesTo(subject, first).some((made) => sameRange(made, first) && made !== last);
}

/** The traces should be those of a shrunk context, in which every write of another thread matters. */
export function signatureOf(traces: Traces, mismatch: Mismatch): Signature {
  const { reference, subject } = traces;
  const { kind } = mismatch;
  const wanted = reference.events.at(mismatch.reference ?? Infinity);
  const made = subject.events.at(mismatch.subject ?? Infinity);
  const victim = operationIn(wanted);
  if (kind === 'weakened-order') {
    const ends = [mismatch.unordered?.first.reference, mismatch.unordered?.second.reference];
    const other = ends.find((index) => index !== undefined && index !== mismatch.reference);
    return { deed: 'unordered', victim, across: crossed(reference.events.at(other ?? Infinity)) };
  }
  if (kind === 'torn-atomic' ? isMisaligned(wanted) : kind === 'crash' && trapsOnMisaligned(traces))
    return { deed: 'misaligned' };
  if (kind === 'torn-atomic') return { deed: 'torn', victim };
  if (wanted && isAccess(wanted) && wanted.compare && isPadded(wanted, reference.layouts.get(wanted.object)))
    return { deed: 'refused' };
  const misplaced = ofMisplacedLoad(traces);
  if (misplaced) return misplaced;
  const place = [wanted, made].find((event): event is Access => event !== undefined && isAccess(event));
  const isVolatile = place && accessesTo(reference, place).some(({ volatile }) => volatile);
  // The first of two stores that stand for one has a value that the source never writes.
  const isOfAccesses =
    kind === 'wrong-value'
      ? endAlike(traces)
      : kind === 'volatile-mismatch' || kind === 'lost-sync' || kind === 'introduced-sync';
  const volatile = isVolatile && isOfAccesses ? ofVolatile(traces, place, made === undefined) : undefined;
  if (volatile) return volatile;
  const byCast =
    kind === 'introduced-store'
      ? place && ofRepeatedVolatile(traces, mismatch.subject, place)
      : kind === 'illegal-reorder' && ofLostVolatile(traces, mismatch);
  if (byCast) return byCast;
  const isAtomic = wanted !== undefined && isAccess(wanted) && wanted.order !== undefined;
  const miscomputed: Signature = { deed: 'miscomputed', victim: isAtomic ? victim : undefined };
  if (kind === 'introduced-store' && place && accessesTo(reference, place).length === 0)
    return { deed: 'added', victim: { kind: 'plain store' } };
  if (kind === 'lost-sync' && wanted?.kind === 'rmw' && !wanted.compare && made && isAccess(made))
    if (made.kind !== 'rmw' && sameRange(made, wanted)) return { deed: 'demoted', victim };
  const { kind: end } = traces.subjectEnd;
  if (end === 'failed' || end === 'endless')
    return { deed: 'miscomputed', ending: end === 'failed' ? 'crash' : 'hang' };
  if (!endAlike(traces)) return miscomputed;
  if (kind === 'introduced-sync' && isInPlaceOfUpdate(traces, made))
    return { deed: 'miscomputed', victim: { kind: 'update' } };
  switch (kind) {
    case 'lost-store':
    case 'wrong-value':
    case 'introduced-store':
      return isAtomic ? miscomputed : ofMisplacedStore(reference, mismatch.reference, made);
    case 'lost-sync':
      return hasEveryCompare(traces, wanted) ? miscomputed : { deed: 'dropped', victim };
    case 'introduced-sync':
    case 'introduced-load':
      return { deed: 'added', victim: operationIn(made && asInSource(made, reference)) };
    case 'illegal-reorder':
    case 'volatile-mismatch':
      return { deed: 'swapped', victim };
    default:
      return miscomputed;
  }
}

/** For a reference that differs from another compiler's, first at the event with this index, where the other has `wanted`. */
export function signatureOfDifference(
  space: AddressSpace,
  { events }: Trace,
  index: number | undefined,
  wanted: Event | undefined,
): Signature {
  const typeOf = ({ object, offset }: Access): Signature['type'] => {
    const type = extentAt(space.named(object)?.slots ?? [], offset)?.type;
    return type === 'opaque' ? undefined : type;
  };
  const event = events.at(index ?? Infinity);
  if (event?.kind === 'store' && event.order && wanted?.kind === 'rmw')
    return { deed: 'demoted', victim: { kind: 'update', order: wanted.order }, type: typeOf(event) };
  if (event?.kind === 'rmw')
    return {
      deed: 'miscomputed',
      victim: { kind: event.compare ? 'compare-and-swap' : 'update' },
      type: typeOf(event),
    };
  // The updates have left the right values. So if one of them has tried again, it has given back a wrong one.
  const accesses = events.slice(0, index).filter(isAccess);
  const compared = accesses.findLast(({ compare }) => compare);
  const isRefused = (one: Access): boolean =>
    one.kind === 'load' && Boolean(one.compare) && isPadded(one, space.named(one.object)?.slots);
  if (compared && isRefused(compared)) return { deed: 'refused' };
  const retried = accesses.findLast((one, i) => one.kind === 'load' && one.compare && accesses[i + 1]?.compare);
  if (retried) return { deed: 'outdated', victim: { kind: 'update' }, type: typeOf(retried) };
  return { deed: events.filter(isAccess).some(isRefused) ? 'refused' : 'miscomputed' };
}

/**
 * The part that all findings of one flaw have in common. It leaves out the orders and the operation that was crossed,
 * since a pass that overlooks one acquire overlooks the others too.
 */
export function signatureKey({ deed, victim, type }: Signature): string {
  const isAboutVictim = victim && (deed !== 'miscomputed' || type);
  return [deed, type, isAboutVictim && victim.kind].filter(Boolean).join(' ');
}
