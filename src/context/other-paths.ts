import { Undecided } from '../support/errors.js';
import { Random } from '../support/random.js';
import type { Assignment, Context } from '../trace/context.js';
import { isAccess, type Access, type Range } from '../trace/events.js';
import { ByteSet } from '../trace/ranges.js';
import type { Placement } from '../tracer/address-space.js';
import { budgetLike, type Execution, type Runner } from '../tracer/execution.js';
import type { Player } from '../tracer/other-threads.js';
import { DrawnContext } from './draw.js';
import { replay } from './replay.js';
import { slotFor, type Values } from './values.js';

const RUNS = 48;
/** How many reads get other values, one at a time, to find the paths beside one run. */
const MOST_CHANGED = 128;
/** Each gets these values, and one that is drawn. */
const EXTREMES = [0n, 1n, -1n];

function addLoadsOf(reference: Runner, { recorder }: Execution, loads: ByteSet): void {
  for (const event of recorder.events)
    if (event.kind === 'load' && !event.order && !event.volatile && reference.space.named(event.object))
      loads.add(event);
}

function tryToPlay(reference: Runner, makePlayer: () => Player, like: Execution): Execution | undefined {
  try {
    return reference.play(makePlayer, budgetLike(like));
  } catch (error) {
    if (error instanceof Undecided) return undefined;
    throw error;
  }
}

/**
 * The contexts that differ from that of `like` in the value that one read finds. They may race, and a static object may
 * get any value: what counts is which loads the code has, and a compiler does not know whether a path can be taken.
 */
function neighboursOf({ context, recorder }: Execution, values: Values): Context[] {
  const { events, anchors, memory } = recorder;
  /** By instruction and object: the first read, with the last synchronising event up to there. */
  const reads = new Map<string, { read: Access; at: number }>();
  let at = -1;
  for (const event of events) {
    if (event === anchors[at + 1]) at++;
    if (!isAccess(event) || event.kind === 'store') continue;
    const key = `${event.pc} ${event.object}`;
    if (!reads.has(key)) reads.set(key, { read: event, at });
  }
  const random = new Random('neighbours');
  return [...reads.values()].slice(0, MOST_CHANGED).flatMap(({ read, at }) => {
    const placement = memory.named(read.object);
    const slot = slotFor(memory, read);
    if (!placement || !slot) return [];
    const { offset, size } = slot;
    const extremes = (slot.type === 'integer' ? EXTREMES : []).map((value): Assignment => ({
      object: read.object,
      offset,
      size,
      value: `0x${BigInt.asUintN(8 * size, value).toString(16)}`,
    }));
    const drawn = values.choose(memory, placement, slot, read.kind === 'rmw' ? read.old : read.value, random);
    return [...extremes, ...(drawn ? [drawn] : [])].map((write) =>
      at < 0
        ? { ...context, initial: [...context.initial, write] }
        : { ...context, steps: [...context.steps, { at, writes: [write] }] },
    );
  });
}

/** Adds the bytes that the reference loads plainly under some context. `like` is any one run of it. */
export function addPlainLoads(loads: ByteSet, reference: Runner, like: Execution, values: Values): ByteSet {
  // An image may hold other programs too, so only the objects that the runs have met are changed.
  const met = new Map<string, Placement>();
  const learn = (execution: Execution): void => {
    addLoadsOf(reference, execution, loads);
    for (const event of execution.recorder.events) {
      const placement = isAccess(event) && reference.space.named(event.object);
      if (placement) met.set(placement.name, placement);
    }
  };
  learn(like);
  const { integerParameters } = reference;
  for (let number = 0; number < RUNS; number++) {
    const shared = { values, objects: [...met.values()], integerParameters };
    const activity = { initial: number % 2 === 0 ? 0.8 : 0.3, atomics: 0.3, plain: 0.3, busy: 0.3 };
    const execution = tryToPlay(reference, () => new DrawnContext(shared, activity, `path ${number}`), like);
    if (execution) learn(execution);
  }
  return loads;
}

/** What one entry's reference does on the paths that a run has not taken. They are explored when first needed. */
export class OtherPaths {
  private known: ByteSet | undefined;

  constructor(
    private readonly reference: Runner,
    private readonly values: Values,
  ) {}

  /** A compiler loads early for a branch beside the path that ran, so those are searched too while a load is `sought`. */
  plainLoads(like: Execution, sought: readonly Range[]): ByteSet {
    const { reference, values } = this;
    const loads = (this.known ??= addPlainLoads(new ByteSet(), reference, like, values));
    for (const context of neighboursOf(like, values)) {
      if (sought.every((range) => loads.meets([range]))) break;
      const execution = tryToPlay(reference, () => replay(context), like);
      if (execution) addLoadsOf(reference, execution, loads);
    }
    return loads;
  }
}
