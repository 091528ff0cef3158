import { isAccess, type Trace } from '../trace/events.js';
import { locationsIn, slice } from '../trace/ranges.js';
import { pairAddressSpaces } from '../tracer/address-space.js';
import type { Context } from '../tracer/context.js';
import { FULL_BUDGET, Runner } from '../tracer/execution.js';
import type { Machine } from '../tracer/machine.js';
import { replay } from '../tracer/player.js';
import { tracesOf } from '../tracer/traces.js';
import type { Observer } from './observer.js';

/** For each location, the values stored there in turn. An empty list if it is only read. */
function footprint(trace: Trace): Map<string, string> {
  const values = new Map<string, string>();
  for (const event of trace.events) {
    if (!isAccess(event)) continue;
    const layout = trace.layouts.get(event.object);
    for (const location of layout
      ? locationsIn(layout, event)
      : [{ offset: event.offset, size: event.size, mask: undefined }]) {
      const offset = Math.max(location.offset, event.offset);
      const part = { offset, size: Math.min(location.offset + location.size, event.offset + event.size) - offset };
      const mask = location.mask === undefined ? -1n : slice(location.mask, location, part, trace.bigEndian);
      const key = `${event.object}+${location.offset}`;
      const [before, value] = [values.get(key) ?? '', ` ${slice(event.value, event, part, trace.bigEndian) & mask}`];
      // Even at -O0, one build may leave out a store that changes nothing.
      values.set(key, event.kind === 'load' || before.endsWith(value) ? before : before + value);
    }
  }
  return values;
}

/** Why the program is not well defined under `context`, if the vetting build shows that it is not. */
export function flawUnder(observer: Observer, vetting: Machine, context: Context): string | undefined {
  const { builds, entry } = observer;
  const spaces = pairAddressSpaces(builds.reference.image, vetting.image, builds.spaces[0]);
  const [plain, vetted] = [builds.reference, vetting].map((machine, i) =>
    new Runner(machine, spaces[i], entry, {}).play(() => replay(context), FULL_BUDGET),
  );
  if (vetted.ending.kind === 'failed') return 'the program has undefined behaviour';
  if (vetted.ending.kind === 'endless') return 'the program runs too long to be searched for undefined behaviour';
  const { reference, subject } = tracesOf(
    plain,
    vetted,
    builds.features.machine,
    entry.signature?.result?.slots[0]?.type === 'pointer',
  );
  const other = footprint(subject);
  const same = [...footprint(reference)].every(([location, values]) => other.get(location) === values);
  return same
    ? undefined
    : 'what the program does depends on addresses, on an unset variable or on an access out of bounds';
}
