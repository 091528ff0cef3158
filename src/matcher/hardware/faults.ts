import { quoteEvent, subjectOf } from '../../trace/describe.js';
import { isAccess } from '../../trace/events.js';
import { isSeqCst } from '../../trace/order.js';
import type { Direction } from '../../trace/pairs.js';
import type { End, Mismatch, Unordered } from '../result.js';
import { AS_BARRIER } from '../search.js';
import { UNKNOWN, type Ordered, type Placed } from './placed.js';

// Faults of hardware order, in words.

const WORDS: Record<Direction, string> = { R: 'load', W: 'store' };

/** The search places no plain access, so the caller gives the subject's index of one. */
export function pairIn({ place }: Placed, first: Ordered, second: Ordered, plain?: number): Unordered {
  const end = ({ index, direction }: Ordered): End =>
    index === UNKNOWN
      ? { direction }
      : { direction, reference: index, subject: place[index] >= 0 ? place[index] : plain };
  return { first: end(first), second: end(second), places: place };
}

export function lostUpdate({ reference, place, order }: Placed, index: number): Mismatch {
  const became = place[index] === AS_BARRIER ? 'no instruction' : 'a plain load';
  const message = `${quoteEvent(reference, index)} became ${became}, without a full barrier. A read-modify-write reads the latest value, so it must wait for earlier stores.`;
  return {
    kind: 'lost-sync',
    location: subjectOf(reference, reference.events[index]),
    message,
    reference: index,
    subject: place[index] < 0 ? undefined : place[index],
    position: place.subarray(index).find((made) => made >= 0) ?? order.end,
  };
}

function messageOf(
  { reference, subject, place, order, machine }: Placed,
  first: Ordered,
  second: Ordered,
  because: number,
): string {
  const quote = ({ index, direction }: Ordered, when: string): string => {
    if (index === UNKNOWN) return `a ${WORDS[direction]} ${when}`;
    const instruction = subject.events[place[index]]?.instruction;
    return quoteEvent(reference, index) + (instruction ? `, made by \`${instruction}\`,` : '');
  };
  const cause = reference.events[because];
  const asker =
    cause.kind === 'fence'
      ? quoteEvent(reference, because)
      : isAccess(cause)
        ? `The ${cause.order} order`
        : `The ${cause.kind}`;
  const isNoRead = first.index !== UNKNOWN && first.direction === 'R' && order.hardware(place[first.index]).noRead;
  const scope = isSeqCst(cause) && !machine.multiCopyAtomic ? ' for all threads' : '';
  const why = isNoRead
    ? 'An update that returns nothing is no read for acquire ordering'
    : `No barrier between them orders a ${WORDS[first.direction]} before a ${WORDS[second.direction]}${scope}, and the instructions do not`;
  return `${asker} puts ${quote(first, 'before entry')} before ${quote(second, 'after return').replace(/,$/, '')}. ${why} on ${machine.name}.`;
}

/** The event at `because` puts `first` before `second`, and the processor need not. `made` is the subject's event at fault. */
export function unordered(placed: Placed, first: Ordered, second: Ordered, because: number, made?: number): Mismatch {
  const { reference, place, order } = placed;
  const named =
    [because, second.index, first.index].find(
      (index) => index !== UNKNOWN && reference.events[index].kind !== 'fence',
    ) ?? because;
  const culprit = made ?? place[named];
  const both = [place[first.index], place[second.index]].filter((one) => one >= 0);
  return {
    kind: 'weakened-order',
    location: subjectOf(reference, reference.events[named]),
    message: messageOf(placed, first, second, because),
    reference: because,
    subject: culprit < 0 ? undefined : culprit,
    position: culprit < 0 ? order.end : culprit,
    unordered: pairIn(placed, first, second, made),
    since: Math.min(...both),
    until: Math.max(...both),
  };
}

/** Alignments are ranked by how far they get. A wrong one would get further if a later fault could hide the real one. */
export function earliest(mismatches: readonly (Mismatch | undefined)[]): Mismatch | undefined {
  let first: Mismatch | undefined;
  for (const mismatch of mismatches) if (mismatch && (!first || mismatch.position < first.position)) first = mismatch;
  return first;
}
