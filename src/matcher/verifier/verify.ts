import type { Derivation, Rules } from '../../trace/derivation.js';
import type { Trace } from '../../trace/events.js';
import { Actions, type CellAccesses } from './actions.js';
import { CellReplay } from './cell.js';
import { checkOrder, reachOf } from './order.js';
import { replaySynchronising } from './synchronising.js';
import { demand, Rejected } from './terms.js';

export interface VerifyOptions {
  rules?: Rules;
  /** Contexts decide whether a dropped read matters. Without this, IR needs the mark `irrelevant`. */
  deferReads?: boolean;
}

/** Whatever the rewrites say, each volatile access is among the subject's, in its order. */
function checkVolatile({ actions, made, object }: CellAccesses): void {
  let next = 0;
  for (const { index, write, value } of actions.filter((action) => action.volatile)) {
    while (next < made.length && (made[next].write !== write || made[next].value !== value)) next++;
    demand(next++ < made.length, () => `the volatile reference event ${index} on ${object} is not made`);
  }
}

function replay(
  reference: Trace,
  subject: Trace,
  derivation: Derivation,
  { rules = 'c11', deferReads }: VerifyOptions,
): void {
  const setting = {
    reference,
    subject,
    rules,
    placed: replaySynchronising(reference, subject, derivation.synchronising, rules),
  };
  const reach = reachOf(setting);
  checkOrder(setting, reach);
  const ofStatics = reference.statics && reachOf(setting, (event) => event.kind === 'call' && event.leaf === true);
  const { cells } = new Actions(setting, derivation.cells, (object) =>
    ofStatics && reference.statics?.has(object) ? ofStatics : reach,
  );
  cells.forEach((cell, i) => {
    checkVolatile(cell);
    if (deferReads) for (const action of cell.actions) action.relevant = false;
    const own = new CellReplay(cell.actions, cell.made, rules === 'strict', `${cell.object}+${cell.offset}`);
    for (const rewrite of derivation.cells[i].rewrites) own.apply(rewrite);
    own.finish();
  });
}

/**
 * Why the derivation does not lead from the reference to the subject, or undefined if it does. It knows the rules of
 * C11 alone: whether a machine keeps the subject's order is not its question.
 */
export function rejection(
  reference: Trace,
  subject: Trace,
  derivation: Derivation,
  options: VerifyOptions = {},
): string | undefined {
  try {
    replay(reference, subject, derivation, options);
    return undefined;
  } catch (error) {
    if (error instanceof Rejected) return error.message;
    throw error;
  }
}
