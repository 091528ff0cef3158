import type { Event, Trace } from './events.js';

const NOTHING: Event = { kind: 'fence', order: 'relaxed' };

export const isLeafCall = (event: Event | undefined): boolean => event?.kind === 'call' && event.leaf === true;

/** The trace as it bears on its static objects: a leaf call orders nothing. Every event keeps its index. */
export function withoutLeafCalls({ events, init, layouts, machine, bigEndian, pointers }: Trace): Trace {
  return {
    events: events.map((event) => (isLeafCall(event) ? NOTHING : event)),
    init,
    layouts,
    machine,
    bigEndian,
    pointers,
  };
}
