import { isAccess, type Event } from '../trace/events.js';
import { pairAddressSpaces } from '../tracer/address-space.js';
import { inArena } from '../tracer/arena.js';
import { Runner } from '../tracer/execution.js';
import type { Machine } from '../tracer/machine.js';
import { untagged } from './handoffs.js';
import { Scheduler } from './scheduler.js';

/** Keeps thread-local data aligned, and changes the low bits of its addresses. */
const SHIFT = 0x140;

/** What a run did, without addresses: its steps, what it printed, and the last values that it stored in `object`. */
function courseOf({ process, steps }: Scheduler, object: string | undefined): string {
  const textOf = (event: Event | undefined): string => {
    if (!event || !isAccess(event)) return '';
    const value = event.size > 8 || inArena(untagged(event.value)) ? '' : event.value;
    return `${event.kind} ${event.object} ${process.ownerOf(event.object) ? '' : event.offset} ${value}`;
  };
  const stores = process.threads.map(({ events }) => {
    const own = events.filter(isAccess).filter((event) => event.kind === 'store' && event.object === object);
    return process.ownerOf(object ?? '') ? [] : [...new Map(own.map((event) => [event.offset, textOf(event)])).values()].sort();
  });
  const printed = process.threads.map(({ run }) => run.output.join(''));
  return JSON.stringify([steps.map(({ thread, call, event }) => `${thread} ${call ?? textOf(event)}`), printed, stores]);
}

/** Why the program is not well defined under a schedule, if the vetting build shows that it is not. */
export function flawUnderSchedule(reference: Runner, vetting: Machine, schedule: number, object: string | undefined): string | undefined {
  const [, space] = pairAddressSpaces(reference.machine.image, vetting.image, reference.space);
  const runs = [new Runner(vetting, space, reference.entry, {}), reference].map((runner, i) => {
    const first = new Scheduler(runner, schedule, i === 0 ? SHIFT : 0);
    return first.process.markSharedStacks() ? new Scheduler(runner, schedule, first.process.shift) : first;
  });
  if (runs[0].culprit) return 'the program has undefined behaviour';
  return courseOf(runs[0], object) === courseOf(runs[1], object)
    ? undefined
    : 'what the program does depends on addresses, on an unset variable or on an access out of bounds';
}
