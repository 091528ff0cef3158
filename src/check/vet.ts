import { isAccess } from '../trace/events.js';
import { pairAddressSpaces } from '../tracer/address-space.js';
import type { Context } from '../context/context.js';
import { FULL_BUDGET, Runner } from '../tracer/execution.js';
import type { Machine } from '../tracer/machine.js';
import { replay } from '../context/replay.js';
import { tracesOf } from '../tracer/traces.js';
import { repeatsFootprint } from './footprint.js';
import type { Observer } from './observer.js';

/** Why the program is not well defined under `context`, if the vetting build shows that it is not. */
export function flawUnder(observer: Observer, vetting: Machine, context: Context): string | undefined {
  const { builds, entry } = observer;
  const spaces = pairAddressSpaces(builds.reference.image, vetting.image, builds.spaces[0]);
  const [plain, vetted] = [builds.reference, vetting].map((machine, i) =>
    new Runner(machine, spaces[i], entry, { callees: builds.answers.callees }).play(() => replay(context), FULL_BUDGET),
  );
  if (vetted.ending.kind === 'failed') return 'the program has undefined behaviour';
  if (vetted.ending.kind === 'endless') return 'the program runs too long to be searched for undefined behaviour';
  const { reference, subject } = tracesOf(
    plain,
    vetted,
    builds.features.machine,
    entry.signature?.result?.slots[0]?.type === 'pointer',
  );
  // The vetting build fills automatic objects with a pattern first.
  const stable = reference.events.filter(
    (event) => !isAccess(event) || !plain.recorder.memory.automatic?.named(event.object),
  );
  return repeatsFootprint({ ...reference, init: reference.init, events: stable }, subject)
    ? undefined
    : 'what the program does depends on addresses, on an unset variable or on an access out of bounds';
}
