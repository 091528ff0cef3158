// Finds memory and arguments with which a function gets to its end. It starts with zeroed objects, and each run that
// fails says what else to try.
import { CALLBACK } from '../compiler/link.js';
import { isAccess, type Event } from '../trace/events.js';
import { isSynchronising } from '../trace/order.js';
import type { Prelude } from '../tracer/arguments.js';
import type { Execution } from '../tracer/execution.js';
import { constructs } from '../tracer/lifetime.js';
import { isMain, type Entry } from '../tracer/start.js';
import {
  nullsIn,
  SUSPECTS,
  withNumbers,
  withOtherArguments,
  withPage,
  withPointers,
  withResults,
  withSetUp,
  withSmallIntegers,
} from './remedies.js';
import { isShared } from './tally.js';

const MOST_ROUNDS = 32;
const MOST_PRELUDES = 2;
const TRIED_PRELUDES = 12;
/** For the `main` of a report, which often takes a count. */
const SOME_ARGUMENTS = ['8', '8', '8'];
/** Functions with these words are tried first. */
const SETS_UP = /init|start|setup|set_up|create|new|open/i;

/** Runs the reference undisturbed. Undefined if it cannot run at all. */
type Play = (entry: Entry) => Execution | undefined;

interface Attempt {
  entry: Entry;
  run: Execution | undefined;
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
  const hasStopped = run.ending.kind === 'failed' || run.ending.kind === 'exited';
  if (hasStopped) yield* withResults(entry, run);
  if (isMain(entry) && entry.isExcerpt && !entry.args?.length) yield { ...entry, args: SOME_ARGUMENTS };
  if (!entry.isFragment) return yield* isMain(entry) ? [] : withPage(entry, run);
  if (memory.hasStrayed && !entry.setUp?.longArrays) yield withSetUp(entry, { longArrays: true });
  // No zeroed object passes for one of the standard containers.
  const constructor = entry.setUp
    ? undefined
    : others.find(({ symbol }) => symbol !== entry.symbol && constructs(symbol, entry.symbol));
  if (constructor) yield withSetUp(entry, { prelude: [readied(constructor, play).prelude] });
  if (!entry.setUp?.closesLists) yield withSetUp(entry, { closesLists: true });
  if (hasStopped || waitsForPointer(run)) yield* withPointers(entry, run);
  yield* withOtherArguments(entry, memory.wordSize);
  yield* withPreludes(entry, run, others, play);
  yield* withNumbers(entry, run);
  yield* withPage(entry, run);
}

/** How many of the last events show what a run that does not end is doing. */
const GLIMPSE = 8;

/** No context makes up a pointer, so none could end such a wait. */
function waitsForPointer(run: Execution): boolean {
  if (run.ending.kind !== 'endless') return false;
  const { events, memory } = run.recorder;
  const last = nullsIn(run).at(-1);
  const isRecent = last !== undefined && events.slice(-GLIMPSE).includes(last);
  return isRecent && memory.slotAt(last)?.type === 'pointer';
}

/** Whether the run can be checked. A loop on an atomic is waiting for another thread, and a context will end it. */
function isUsable({ ending, recorder }: Execution): boolean {
  const isWaiting = recorder.events
    .slice(-GLIMPSE)
    .some((event) => isSynchronising(event) || (isAccess(event) && event.volatile));
  return ending.kind === 'endless' ? isWaiting : ending.kind !== 'failed';
}

/** A fragment that throws or calls what does not return has most often found fault with its set-up, and skipped its work. */
const isSettled = (entry: Entry, run: Execution): boolean =>
  isUsable(run) && !(entry.isFragment && (run.ending.kind === 'exited' || waitsForPointer(run)));

const functionsIn = ({ setUp, needs }: Entry): number =>
  [...(setUp?.pointers ?? []), ...(needs?.pointerResults ?? [])].filter(({ callable }) => callable).length;

const callbacksIn = (run: Execution | undefined): number =>
  run?.recorder.events.filter((event) => event.kind === 'call' && event.name === CALLBACK).length ?? 0;

/** A function that is made up and then not called has been read as data, and the builds have different code. */
const hasIdleFunction = (entry: Entry, before: Attempt, run: Execution): boolean =>
  functionsIn(entry) > functionsIn(before.entry) && callbacksIn(run) <= callbacksIn(before.run);

const reachOf = ({ recorder }: Execution): number => new Set(recorder.events.map(({ pc }) => pc)).size;

/** How many of its atomics, locks and volatile accesses a run has got to. */
function workOf(run: Execution | undefined): number {
  const counts = (event: Event): boolean =>
    event.kind !== 'call' && (isSynchronising(event) || (isAccess(event) && event.volatile === true));
  return new Set(run?.recorder.events.filter(counts).map(({ pc }) => pc)).size;
}

function furthest(given: Entry, play: Play, remediesFor: (entry: Entry, run: Execution) => Iterable<Entry>): Attempt {
  let best: Attempt = { entry: given, run: play(given) };
  let usable = best.run && isUsable(best.run) ? best : undefined;
  for (let round = 0; round < MOST_ROUNDS && best.run && !isSettled(best.entry, best.run); round++) {
    const before = best;
    let reach = reachOf(best.run);
    for (const entry of remediesFor(best.entry, best.run)) {
      const run = play(entry);
      if (!run || run.ending.kind === 'unsupported' || hasIdleFunction(entry, before, run)) continue;
      if (isSettled(entry, run)) {
        if (workOf(run) >= workOf(usable?.run)) return { entry, run };
        continue;
      }
      if (isUsable(run) && (!usable?.run || reachOf(run) > reachOf(usable.run))) usable = { entry, run };
      if (reachOf(run) <= reach) continue;
      [best, reach] = [{ entry, run }, reachOf(run)];
      // A new object that takes the run further is surely right. Anything else may only have gone another way.
      const guesses = ['prelude', 'integer', 'numbers'] as const;
      if (guesses.every((guess) => entry.setUp?.[guess] === before.entry.setUp?.[guess])) break;
    }
    if (best === before) break;
  }
  return usable ?? best;
}

/** What a run does outside its objects is not compared. */
function withinItsArrays(attempt: Attempt, play: Play): Attempt {
  if (!attempt.run?.recorder.memory.hasStrayed || attempt.entry.setUp?.longArrays) return attempt;
  const entry = withSetUp(attempt.entry, { longArrays: true });
  const run = play(entry);
  return run && isSettled(entry, run) && !run.recorder.memory.hasStrayed ? { entry, run } : attempt;
}

/** A function may share something only for a few values of its parameters, which no context need draw. */
function atItsAccesses(attempt: Attempt, play: Play): Attempt {
  const isIdle = ({ ending, recorder }: Execution): boolean =>
    ending.kind === 'returned' && !recorder.events.some(isShared);
  if (!attempt.run || !isIdle(attempt.run)) return attempt;
  for (const entry of withSmallIntegers(attempt.entry)) {
    const run = play(entry);
    if (run?.ending.kind === 'returned' && !isIdle(run)) return { entry, run };
  }
  return attempt;
}

/** The entry with the set-up under which it gets furthest, and its run. `others` are the file's other functions. */
export function fitted(given: Entry, play: Play, others: readonly Entry[]): Attempt {
  const attempt = furthest(given, play, (entry, run) => remedies(entry, run, others, play));
  return given.isFragment ? atItsAccesses(withinItsArrays(attempt, play), play) : attempt;
}
