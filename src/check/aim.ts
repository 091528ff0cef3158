import type { Doubt } from '../matcher/result.js';
import type { Random } from '../support/random.js';
import { isAccess } from '../trace/events.js';
import { addressText, covers, overlaps, shiftOf, slice, sourceName } from '../trace/ranges.js';
import type { Assignment, Context } from '../tracer/context.js';
import type { Observation } from './observer.js';
import { Openings } from './openings.js';
import { slotFor, type Values } from './values.js';

/** A change to the value that one doubtful read would find. Without `at`, it is an initial value. */
export interface Shot {
  kind: Doubt['kind'];
  at: number | undefined;
  write: Assignment;
}

/** One read of the source or one instruction of the subject, on one object, however often it runs. */
export function doubtKey({ reference, subject }: Observation, { kind, index, object }: Doubt): string {
  return `${kind} ${(kind === 'dropped' ? reference : subject).events[index].pc} ${object}`;
}

/**
 * Aims at reads that only one build makes. A dropped read gets another value through the acquire before it, and an
 * introduced one at the last event that the subject made before it. `flip` changes every bit of the bytes in doubt;
 * otherwise the value is drawn, which is likelier to meet a constant that it is compared with.
 */
export function aim(
  observation: Observation,
  doubts: readonly Doubt[],
  values: Values,
  random: Random,
  flip: boolean,
  unchecked: Map<string, string>,
): Shot[] {
  const { reference, subject, execution } = observation;
  const { memory, anchors } = execution.recorder;
  const openings = new Openings(reference);
  const numbers = new Map(anchors.map((event, at) => [event, at]));
  const shots = new Map<string, Shot>();
  for (const doubt of doubts) {
    const [placement, slot] = [memory.named(doubt.object), slotFor(memory, doubt)];
    const read = (doubt.kind === 'dropped' ? reference : subject).events[doubt.index];
    if (!placement || !slot || slot.constant || !isAccess(read)) continue;
    const range = { object: doubt.object, offset: slot.offset, size: slot.size };
    const index = doubt.kind === 'dropped' ? openings.carrierOf(doubt.index) : doubt.after;
    const at = index === undefined ? undefined : numbers.get(reference.events[index]);
    const key = `${at} ${doubt.object} ${slot.offset}`;
    // A later read of a span is settled with the first, and a block has no value before it is allocated.
    if (
      shots.has(key) ||
      (index === undefined
        ? !placement.twin || reference.events.some((e) => e.kind === 'alloc' && e.object === doubt.object)
        : !openings.isOpen(range, index))
    )
      continue;

    const known = covers(read, range) ? range : doubt;
    const current = slice(read.value, read, known, reference.bigEndian) << shiftOf(range, known, reference.bigEndian);
    const doubtful = BigInt.asUintN(8 * doubt.size, -1n) << shiftOf(range, doubt, reference.bigEndian);
    const drawn =
      doubt.size < slot.size
        ? (current & ~doubtful) | (random.chance(0.5) ? 0n : random.bits(8 * slot.size) & doubtful)
        : undefined;
    const wanted = flip ? current ^ doubtful : drawn;
    const write =
      index !== undefined && at === undefined
        ? undefined
        : values.choose(memory, placement, slot, current, random, wanted);
    if (write) shots.set(key, { kind: doubt.kind, at, write });
    else if (doubt.kind === 'dropped')
      unchecked.set(
        sourceName(reference, doubt),
        'a read of it was dropped, and no other value is known to be safe to try',
      );
  }
  return [...shots.values()];
}

/** A read that moved is dropped in one place and introduced in another. The same value at both would hide the move. */
export function volleysOf(shots: readonly Shot[]): Shot[][] {
  const keyOf = ({ write }: Shot): string => `${addressText(write)} ${write.value}`;
  const dropped = new Set(shots.filter(({ kind }) => kind === 'dropped').map(keyOf));
  const waits = (shot: Shot): boolean => shot.kind !== 'dropped' && dropped.has(keyOf(shot));
  return [shots.filter((shot) => !waits(shot)), shots.filter(waits)].filter((volley) => volley.length > 0);
}

/** Puts back what a dropped read found, so that a shot at it does not also change the reads of a later span. */
export function undo({ reference, execution }: Observation, doubt: Doubt): Shot[] {
  const { memory, anchors } = execution.recorder;
  const [read, slot] = [reference.events[doubt.index], slotFor(memory, doubt)];
  if (!slot || !isAccess(read)) return [];
  const whole = { object: doubt.object, offset: slot.offset, size: slot.size };
  const { object, offset, size } = covers(read, whole) ? whole : doubt;
  const range = { object, offset, size };
  const value = memory.portable(slice(read.value, read, range, reference.bigEndian), size);
  const openings = new Openings(reference);
  for (let index = doubt.index + 1; value !== undefined && index < reference.events.length; index++) {
    const event = reference.events[index];
    if (event.kind === 'other' && event.writes.some((write) => overlaps(write, range))) break;
    if (!isAccess(event) || !overlaps(event, range)) continue;
    if (event.kind !== 'load') break;
    const carrier = openings.carrierOf(index) ?? -1;
    const at =
      carrier > doubt.index && openings.isOpen(range, carrier) ? anchors.indexOf(reference.events[carrier]) : -1;
    if (at >= 0) return [{ kind: doubt.kind, at, write: { ...range, value } }];
  }
  return [];
}

export function withShots(context: Context, shots: readonly Shot[]): Context {
  return {
    ...context,
    initial: [...context.initial, ...shots.filter(({ at }) => at === undefined).map(({ write }) => write)],
    steps: [...context.steps, ...shots.flatMap(({ at, write }) => (at === undefined ? [] : [{ at, writes: [write] }]))],
  };
}
