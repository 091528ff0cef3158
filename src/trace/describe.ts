import { hasPlace, isAccess, type Event, type Trace } from './events.js';
import { formatValue } from './format.js';
import { formatPairs } from './pairs.js';
import { addressText, locationsIn, sourceName } from './ranges.js';

/** What an event acts on, as the source names it. */
export function subjectOf(trace: Trace, event: Event): string {
  // A mutex is named as a whole, not by the first of the C library's members.
  if (event.kind === 'lock' || event.kind === 'unlock') return sourceName(trace, event).replace(/\.__.*$/, '');
  if (hasPlace(event)) return isAccess(event) ? sourceName(trace, event) : event.object;
  return event.kind === 'call' ? event.name : event.kind;
}

/** An event in a few words, for people: `rmw held 0→1 acquire`. */
export function describeEvent(trace: Trace, event: Event): string {
  switch (event.kind) {
    case 'load':
    case 'store':
    case 'rmw': {
      const locations = locationsIn(trace.layouts.get(event.object) ?? [], event);
      const exact = locations.length === 1 && locations[0].size === event.size;
      const name = exact || !trace.layouts.has(event.object) ? sourceName(trace, event) : undefined;
      const old = event.kind === 'rmw' ? `${formatValue(trace, event.old)}→` : '';
      const words = [event.kind, name ?? `${addressText(event)}/${event.size}`, old + formatValue(trace, event.value)];
      return [...words, event.order, event.volatile && 'volatile'].filter(Boolean).join(' ');
    }
    case 'fence':
      return event.clobber ? 'memory clobber' : `fence ${event.order}`;
    case 'barrier':
      return `barrier ${formatPairs(event.pairs)}`;
    case 'other':
      return `other thread: ${event.writes.map((w) => `${sourceName(trace, w)}=${formatValue(trace, w.value)}`).join(' ')}`;
    case 'lock':
    case 'unlock':
    case 'call':
    case 'alloc':
    case 'publish':
    case 'free':
      return `${event.kind} ${subjectOf(trace, event)}`;
  }
}

/** An event as a message quotes it, with its line. */
export function quoteEvent(trace: Trace, index: number): string {
  const event = trace.events[index];
  return `\`${describeEvent(trace, event)}\`${event.line ? ` (line ${event.line})` : ''}`;
}
