import { range } from '../../targets/target.js';
import { isAccess, type Access, type Event } from '../../trace/events.js';
import type { Scheduler } from './scheduler.js';

/** Among the accesses that `counts`: the program's own loads of bytes that another thread was the last to write. */
export function loadsFromOthers({ process, steps }: Scheduler, counts: (access: Access) => boolean): Set<Event> {
  const { memory, runner } = process;
  const writers = new Map<number, number>();
  const loads = new Set<Event>();
  for (const { thread, from, to } of steps)
    for (const event of process.threads[thread].events.slice(from, to)) {
      const placement = isAccess(event) && counts(event) ? memory.named(event.object) : undefined;
      if (!placement || placement.isFrame || !isAccess(event)) continue;
      const bytes = range(placement.offset + event.offset, event.size);
      if (event.kind !== 'load') for (const address of bytes) writers.set(address, thread);
      else if (
        !runner.loaded.image.inPrebuilt(event.pc ?? 0) &&
        isFromOthers(
          bytes.map((address) => writers.get(address)),
          thread,
        )
      )
        loads.add(event);
    }
  return loads;
}

const isFromOthers = (writers: readonly (number | undefined)[], reader: number): boolean =>
  !writers.includes(reader) && writers.some((writer) => writer !== undefined);
