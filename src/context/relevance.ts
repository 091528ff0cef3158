import type { UnmatchedRead } from '../matcher/result.js';
import { Random } from '../support/random.js';
import type { Trace } from '../trace/events.js';
import { addressText } from '../trace/ranges.js';
import { aim, undo, withWrites } from './aim.js';
import type { Observation, Observing } from './observation.js';
import { replay } from './replay.js';
import type { Values } from './values.js';

const writesOf = ({ events }: Trace): string =>
  events
    .flatMap((event) => (event.kind === 'store' || event.kind === 'rmw' ? `${addressText(event)} ${event.value}` : []))
    .join();

/** No context can show a load that the processor reorders. But it can show that the value is ignored. */
export function areIrrelevant(
  observer: Observing,
  origin: Observation,
  reads: readonly UnmatchedRead[],
  values: Values,
): boolean {
  const random = new Random('relevance');
  const back = undo(origin, reads[0]);
  return [true, false, false].every((flip) => {
    const context = withWrites(origin.context, [...aim(origin, reads, values, random, flip, observer.waived), ...back]);
    const other = observer.observe(() => replay(context));
    // The reference may put the value in a store that is dead, so it is enough that either build ignores it.
    return (
      !('discarded' in other) &&
      (['reference', 'subject'] as const).some((side) => writesOf(other[side]) === writesOf(origin[side]))
    );
  });
}
