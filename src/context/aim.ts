import type { UnmatchedRead } from '../matcher/result.js';
import type { Random } from '../support/random.js';
import type { Assignment, Context } from '../trace/context.js';
import { isAccess, type Access, type Range } from '../trace/events.js';
import { addressText, covers, overlaps, shiftOf, slice, sourceName } from '../trace/ranges.js';
import type { Waived } from '../trace/waived.js';
import type { Runs } from './observation.js';
import { RaceFreedom } from './race-freedom.js';
import { slotFor, type Values } from './values.js';

/** A change to the value that one unmatched read would find. Without `at`, it is an initial value. */
export interface AimedWrite {
  kind: UnmatchedRead['kind'];
  at: number | undefined;
  write: Assignment;
}

/** One read of the source or one instruction of the subject, on one object, however often it runs. */
export function readKey({ reference, subject }: Runs, { kind, index, object }: UnmatchedRead): string {
  return `${kind} ${(kind === 'dropped' ? reference : subject).events[index].pc} ${object}`;
}

/**
 * Aims at reads that only one build makes. A dropped read gets another value through the acquire before it, and an
 * introduced one at the last event that the subject made before it. `flip` changes every bit of the bytes that were read;
 * otherwise the value is drawn, which is likelier to meet a constant that it is compared with.
 */
export function aim(
  observation: Runs,
  unmatched: readonly UnmatchedRead[],
  values: Values,
  random: Random,
  flip: boolean,
  waived: Waived,
): AimedWrite[] {
  const { reference, subject, execution } = observation;
  const { memory, anchors } = execution.recorder;
  const freedom = new RaceFreedom(reference);
  const numbers = new Map(anchors.map((event, at) => [event, at]));
  const writes = new Map<string, AimedWrite>();
  for (const target of unmatched) {
    const placement = memory.named(target.object);
    const slot = slotFor(memory, target);
    const read = (target.kind === 'dropped' ? reference : subject).events[target.index];
    if (!placement || !slot || slot.constant || !isAccess(read)) continue;
    const range = { object: target.object, offset: slot.offset, size: slot.size };
    const index = target.kind === 'dropped' ? freedom.carrierOf(target.index, target.object) : target.after;
    const at = index === undefined ? undefined : numbers.get(reference.events[index]);
    const key = `${at} ${target.object} ${slot.offset}`;
    // A later read of a span is settled with the first, and a block has no value before it is allocated.
    if (
      writes.has(key) ||
      (index === undefined
        ? !placement.twin || reference.events.some((e) => e.kind === 'alloc' && e.object === target.object)
        : !freedom.mayWrite(range, index))
    )
      continue;

    const known = covers(read, range) ? range : target;
    const current = slice(read.value, read, known, reference.bigEndian) << shiftOf(range, known, reference.bigEndian);
    const bytes = BigInt.asUintN(8 * target.size, -1n) << shiftOf(range, target, reference.bigEndian);
    const drawn =
      target.size < slot.size
        ? (current & ~bytes) | (random.chance(0.5) ? 0n : random.bits(8 * slot.size) & bytes)
        : undefined;
    // A draw that changes nothing would be replaced by a change to some other part of the location.
    const wanted = flip ? current ^ bytes : drawn === current ? current ^ (bytes & -bytes) : drawn;
    const write =
      index !== undefined && at === undefined
        ? undefined
        : values.choose(memory, placement, slot, current, random, wanted);
    if (write) writes.set(key, { kind: target.kind, at, write });
    else if (target.kind === 'dropped') waived.add('untested-read', sourceName(reference, target));
  }
  return [...writes.values()];
}

/** A read that moved is dropped in one place and introduced in another. The same value at both would hide the move. */
export function groupsOf(writes: readonly AimedWrite[]): AimedWrite[][] {
  const keyOf = ({ write }: AimedWrite): string => `${addressText(write)} ${write.value}`;
  const dropped = new Set(writes.filter(({ kind }) => kind === 'dropped').map(keyOf));
  const waits = (aimed: AimedWrite): boolean => aimed.kind !== 'dropped' && dropped.has(keyOf(aimed));
  return [writes.filter((aimed) => !waits(aimed)), writes.filter(waits)].filter((group) => group.length > 0);
}

/** Puts back what a dropped read found, so that a write aimed at it does not also change the reads of a later span. */
export function undo({ reference, execution }: Runs, target: UnmatchedRead): AimedWrite[] {
  const { memory, anchors } = execution.recorder;
  const read = reference.events[target.index];
  const slot = slotFor(memory, target);
  if (!slot || !isAccess(read)) return [];
  const whole = { object: target.object, offset: slot.offset, size: slot.size };
  const found = (access: Access, range: Range): bigint => slice(access.value, access, range, reference.bigEndian);
  let range: Range = covers(read, whole) ? whole : target;
  const freedom = new RaceFreedom(reference);
  for (let index = target.index + 1; index < reference.events.length; index++) {
    const event = reference.events[index];
    if (event.kind === 'other' && event.writes.some((write) => overlaps(write, range))) break;
    if (!isAccess(event) || !overlaps(event, range)) continue;
    if (event.kind !== 'load') {
      // A store to one lane of a vector, or to one bit-field, puts the others back as they were. So does `x += 0`.
      if (event.order || !covers(event, target) || found(event, target) !== found(read, target)) break;
      if (!covers(event, whole)) break;
      range = target;
      continue;
    }
    const carrier = freedom.carrierOf(index, range.object) ?? -1;
    const at =
      carrier > target.index && freedom.mayWrite(range, carrier) ? anchors.indexOf(reference.events[carrier]) : -1;
    if (at < 0) continue;
    const { object, offset, size } = range;
    const value = memory.portable(found(read, range), size);
    return value === undefined ? [] : [{ kind: target.kind, at, write: { object, offset, size, value } }];
  }
  return [];
}

export function withWrites(context: Context, writes: readonly AimedWrite[]): Context {
  return {
    ...context,
    initial: [...context.initial, ...writes.filter(({ at }) => at === undefined).map(({ write }) => write)],
    steps: [
      ...context.steps,
      ...writes.flatMap(({ at, write }) => (at === undefined ? [] : [{ at, writes: [write] }])),
    ],
  };
}
