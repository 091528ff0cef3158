import type { Obstacle, RunPair } from '../../context/pair.js';
import { isAccess, type Access, type Event, type Range, type Trace } from '../../trace/events.js';
import { extentAt, overlaps, sameRange } from '../../trace/ranges.js';
import type { Failure } from '../../tracer/ending.js';
import type { Variation } from '../../tracer/variation.js';
import type { Case, JudgeSetting } from '../case.js';
import { deviationOf } from '../footprint.js';
import { accessAtFault, forget, forgetStores, NOTHING, type Residue } from './forget.js';

// Finds what depends on something that C leaves open, by running the reference again with that chosen otherwise.

/** The size that `strcmp` returns in its variation. */
const LARGE = 0x2a5b;

interface Question extends Pick<Case, 'pair' | 'setting' | 'mismatch'> {
  /** Set if the other build is another compiler's. */
  isAcrossCompilers?: true;
}

/** One thing that C leaves open, and the runs that choose it otherwise. */
interface OpenPoint {
  /** Completes "what the program does depends on". */
  what: string;
  applies(at: Question): boolean;
  /** Whether it is the vetting build that is run. A failure of that shows undefined behaviour. */
  isVetting?: true;
  variations: readonly Variation[];
}

const OPEN_POINTS: readonly OpenPoint[] = [
  {
    what: 'addresses, on an unset variable or on an access out of bounds',
    applies: ({ setting }) => setting.vetting !== undefined,
    isVetting: true,
    // One stack may happen to lie just as the reference's does, and two cannot.
    variations: [0, 16].map((stackShift) => ({ garbage: true, stackShift })),
  },
  {
    what: 'where its floating-point arithmetic is rounded',
    applies: ({ setting: { subject, features }, mismatch, isAcrossCompilers }) =>
      (subject.image.roundsFreely || Boolean(isAcrossCompilers && features.excessPrecision)) &&
      mismatch?.kind !== 'weakened-order',
    // Every operation that is inexact has another result under one of these.
    variations: [{ rounding: 'up' }, { rounding: 'down' }],
  },
  {
    what: 'the size of what a comparison of strings returns',
    applies: ({ pair, mismatch }) => pair.hasCompared && mismatch?.kind !== 'weakened-order',
    variations: [{ comparison: LARGE }],
  },
];

const signOf: Residue = (value, size) => {
  const signed = BigInt.asIntN(8 * size, value);
  return BigInt.asUintN(8 * size, signed > 0n ? 1n : signed < 0n ? -1n : 0n);
};

/** Whether all that is stored in a place is what a comparison has returned, so that its sign is defined. */
function holdsComparisons(varied: readonly Trace[], place: Range): boolean {
  const stores = varied
    .flatMap(({ events }) => events)
    .filter(isAccess)
    .filter((one) => one.kind !== 'load' && overlaps(one, place));
  return stores.every(
    (store) =>
      sameRange(store, place) && [0, LARGE, -LARGE].includes(Number(BigInt.asIntN(8 * store.size, store.value))),
  );
}

/** The whole locations that these bytes lie in. Without a type, the reference's accesses stand for them. */
function placesOf({ thread }: Case, bytes: readonly Range[]): Range[] {
  const { layouts, events } = thread.reference;
  const places = new Map<string, Range>();
  for (const byte of bytes) {
    const layout = layouts.get(byte.object);
    const holds = (event: Event): event is Access => isAccess(event) && !event.copied && overlaps(event, byte);
    const { offset, size } = (layout ? extentAt(layout, byte.offset) : events.find(holds)) ?? byte;
    places.set(`${offset} ${size}`, { object: byte.object, offset, size });
  }
  return [...places.values()];
}

function failureIn({ isVetting, what }: OpenPoint, failure: Failure, { pair, setting }: Question): Obstacle {
  if (!isVetting) return { reason: 'unspecified-path', why: `what the program does depends on ${what}` };
  const mayPop =
    setting.subject.image.target.abi.popsResultAddress && pair.referenceEvents.some(({ kind }) => kind === 'call');
  const orPops = mayPop ? ', or calls an undefined function that pops its arguments' : '';
  if (failure === 'failed')
    return { reason: 'undefined-behaviour', why: `the program has undefined behaviour${orPops}` };
  return { reason: 'unvetted', why: 'the program cannot be run to its end in the search for undefined behaviour' };
}

/** An exact sum of zero is -0 under rounding down (IEEE 754, 6.3), which does not show that anything was rounded. */
function restoreZeros({ events }: Trace, varied: Trace): void {
  for (const [index, store] of varied.events.entries()) {
    const plain: Event | undefined = events[index];
    if (store.kind !== 'store' || plain?.kind !== 'store' || plain.pc !== store.pc || store.size < 4) continue;
    if (plain.value === 0n && store.value === 1n << BigInt(8 * store.size - 1)) store.value = 0n;
  }
}

function vary(
  { pair, setting }: Question,
  point: OpenPoint,
  variation: Variation,
): Obstacle | { bytes: Range[]; traces: Trace[] } {
  const varied = pair.varied(variation, point.isVetting && setting.vetting?.build);
  if ('failure' in varied) return failureIn(point, varied.failure, { pair, setting });
  if (variation.rounding === 'down') for (const [plain, other] of varied.threads) restoreZeros(plain, other);
  const deviations = varied.threads.map(([plain, other]) => deviationOf(plain, other));
  if (deviations.some(({ inPath }) => inPath))
    return { reason: 'unspecified-path', why: `what the program does depends on ${point.what}` };
  return { bytes: deviations.flatMap(({ values }) => values), traces: varied.threads.map(([, other]) => other) };
}

/** Whether the reference is well defined in this run, and does to `object` only what any compiler must. */
export function isSpecified(pair: RunPair, setting: JudgeSetting, object: string | undefined): boolean {
  const at: Question = { pair, setting, isAcrossCompilers: true };
  return OPEN_POINTS.filter(({ applies }) => applies(at)).every((point) =>
    point.variations.every((variation) => {
      const found = vary(at, point, variation);
      return 'bytes' in found && !found.bytes.some((byte) => byte.object === object);
    }),
  );
}

/** What the variations show of one pair. Each is run once. */
export class Variations {
  private readonly known = new Map<Variation, Obstacle | { bytes: Range[]; traces: Trace[] }>();

  /** Marks what is unspecified in the object at fault, and returns whether that has changed the traces. */
  excuse(at: Case): boolean | Obstacle {
    const access = accessAtFault(at);
    for (const point of OPEN_POINTS.filter(({ applies }) => applies(at)))
      for (const variation of point.variations) {
        const found = this.known.get(variation) ?? vary(at, point, variation);
        this.known.set(variation, found);
        if ('reason' in found) return found;
        const places = placesOf(
          at,
          found.bytes.filter(({ object }) => object === access?.object),
        );
        // A thread of the subject is held to the values of its steps, so it gets no further than one that is unspecified.
        if (access?.order && at.thread.subjectEnd.kind !== 'alike' && places.some((place) => overlaps(place, access)))
          return { reason: 'unspecified-path', why: `what the program does depends on ${point.what}` };
        const isSigned =
          variation.comparison !== undefined && places.every((place) => holdsComparisons(found.traces, place));
        if (variation.garbage ? forgetStores(at, places) : forget(at, places, isSigned ? signOf : NOTHING)) return true;
      }
    return false;
  }
}
