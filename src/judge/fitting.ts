import type { Execution } from '../tracer/execution.js';
// Finds memory and arguments with which a function gets to its end. It starts with zeroed objects, and each run that
// fails says what else to try. An object is thus made when its pointer is first followed, whatever its declared type.
import { isAccess, type Access } from '../trace/events.js';
import { isSynchronising } from '../trace/order.js';
import { addressText } from '../trace/ranges.js';
import { MOST_ALIASES, PAGE, pageOf } from '../tracer/arena.js';
import type { SetUp } from '../tracer/arguments.js';
import { constructs } from '../tracer/lifetime.js';
import { isMain, type Entry } from '../tracer/start.js';

const MOST_ROUNDS = 32;
const MOST_PRELUDES = 2;
/** How many of the last null pointers are suspected, and how many functions are tried as a prelude. */
const SUSPECTS = 4;
const TRIED_PRELUDES = 12;
/** How far from a null pointer a member or an element is looked for. */
const LARGEST_OBJECT = 2 ** 24;
const INTEGERS = [0n, 2n, 8n, 64n];
/** Functions with these words are tried first. */
const SETS_UP = /init|start|setup|set_up|create|new|open/i;

interface Attempt {
  entry: Entry;
  run: Execution | undefined;
}

const withSetUp = (entry: Entry, more: SetUp): Entry => ({ ...entry, setUp: { ...entry.setUp, ...more } });

/** The reads that have found a null word. */
function nullsIn({ recorder: { events, memory } }: Execution): Access[] {
  return events
    .filter(isAccess)
    .filter(
      (one) =>
        one.kind !== 'store' && one.size === memory.wordSize && (one.kind === 'rmw' ? one.old : one.value) === 0n,
    );
}

/**
 * Memory where the run has found none, as for a device's register. A compiler may take it that a null pointer is never
 * followed, so an address that may come from one gets nothing.
 */
function* withPage(entry: Entry, run: Execution): Generator<Entry> {
  const address = 'why' in run.ending ? run.ending.unmapped : undefined;
  const { pages = [] } = entry.setUp ?? {};
  if (address === undefined || pages.length === MOST_ALIASES || pages.includes(pageOf(address))) return;
  const offset = BigInt.asIntN(8 * run.recorder.memory.wordSize, address);
  const { lastUnknown, waived } = run.recorder;
  const mayBeNull = lastUnknown !== undefined || nullsIn(run).length > 0 || 'removed-object' in waived.counts();
  const nearNull = BigInt(mayBeNull ? LARGEST_OBJECT : PAGE);
  if (offset >= nearNull || offset < -nearNull) yield withSetUp(entry, { pages: [...pages, pageOf(address)] });
}

/** The compiler may know all that a static object can hold, so only the file's own functions may set one. */
function* withPointers(entry: Entry, run: Execution): Generator<Entry> {
  const { events, memory } = run.recorder;
  const allocated = new Set(events.flatMap((event) => (event.kind === 'alloc' ? event.object : [])));
  const isFree = ({ object }: Access): boolean => !allocated.has(object) && memory.named(object)?.internal === false;
  const nulls = nullsIn(run).filter(isFree);
  const places = new Map(nulls.reverse().map((one) => [addressText(one), one]));
  const { pointers = [] } = entry.setUp ?? {};
  for (const { object, offset } of [...places.values()].slice(0, SUSPECTS)) {
    if (pointers.some((one) => one.object === object && one.offset === offset)) continue;
    const slot = memory.slotAt({ object, offset });
    for (const callable of slot?.callable ? [true] : slot?.pointee?.() ? [false] : [false, true])
      yield withSetUp(entry, { pointers: [...pointers, { object, offset, callable }] });
  }
}

function* withOtherArguments(entry: Entry, wordSize: number): Generator<Entry> {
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

function* withPreludes(entry: Entry, others: readonly Entry[]): Generator<Entry> {
  const { prelude = [] } = entry.setUp ?? {};
  const unused = others.filter(
    ({ symbol }) => symbol !== entry.symbol && !prelude.some((one) => one.symbol === symbol),
  );
  const rankOf = ({ name, symbol }: Entry): number =>
    constructs(symbol, entry.symbol) ? 2 : Number(SETS_UP.test(name));
  const likeliest = unused.toSorted((a, b) => rankOf(b) - rankOf(a));
  for (const { symbol, signature } of prelude.length < MOST_PRELUDES ? likeliest.slice(0, TRIED_PRELUDES) : [])
    yield withSetUp(entry, { prelude: [...prelude, { symbol, signature }], pointers: undefined });
}

function* remedies(entry: Entry, run: Execution, others: readonly Entry[]): Generator<Entry> {
  const { lastUnknown, memory } = run.recorder;
  const known = entry.needs?.pointerResults ?? new Set<string>();
  // A crash after an undefined function has returned 0 may be the use of a pointer.
  if (run.ending.kind === 'failed' && lastUnknown !== undefined && !known.has(lastUnknown))
    yield { ...entry, needs: { ...entry.needs, pointerResults: new Set([...known, lastUnknown]) } };
  if (!entry.isFragment) return yield* isMain(entry) ? [] : withPage(entry, run);
  // No zeroed object passes for one of the standard containers.
  const constructor = entry.setUp
    ? undefined
    : others.find(({ symbol }) => symbol !== entry.symbol && constructs(symbol, entry.symbol));
  if (constructor)
    yield withSetUp(entry, { prelude: [{ symbol: constructor.symbol, signature: constructor.signature }] });
  if (!entry.setUp?.closesLists) yield withSetUp(entry, { closesLists: true });
  if (run.ending.kind === 'failed') yield* withPointers(entry, run);
  yield* withOtherArguments(entry, memory.wordSize);
  yield* withPreludes(entry, others);
  yield* withPage(entry, run);
}

/** A loop on an atomic is waiting for another thread, and a context will end it. */
function isSettled({ ending, recorder }: Execution): boolean {
  const isWaiting = recorder.events
    .slice(-8)
    .some((event) => isSynchronising(event) || (isAccess(event) && event.volatile));
  return ending.kind === 'endless' ? isWaiting : ending.kind !== 'failed';
}

const reachOf = ({ recorder }: Execution): number => new Set(recorder.events.map(({ pc }) => pc)).size;

/** The entry with the set-up under which it gets furthest, and its run. `others` are the file's other functions. */
export function fitted(given: Entry, play: (entry: Entry) => Execution | undefined, others: readonly Entry[]): Attempt {
  let best: Attempt = { entry: given, run: play(given) };
  for (let round = 0; round < MOST_ROUNDS && best.run && !isSettled(best.run); round++) {
    const before = best;
    let reach = reachOf(best.run);
    for (const entry of remedies(best.entry, best.run, others)) {
      const run = play(entry);
      if (!run || run.ending.kind === 'unsupported') continue;
      if (isSettled(run)) return { entry, run };
      if (reachOf(run) <= reach) continue;
      [best, reach] = [{ entry, run }, reachOf(run)];
      // A new object that takes the run further is surely right. Anything else may only have gone another way.
      if (entry.setUp?.prelude === before.entry.setUp?.prelude && entry.setUp?.integer === before.entry.setUp?.integer)
        break;
    }
    if (best === before) break;
  }
  return best;
}
