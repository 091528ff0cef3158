import { Random } from '../support/random.js';
import { emptyContext, type Assignment, type Context } from '../trace/context.js';
import { isAccess, type Event, type Range } from '../trace/events.js';
import type { Placement } from '../tracer/address-space.js';
import type { Player, Upcoming } from '../tracer/other-threads.js';
import type { Recorder } from '../tracer/recorder.js';
import { interfere } from './replay.js';
import { slotFor, type Values } from './values.js';

/** Variant 0 is the undisturbed run, and the rest have other initial values. */
export const VARIANTS = Array.from({ length: 16 }, (_, variant) => variant);
/** From this variant on, another thread also changes atomics: just before the program reads them, or updates them. */
export const FIRST_DISTURBED = 3;
/** It does so only at this many first operations on each, so that every loop can end. */
const DISTURBED_OPERATIONS = 12;

/** A loop waits when it has read one value of an atomic this often. */
const ROUNDS = 200;
const MAX_WAKE_UPS = 20;
/** A program that sets a flag itself may wait for it this often. */
const MAX_STEPS = 400;

/** By atomic pointer: the addresses of external objects that it has held. Any thread could store those. */
export type Addresses = Map<string, Set<string>>;

const keyOf = ({ object, offset }: Range): string => `${object} ${offset}`;

/**
 * A context that means the same in any compiler's reference. Its choices follow from the names of the locations, and
 * not from addresses or from how many events an operation takes.
 */
export class PortableContext implements Player {
  readonly context: Context = emptyContext();
  private readonly rounds = new Map<string, { value: bigint; count: number }>();
  /** By location: how often it has been changed since the program last stored to it. */
  private readonly wakeUps = new Map<string, number>();
  /** By location: how many operations the other thread has had its chance at. */
  private readonly chances = new Map<string, number>();
  /** The locations whose next update has had that chance. A compare-and-swap that tries again gets no second one. */
  private readonly begun = new Set<string>();
  private loaded: string | undefined;

  constructor(
    private readonly objects: readonly Placement[],
    private readonly values: Values,
    private readonly variant: number,
    /** Left out of every name. */
    private readonly prefix: string,
    /** The variants before `FIRST_DISTURBED` fill this, and the later ones draw from it. */
    private readonly addresses: Addresses,
  ) {}

  start({ memory }: Recorder): void {
    for (const object of this.variant === 0 ? [] : this.objects) {
      const random = this.randomFor(object.name);
      for (const slot of object.slots ?? []) {
        const current = memory.arena.read(object.offset + slot.offset, slot.size);
        const assignment = random.chance(0.5) && this.values.choose(memory, object, slot, current, random);
        if (assignment) this.context.initial.push(assignment);
      }
    }
  }

  before({ range, kind, expected }: Upcoming, recorder: Recorder): void {
    const key = range && keyOf(range);
    // A load and the compare-and-swap after it are one update for another compiler.
    const continues = expected !== undefined && this.loaded === key;
    this.loaded = kind === 'load' ? key : undefined;
    if (key && kind === 'store') this.wakeUps.delete(key);
    if (range) this.noteAddress(range, recorder);
    if (!range || !key || kind === 'store') return;
    // Before an update, the write falls between the load and the compare-and-swap of a compiler that makes a loop.
    const isLate = this.variant % 2 === 0;
    const hasChance = isLate ? kind === 'rmw' && !this.begun.has(key) : !continues;
    if (kind === 'rmw') this.begun.add(key);
    const isOffered = this.objects.some(({ name }) => name === range.object);
    if (this.variant >= FIRST_DISTURBED && hasChance && isOffered) this.disturb(range, key, recorder);
    if (!continues) this.endWait(range, key, recorder);
  }

  private disturb(range: Range, key: string, recorder: Recorder): void {
    const count = (this.chances.get(key) ?? 0) + 1;
    this.chances.set(key, count);
    const random = this.randomFor(`operation ${count} on ${key}`);
    if (count > DISTURBED_OPERATIONS || !random.chance(0.5)) return;
    const current = recorder.memory.portable(recorder.memory.read(range), range.size);
    const addresses = [...(this.addresses.get(key) ?? [])].filter((address) => address !== current);
    const { object, offset, size } = range;
    if (addresses.length > 0) this.write({ object, offset, size, value: random.pick(addresses) }, recorder);
    else this.write(this.choose(range, recorder, random), recorder);
  }

  private noteAddress(range: Range, { memory }: Recorder): void {
    if (this.variant >= FIRST_DISTURBED) return;
    if (memory.slotAt(range)?.type !== 'pointer' || memory.named(range.object)?.internal) return;
    const address = Number(memory.read(range));
    const target = memory.at(address);
    if (!target || target.internal || !this.objects.includes(target)) return;
    const known = this.addresses.get(keyOf(range)) ?? new Set();
    this.addresses.set(keyOf(range), known.add(`&${target.name}+${address - target.offset}`));
  }

  private endWait(range: Range, key: string, recorder: Recorder): void {
    const value = recorder.memory.read(range);
    const last = this.rounds.get(key);
    const count = last?.value === value ? last.count + 1 : 1;
    this.rounds.set(key, { value, count });
    const { steps } = this.context;
    const tries = this.wakeUps.get(key) ?? 0;
    if (count < ROUNDS || tries === MAX_WAKE_UPS || steps.length >= MAX_STEPS) return;
    this.wakeUps.set(key, tries + 1);
    const wanted = tries % 2 === 0 ? BigInt(value === 0n) : undefined;
    this.write(this.choose(range, recorder, this.randomFor(`${key} ${steps.length}`), wanted), recorder);
  }

  private choose(range: Range, { memory }: Recorder, random: Random, wanted?: bigint): Assignment | undefined {
    const object = memory.named(range.object);
    const slot = slotFor(memory, range);
    return object && slot && this.values.choose(memory, object, slot, memory.read(range), random, wanted);
  }

  /** Another thread makes this write before the next synchronising event. */
  private write(write: Assignment | undefined, recorder: Recorder): void {
    if (!write) return;
    const at = recorder.anchors.length;
    this.context.steps.push({ at, writes: [write] });
    interfere(recorder, at, [write]);
  }

  after(event: Event, recorder: Recorder): void {
    if (isAccess(event)) this.noteAddress(event, recorder);
    if (event.kind === 'rmw') this.begun.delete(keyOf(event));
  }

  isBusy(): boolean {
    return false;
  }

  private randomFor(name: string): Random {
    return new Random(`${this.variant} ${name.replaceAll(this.prefix, '')}`);
  }
}
