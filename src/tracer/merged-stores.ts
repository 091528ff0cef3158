// Relaxed stores to neighbouring atomics are in no order, so one instruction may make several.

import type { Access, Event } from '../trace/events.js';
import { addressText, slice } from '../trace/ranges.js';
import { copyOf } from './new-event.js';

/** The atomics that `store` covers exactly, in order, or none. */
function tilesOf(store: Access, relaxed: ReadonlyMap<string, Access>): Access[] {
  const tiles: Access[] = [];
  let offset = store.offset;
  while (offset < store.offset + store.size) {
    const tile = relaxed.get(addressText({ object: store.object, offset }));
    if (!tile) return [];
    tiles.push(tile);
    offset += tile.size;
  }
  return offset === store.offset + store.size && tiles.length > 1 ? tiles : [];
}

/** Splits each such store of the subject. An atomic that is volatile, or has any other order, must have its own. */
export function splitMergedStores(reference: readonly Event[], subject: Event[], bigEndian: boolean): void {
  const isMergeable = ({ order, volatile }: Access): boolean => order === 'relaxed' && !volatile;
  const relaxed = new Map<string, Access>();
  for (const event of reference)
    if (event.kind === 'store' && isMergeable(event)) relaxed.set(addressText(event), event);
  if (relaxed.size < 2) return;
  for (const event of reference)
    if (event.kind === 'store' && event.order && !isMergeable(event)) relaxed.delete(addressText(event));

  for (let i = subject.length - 1; i >= 0; i--) {
    const store = subject[i];
    if (store.kind !== 'store' || store.size === 1) continue;
    const parts = tilesOf(store, relaxed).map(({ offset, size }) =>
      Object.assign(copyOf(store) as Access, {
        offset,
        size,
        value: slice(store.value, store, { offset, size }, bigEndian),
        // A byte cannot tear.
        hardware: size === 1 && store.hardware ? { ...store.hardware, torn: undefined } : store.hardware,
      }),
    );
    if (parts.length > 0) subject.splice(i, 1, ...parts);
  }
}
