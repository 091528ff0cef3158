import { quoteEvent, subjectOf } from '../trace/describe.js';
import { isAccess, type Event, type Trace } from '../trace/events.js';
import { isSynchronising } from '../trace/order.js';
import { misfit, touches } from './fit.js';
import type { Item } from './items.js';
import { maySwap } from './reorder-table.js';
import type { FindingKind, Mismatch, Rules } from './result.js';
import { UNPLACED, type Alignment } from './search.js';

/** Says why the search could get no further than item `position`, with `alignment` up to there. */
export function diagnose(
  reference: Trace,
  subject: Trace,
  rules: Rules,
  items: readonly Item[],
  { alignment, position }: { alignment: Alignment; position: number },
): Mismatch | 'inapplicable' | 'calls' {
  const pending = [...reference.events.keys()].filter((index) => {
    const event = reference.events[index];
    return alignment.place[index] === UNPLACED && (isSynchronising(event) || event.kind === 'other');
  });
  const item: Item | undefined = items[position];
  const head = reference.events[pending[0]];
  if (item?.event.kind === 'other' || head?.kind === 'other') {
    // A subject that ends without the event at which the context acts has dropped that event.
    if (item) return 'inapplicable';
    pending.shift();
  }
  if (item?.event.kind === 'call' || reference.events[pending[0]]?.kind === 'call') return 'calls';

  const found = (kind: FindingKind, wanted: number | undefined, message: string, blame: boolean = true): Mismatch => ({
    kind,
    location:
      wanted === undefined ? subjectOf(subject, items[position].event) : subjectOf(reference, reference.events[wanted]),
    message,
    reference: wanted,
    subject: blame ? item?.index : undefined,
    position: item?.index ?? subject.events.length,
  });
  const lost = (index: number): Mismatch =>
    found('lost-sync', index, `The subject never makes ${quoteEvent(reference, index)}.`, false);
  if (!item) return lost(pending[0]);

  const made = quoteEvent(subject, item.index);
  const own = pending.filter((index) => touches(item, reference.events[index]));
  const rest = items.slice(position);
  const surplus = (event: Event): boolean =>
    rest.filter((later) => !later.maybePrelude && touches(later, event)).length > own.length;
  const missing = (index: number): boolean => {
    const event = reference.events[index];
    const wanted = pending.filter(
      (other) => subjectOf(reference, reference.events[other]) === subjectOf(reference, event),
    );
    return rest.filter((later) => touches(later, event)).length < wanted.length;
  };
  const introduced = (): Mismatch =>
    found('introduced-sync', undefined, `The subject makes ${made}, which the source does not.`);
  if (own.length === 0) return introduced();

  const [index] = own;
  const wanted = reference.events[index];
  const asked = quoteEvent(reference, index);
  const next = items[position + 1];
  const by = item.event.instruction ? `, made by \`${item.event.instruction}\`,` : '';
  const why = misfit(wanted, item, next, subject);
  if (index !== pending[0] && missing(pending[0])) return lost(pending[0]);
  if (why === 'torn')
    return found('torn-atomic', index, `${asked} must be one indivisible access; ${made}${by} is not.`);
  if (why === 'neighbour')
    return found('introduced-store', index, `For ${asked}, ${made} also writes the bytes beside it.`);
  if (why === 'order') return found('weakened-order', index, `${asked} became the weaker ${made}.`);
  if (why) {
    if (wanted.kind === 'rmw' && item.event.kind === 'load' && next?.event.kind === 'store' && touches(next, wanted)) {
      return found(
        'torn-atomic',
        index,
        `${asked} became a load and a separate store; another write can come between.`,
      );
    }
    const second = reference.events[own[1]];
    const secondFits = second !== undefined && !misfit(second, item, next, subject);
    const nextFits = next !== undefined && touches(next, wanted) && !misfit(wanted, next, items[position + 2], subject);
    const demoted = wanted.kind === 'rmw' && item.event.kind === 'store' && item.event.value === wanted.value;
    if (secondFits && !demoted && missing(index)) return lost(index);
    if (nextFits && !demoted && surplus(wanted)) return introduced();
    if (secondFits && nextFits && !demoted)
      return found('illegal-reorder', index, `${made} moved above ${asked}, on the same location.`);
    if (why === 'value') return found('wrong-value', index, `${asked} became ${made}.`);
    const because =
      isAccess(wanted) && wanted.kind === 'rmw' ? ' A read-modify-write must read the latest value and write.' : '';
    return found('lost-sync', index, `${asked} became ${made}.${because}`);
  }

  if (surplus(wanted)) return introduced();
  const earlier = pending.filter((other) => other < index);
  const blocker = earlier.find((other) => !maySwap(reference.events[other], wanted, rules)) ?? earlier[0];
  if (blocker === undefined) return introduced();
  if (reference.events[blocker].kind === 'other') return 'inapplicable';
  if (missing(blocker)) return lost(blocker);
  const fenced = maySwap(reference.events[blocker], wanted, rules) ? ', across a fence' : '';
  return found('illegal-reorder', index, `${asked} moved above ${quoteEvent(reference, blocker)}${fenced}.`);
}
