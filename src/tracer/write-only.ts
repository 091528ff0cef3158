import { isAccess } from '../trace/events.js';
import type { Execution } from './execution.js';

interface Tally {
  reads: number;
  stores: number;
  plainStores: number;
}

/** Of the static objects alone. */
function tallies({ recorder }: Execution): Map<string, Tally> {
  const found = new Map<string, Tally>();
  for (const event of recorder.events) {
    if (!isAccess(event) || !recorder.memory.space.named(event.object)?.internal) continue;
    let tally = found.get(event.object);
    if (!tally) found.set(event.object, (tally = { reads: 0, stores: 0, plainStores: 0 }));
    if (event.kind === 'store') tally.stores++;
    else tally.reads++;
    if (event.kind === 'store' && !event.order && !event.volatile) tally.plainStores++;
  }
  return found;
}

/**
 * A compiler that sees nothing read a static object removes every store to it, and may still keep its storage. If the
 * object holds pointers, clang keeps some of the stores for the sake of leak checkers, whether or not they are atomic.
 */
export function writeOnlyStatics(reference: Execution, subject: Execution): string[] {
  const { memory, unchecked } = reference.recorder;
  const statics: string[] = [];
  let theirs: Map<string, Tally> | undefined;
  for (const [name, wanted] of tallies(reference)) {
    const slots = memory.named(name)?.slots ?? [];
    if (wanted.stores === 0 || slots.some((slot) => slot.volatile)) continue;
    const made = (theirs ??= tallies(subject)).get(name);
    const all = !made && wanted.plainStores > 0 && !slots.some((slot) => slot.atomic);
    // The subject may store by an exchange.
    const some = wanted.reads === 0 && (made ? made.stores + made.reads : 0) < wanted.stores;
    if (all || (some && slots.some((slot) => slot.type === 'pointer'))) statics.push(name);
  }
  for (const name of statics)
    unchecked.set(name, 'the subject leaves out stores to this static object, as is right if nothing reads it');
  return statics;
}
