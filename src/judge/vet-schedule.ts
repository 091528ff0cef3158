import { untagged } from '../context/threads/handoffs.js';
import { settled, type Shift } from '../context/threads/process.js';
import { Scheduler } from '../context/threads/scheduler.js';
import { isAccess, type Event } from '../trace/events.js';
import { pairAddressSpaces } from '../tracer/address-space.js';
import { inArena } from '../tracer/arena.js';
import { Runner } from '../tracer/execution.js';
import type { LoadedImage } from '../tracer/loaded-image.js';
import type { Flaw } from './vet.js';

/** They keep everything aligned, and between them change each of the low bits of an address. */
const SHIFTS: readonly Shift[] = [16, 32, 48].map((stack) => ({ stack, data: 0x140 }));

/** What a run did, without addresses: its steps, what it printed, and the last values that it stored in `object`. */
function courseOf({ process, steps }: Scheduler, object: string | undefined): string {
  const textOf = (event: Event | undefined): string => {
    if (!event || !isAccess(event)) return '';
    const value = event.size > 8 || inArena(untagged(event.value)) ? '' : event.value;
    return `${event.kind} ${event.object} ${process.ownerOf(event.object) ? '' : event.offset} ${value}`;
  };
  const stores = process.threads.map(({ events }) => {
    const own = events.filter(isAccess).filter((event) => event.kind === 'store' && event.object === object);
    return process.ownerOf(object ?? '')
      ? []
      : [...new Map(own.map((event) => [event.offset, textOf(event)])).values()].sort();
  });
  const printed = process.threads.map(({ run }) => run.output.join(''));
  return JSON.stringify([
    steps.map(({ thread, call, event }) => `${thread} ${call ?? textOf(event)}`),
    printed,
    stores,
  ]);
}

/** Undefined if the program seems well defined under the schedule. */
export function flawUnderSchedule(
  reference: Runner,
  vetting: LoadedImage,
  schedule: number,
  object: string | undefined,
): Flaw | undefined {
  const [, space] = pairAddressSpaces(reference.loaded.image, vetting.image, reference.space);
  const vetted = new Runner(vetting, space, reference.entry, {});
  const course = courseOf(
    settled(() => new Scheduler(reference, schedule)),
    object,
  );
  for (const shift of SHIFTS) {
    const run = settled(() => new Scheduler(vetted, schedule, shift));
    if (run.culprit) return 'undefined';
    if (courseOf(run, object) !== course) return 'unspecified';
  }
  return undefined;
}
