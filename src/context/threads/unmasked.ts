import { isAccess, type Access } from '../../trace/events.js';
import { intersection, overlaps, type ByteSet } from '../../trace/ranges.js';
import type { Waived } from '../../trace/waived.js';
import type { Follower } from './follower.js';
import { racesIn, type Stretch } from './races.js';
import { Views } from './views.js';

/**
 * The bytes of the heap and the stacks whose plain accesses the matcher is to see: those on which the subject's threads
 * race, and those in which one of them finds another value than in the reference.
 */
export function unmaskedBytes(
  follower: Follower,
  clocks: readonly Stretch['clock'][],
  exempt: ReadonlySet<string>,
  waived: Waived,
): ByteSet {
  const { made, plan, process } = follower;
  const steps = new Map<Access, number>();
  const last: (number | undefined)[] = [];
  const stretches = made.map(({ from, to, range }, number): Stretch => {
    const { thread, first, time } = plan.steps[number];
    const before = last[thread];
    const earlier = before !== undefined && plan.steps[before].hasLookalike ? made[before].range : undefined;
    last[thread] = number;
    const events = process.threads[thread].events.slice(from, to).filter(isAccess);
    const untyped = events.filter((access) => !plan.isTyped(access.object) || plan.isOpaque(access));
    for (const access of untyped) steps.set(access, number);
    const isAtomic = (access: Access): boolean =>
      access.kind === 'rmw' || [range, earlier].some((place) => place && overlaps(access, place));
    return { thread, time: first, clock: clocks[time], events: untyped, isAtomic };
  });
  const { races, contended } = racesIn(stretches, process.memory);
  for (const object of contended) waived.add('ordered-bytes', object);
  const bytes = follower.differing;
  const views = new Views(follower, exempt);
  for (const [{ access: a }, { access: b }] of races) {
    const common = intersection(a, b);
    const places = [a, b].map((one) =>
      views.placeOf({ ...one, ...common }, 'subject', plan.steps[steps.get(one) ?? 0]),
    );
    for (const place of places) if (place) bytes.add(place);
  }
  return bytes;
}
