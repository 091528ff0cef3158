import { Undecided } from '../support/errors.js';
import type { Runner } from '../tracer/execution.js';
import { DrawnContext, IDLE } from './draw.js';
import type { Values } from './values.js';

const GLANCE = { steps: 200_000, events: 5000 };

/**
 * Learns what each of a file's functions stores, since that is what another may find in a static object. One that
 * waits gets a second turn, when the value that it waits for may be known.
 */
export function warmUp(references: readonly Runner[], values: Values): void {
  const shared = { values, objects: [], integerParameters: [] };
  const waits = (runner: Runner): boolean => {
    try {
      const execution = runner.play(() => new DrawnContext(shared, IDLE, 'warm-up'), GLANCE);
      values.learn(execution);
      return execution.ending.kind === 'endless';
    } catch (error) {
      // If it is an entry, its own check gives the reason.
      if (error instanceof Undecided) return false;
      throw error;
    }
  };
  references.filter(waits).forEach(waits);
}
