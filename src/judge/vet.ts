import { replay } from '../context/replay.js';
import type { Context } from '../trace/context.js';
import { isAccess } from '../trace/events.js';
import { pairAddressSpaces } from '../tracer/address-space.js';
import { FULL_BUDGET, Runner } from '../tracer/execution.js';
import type { LoadedImage } from '../tracer/loaded-image.js';
import { tracesOf } from '../tracer/traces.js';
import { repeatsFootprint } from './footprint.js';
import type { Observer } from './observer.js';

/** What the vetting build shows of a program. */
export type Flaw = 'undefined' | 'unspecified';

export const FLAW_TEXT: Record<Flaw, string> = {
  undefined: 'the program has undefined behaviour',
  unspecified: 'what the program does depends on addresses, on an unset variable or on an access out of bounds',
};

/** Why the program is not well defined under `context`, if the vetting build shows that it is not. */
export function flawUnder(observer: Observer, vetting: LoadedImage, context: Context): string | undefined {
  // One stack may happen to lie just as the reference's does, and two cannot.
  return flawWith(observer, vetting, context, 0) ?? flawWith(observer, vetting, context, 16);
}

function flawWith(observer: Observer, vetting: LoadedImage, context: Context, stackShift: number): string | undefined {
  const { builds, entry } = observer;
  const spaces = pairAddressSpaces(builds.reference.image, vetting.image, builds.spaces[0]);
  vetting.stackShift = stackShift;
  const [plain, vetted] = [builds.reference, vetting].map((loaded, i) =>
    new Runner(loaded, spaces[i], entry, { callees: builds.answers.callees }).play(() => replay(context), FULL_BUDGET),
  );
  vetting.stackShift = 0;
  if (vetted.ending.kind === 'failed') return FLAW_TEXT.undefined;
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
    : FLAW_TEXT.unspecified;
}
