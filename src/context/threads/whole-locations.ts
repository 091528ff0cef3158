import { isAccess, type Event, type Load } from '../../trace/events.js';
import { covers, locationsIn, shiftOf } from '../../trace/ranges.js';
import { newEvent } from '../../tracer/new-event.js';
import type { Scheduler } from './scheduler.js';

/**
 * An access to part of a union or of a run of bit-fields lets the compiler read and write back the rest. The matcher
 * must know what that holds, and another thread may have changed it. So each such access gets a load of the whole.
 */
export function wholeLocations({ process, steps }: Scheduler): Map<Event, Load[]> {
  const { space, arena } = process.memory;
  const loads = new Map<Event, Load[]>();
  const contents = new Map<string, Buffer>();
  const contentOf = (object: string, address: number, size: number): Buffer => {
    const known = contents.get(object);
    if (known) return known;
    const [start = 0, bytes] =
      process.runner.start.snapshot.find(([at, all]) => at <= address && address < at + all.length) ?? [];
    const content = Buffer.from(bytes?.subarray(address - start).subarray(0, size) ?? []);
    contents.set(object, content);
    return content;
  };
  const byteOf = (offset: number, size: number): bigint =>
    shiftOf({ offset: 0, size }, { offset, size: 1 }, arena.bigEndian);
  for (const { thread, from, to } of steps)
    for (const event of process.threads[thread].events.slice(from, to)) {
      const placement = isAccess(event) ? space.named(event.object) : undefined;
      if (!placement?.slots || !isAccess(event)) continue;
      const { object, offset, size, value } = event;
      const content = contentOf(object, placement.offset, placement.size);
      const partial = locationsIn(placement.slots, event).filter((slot) => !covers(event, { ...slot, object }));
      const wholes = (event.order ? [] : partial).map((slot) => {
        const bytes = [...content.subarray(slot.offset, slot.offset + slot.size)];
        const held = bytes.reduce((all, byte, i) => all | (BigInt(byte) << byteOf(i, slot.size)), 0n);
        return Object.assign(newEvent('load', event.pc ?? 0, object, slot.offset, slot.size, held), {
          irrelevant: true,
        });
      });
      if (wholes.length > 0) loads.set(event, wholes);
      if (event.kind !== 'load')
        for (let i = 0; i < size; i++) content[offset + i] = Number((value >> byteOf(i, size)) & 0xffn);
    }
  return loads;
}
