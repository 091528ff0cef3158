// What to change in the set-up of a function, after a run that has not got to its end. An object is thus made when its
// pointer is first followed, whatever its declared type.
import { isAccess, type Access } from '../trace/events.js';
import { addressText } from '../trace/ranges.js';
import { MOST_ALIASES, PAGE, pageOf } from '../tracer/arena.js';
import type { SetUp } from '../tracer/arguments.js';
import type { Execution } from '../tracer/execution.js';
import type { Entry } from '../tracer/start.js';

/** How many of the last null pointers are suspected, and how many of the last numbers. */
export const SUSPECTS = 4;
/** How far from a null pointer a member or an element is looked for. */
const LARGEST_OBJECT = 2 ** 24;
const INTEGERS = [0n, 2n, 8n, 64n];
const SMALL_INTEGERS = [...INTEGERS, 3n, 4n, 5n, 6n, 7n, 9n, 10n, 16n, 32n];
/** A flag or a count, and a size. */
const NUMBERS = [1n, 64n];

export const withSetUp = (entry: Entry, more: SetUp): Entry => ({ ...entry, setUp: { ...entry.setUp, ...more } });

const isReadOfZero = (one: Access): boolean =>
  one.kind !== 'store' && (one.kind === 'rmw' ? one.old : one.value) === 0n;

/** The reads that have found a null word. */
export function nullsIn({ recorder: { events, memory } }: Execution): Access[] {
  return events.filter(isAccess).filter((one) => one.size === memory.wordSize && isReadOfZero(one));
}

/**
 * One of these reads for each place that a set-up may write, the last first. The compiler may know all that a static
 * object can hold, so only the file's own functions may write one.
 */
function freePlaces({ recorder: { events, memory } }: Execution, reads: readonly Access[]): Access[] {
  const allocated = new Set(events.flatMap((event) => (event.kind === 'alloc' ? event.object : [])));
  const free = reads.filter(({ object }) => !allocated.has(object) && memory.named(object)?.internal === false);
  return [...new Map(free.reverse().map((one) => [addressText(one), one])).values()];
}

/**
 * Memory where the run has found none, as for a device's register. A compiler may take it that a null pointer is never
 * followed, so an address that may come from one gets nothing.
 */
export function* withPage(entry: Entry, run: Execution): Generator<Entry> {
  const address = 'why' in run.ending ? run.ending.unmapped : undefined;
  const { pages = [] } = entry.setUp ?? {};
  if (address === undefined || pages.length === MOST_ALIASES || pages.includes(pageOf(address))) return;
  const offset = BigInt.asIntN(8 * run.recorder.memory.wordSize, address);
  const { lastUnknown, waived } = run.recorder;
  const mayBeNull = lastUnknown !== undefined || nullsIn(run).length > 0 || 'removed-object' in waived.counts();
  const nearNull = BigInt(mayBeNull ? LARGEST_OBJECT : PAGE);
  if (offset >= nearNull || offset < -nearNull) yield withSetUp(entry, { pages: [...pages, pageOf(address)] });
}

export function* withPointers(entry: Entry, run: Execution): Generator<Entry> {
  const { memory } = run.recorder;
  const { pointers = [] } = entry.setUp ?? {};
  for (const { object, offset } of freePlaces(run, nullsIn(run)).slice(0, SUSPECTS)) {
    if (pointers.some((one) => one.object === object && one.offset === offset)) continue;
    const slot = memory.slotAt({ object, offset });
    for (const callable of slot?.callable ? [true] : slot?.pointee?.() ? [false] : [false, true])
      yield withSetUp(entry, { pointers: [...pointers, { object, offset, callable }] });
  }
}

/** A crash may be the use of a pointer that an undefined function has returned as 0, or has left null in what it returned. */
export function* withResults(entry: Entry, run: Execution): Generator<Entry> {
  const { events, lastUnknown, results } = run.recorder;
  const known = entry.needs?.pointerResults ?? [];
  const called = new Set([
    lastUnknown,
    ...events.flatMap((event) => (event.kind === 'call' ? event.name : [])).reverse(),
  ]);
  const members = nullsIn(run)
    .slice(-SUSPECTS)
    .reverse()
    .flatMap(({ object, offset }) => {
      const holder = results.get(object);
      return holder ? [false, true].map((callable) => ({ ...holder, path: [...holder.path, offset], callable })) : [];
    });
  const wholes = [...called].slice(0, SUSPECTS).flatMap((name) => (name === undefined ? [] : { name, path: [] }));
  for (const one of [...wholes.slice(0, 1), ...members, ...wholes.slice(1)])
    if (!known.some(({ name, path }) => name === one.name && path.join() === one.path.join()))
      yield { ...entry, needs: { ...entry.needs, pointerResults: [...known, one] } };
}

/** An assertion may want a count or a flag that is not 0, and a division such a divisor. */
export function* withNumbers(entry: Entry, run: Execution): Generator<Entry> {
  const { events, memory } = run.recorder;
  const { numbers = [] } = entry.setUp ?? {};
  const zeros = events.filter(isAccess).filter(isReadOfZero);
  const suspects = freePlaces(run, zeros).flatMap(({ object, offset }) => {
    const slot = memory.slotAt({ object, offset });
    const isNumber = slot?.type === 'integer' || slot?.type === 'bool';
    // A constant member of a made-up object may start with any value.
    const isKnown = slot?.constant && !memory.heap.named(object);
    return isNumber && !isKnown && !slot.mask ? { object, slot } : [];
  });
  for (const { object, slot } of suspects.slice(0, SUSPECTS)) {
    const { offset, size, type } = slot;
    if (numbers.some((one) => one.object === object && one.offset === offset)) continue;
    for (const value of type === 'bool' ? [1n] : NUMBERS)
      yield withSetUp(entry, { numbers: [...numbers, { object, offset, size, value }] });
  }
}

export function* withOtherArguments(entry: Entry, wordSize: number): Generator<Entry> {
  const { addresses = [], integer, ranges, recordsByAddress } = entry.setUp ?? {};
  const parameters = entry.signature?.parameters ?? [];
  const types = parameters.map(({ shape }) => shape?.slots.at(0)?.type);
  if (!ranges && types.filter((type) => type === 'pointer').length > 1) yield withSetUp(entry, { ranges: true });
  if (!recordsByAddress && parameters.some(({ record }) => record)) yield withSetUp(entry, { recordsByAddress: true });
  for (const [i, type] of types.entries())
    if (type === 'integer' && [wordSize, 8].includes(parameters[i].shape?.size ?? 0) && !addresses.includes(i)) {
      yield withSetUp(entry, { addresses: [...addresses, i] });
      // Another integer may be added to it, and 1 would misalign it.
      if (integer === undefined) yield withSetUp(entry, { addresses: [...addresses, i], integer: 0n });
    }
  for (const value of integer === undefined && types.includes('integer') ? INTEGERS : [])
    yield withSetUp(entry, { integer: value });
}

export function* withSmallIntegers(entry: Entry): Generator<Entry> {
  const takesOne = entry.signature?.parameters.some(({ shape }) => shape?.slots.at(0)?.type === 'integer');
  for (const integer of takesOne ? SMALL_INTEGERS : []) yield withSetUp(entry, { integer });
}
