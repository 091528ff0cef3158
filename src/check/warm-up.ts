import { Undecided } from '../support/errors.js';
import { emptyContext } from '../tracer/context.js';
import { replay } from '../tracer/player.js';
import type { Entry } from '../tracer/start.js';
import type { Builds } from './builds.js';
import type { Values } from './values.js';

const GLANCE = { steps: 200_000, events: 5000 };

/** Learns what each entry stores, since that is what the others may find in a static object, or wait for. */
export function warmUp(builds: Builds, entries: readonly Entry[], values: Values): void {
  for (const entry of entries) {
    try {
      values.learn(builds.runners(entry)[0].play(() => replay(emptyContext()), GLANCE));
    } catch (error) {
      // The entry's own check gives the reason.
      if (!(error instanceof Undecided)) throw error;
    }
  }
}
