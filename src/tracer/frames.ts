import type { Image } from '../compiler/image.js';
import { isAccess, type Event } from '../trace/events.js';
import { atomicBytes, slice } from '../trace/ranges.js';
import type { Waived } from '../trace/waived.js';
import type { Memory } from './memory.js';
import { unusedLoadOf } from './new-event.js';

// The frame of a coroutine holds what its compiler chooses, where that chooses. So it counts as one location without a value.

/** Marks the blocks that begin with the address of a function which resumes a coroutine. */
export function markFrames(events: readonly Event[], { heap, wordSize }: Memory, image: Image): void {
  const { resumeFunctions } = image;
  if (resumeFunctions.size === 0) return;
  for (const event of events) {
    // A thread that resumes a coroutine only loads that address.
    const block = isAccess(event) && event.offset === 0 && event.size >= wordSize && heap.named(event.object);
    if (
      block &&
      resumeFunctions.has(Number(slice(event.value, event, { offset: 0, size: wordSize }, image.target.bigEndian)))
    )
      Object.assign(block, { isFrame: true, slots: undefined });
  }
}

/**
 * Turns each plain access to a frame into one to its first byte. The subject may then store to the frame wherever the
 * reference does, and need not: each of the reference's stores follows a load of the same value.
 */
export function collapseFrames(
  reference: Event[],
  subject: Event[],
  memory: Memory,
  waived: Waived,
): [Event[], Event[]] {
  if (!memory.heap.blocks.some(({ isFrame }) => isFrame)) return [reference, subject];
  const atomic = atomicBytes(reference);
  const collapsed = (event: Event, isReference: boolean): Event[] => {
    if (!isAccess(event) || !memory.heap.named(event.object)?.isFrame || event.order || event.kind === 'rmw')
      return [event];
    if (!isReference && atomic.count(event) === event.size) return [event];
    waived.add('unspecified-value', event.object);
    const own = Object.assign(event, {
      offset: 0,
      size: 1,
      value: 0n,
      volatile: false,
      irrelevant: isReference && event.kind === 'load',
    });
    return isReference && own.kind === 'store' ? [unusedLoadOf(own), own] : [own];
  };
  return [reference.flatMap((event) => collapsed(event, true)), subject.flatMap((event) => collapsed(event, false))];
}
