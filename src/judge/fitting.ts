import type { Execution } from '../tracer/execution.js';
// Finds memory and arguments with which a function gets to its end. It starts with zeroed objects, and each run that
// fails says what else to try. An object is thus made when its pointer is first followed, whatever its declared type.
import { isAccess, type Access } from '../trace/events.js';
import { isSynchronising } from '../trace/order.js';
import { addressText } from '../trace/ranges.js';
import type { SetUp } from '../tracer/arguments.js';
import { constructs } from '../tracer/lifetime.js';
import type { Entry } from '../tracer/start.js';

const MOST_ROUNDS = 32;
const MOST_PRELUDES = 2;
/** How many of the last null pointers are suspected, and how many functions are tried as a prelude. */
const SUSPECTS = 4;
const TRIED_PRELUDES = 12;
const INTEGERS = [0n, 2n, 8n, 64n];
/** Functions with these words are tried first. */
const SETS_UP = /init|start|setup|set_up|create|new|open/i;

interface Attempt {
  entry: Entry;
  run: Execution | undefined;
}

const withSetUp = (entry: Entry, more: SetUp): Entry => ({ ...entry, setUp: { ...entry.setUp, ...more } });

/** The compiler may know all that a static object can hold, so only the file's own functions may set one. */
function* withPointers(entry: Entry, { recorder: { events, memory } }: Execution): Generator<Entry> {
  const allocated = new Set(events.flatMap((event) => (event.kind === 'alloc' ? event.object : [])));
  const isFree = ({ object }: Access): boolean => !allocated.has(object) && memory.named(object)?.internal === false;
  const nulls = events
    .filter(isAccess)
    .filter(
      (one) =>
        one.kind !== 'store' &&
        one.size === memory.wordSize &&
        (one.kind === 'rmw' ? one.old : one.value) === 0n &&
        isFree(one),
    );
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
    if (type === 'integer' && parameters[i].shape?.size === wordSize && !addresses.includes(i))
      yield withSetUp(entry, { addresses: [...addresses, i] });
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
  if (!entry.isFragment) return;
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
