import type { Event, Machine, Trace } from '../../trace/events.js';
import { writesAtomically } from '../../trace/order.js';
import type { Direction } from '../../trace/pairs.js';
import type { Waived } from '../../trace/waived.js';
import type { Alignment } from '../search.js';
import { MachineOrder } from './machine-order.js';

/** In place of a reference index: an access before entry or after return, of which nothing is known. */
export const UNKNOWN = -1;

/** One of two accesses that the source orders, by its index in the reference. */
export interface Ordered {
  index: number;
  direction: Direction;
}

/** Whether a synchronising event counts as a read or as a write. An update and a call count as writes. */
export const directionOf = (event: Event): Direction => (writesAtomically(event) && event.kind !== 'lock' ? 'W' : 'R');

/** Two traces whose synchronising events the search has paired. */
export class Placed {
  readonly order: MachineOrder;
  /** By reference index: the subject's event, or a negative number. */
  readonly place: Int32Array;

  constructor(
    readonly reference: Trace,
    readonly subject: Trace,
    readonly machine: Machine,
    readonly alignment: Alignment,
    readonly waived: Waived,
  ) {
    this.place = alignment.place;
    const loads = new Set<number>();
    for (const [index, event] of reference.events.entries())
      if (event.kind === 'load' && !alignment.eliminated.has(index)) loads.add(this.place[index]);
    this.order = new MachineOrder(subject, machine, loads);
  }

  /** Whether an instruction makes this event. A load of the thread's own store synchronises with nobody. */
  isMade(index: number): boolean {
    return (
      this.place[index] >= 0 &&
      this.reference.events[index].kind !== 'other' &&
      this.alignment.eliminated.get(index) !== 'RaW'
    );
  }
}
