import type { Context } from '../trace/context.js';
import type { Player } from '../tracer/other-threads.js';
import { DrawnContext, IDLE } from './draw.js';
import { replay } from './replay.js';
import type { Values } from './values.js';

/** Plays `context`. After the synchronising event number `at`, it also ends each wait that the run comes to. */
export function waking(context: Context, at: number, values: Values): Player {
  const given = replay(context);
  const idle = new DrawnContext({ values, objects: [], integerParameters: [] }, IDLE, 'waking');
  return {
    context: Object.assign(idle.context, context, { steps: [...context.steps] }),
    isBusy: (attempt) => given.isBusy(attempt),
    start: () => {},
    before: (upcoming, recorder) => (recorder.anchors.length > at ? idle : given).before(upcoming, recorder),
    after: (event, recorder) => idle.after(event, recorder),
  };
}
