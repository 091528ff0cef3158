import { IMAGE_BASE } from '../../compiler/link.js';
import type { Choice, ThreadPair } from '../../context/pair.js';
import { match } from '../../matcher/match.js';
import {
  changesNothing,
  hasPlace,
  isAccess,
  withEvents,
  type Access,
  type Event,
  type Rmw,
  type Trace,
} from '../../trace/events.js';
import { isRemovableLoad } from '../../trace/order.js';
import { accessesTo, addressText, locationsIn, sameRange } from '../../trace/ranges.js';
import { STACK } from '../../tracer/arena.js';
import type { Memory } from '../../tracer/memory.js';
import type { Case } from '../case.js';

// "Follow the choice": where the subject can be seen to choose, the reference is run again with the same choice.

/** How many sets of loads are tested for one pair of runs. */
const MOST_GROUPS = 24;
/** What a load is made to return in place of its value. */
type Misreading = (value: bigint) => bigint;
const MISREADINGS: readonly Misreading[] = [(value) => ~value, (value) => value ^ 1n, () => 0n];
/** A pointer may be followed for a value that is unused too, so it must still lead somewhere: to a header, or to zeros. */
const OTHER_POINTEES: readonly Misreading[] = [() => BigInt(IMAGE_BASE), () => BigInt(STACK)];

const accessesOf = ({ events }: Trace): Access[] => events.filter(isAccess);

/** A weak compare-and-swap may fail for no reason, and any may fail for the padding that it compares (C11 7.17.7.4). */
function mayFail(access: Access, memory: Memory): boolean {
  if (access.kind !== 'rmw' || !access.compare || access.old === access.value) return false;
  const slots = locationsIn(memory.named(access.object)?.slots ?? [], access);
  const isPadded =
    slots.some(({ mask }) => mask !== undefined) || slots.reduce((sum, { size }) => sum + size, 0) < access.size;
  return access.compare === 'weak' || (slots.length > 0 && isPadded);
}

/** The first compare-and-swap that succeeds in the reference, where the subject has made an attempt that has failed. */
export function failedCompare({ pair, thread }: Case): Choice | undefined {
  const wanted = accessesOf(thread.reference);
  const candidates = wanted.filter((access): access is Rmw => mayFail(access, pair.memory));
  const attempts = accessesOf(thread.subject).filter(
    (one) => changesNothing(one) && (one.hardware?.compare || one.hardware?.exclusive),
  );
  // A target may make a load of 8 bytes or more by the same instructions.
  const isLikeFailure = (one: Access): boolean => one.kind === 'rmw' || Boolean(one.compare) || one.size >= 8;
  const failures = wanted.filter((one) => one.order && changesNothing(one) && isLikeFailure(one));
  for (const { serial, ...update } of attempts.length > 0 ? candidates : []) {
    const finds = (one: Access): boolean => sameRange(one, update) && one.value === update.old;
    if (serial !== undefined && attempts.filter(finds).length > failures.filter(finds).length)
      return { kind: 'failure', serial };
  }
  return undefined;
}

/** How many loads of an object are likely to be the first guesses of updates that the subject makes by compare-and-swap. */
function firstGuesses(wanted: readonly Access[], made: readonly Access[]): number {
  const updates = wanted.filter((one) => one.kind === 'rmw' && !one.compare).length;
  const compares = wanted.filter((one) => one.compare).length;
  const attempts = made.filter((one) => one.hardware?.compare).length;
  return Math.max(0, Math.min(updates, attempts - compares));
}

/** How many more loads the subject has `made` than the reference needs. */
function surplusOfReads(wanted: readonly Access[], made: readonly Access[]): number {
  const needed = wanted.filter((one) => one.kind === 'load' && !one.compare && !one.irrelevant).length;
  const loads = made.filter((one) => one.kind === 'load' && !one.hardware?.exclusive).length;
  return loads - firstGuesses(wanted, made) - needed;
}

/** The objects of which the subject makes fewer atomic reads than the reference. */
function shortOfReads({ reference, subject }: ThreadPair): Set<string> {
  const removable = reference.events.filter(isRemovableLoad).filter(({ irrelevant }) => !irrelevant);
  const isShort = (object: string): boolean => {
    const wanted = accessesOf(reference).filter((one) => one.object === object && one.order);
    const made = accessesOf(subject).filter((one) => one.object === object);
    return surplusOfReads(wanted, made) < 0;
  };
  return new Set([...new Set(removable.map(({ object }) => object))].filter(isShort));
}

/** The loads that may be unused, in sets that are likely to share their fate: those with the same code around them. */
function candidatesIn({ pair, thread, result }: Case): Set<number>[] {
  const objects = shortOfReads(thread);
  const mismatch = result.verdict === 'miscompile' ? result.mismatch : undefined;
  const isMissing = mismatch?.kind === 'lost-sync' || mismatch?.kind === 'illegal-reorder';
  // First guesses and plain loads can make up the count, so the loads that the search is stuck on are tried too.
  const awaited = [...new Set([...(mismatch?.overdue ?? []), ...(isMissing ? [mismatch.reference ?? -1] : [])])]
    .flatMap((index) => thread.reference.events[index] ?? [])
    .filter(isRemovableLoad)
    .filter(({ irrelevant }) => !irrelevant);
  for (const { object } of awaited) objects.add(object);
  const groups = new Map<string, Set<number>>();
  const events = objects.size > 0 ? pair.referenceEvents : [];
  for (const [index, event] of events.entries()) {
    if (!isRemovableLoad(event) || event.irrelevant || !objects.has(event.object) || event.serial === undefined)
      continue;
    const key = [addressText(event), events[index - 1]?.pc, event.pc, events[index + 1]?.pc].join();
    groups.set(key, (groups.get(key) ?? new Set<number>()).add(event.serial));
  }
  const alone = awaited
    .slice(0, MOST_GROUPS)
    .flatMap(({ serial }) => (serial === undefined ? [] : [new Set([serial])]));
  return [...[...groups.values()].slice(0, MOST_GROUPS), ...alone];
}

/** For two runs of one build under one context. */
function isSame(one: Event, other: Event): boolean {
  if (one.kind !== other.kind || one.pc !== other.pc) return false;
  if (!hasPlace(one) || !hasPlace(other)) return true;
  if (!isAccess(one) || !isAccess(other)) return addressText(one) === addressText(other);
  return sameRange(one, other) && one.value === other.value && one.order === other.order;
}

/** Whether another thread can tell two runs of a reference apart. A store that is overwritten in time makes no difference. */
function areAlike([one, other]: [Trace, Trace]): boolean {
  if (one.events.length === other.events.length && one.events.every((event, i) => isSame(event, other.events[i])))
    return true;
  for (const event of [...one.events, ...other.events]) if (isRemovableLoad(event)) event.irrelevant = true;
  // One unused load may give the address of another.
  const withoutLoadsBeyond = (from: Trace, to: Trace): Trace => {
    const places = new Set(from.events.filter(isRemovableLoad).map(addressText));
    return withEvents(
      to,
      to.events.filter((event) => !isRemovableLoad(event) || places.has(addressText(event))),
    );
  };
  const becomes = (from: Trace, to: Trace): boolean =>
    match(from, withoutLoadsBeyond(from, to), { deferReads: true }).verdict === 'valid';
  return becomes(one, other) || becomes(other, one);
}

/** The relaxed loads whose values change nothing, if the subject lacks some. */
export function unusedLoads(at: Case): Choice | undefined {
  const { pair, setting } = at;
  const isUnused = (loads: ReadonlySet<number>): boolean => {
    const changesNone = (change: Misreading, mayCrash: boolean = false): boolean => {
      const varied = pair.varied({ misread: { loads, change } });
      return 'threads' in varied ? varied.threads.every(areAlike) : mayCrash && varied.failure === 'failed';
    };
    const load = pair.referenceEvents.filter(isRemovableLoad).find(({ serial }) => loads.has(serial ?? -1));
    if (!load || pair.memory.slotAt(load)?.type !== 'pointer') return MISREADINGS.every((one) => changesNone(one));
    return OTHER_POINTEES.every((one) => changesNone(one)) && changesNone(() => 0n, true);
  };
  const serials = new Set(
    setting.rules === 'strict'
      ? []
      : candidatesIn(at)
          .filter(isUnused)
          .flatMap((group) => [...group]),
  );
  return serials.size > 0 ? { kind: 'unused', serials } : undefined;
}

/** Whether the subject has kept a load that it was taken to leave out, so that it may have met the other threads early. */
export function keepsUnusedLoad({ reference, subject }: ThreadPair): boolean {
  const unused = accessesOf(reference).filter((load) => isRemovableLoad(load) && load.irrelevant);
  const places = new Map(unused.map((load) => [addressText(load), load]));
  return [...places.values()].some(
    (place) => surplusOfReads(accessesTo(reference, place), accessesTo(subject, place)) > 0,
  );
}
