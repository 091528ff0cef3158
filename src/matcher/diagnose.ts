import { quoteEvent, subjectOf } from '../trace/describe.js';
import type { Event, Trace } from '../trace/events.js';
import { isSynchronising } from '../trace/order.js';
import { misfit, touches, type Misfit } from './fit.js';
import { tornText } from './indivisible.js';
import type { Item } from './items.js';
import { maySwap } from './reorder-table.js';
import type { FindingKind, Mismatch, Rules } from './result.js';
import { UNPLACED, type Alignment } from './search.js';

type Diagnosis = Mismatch | 'inapplicable' | 'calls';

/** Explains why the subject's item at `position` fits none of the reference's `pending` events. */
class Stuck {
  private readonly item: Item;
  private readonly next: Item | undefined;
  /** The pending events on the item's location. */
  private readonly own: number[];

  constructor(
    private readonly reference: Trace,
    private readonly subject: Trace,
    private readonly rules: Rules,
    private readonly items: readonly Item[],
    private readonly position: number,
    private readonly pending: readonly number[],
  ) {
    this.item = items[position];
    this.next = items[position + 1];
    this.own = pending.filter((index) => touches(this.item, reference.events[index]));
  }

  explain(): Diagnosis {
    const index = this.own.at(0);
    const head = this.pending.at(0);
    if (head !== undefined && index !== head && this.isMissing(head)) return this.lost(head);
    if (index === undefined) return this.introduced();
    const why = misfit(this.reference.events[index], this.item, this.next, this.subject);
    return why ? this.misfitting(index, why) : this.misplaced(index);
  }

  private get made(): string {
    return quoteEvent(this.subject, this.item.index);
  }

  /** The item is on the location of the event at `index`, and does something else. */
  private misfitting(index: number, why: Misfit): Mismatch {
    const { made } = this;
    const asked = quoteEvent(this.reference, index);
    if (why === 'torn') return this.found('torn-atomic', index, tornText(asked, made, this.item.event));
    if (why === 'neighbour')
      return this.found('introduced-store', index, `For ${asked}, ${made} also writes the bytes beside it.`);
    if (why === 'order') return this.found('weakened-order', index, `${asked} became the weaker ${made}.`);
    if (this.isSplit(index))
      return this.found(
        'torn-atomic',
        index,
        `${asked} became a load and a separate store; another write can come between.`,
      );
    const shifted = this.shifted(index);
    if (shifted) return shifted;
    if (why === 'value') return this.found('wrong-value', index, `${asked} became ${made}.`);
    const because =
      this.reference.events[index].kind === 'rmw' ? ' A read-modify-write must read the latest value and write.' : '';
    return this.found('lost-sync', index, `${asked} became ${made}.${because}`);
  }

  /** An update has become a load and a store, or a load and a swap that takes no notice of a write between the two. */
  private isSplit(index: number): boolean {
    const wanted = this.reference.events[index];
    const isOn = (kind: Event['kind'], at: number): boolean =>
      this.items[at]?.event.kind === kind && touches(this.items[at], wanted);
    const { position, item } = this;
    if (wanted.kind !== 'rmw') return false;
    const second = this.reference.events.at(this.own.at(1) ?? Infinity);
    // The store may be the source's next one, and the update have made none.
    if (second?.kind === 'store' && isOn('store', position + 1) && !this.hasSurplus(wanted)) return false;
    if (isOn('load', position))
      return (
        isOn('store', position + 1) ||
        (isOn('rmw', position + 1) && this.items[position + 1].pieces[0].hardware?.unconditional === true)
      );
    const interrupted = this.items[position - 1]?.event.kind === 'other' && isOn('load', position - 2);
    return interrupted && !item.pieces[0].hardware?.compare && !wanted.exchange;
  }

  /** The events of the location would fit if one were taken out of either trace, or two were swapped. */
  private shifted(index: number): Mismatch | undefined {
    const { reference, subject, item, next } = this;
    const wanted = reference.events[index];
    const second = reference.events[this.own[1]] as Event | undefined;
    if (wanted.kind === 'rmw' && item.event.kind === 'store' && item.event.value === wanted.value) return undefined;
    const secondFits = second !== undefined && !misfit(second, item, next, subject);
    const nextFits =
      next !== undefined && touches(next, wanted) && !misfit(wanted, next, this.items[this.position + 2], subject);
    if (secondFits && this.isMissing(index)) return this.lost(index);
    if (nextFits && this.hasSurplus(wanted)) return this.introduced();
    if (!secondFits || !nextFits) return undefined;
    return this.found(
      'illegal-reorder',
      index,
      `${this.made} moved above ${quoteEvent(reference, index)}, on the same location.`,
    );
  }

  /** The item does what the event at `index` does, but something must come first. */
  private misplaced(index: number): Diagnosis {
    const { reference, rules } = this;
    const wanted = reference.events[index];
    const earlier = this.pending.filter((other) => other < index);
    const blocker = earlier.find((other) => !maySwap(reference.events[other], wanted, rules)) ?? earlier.at(0);
    if (blocker === undefined || this.hasSurplus(wanted)) return this.introduced();
    if (reference.events[blocker].kind === 'other') return 'inapplicable';
    if (this.isMissing(blocker)) return this.lost(blocker);
    const fenced = maySwap(reference.events[blocker], wanted, rules) ? ', across a fence' : '';
    return this.found(
      'illegal-reorder',
      index,
      `${quoteEvent(reference, index)} moved above ${quoteEvent(reference, blocker)}${fenced}.`,
    );
  }

  private laterOn(event: Event): Item[] {
    return this.items.slice(this.position).filter((later) => touches(later, event));
  }

  private hasSurplus(event: Event): boolean {
    return this.laterOn(event).filter(({ maybePrelude }) => !maybePrelude).length > this.own.length;
  }

  /** Whether the subject has too few events left on the location of the one at `index`. */
  private isMissing(index: number): boolean {
    const { reference } = this;
    const location = subjectOf(reference, reference.events[index]);
    const wanted = this.pending.filter((other) => subjectOf(reference, reference.events[other]) === location);
    return this.laterOn(reference.events[index]).length < wanted.length;
  }

  private lost(index: number): Mismatch {
    return neverMade(this.reference, index, this.item.index);
  }

  private introduced(): Mismatch {
    const { index, event } = this.item;
    const message = `The subject makes ${this.made}, which the source does not.`;
    return {
      kind: 'introduced-sync',
      location: subjectOf(this.subject, event),
      message,
      subject: index,
      position: index,
    };
  }

  private found(kind: FindingKind, wanted: number, message: string): Mismatch {
    const { index } = this.item;
    return {
      kind,
      location: subjectOf(this.reference, this.reference.events[wanted]),
      message,
      reference: wanted,
      subject: index,
      position: index,
    };
  }
}

function neverMade(reference: Trace, index: number, position: number): Mismatch {
  const message = `The subject never makes ${quoteEvent(reference, index)}.`;
  return {
    kind: 'lost-sync',
    location: subjectOf(reference, reference.events[index]),
    message,
    reference: index,
    position,
  };
}

/** Says why the search could get no further than item `position`, with `alignment` up to there. */
export function diagnose(
  reference: Trace,
  subject: Trace,
  rules: Rules,
  items: readonly Item[],
  { alignment, position }: { alignment: Alignment; position: number },
): Diagnosis {
  const pending = [...reference.events.keys()].filter((index) => {
    const event = reference.events[index];
    return alignment.place[index] === UNPLACED && (isSynchronising(event) || event.kind === 'other');
  });
  const item: Item | undefined = items[position];
  if (item?.event.kind === 'other' || reference.events[pending[0]]?.kind === 'other') {
    // A subject that ends without the event at which the context acts has dropped that event.
    if (item) return 'inapplicable';
    pending.shift();
  }
  if (item?.event.kind === 'call' || reference.events[pending[0]]?.kind === 'call') return 'calls';
  if (!item) return neverMade(reference, pending[0], subject.events.length);
  const diagnosis = new Stuck(reference, subject, rules, items, position, pending).explain();
  if (typeof diagnosis === 'string') return diagnosis;
  return { ...diagnosis, overdue: pending.filter((index) => index <= (diagnosis.reference ?? pending[0])) };
}
