import type { Features } from '../targets/target.js';
import type { Event } from '../trace/events.js';
import { pairWithVetting } from '../tracer/address-space.js';
import { Runner } from '../tracer/execution.js';
import type { LoadedImage } from '../tracer/loaded-image.js';
import type { UnreadStatics } from '../tracer/unread-statics.js';

// What the two sources of pairs have in common.

/** How many times its usual budget a subject gets before it counts as hanging. */
export const PATIENT = 20;

/** What is known of the two builds besides their code. */
export interface PairSetting {
  runners: [reference: Runner, subject: Runner];
  features: Features;
  /** A generated program is known to be well defined, and short. */
  generated: boolean;
  unread: UnreadStatics;
}

/** The choices of the subject that a pair has followed, besides those in its context. */
export interface Followed {
  unused?: ReadonlySet<number>;
  slow?: boolean;
}

export function markUnused(events: readonly Event[], serials: ReadonlySet<number>): void {
  for (const event of events) if (event.kind === 'load' && serials.has(event.serial ?? -1)) event.irrelevant = true;
}

const runnersByBuild = new WeakMap<Runner, Map<LoadedImage, [Runner, Runner]>>();

/** Further runners for the reference and for another unoptimised build, which share what the reference and its subject do. */
export function runnersBeside(reference: Runner, build: LoadedImage): [Runner, Runner] {
  const known = runnersByBuild.get(reference) ?? new Map<LoadedImage, [Runner, Runner]>();
  runnersByBuild.set(reference, known);
  const runners = known.get(build) ?? newRunnersBeside(reference, build);
  known.set(build, runners);
  return runners;
}

function newRunnersBeside({ loaded, space, entry, options }: Runner, build: LoadedImage): [Runner, Runner] {
  const [ours, theirs] = pairWithVetting(space, loaded.image, build.image);
  const { callees, mostRepeats } = options;
  return [
    new Runner(loaded, ours, entry, { callees, mostRepeats }),
    new Runner(build, theirs, entry, { callees, mostRepeats }),
  ];
}
