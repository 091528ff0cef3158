// Happens-before among the steps of one run, and the accesses that it leaves unordered.
import { isAccess, type Access, type Event } from '../../trace/events.js';
import { isAcquire, isRelease, readsAtomically, writesAtomically } from '../../trace/order.js';
import type { Memory } from '../../tracer/memory.js';
import type { Plan } from './plan.js';

/** By thread: the last of its steps that happens before. */
type Clock = readonly (number | undefined)[];

const joined = (a: Clock, b: Clock = []): Clock =>
  b.every((time = -1, i) => time <= (a[i] ?? -1))
    ? a
    : Array.from({ length: Math.max(a.length, b.length) }, (_, i) => Math.max(a[i] ?? -1, b[i] ?? -1));

/**
 * The clock within each of the reference's steps. Where the trace cannot show an order, this grants it, so that no race
 * is reported in vain: to volatile accesses, to consume loads, and to what a library does to an atomic.
 */
export function clocksOf(plan: Plan): Clock[] {
  const { process, steps } = plan.reference;
  const { image } = process.runner.loaded;
  const places = new Map<string, Clock>();
  const threads = process.threads.map(() => ({ clock: [] as Clock, read: [] as Clock, fenced: [] as Clock }));
  const placeOf = (event: Event): string => ('object' in event ? `${event.object} ${event.offset}` : '');
  const isHidden = (event: Event): boolean => isAccess(event) && plan.isHidden(event, image);
  const isGranted = (event: Event): boolean =>
    isAccess(event) && (event.volatile === true || event.order === 'consume' || isHidden(event));

  return steps.map(({ thread, from, to, event: last }, time) => {
    const own = threads[thread];
    const events = process.threads[thread].events
      .slice(from, to)
      .filter(
        (event) => event.kind === 'fence' || readsAtomically(event) || writesAtomically(event) || isHidden(event),
      );
    const acquire = (event: Event): void => {
      if (event.kind === 'fence' && isAcquire(event)) own.clock = joined(own.clock, own.read);
      if (event.kind === 'fence' || event.kind === 'store' || event.kind === 'unlock') return;
      own.read = joined(own.read, places.get(placeOf(event)));
      if (isAcquire(event) || isGranted(event)) own.clock = joined(own.clock, places.get(placeOf(event)));
    };
    const isLast = (event: Event): boolean => event === last || event.kind === 'lock';
    for (const event of events) if (!isLast(event)) acquire(event);
    const within = own.clock;
    const now = (): Clock => joined(own.clock, Object.assign([], { [thread]: time }));
    for (const event of events) {
      if (isLast(event)) acquire(event);
      if (event.kind === 'fence' && isRelease(event)) own.fenced = now();
      if (event.kind === 'fence' || event.kind === 'load' || event.kind === 'lock') continue;
      const released = isRelease(event) || isGranted(event) ? now() : own.fenced;
      places.set(placeOf(event), joined(released, places.get(placeOf(event))));
    }
    return within;
  });
}

/** Some events of one thread, with their place in happens-before. */
export interface Stretch {
  thread: number;
  time: number;
  clock: Clock;
  events: readonly Event[];
  isAtomic(access: Access): boolean;
}

export interface Racer {
  thread: number;
  access: Access;
}

/** The last access of one sort by one thread to some bytes of a word. */
interface Touch extends Racer {
  time: number;
  bytes: number;
  writes: boolean;
  isAtomic: boolean;
}

const WORD = 8;

/** The conflicting accesses that nothing orders, and the objects in which there are conflicts at all. */
export function racesIn(
  stretches: readonly Stretch[],
  memory: Memory,
): { races: [Racer, Racer][]; contended: Set<string> } {
  const words = new Map<number, Touch[]>();
  const races: [Racer, Racer][] = [];
  const contended = new Set<string>();
  for (const stretch of stretches) {
    const { thread, time, clock } = stretch;
    for (const access of stretch.events) {
      const address = isAccess(access) ? memory.addressOf(access) : undefined;
      if (address === undefined || !isAccess(access)) continue;
      const writes = access.kind !== 'load';
      const isAtomic = stretch.isAtomic(access);
      const end = address + access.size;
      for (let word = address - (address % WORD); word < end; word += WORD) {
        const bytes = (0xff << Math.max(0, address - word)) & (0xff >> Math.max(0, word + WORD - end));
        const touches = words.get(word / WORD) ?? [];
        if (touches.length === 0) words.set(word / WORD, touches);
        let same: Touch | undefined;
        for (const other of touches) {
          if (other.thread === thread) {
            if (other.bytes === bytes && other.writes === writes && other.isAtomic === isAtomic) same = other;
          } else if (other.bytes & bytes && (writes || other.writes) && !(isAtomic && other.isAtomic)) {
            contended.add(access.object);
            if ((clock[other.thread] ?? -1) < other.time) races.push([{ ...other }, { thread, access }]);
          }
        }
        if (same) {
          same.time = time;
          same.access = access;
        } else touches.push({ thread, access, time, bytes, writes, isAtomic });
      }
    }
  }
  return { races, contended };
}

export function racesOfReference(plan: Plan, clocks: readonly Clock[]): [Racer, Racer][] {
  const { process, steps } = plan.reference;
  const { image } = process.runner.loaded;
  const isAtomic = (access: Access): boolean => access.order !== undefined || plan.isHidden(access, image);
  const stretches = steps.map(({ thread, from, to }, time) => {
    return { thread, time, clock: clocks[time], events: process.threads[thread].events.slice(from, to), isAtomic };
  });
  return racesIn(stretches, process.memory).races;
}
