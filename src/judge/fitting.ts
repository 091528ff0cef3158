// Finds memory and arguments with which a function gets to its end. It starts with zeroed objects, and each run that
// fails says what else to try. An object is thus made when its pointer is first followed, whatever its declared type.
import { CALLBACK } from '../compiler/link.js';
import { isAccess, type Access } from '../trace/events.js';
import { isSynchronising } from '../trace/order.js';
import { addressText } from '../trace/ranges.js';
import { MOST_ALIASES, PAGE, pageOf } from '../tracer/arena.js';
import type { Prelude, SetUp } from '../tracer/arguments.js';
import type { Execution } from '../tracer/execution.js';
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

/** Runs the reference undisturbed. Undefined if it cannot run at all. */
type Play = (entry: Entry) => Execution | undefined;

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

/** A crash may be the use of a pointer that an undefined function has returned as 0, or has left null in what it returned. */
function* withResults(entry: Entry, run: Execution): Generator<Entry> {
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

interface Readied {
  prelude: Prelude;
  /** The objects in which it stores something other than 0. */
  sets: ReadonlySet<string>;
}

const allReadied = new WeakMap<Entry, Readied>();

/** A function as a prelude, with the memory that it needs from undefined functions. */
function readied(given: Entry, play: Play): Readied {
  const known = allReadied.get(given);
  if (known) return known;
  const { entry, run } = furthest(given, play, (one, last) =>
    last.ending.kind === 'failed' ? withResults(one, last) : [],
  );
  const stores = run?.recorder.events.filter(isAccess).filter(({ kind, value }) => kind !== 'load' && value !== 0n);
  const own = { prelude: entry, sets: new Set(stores?.map(({ object }) => object)) };
  allReadied.set(given, own);
  return own;
}

function* withPreludes(entry: Entry, run: Execution, others: readonly Entry[], play: Play): Generator<Entry> {
  const { prelude = [] } = entry.setUp ?? {};
  if (prelude.length === MOST_PRELUDES) return;
  const unused = others.filter(
    ({ symbol }) => symbol !== entry.symbol && !prelude.some((one) => one.symbol === symbol),
  );
  const nulls = nullsIn(run).slice(-SUSPECTS);
  const unset = nulls.filter(({ object }) => run.recorder.memory.named(object)?.internal).map(({ object }) => object);
  const rankOf = (other: Entry): number => {
    if (unset.some((object) => readied(other, play).sets.has(object))) return 3;
    return constructs(other.symbol, entry.symbol) ? 2 : Number(SETS_UP.test(other.name));
  };
  const likeliest = unused.toSorted((a, b) => rankOf(b) - rankOf(a));
  for (const other of likeliest.slice(0, TRIED_PRELUDES))
    yield withSetUp(entry, { prelude: [...prelude, readied(other, play).prelude], pointers: undefined });
}

function* remedies(entry: Entry, run: Execution, others: readonly Entry[], play: Play): Generator<Entry> {
  const { memory } = run.recorder;
  if (run.ending.kind === 'failed') yield* withResults(entry, run);
  if (!entry.isFragment) return yield* isMain(entry) ? [] : withPage(entry, run);
  // No zeroed object passes for one of the standard containers.
  const constructor = entry.setUp
    ? undefined
    : others.find(({ symbol }) => symbol !== entry.symbol && constructs(symbol, entry.symbol));
  if (constructor) yield withSetUp(entry, { prelude: [readied(constructor, play).prelude] });
  if (!entry.setUp?.closesLists) yield withSetUp(entry, { closesLists: true });
  if (run.ending.kind === 'failed') yield* withPointers(entry, run);
  yield* withOtherArguments(entry, memory.wordSize);
  yield* withPreludes(entry, run, others, play);
  yield* withPage(entry, run);
}

/** A loop on an atomic is waiting for another thread, and a context will end it. */
function isSettled({ ending, recorder }: Execution): boolean {
  const isWaiting = recorder.events
    .slice(-8)
    .some((event) => isSynchronising(event) || (isAccess(event) && event.volatile));
  return ending.kind === 'endless' ? isWaiting : ending.kind !== 'failed';
}

const functionsIn = ({ setUp, needs }: Entry): number =>
  [...(setUp?.pointers ?? []), ...(needs?.pointerResults ?? [])].filter(({ callable }) => callable).length;

const callbacksIn = (run: Execution | undefined): number =>
  run?.recorder.events.filter((event) => event.kind === 'call' && event.name === CALLBACK).length ?? 0;

/** A function that is made up and then not called has been read as data, and the builds have different code. */
const hasIdleFunction = (entry: Entry, before: Attempt, run: Execution): boolean =>
  functionsIn(entry) > functionsIn(before.entry) && callbacksIn(run) <= callbacksIn(before.run);

const reachOf = ({ recorder }: Execution): number => new Set(recorder.events.map(({ pc }) => pc)).size;

function furthest(given: Entry, play: Play, remediesFor: (entry: Entry, run: Execution) => Iterable<Entry>): Attempt {
  let best: Attempt = { entry: given, run: play(given) };
  for (let round = 0; round < MOST_ROUNDS && best.run && !isSettled(best.run); round++) {
    const before = best;
    let reach = reachOf(best.run);
    for (const entry of remediesFor(best.entry, best.run)) {
      const run = play(entry);
      if (!run || run.ending.kind === 'unsupported' || hasIdleFunction(entry, before, run)) continue;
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

/** The entry with the set-up under which it gets furthest, and its run. `others` are the file's other functions. */
export function fitted(given: Entry, play: Play, others: readonly Entry[]): Attempt {
  return furthest(given, play, (entry, run) => remedies(entry, run, others, play));
}
