import { isAccess, type Access, type Trace } from '../../trace/events.js';
import { overlaps, sameRange } from '../../trace/ranges.js';
import type { Waived } from '../../trace/waived.js';

const isLike = (one: Access, other: Access): boolean =>
  one.kind === other.kind && one.value === other.value && sameRange(one, other);

function accessesTo(places: readonly Access[], { events }: Trace): Access[] {
  return events.filter((event): event is Access => isAccess(event) && places.some((place) => overlaps(place, event)));
}

/** Where the source makes plain accesses too, the volatile ones must be among the subject's. */
function hasAmongOthers(place: Access, reference: Trace, subject: Trace): boolean {
  const wanted = accessesTo([place], reference).filter((one) => one.volatile);
  let found = 0;
  for (const made of accessesTo([place], subject)) if (found < wanted.length && isLike(wanted[found], made)) found++;
  return found === wanted.length && wanted.every((one) => sameRange(one, place));
}

/** Whether the subject makes the volatile accesses as they are written, and in their order. */
export function keepsVolatiles(reference: Trace, subject: Trace, waived: Waived): boolean {
  const places: Access[] = [];
  for (const event of reference.events) {
    if (!isAccess(event) || event.order) continue;
    if (event.bulk || event.indivisible) return false;
    if (event.volatile && !places.some((place) => sameRange(place, event))) places.push(event);
  }
  if (places.length === 0) return true;
  const plain = accessesTo(places, reference).filter((one) => !one.volatile);
  const mixed = places.filter((place) => plain.some((one) => sameRange(one, place)));
  for (const { object } of mixed) waived.add('mixed-volatile', object);
  const pure = places.filter((place) => !mixed.includes(place));
  const wanted = accessesTo(pure, reference);
  const made = accessesTo(pure, subject);
  return (
    wanted.length === made.length &&
    wanted.every((one, i) => one.volatile && isLike(one, made[i])) &&
    mixed.every((place) => hasAmongOthers(place, reference, subject))
  );
}
