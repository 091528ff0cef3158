import type { UnmatchedRead } from '../matcher/result.js';
import { Random } from '../support/random.js';
import type { Context } from '../trace/context.js';
import type { Trace } from '../trace/events.js';
import { addressText } from '../trace/ranges.js';
import type { Waived } from '../trace/waived.js';
import { aim, undo, withWrites } from './aim.js';
import type { Runs } from './observation.js';
import type { Obstacle } from './pair.js';
import type { Values } from './values.js';

const writesOf = ({ events }: Trace): string =>
  events
    .flatMap((event) => (event.kind === 'store' || event.kind === 'rmw' ? `${addressText(event)} ${event.value}` : []))
    .join();

/** No context can show a load that the processor reorders. But it can show that the value is ignored. */
export function areIrrelevant(
  runUnder: (context: Context) => Runs | Obstacle,
  origin: Runs,
  reads: readonly UnmatchedRead[],
  values: Values,
  waived: Waived,
): boolean {
  const random = new Random('relevance');
  const back = undo(origin, reads[0]);
  return [true, false, false].every((flip) => {
    const other = runUnder(withWrites(origin.context, [...aim(origin, reads, values, random, flip, waived), ...back]));
    if ('reason' in other) return false;
    // The reference may put the value in a store that is dead, so it is enough that either build ignores it.
    return (['reference', 'subject'] as const).some((side) => writesOf(other[side]) === writesOf(origin[side]));
  });
}
