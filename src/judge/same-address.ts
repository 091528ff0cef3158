import { isAccess, type Trace } from '../trace/events.js';
import { Pair } from '../trace/pairs.js';
import { sourceName } from '../trace/ranges.js';

/** The atomics that a subject loads twice with nothing between that orders the loads where `Features.looseLoads` holds. */
export function looselyLoaded(subject: Trace): string[] {
  const loaded = new Set<string>();
  const names = [] as string[];
  for (const event of subject.events) {
    if (event.kind === 'barrier' && (event.pairs === 0 || event.pairs & Pair.RR)) loaded.clear();
    if (!isAccess(event) || !event.hardware) continue;
    if (event.hardware.full || event.hardware.release) loaded.clear();
    if (event.kind !== 'load') continue;
    const name = sourceName(subject, event);
    if (loaded.has(name)) names.push(name);
    loaded.add(name);
  }
  return names;
}
