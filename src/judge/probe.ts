import type { ElfSymbol } from '../compiler/elf.js';
import { PATIENCE } from '../context/exploration.js';
import { replay } from '../context/replay.js';
import { Undecided } from '../support/errors.js';
import { emptyContext } from '../trace/context.js';
import { isAccess, type Event } from '../trace/events.js';
import { FULL_BUDGET, Runner, type Budget, type Execution } from '../tracer/execution.js';
import { Exit, type Host } from '../tracer/runtime/host.js';
import { THREAD_STARTERS } from '../tracer/runtime/threads.js';
import { isMain, type Entry } from '../tracer/start.js';
import type { Variation } from '../tracer/variation.js';
import type { Builds } from './builds.js';
import { fitted } from './fitting.js';
import { isOutput, isResult, isShared } from './tally.js';

/** How many of the last events show what an endless loop does. */
const GLIMPSE = 100;
/** In events. */
const LONG_RUN = 2000;
const FAILING = ['abort', '__assert_fail'];

/** Undefined if the entry cannot run at all. Its check then gives the reason. */
function undisturbed(
  builds: Builds,
  entry: Entry,
  budget: Budget,
  onThread?: Host['onThread'],
  variation?: Variation,
): Execution | undefined {
  try {
    const runner = new Runner(builds.reference, builds.spaces[0], entry, { callees: builds.answers.callees, onThread });
    return runner.play(() => replay(emptyContext()), budget, variation);
  } catch (error) {
    if (error instanceof Undecided) return undefined;
    throw error;
  }
}

function startsThreads(builds: Builds, entry: Entry): boolean {
  if (![...builds.reference.image.stubs.values()].some((name) => THREAD_STARTERS.includes(name))) return false;
  let starts = false;
  undisturbed(builds, entry, FULL_BUDGET, (routine) => {
    // A thread whose routine is not defined has nothing to run.
    if (builds.reference.image.stubs.has(routine - (routine % 2))) return;
    starts = true;
    throw new Exit();
  });
  return starts;
}

/** Whether the result, or getting to it, depends on atomics that no other thread can reach. */
function returnsOwnAtomics(builds: Builds, entry: Entry, run: Execution): boolean {
  const resultOf = ({ recorder }: Execution): string =>
    recorder.events
      .filter(isResult)
      .map(({ value }) => value)
      .join();
  if (!run.recorder.waived.counts()['automatic-object'] || resultOf(run) === '') return false;
  const nudged = undisturbed(builds, entry, PATIENCE, undefined, { nudged: new Set() });
  return nudged !== undefined && resultOf(nudged) !== resultOf(run);
}

function accessesVolatileLocals(builds: Builds, entry: Entry, run: Execution): boolean {
  const { symbols, debug } = builds.reference.image;
  // Watching the stack makes every later run slower.
  const declares = ({ kind, address }: ElfSymbol): boolean =>
    kind === 'function' && Boolean(debug?.volatileLocalsAt?.(address).length);
  if (!run.recorder.hasVolatileLocal && ![...symbols.values()].some(declares)) return false;
  return undisturbed(builds, { ...entry, comparesLocals: true }, PATIENCE)?.recorder.events.some(isShared) ?? false;
}

/** The entry with what first runs of the reference show about it. Nothing declares these things. `preludes` are the functions that might set it up. */
export function probed(builds: Builds, given: Entry, preludes: readonly Entry[] = []): Entry {
  const whole = { ...given, args: given.args ?? (given.symbol === 'main' ? [] : undefined), startsThreads: true };
  if (startsThreads(builds, whole)) return whole;
  if (builds.generated) return given;
  const { entry: own, run } = fitted(given, (one) => undisturbed(builds, one, PATIENCE), preludes);
  const asserts = isMain(own) && builds.reference.image.imports.functions.some((name) => FAILING.includes(name));
  const testsItself = asserts || (run !== undefined && returnsOwnAtomics(builds, own, run));
  const counts = (event: Event): boolean => isShared(event) || (isMain(own) && isOutput(event));
  const sharesNothing = run?.ending.kind === 'returned' && !testsItself && !run.recorder.events.some(counts);
  const comparesLocals = sharesNothing && accessesVolatileLocals(builds, own, run);
  const entry = {
    ...own,
    testsItself,
    comparesLocals,
    isIdle: sharesNothing,
    isLong: run?.ending.kind === 'endless' || (run?.recorder.events.length ?? 0) > LONG_RUN,
  };
  const last = run?.ending.kind === 'endless' ? run.recorder.events.slice(-GLIMPSE) : [];
  // Only an atomic access can be waited at, or be the place where a run is cut.
  const spins = last.some((event) => isAccess(event) && event.volatile);
  return spins ? { ...entry, needs: { ...entry.needs, atomicVolatiles: true } } : entry;
}
