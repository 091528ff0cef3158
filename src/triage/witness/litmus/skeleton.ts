import type { Observation } from '../../../context/observation.js';
import type { End, Unordered } from '../../../matcher/result.js';
import type { Barrier, Made, Operation } from '../../../targets/dialect.js';
import type { Instruction } from '../../../targets/instruction.js';
import { isAccess, type Access, type Event } from '../../../trace/events.js';
import { isIdle, isSynchronising, type Order } from '../../../trace/order.js';
import { Pair } from '../../../trace/pairs.js';
import { addressText } from '../../../trace/ranges.js';

/** One thread, as the source has it and as the compiler has made it. A barrier without an instruction is a full one. */
export interface Thread {
  source: (Operation | { fence: Order })[];
  machine: (Made | { barrier: Barrier | undefined })[];
}

export interface Skeleton extends Thread {
  first: Operation;
  second: Operation;
}

const NAMES = ['x', 'y', 'z', 'u', 'v', 'w'];
const MAX_OPERATIONS = 6;
/** No operation writes this, so a compare-and-swap that expects it fails. */
export const NEVER = 255;

const plainly = (operation: Operation): Made => ({
  operation,
  kind: operation.kind,
  hardware: {},
  instruction: undefined,
});

/** Another thread, with a `seq_cst` fence between its accesses. */
export function fenced(...operations: Operation[]): Thread {
  return {
    source: operations.flatMap((one, i) => (i === 0 ? [one] : [{ fence: 'seq_cst' } as const, one])),
    machine: operations.flatMap((one, i) => (i === 0 ? [plainly(one)] : [{ barrier: undefined }, plainly(one)])),
  };
}

class Operations {
  readonly all: Operation[] = [];
  private readonly names = new Map<string, string>();

  add(place: string, kind: Access['kind'], order: Order | undefined, changes: boolean = true): Operation {
    const location = this.names.get(place) ?? NAMES[this.names.size % NAMES.length];
    this.names.set(place, location);
    const writes = this.all.filter((one) => one.location === location && one.value > 0);
    const value = kind === 'load' || !changes ? 0 : 2 ** writes.length;
    const expected = kind === 'load' ? NEVER : (writes.at(-1)?.value ?? 0);
    return this.all[this.all.push({ kind, location, order, value, expected }) - 1];
  }

  /** What a caller does before entry or after return. The name of its location says so. */
  outside(place: 'before' | 'after', { direction }: End): Operation {
    this.names.set(place, place);
    return this.add(place, direction === 'R' ? 'load' : 'store', 'relaxed');
  }
}

function between(events: readonly Event[], first: number | undefined, second: number | undefined): number[] {
  const ends = [first ?? 0, second ?? events.length - 1];
  return [...events.keys()].slice(Math.min(...ends), Math.max(...ends) + 1);
}

/**
 * The two accesses that may be swapped, with all that synchronises between them on the traced path.
 * Undefined if that is too much for a litmus test, or holds a mutex or a call.
 */
export function skeletonOf(
  { reference, subject }: Observation,
  { first, second, places }: Unordered,
  instructions: ReadonlyMap<number, Instruction>,
): Skeleton | undefined {
  const operations = new Operations();
  const source: Thread['source'] = [];
  const machine: Thread['machine'] = [];
  const placed = new Map<number, Operation>();
  // Such a machine needs no instruction for these fences, so any caller may have them.
  const fencesAreFree = subject.machine?.keeps === (Pair.RR | Pair.RW | Pair.WW);

  const before = first.reference === undefined ? operations.outside('before', first) : undefined;
  if (before) source.push(before, ...(fencesAreFree ? [{ fence: 'release' } as const] : []));
  for (const index of between(reference.events, first.reference, second.reference)) {
    const event = reference.events[index];
    const end = [first, second].find((one) => one.reference === index);
    if (event.kind === 'fence') source.push({ fence: event.order });
    if (!end && !isSynchronising(event)) continue;
    if (!isAccess(event)) return undefined;
    const place = end?.subject ?? places[index];
    const isLoad = subject.events[place]?.kind === 'load' && event.kind === 'rmw' && event.old === event.value;
    const vanished = isLoad || (isIdle(event) && subject.events[place]?.kind !== 'rmw');
    const operation = operations.add(addressText(event), event.kind, event.order, !vanished);
    source.push(operation);
    if (place >= 0) placed.set(place, operation);
    if (place >= 0 ? placed.size > MAX_OPERATIONS : !vanished) return undefined;
  }
  const after = second.reference === undefined ? operations.outside('after', second) : undefined;
  if (after) source.push(...(fencesAreFree ? [{ fence: 'acquire' } as const] : []), after);

  if (before) machine.push(plainly(before));
  const ends = [...placed.keys(), ...(before ? [0] : []), ...(after ? [subject.events.length - 1] : [])];
  for (const index of between(subject.events, Math.min(...ends), Math.max(...ends))) {
    const event = subject.events[index];
    const operation = placed.get(index);
    const instruction = instructions.get(event.pc ?? 0);
    if (event.kind === 'barrier' && event.pairs !== 0)
      machine.push({ barrier: instruction?.kind === 'barrier' ? instruction : undefined });
    if (operation && isAccess(event))
      machine.push({ operation, kind: event.kind, hardware: event.hardware ?? {}, instruction });
  }
  if (after) machine.push(plainly(after));

  const { all } = operations;
  return all.length < 2 || all.length > MAX_OPERATIONS
    ? undefined
    : { source, machine, first: all[0], second: all[all.length - 1] };
}

/** The second threads to try: each meets the second access, orders itself in one way, and then meets the first. */
export function observersOf(skeleton: Skeleton, { first, second }: Unordered): Thread[] {
  const own = skeleton.source.filter((one) => 'kind' in one);
  const access = (kind: Access['kind'], { location, order }: Operation): Operation => {
    const value = kind === 'load' ? 0 : 2 ** own.filter((one) => one.location === location && one.value > 0).length;
    return { kind, location, order: order && 'seq_cst', value, expected: NEVER };
  };
  const meeting = ({ direction }: End, operation: Operation): Operation =>
    access(direction === 'R' ? 'store' : 'load', operation);
  const pivots = own.filter(({ kind }) => kind === 'rmw').map((pivot) => [access('rmw', pivot)]);
  return [[], ...pivots].map((middle) =>
    fenced(meeting(second, skeleton.second), ...middle, meeting(first, skeleton.first)),
  );
}
