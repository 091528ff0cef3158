import { Undecided } from '../support/errors.js';
import { Random } from '../support/random.js';
import type { Assignment } from '../trace/context.js';
import { isAccess, type Access, type Range } from '../trace/events.js';
import { addressText, ByteSet } from '../trace/ranges.js';
import type { Placement } from '../tracer/address-space.js';
import { Mark } from '../tracer/arena.js';
import { budgetLike, type Execution, type ReferenceRunner } from '../tracer/execution.js';
import type { Player } from '../tracer/other-threads.js';
import type { Recorder } from '../tracer/recorder.js';
import { DrawnContext } from './draw.js';
import { replay } from './replay.js';
import { slotFor, type Values } from './values.js';

const RUNS = 48;
/** The paths beside so many runs are searched for one load. Shrinking a context would ask hundreds of times. */
const MOST_SEARCHES = 3;
/** How many reads get other values, one at a time, to find the paths beside one run. */
const MOST_CHANGED = 128;
/** Each gets these values, the greatest signed one, these of the constants that its object is compared with, and one value that is drawn. */
const EXTREMES = [0n, 1n, -1n];
const COMPARED = [0, 1, 2, 3];
/** A value may be compared under another name. So if those find nothing, so many of all constants are tried. */
const MOST_CONSTANTS = 16;

function addLoadsOf(reference: ReferenceRunner, { recorder }: Execution, loads: ByteSet): void {
  for (const event of recorder.events)
    if (event.kind === 'load' && !event.order && !event.volatile && reference.space.named(event.object))
      loads.add(event);
}

function tryToPlay(reference: ReferenceRunner, makePlayer: () => Player, like: Execution): Execution | undefined {
  try {
    return reference.play(makePlayer, budgetLike(like));
  } catch (error) {
    if (error instanceof Undecided) return undefined;
    throw error;
  }
}

/** A path beside a run: one read finds another value. A compiler does not know whether such a path can be taken. */
interface Neighbour {
  read: Access;
  /** The last synchronising event up to the read, or -1. */
  at: number;
  write: Assignment;
}

function* neighboursOf({ recorder }: Execution, values: Values): Generator<Neighbour> {
  const { events, anchors, memory } = recorder;
  /** By instruction and object: the first read. */
  const reads = new Map<string, Omit<Neighbour, 'write'>>();
  let at = -1;
  for (const event of events) {
    if (event === anchors[at + 1]) at++;
    if (!isAccess(event) || event.kind === 'store') continue;
    const key = `${event.pc} ${event.object}`;
    if (!reads.has(key)) reads.set(key, { read: event, at });
  }
  const changed = [...reads.values()].slice(0, MOST_CHANGED).flatMap(({ read, at }) => {
    const placement = memory.named(read.object);
    const slot = slotFor(memory, read);
    return placement && slot ? { read, at, placement, slot } : [];
  });
  const finding = ({ read, at, slot }: (typeof changed)[number], integers: readonly bigint[]): Neighbour[] =>
    (slot.type === 'integer' ? [...new Set(integers)] : []).map((integer) => {
      const value = `0x${BigInt.asUintN(8 * slot.size, integer).toString(16)}`;
      return { read, at, write: { object: read.object, offset: slot.offset, size: slot.size, value } };
    });
  const random = new Random('neighbours');
  for (const one of changed) {
    const { read, at, placement, slot } = one;
    const greatest = 2n ** BigInt(8 * slot.size - 1) - 1n;
    yield* finding(one, [
      ...EXTREMES,
      greatest,
      ...COMPARED.flatMap((which) => values.comparedWith(read.object, which) ?? []),
    ]);
    const write = values.choose(memory, placement, slot, read.kind === 'rmw' ? read.old : read.value, random);
    if (write) yield { read, at, write };
  }
  const constants = values.compared(MOST_CONSTANTS).filter((constant) => !EXTREMES.includes(constant));
  for (const one of changed) yield* finding(one, constants);
}

/** Makes the write at the very read, since the thread itself may have stored there since it last synchronised. */
function playNeighbour(
  reference: ReferenceRunner,
  like: Execution,
  { read, at, write }: Neighbour,
): Execution | undefined {
  const { context, recorder } = like;
  if (read.order)
    return tryToPlay(reference, () => replay({ ...context, steps: [...context.steps, { at, writes: [write] }] }), like);
  const makePlayer = (): Player => {
    let isDue = true;
    const watched = (pc: number, { memory }: Recorder): void => {
      if (!isDue || pc !== read.pc) return;
      isDue = false;
      memory.assign(write);
    };
    return Object.assign(replay(context), { identity: undefined, watched });
  };
  const address = recorder.memory.addressOf(read) ?? 0;
  const { arena } = recorder.memory;
  arena.mark(address, read.size, Mark.watch);
  try {
    return tryToPlay(reference, makePlayer, like);
  } finally {
    arena.unmark(address, read.size, Mark.watch);
  }
}

/** Adds the bytes that the reference loads plainly under some context. `like` is any one run of it. */
export function addPlainLoads(loads: ByteSet, reference: ReferenceRunner, like: Execution, values: Values): ByteSet {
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
  /** How often each set of bytes has been sought. */
  private readonly searches = new Map<string, number>();

  constructor(
    private readonly reference: ReferenceRunner,
    private readonly values: Values,
  ) {}

  /** A compiler loads early for a branch beside the path that ran, so those are searched too while a load is `sought`. */
  plainLoads(like: Execution, sought: readonly Range[]): ByteSet {
    const { reference, values } = this;
    const loads = (this.known ??= addPlainLoads(new ByteSet(), reference, like, values));
    const key = [...new Set(sought.map(addressText))].sort().join();
    const searches = (this.searches.get(key) ?? 0) + 1;
    this.searches.set(key, searches);
    for (const neighbour of searches > MOST_SEARCHES ? [] : neighboursOf(like, values)) {
      if (sought.every((range) => loads.meets([range]))) break;
      const execution = playNeighbour(reference, like, neighbour);
      if (execution) addLoadsOf(reference, execution, loads);
    }
    return loads;
  }
}
