import { isAccess, type Event, type Load } from '../trace/events.js';
import { isAcquire, isSeqCst } from '../trace/order.js';
import { overlaps, sameRange } from '../trace/ranges.js';
import { touches } from './fit.js';
import type { Situation } from './moves.js';
import { maySwap } from './reorder-table.js';

/** How many events are looked at, in either direction. */
const REACH = 64;

/** The pending acquire load, on another location, that stands between the item at `position` and its event. */
function blockingLoad({ pending, reference: { events }, items }: Situation, position: number): number | undefined {
  let index = pending.first;
  for (let seen = 0; index !== pending.end && !isAcquire(events[index]); index = pending.after(index))
    if (touches(items[position], events[index]) || ++seen > REACH) return undefined;
  const blocker: Event | undefined = events[index];
  return blocker?.kind === 'load' && !blocker.volatile && !touches(items[position], blocker) ? index : undefined;
}

function repeats(event: Event, load: Load): event is Load {
  return (
    event.kind === 'load' &&
    event.order !== undefined &&
    !event.volatile &&
    sameRange(event, load) &&
    event.value === load.value
  );
}

/** Whether the access at `index` is a store that `load` can take its value from. */
function supplies({ pending, reference, items }: Situation, position: number, index: number, load: Load): boolean {
  const store = reference.events[index];
  if (store.kind !== 'store' || !store.order || !sameRange(store, load) || store.value !== load.value) return false;
  if (!isSeqCst(load) || isSeqCst(store)) return true;
  // The subject may have made the store stronger.
  const made = items.slice(position, position + REACH).find((later) => touches(later, store));
  return pending.stateOf(index) === 'pending' && made !== undefined && isSeqCst(made.event);
}

/** An acquire load that RaW removes holds nothing back, even before its store has been placed. */
export function forwardableBlocker(at: Situation, position: number): number | undefined {
  const { pending, reference, rules } = at;
  let index = rules === 'strict' ? undefined : blockingLoad(at, position);
  if (index === undefined) return undefined;
  let load = reference.events[index] as Load;
  /** The load cannot rise to the store, so the store must have come down past what lies between. */
  let mustSink = false;
  for (let before = index - 1; before >= Math.max(0, index - REACH); before--) {
    const event = reference.events[before];
    const state = pending.stateOf(before);
    if (repeats(event, load)) {
      // The loads in between must go first.
      if (state === 'placed') return undefined;
      if (state === 'pending') {
        index = before;
        load = event;
      }
    } else if (isAccess(event) && overlaps(event, load)) {
      return supplies(at, position, before, load) && (!mustSink || state === 'pending') ? index : undefined;
    } else if (!maySwap(event, load, rules)) {
      if (state === 'pending') return undefined;
      mustSink = true;
    }
  }
  return undefined;
}
