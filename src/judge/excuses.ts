import { isAccess, withEvents, type Access, type Event, type Load, type Trace } from '../trace/events.js';
import { isAcquire, isRelease } from '../trace/order.js';
import { addressText, ByteSet, sourceName } from '../trace/ranges.js';
import type { WaiverName } from '../trace/waived.js';
import type { Case } from './case.js';
import { eventAtFault, matchThread } from './differences.js';
import { forgetFloatBits } from './open/floats.js';
import { forgetPadding } from './open/padding.js';
import { forgetSavedRegisters } from './open/registers.js';

/** A way to read the traces that may make a difference go away. It changes them, and says whether it has. */
export interface Excuse {
  waiver: WaiverName;
  apply(at: Case): boolean;
}

/** The matcher needs source lines to tell the operands of one expression, and they are too slow to add to every trace. */
function addLines({ setting, thread, mismatch }: Case): boolean {
  const { events } = thread.reference;
  const { debug } = setting;
  if (mismatch?.kind !== 'volatile-mismatch' || events.some(({ line }) => line !== undefined)) return false;
  for (const event of events) event.line = debug?.lineAt(event.pc ?? 0);
  return events.some(({ line }) => line !== undefined);
}

/** The loads of the subject beyond the reference's, of objects that have no atomic type and yet seem to be atomic. */
function surplusLoads({ pair, thread: { reference, subject } }: Case): Access[] {
  const seemAtomic = new ByteSet();
  const balance = new Map<string, number>();
  const count = (load: Access, change: number): number => {
    const total = (balance.get(addressText(load)) ?? 0) + change;
    balance.set(addressText(load), total);
    return total;
  };
  for (const event of reference.events) {
    if (!isAccess(event) || !event.order || pair.memory.slotAt(event)?.atomic) continue;
    seemAtomic.add(event);
    if (event.kind === 'load' && !event.compare) count(event, -1);
  }
  const loads = subject.events.filter((event): event is Load => event.kind === 'load' && !event.hardware?.exclusive);
  return loads.filter((load) => seemAtomic.meets([load]) && count(load, 1) > 0);
}

/** Whether the mismatch would be another if all these loads were plain. That is quicker to ask than whether they are. */
function couldExplain(loads: readonly Access[], { thread, mismatch, setting }: Case): boolean {
  const loadedElsewhere = new ByteSet();
  for (const load of loads) loadedElsewhere.add(load);
  const reference = Object.assign(withEvents(thread.reference, thread.reference.events), { loadedElsewhere });
  const result = matchThread({ ...thread, reference }, setting.rules);
  return (
    result.verdict !== 'miscompile' ||
    result.mismatch.kind !== mismatch?.kind ||
    result.mismatch.position !== mismatch.position
  );
}

function speculatedLoad(at: Case): boolean {
  const { reference } = at.thread;
  const surplus = at.mismatch && !reference.loadedElsewhere ? surplusLoads(at) : [];
  // Such a load can also have put the subject out of step with another thread.
  if (surplus.length === 0 || !(at.pair.isDisturbed || couldExplain(surplus, at))) return false;
  const plain = at.pair.plainLoads(surplus);
  const early = surplus.filter((load) => plain.meets([load]));
  if (early.length === 0) return false;
  for (const { reference: own } of [at.pair.threads[at.thread.number], at.thread]) own.loadedElsewhere = plain;
  for (const load of early) at.waived.add('speculated-load', sourceName(reference, load));
  return true;
}

/** Of the stores to a static object that nothing reads, a compiler keeps the volatile ones and may drop all others. */
function unreadStatic({ pair, thread, mismatch, waived }: Case): boolean {
  const store = mismatch && eventAtFault(thread, mismatch);
  const placement = store?.kind === 'store' && !store.order && !store.volatile && pair.memory.named(store.object);
  if (!placement || mismatch?.reference === undefined || !pair.isUnread(placement)) return false;
  const own = pair.referenceEvents.filter(isAccess).filter(({ object }) => object === placement.name);
  const stays = ({ volatile, order }: Access): boolean => Boolean(volatile) || order !== undefined;
  // The source may have plain loads, as in `x += 0`. If their values mattered, that shows elsewhere.
  if (!own.some((access) => access.volatile) || own.some((access) => access.kind !== 'store' && stays(access)))
    return false;
  for (const { reference } of pair.threads)
    for (const event of reference.events.splice(0))
      if (!isAccess(event) || event.object !== placement.name || stays(event)) reference.events.push(event);
  waived.add('unread-static', placement.name);
  return true;
}

/**
 * A compiler may fold a relaxed access into a plain one nearby, since no other thread can tell the two apart. Nothing
 * hands the location over between them: no release after an earlier one, and no acquire before a later one.
 */
function coveredAccess({ thread: { reference }, mismatch, waived }: Case): boolean {
  const index = mismatch?.reference ?? Infinity;
  const access = reference.events.at(index);
  if (access?.kind !== 'store' && access?.kind !== 'load') return false;
  if (access.order !== 'relaxed' || access.volatile || access.compare) return false;
  const earlier = reference.events.slice(0, index);
  const later = reference.events.slice(index + 1);
  const acquire = later.findIndex(isAcquire);
  const nearby = [
    ...earlier.slice(earlier.findLastIndex(isRelease) + 1),
    ...later.slice(0, acquire < 0 ? undefined : acquire),
  ];
  const covered = new ByteSet();
  for (const event of nearby)
    if ((event.kind === 'store' || event.kind === access.kind) && !event.order && !event.volatile) covered.add(event);
  if (covered.count(access) < access.size) return false;
  access.order = undefined;
  waived.add('covered-access', sourceName(reference, access));
  return true;
}

/** Where the event that publishes a block starts, unless it is relaxed. A thread may then get the address without a later release. */
function publicationOf({ events }: Trace, object: string): number | undefined {
  const announced = events.findIndex((event) => event.kind === 'publish' && event.object === object);
  const at = events.findLastIndex((event, index) => index < announced && event.kind !== 'publish');
  const event = events[at] as Event | undefined;
  if (!event || !(isRelease(event) || (event.kind === 'store' && !event.order))) return undefined;
  return events[at - 1]?.kind === 'other' ? at - 1 : at;
}

/** Until a block is published, its accesses may pass any release. So the reference makes them at the last moment. */
function unpublishedBlock({ thread, mismatch, waived }: Case): boolean {
  const fault = mismatch && eventAtFault(thread, mismatch);
  if (!fault || !isAccess(fault)) return false;
  const { events } = thread.reference;
  const before = events.slice(0, publicationOf(thread.reference, fault.object) ?? 0);
  const isOwn = (event: Event): boolean => (isAccess(event) || event.kind === 'alloc') && event.object === fault.object;
  const own = before.filter(isOwn);
  const mayMove = own.every((event) => !isAccess(event) || !(event.order ?? event.volatile));
  if (!mayMove || own.length === 0 || !before.slice(before.indexOf(own[0])).some(isRelease)) return false;
  [...before.filter((event) => !isOwn(event)), ...own].forEach((event, index) => (events[index] = event));
  waived.add('unpublished-block', fault.object);
  return true;
}

/** A read that the processor may make too early is no fault if its value changes nothing. */
function irrelevantRead({ pair, thread: { reference }, mismatch, waived }: Case): boolean {
  const reads = mismatch?.unless;
  const relevance = reads ? pair.relevanceOf(reads) : 'relevant';
  if (!reads || relevance === 'relevant') return false;
  for (const read of reads) {
    Object.assign(reference.events[read.index], { irrelevant: true });
    waived.add(relevance === 'untested' ? 'untested-read' : 'irrelevant-read', sourceName(reference, read));
  }
  return true;
}

/** In the order in which they are tried. None of them needs the vetting build. */
export const EXCUSES: readonly Excuse[] = [
  { waiver: 'unsequenced-volatile', apply: addLines },
  { waiver: 'speculated-load', apply: speculatedLoad },
  { waiver: 'unread-static', apply: unreadStatic },
  { waiver: 'covered-access', apply: coveredAccess },
  { waiver: 'unpublished-block', apply: unpublishedBlock },
  { waiver: 'irrelevant-read', apply: irrelevantRead },
  { waiver: 'unspecified-value', apply: forgetFloatBits },
  { waiver: 'unspecified-value', apply: forgetSavedRegisters },
  { waiver: 'unspecified-value', apply: forgetPadding },
];
