import type { Slot } from '../compiler/shape.js';
import type { Random } from '../support/random.js';
import { bytesOfReal } from '../support/reals.js';
import type { Assignment } from '../trace/context.js';
import { isAccess, type Access, type Event, type Range } from '../trace/events.js';
import { isAcquire, isRelease } from '../trace/order.js';
import { firstEndingAfter, slice } from '../trace/ranges.js';
import type { Placement } from '../tracer/address-space.js';
import type { Execution } from '../tracer/execution.js';
import type { Memory } from '../tracer/memory.js';

const COMPARISON =
  /(?:[=!]=|(?<![<>-])[<>]=?|\bcase)\s*\(?(-?)(0x[\da-f]+|\d+)(?![\d.])|(?<![\w.])(-?)(0x[\da-f]+|\d+)[ul]*\s*(?:[=!]=|[<>](?![<>]))/gi;
/** Finite, so that no result depends on the bits of a NaN. */
const FLOATS = [0, 1, -1, 0.5, 2.25, 100, -37.5, 1e6];
const MAX_REMEMBERED = 8;

const hex = (value: bigint): string => `0x${value.toString(16)}`;

const floatBits = (value: number, size: number): bigint => bytesOfReal(value, size === 4 ? 32 : 64);

function remember(known: string[], memory: Memory, whole: bigint, range: Range, slot: Slot): void {
  if (known.length === MAX_REMEMBERED) return;
  const value = memory.portable(slice(whole, range, slot, memory.arena.bigEndian), slot.size);
  if (value !== undefined && !known.includes(value)) known.push(value);
}

/** No other file can name a static object. So other threads have its address only once they have been given it. */
function pointsToStatic(memory: Memory, access: Access, slot: Slot): boolean {
  const address = Number(slice(access.value, access, slot, memory.arena.bigEndian));
  return slot.size === memory.wordSize && memory.at(address)?.internal === true;
}

/**
 * The last plain store to a static location, or of the address of one, while no other thread can yet have found it. The
 * key is the location's list of values.
 */
type Unseen = Map<string[], { store: Access; slot: Slot; released: boolean }>;

/** Another thread can find a value once it is released, and only if the next store waits for an acquire. */
function synchronise(unseen: Unseen, memory: Memory, event: Event): void {
  const releases = isRelease(event);
  const acquires = isAcquire(event);
  if (!releases && !acquires) return;
  for (const [known, last] of unseen) {
    last.released ||= releases;
    if (!last.released || !acquires) continue;
    remember(known, memory, last.store.value, last.store, last.slot);
    unseen.delete(known);
  }
}

/** The location at `range`. In an object of unknown type, a small flag is all that can safely be assumed. */
export function slotFor(memory: Memory, range: Range): Slot | undefined {
  const placement = memory.named(range.object);
  if (placement?.slots) return memory.slotAt(range);
  const isFlag = placement && range.size < memory.wordSize;
  return placement && { offset: range.offset, size: range.size, path: '', type: isFlag ? 'bool' : 'opaque' };
}

/** The values that another thread may put in a program's locations. */
export class Values {
  private readonly constants: bigint[] = [];
  /** The constants that are compared on a line that names this identifier. */
  private readonly near = new Map<string, bigint[]>();
  private readonly stored = new Map<string, Map<number, string[]>>();

  constructor(text: string) {
    for (const line of text.split('\n')) {
      const found = line.length > 4096 ? [] : [...line.matchAll(COMPARISON)];
      const constants = found.map(([, a, b, c, d]) => ((a ?? c) ? -1n : 1n) * BigInt(b ?? d));
      if (constants.length === 0) continue;
      this.constants.push(...constants);
      for (const name of new Set(line.match(/[A-Za-z_]\w*/g))) {
        if (!this.near.get(name)?.push(...constants)) this.near.set(name, [...constants]);
      }
    }
  }

  /** Remembers what the program left for other threads in the locations that may hold nothing else. */
  learn({ recorder: { events, memory }, ending }: Execution): void {
    const unseen: Unseen = new Map();
    let placement: Placement | undefined;
    for (const event of events) {
      if (unseen.size > 0) synchronise(unseen, memory, event);
      if (!isAccess(event)) continue;
      if (placement?.name !== event.object) placement = memory.named(event.object);
      if (!placement?.slots || (!placement.internal && event.size < memory.wordSize)) continue;
      // No thread can put a static object's first value back, unless the program stores that value too.
      if (placement.internal && event.kind === 'load') continue;
      const { slots } = placement;
      const end = event.offset + event.size;
      for (
        let i = firstEndingAfter(slots, event.offset);
        i < slots.length && slots[i].offset + slots[i].size <= end;
        i++
      ) {
        const slot = slots[i];
        if (slot.offset < event.offset || !isConfined(placement, slot)) continue;
        const known = this.storedIn(placement, slot);
        if (event.kind === 'rmw' && !placement.internal) remember(known, memory, event.old, event, slot);
        const isSecret = !event.order && (placement.internal === true || pointsToStatic(memory, event, slot));
        if (event.kind === 'store' && !event.order) unseen.delete(known);
        if (!isSecret) remember(known, memory, event.value, event, slot);
        else if (event.kind !== 'load') unseen.set(known, { store: event, slot, released: false });
      }
    }
    for (const [known, { store, slot, released }] of unseen)
      if (released || !('why' in ending)) remember(known, memory, store.value, store, slot);
  }

  /** All that `learn` has taught, as text. */
  learnt(): string {
    let text = '';
    for (const [name, slots] of this.stored)
      for (const [offset, values] of slots) if (values.length > 0) text += `${name}+${offset} ${values.join()};`;
    return text;
  }

  /** Another value for a location that holds `current`, if there is a safe one. `wanted` is tried first. */
  choose(
    memory: Memory,
    placement: Placement,
    slot: Slot,
    current: bigint,
    random: Random,
    wanted?: bigint,
  ): Assignment | undefined {
    if (slot.constant) return undefined;
    let value: string | undefined;
    if (isConfined(placement, slot)) {
      const now = memory.portable(current, slot.size);
      const others = this.storedIn(placement, slot).filter((other) => other !== now);
      const asked = wanted === undefined ? undefined : memory.portable(wanted, slot.size);
      value = others.length === 0 ? undefined : asked && others.includes(asked) ? asked : random.pick(others);
    } else if (slot.type === 'bool') value = current > 1n ? undefined : hex(current ^ 1n);
    else {
      const mask = slot.mask ?? BigInt.asUintN(8 * slot.size, -1n);
      const drawn =
        slot.type === 'float'
          ? floatBits(random.pick(FLOATS), slot.size)
          : (wanted ?? this.integer(placement.name, slot.size, current, random));
      const other = slot.type === 'float' ? floatBits(3, slot.size) : current ^ (mask & -mask);
      value = hex((current & ~mask) | (((drawn ^ current) & mask ? drawn : other) & mask));
    }
    return value === undefined ? undefined : { object: placement.name, offset: slot.offset, size: slot.size, value };
  }

  comparedWith(name: string, which: number): bigint | undefined {
    const near = this.near.get(name.replace(/^.*::/, ''));
    return near?.[which % near.length];
  }

  /** The first distinct constants that the program compares anything with. */
  compared(most: number): bigint[] {
    return [...new Set(this.constants)].slice(0, most);
  }

  /** An argument is often a count or an index, so it stays small. */
  argument(random: Random): bigint {
    const small = this.constants.filter((constant) => constant >= -1n && constant <= 1024n);
    return small.length > 0 && random.chance(0.5)
      ? random.pick(small) + BigInt(random.between(-1, 1))
      : BigInt(random.between(0, 16));
  }

  private integer(name: string, size: number, current: bigint, random: Random): bigint {
    const near = this.near.get(name.replace(/^.*::/, ''));
    const constants = near && random.chance(0.75) ? near : this.constants;
    const roll = random.between(0, 9);
    if (roll < 4 && constants.length > 0) return random.pick(constants) + BigInt(random.pick([0, 0, 1, -1]));
    if (roll < 6) return BigInt(random.between(0, 1));
    if (roll < 8) return roll === 6 ? BigInt(random.between(-2, 9)) : current + BigInt(random.pick([1, -1]));
    return random.bits(8 * size);
  }

  private storedIn({ name }: Placement, { offset }: Slot): string[] {
    let slots = this.stored.get(name);
    if (!slots) this.stored.set(name, (slots = new Map()));
    let values = slots.get(offset);
    if (!values) slots.set(offset, (values = []));
    return values;
  }
}

/** The compiler may know all values of a static object, and a pointer must stay one that the program can follow. */
function isConfined(placement: Placement, slot: Slot): boolean {
  return placement.internal === true || slot.type === 'pointer' || slot.type === 'opaque';
}
