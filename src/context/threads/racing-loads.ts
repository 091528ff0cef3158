// A schedule lets a load see every store before it. A processor need not, unless the program orders the two.
import { isAccess, type Access, type Range } from '../../trace/events.js';
import { intersection, overlaps } from '../../trace/ranges.js';
import type { Follower } from './follower.js';
import { racesIn, type Stretch } from './races.js';
import type { RacingLoad } from './stale-values.js';
import { Views } from './views.js';

/** The plain loads of the subject that come after a store of another thread, and that nothing orders after it. */
export function racingLoads(follower: Follower, clocks: readonly Stretch['clock'][]): RacingLoad[] {
  const { made, plan, process } = follower;
  const { image } = process.runner.loaded;
  const views = new Views(follower, new Set());
  const lent = new Set(plan.handoffs.all.map(({ object }) => object));
  const numbers = new Map<Access, number>();
  const stretches = made.map(({ from, to }, number): Stretch => {
    const step = plan.steps[number];
    const isPlain = (access: Access): boolean => {
      const place = views.placeOf(access, 'subject', step);
      // The owner of a stack may load what another thread has left there, after that thread is done with it.
      const isLeft = lent.has(access.object) && process.ownerOf(access.object)?.self === step.thread;
      return (place ? !plan.atomic.meets([place]) : isLeft) && !image.inPrebuilt(access.pc ?? 0);
    };
    const events = process.threads[step.thread].events.slice(from, to).filter(isAccess).filter(isPlain);
    for (const access of events) numbers.set(access, number);
    return { thread: step.thread, time: step.first, clock: clocks[step.time], events, isAtomic: () => false };
  });

  /** If the thread loads the bytes again straight after its step, the racing load is not the one that counts. */
  const isRepeated = (bytes: Range, number: number): boolean => {
    let next = number + 1;
    while (next < stretches.length && stretches[next].thread !== stretches[number].thread) next++;
    return stretches.at(next)?.events.some((event) => event.kind === 'load' && overlaps(event, bytes)) ?? false;
  };
  return racesIn(stretches, process.memory).races.flatMap(([{ access: store }, { access: load }]) => {
    const bytes = { ...intersection(store, load), object: load.object };
    const address = process.memory.addressOf(bytes);
    const stored = numbers.get(store) ?? 0;
    const loaded = numbers.get(load) ?? 0;
    const counts = load.kind === 'load' && address !== undefined && !isRepeated(bytes, loaded);
    return counts ? { address, size: bytes.size, stored, loaded } : [];
  });
}
