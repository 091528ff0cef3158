import { createHash } from 'node:crypto';
import { PortableContext, VARIANTS, type Addresses } from '../context/portable.js';
import { Values } from '../context/values.js';
import type { Context } from '../trace/context.js';
import { isAccess, type Access, type Event, type Location, type Trace } from '../trace/events.js';
import { isSynchronising, type Order } from '../trace/order.js';
import { addressText, intersection, locationsIn, shiftOf, slice, sourceName } from '../trace/ranges.js';
import type { AddressSpace, Placement } from '../tracer/address-space.js';
import { isOutcome, Runner, type Execution } from '../tracer/execution.js';
import type { LoadedImage } from '../tracer/loaded-image.js';
import type { Memory } from '../tracer/memory.js';
import { Recorder } from '../tracer/recorder.js';
import type { RunOptions } from '../tracer/run.js';
import { returnsPointer, type Entry } from '../tracer/start.js';
import { tracesOf } from '../tracer/traces.js';
import { pairAddressSpaces } from '../tracer/twins.js';

const BUDGET = { steps: 20_000_000, events: 200_000 };

/** One thing that happens to a location: an atomic operation, or a new value that another thread could find. */
export interface Happening {
  /** Its kind and its values. An address just past one object may also be that of the next, so each has all its readings. */
  words: string[][];
  /** The event that makes it. */
  index: number;
  /** Undefined if the reference does not show it. */
  order?: Order;
}

export function areAlike(a: Happening | undefined, b: Happening | undefined): boolean {
  return (
    a !== undefined &&
    a.words.length === b?.words.length &&
    a.words.every((readings, i) => readings.some((one) => b.words[i].includes(one)))
  );
}

/** What C defines of one run, whatever the compiler's order of evaluation, layout, or expansion of `op=`. */
export interface Behaviour {
  context: Context;
  trace: Trace;
  /** By location. */
  histories: Map<string, { object: string; happenings: Happening[]; volatiles: number }>;
}

/** One compiler's reference of one program. */
export interface PortableProgram {
  loaded: LoadedImage;
  entry: Entry;
  text: string;
  prefix: string;
  addresses: Addresses;
}

class Histories {
  readonly all: Behaviour['histories'] = new Map();
  private readonly held = new Map<string, bigint>();
  /** The locations that have been written since the last synchronising event, each with its value before. */
  private readonly written = new Map<string, { index: number; size: number; before: bigint | undefined }>();
  /** The last synchronising event, if it was a load or a compare-and-swap that failed. */
  private loaded: string | undefined;

  constructor(
    private readonly trace: Trace,
    private readonly memory: Memory,
    private readonly unordered: ReadonlySet<string>,
  ) {
    for (const write of trace.init) {
      const [location] = this.locationsOf(write);
      if (location) this.held.set(write.object + location.path, write.value & (location.mask ?? -1n));
    }
    trace.events.forEach((event, index) => {
      // Whether an automatic object can be traced depends on the compiler's debug information.
      if (isAccess(event) && !event.order && memory.automatic?.named(event.object)) return;
      // It is no operation of C, and a source may use one with only one of the compilers.
      if (event.kind === 'fence' && event.clobber) return;
      if (isAccess(event) && event.volatile) this.of(sourceName(trace, event), event.object).volatiles++;
      if (event.kind === 'fence' || isSynchronising(event)) this.synchronise(event, index);
      else if (event.kind === 'store') this.store(event, index);
    });
    this.flush();
  }

  private of(location: string, object: string): { happenings: Happening[]; volatiles: number } {
    const history = this.all.get(location) ?? { object, happenings: [], volatiles: 0 };
    this.all.set(location, history);
    return history;
  }

  /** A block of unknown type has none: its padding cannot be told from its values. */
  private locationsOf({ object, offset, size }: Pick<Access, 'object' | 'offset' | 'size'>): Location[] {
    if (isOutcome(object)) return [{ offset, size, path: offset === 0 ? '' : `+${offset}` }];
    return locationsIn(this.trace.layouts.get(object) ?? [], { offset, size });
  }

  /** With each address as the object that it points into. */
  private readings(value: bigint, size: number): string[][] {
    const { wordSize } = this.memory;
    if (size % wordSize !== 0) return [[String(value)]];
    return Array.from({ length: size / wordSize }, (_, i) => {
      const word = BigInt.asUintN(8 * wordSize, value >> BigInt(8 * wordSize * i));
      const name = this.trace.pointers?.get(word);
      const before = name && this.memory.at(Number(word) - 1);
      return !name ? [String(word)] : before ? [name, `&${before.name}+${Number(word) - before.offset}`] : [name];
    });
  }

  private store(event: Access, index: number): void {
    const { bigEndian } = this.trace;
    for (const location of this.locationsOf(event)) {
      const name = event.object + location.path;
      const part = intersection(location, event);
      const before = this.held.get(name);
      const shift = shiftOf(location, part, bigEndian);
      const kept = (before ?? 0n) & ~(BigInt.asUintN(8 * part.size, -1n) << shift);
      this.held.set(name, (kept | (slice(event.value, event, part, bigEndian) << shift)) & (location.mask ?? -1n));
      this.written.set(name, { before, ...this.written.get(name), index, size: location.size });
      this.of(name, event.object);
    }
  }

  private flush(): void {
    for (const [name, { index, size, before }] of this.written) {
      const value = this.held.get(name) ?? 0n;
      if (value !== before)
        this.all.get(name)?.happenings.push({ words: [['='], ...this.readings(value, size)], index });
    }
    this.written.clear();
  }

  private synchronise(event: Event, index: number): void {
    this.flush();
    const object = 'object' in event && event.object ? event.object : `(${event.kind})`;
    const name = isAccess(event)
      ? sourceName(this.trace, event)
      : event.kind === 'lock' || event.kind === 'unlock'
        ? addressText(event)
        : object;
    const { happenings } = this.of(name, object);
    // A load, the attempts that fail and the one that succeeds are one update for another compiler.
    if (isAccess(event) && event.compare && this.loaded === name) happenings.pop();
    this.loaded = event.kind === 'load' ? name : undefined;
    const values = event.kind === 'rmw' ? [event.old, event.value] : isAccess(event) ? [event.value] : [];
    const words = [
      [event.kind === 'call' ? event.name : event.kind],
      ...values.flatMap((value) => this.readings(value, (event as Access).size)),
    ];
    happenings.push({ words, index, order: this.unordered.has(object) ? undefined : comparableOrder(event) });
  }
}

/** Clang makes every consume an acquire, and the acquire of `__sync_lock_test_and_set` a `seq_cst`. */
function comparableOrder(event: Event): Order | undefined {
  const order = isAccess(event) || event.kind === 'fence' ? event.order : undefined;
  if (order !== 'consume' && order !== 'acquire') return order;
  return isAccess(event) && event.exchange ? 'seq_cst' : 'acquire';
}

const spaces = new WeakMap<LoadedImage, AddressSpace>();

export function spaceOf(loaded: LoadedImage): AddressSpace {
  const space = spaces.get(loaded) ?? pairAddressSpaces(loaded.image, loaded.image)[0];
  spaces.set(loaded, space);
  return space;
}

/** `leftAlone` are the objects whose initial values no variant may change. */
export function runPortably(
  { loaded, entry, text, prefix, addresses }: PortableProgram,
  variant: number,
  leftAlone: ReadonlySet<string>,
  options: Pick<RunOptions, 'callees' | 'onCalls'> = {},
): Execution {
  const space = spaceOf(loaded);
  const objects = space.all.filter(({ shared, name }) => shared && name.includes(prefix) && !leftAlone.has(name));
  const values = new Values(text);
  // One front end may drop a dead `asm` that another keeps, and it must not decide whether volatiles count as atomics.
  const alike = { ...entry, needs: { ...entry.needs, clobbersMemory: false } };
  return new Runner(loaded, space, alike, options).play(
    () => new PortableContext(objects, values, variant, prefix, addresses),
    BUDGET,
  );
}

/** Undefined if the run did not end well. */
export function behaviourOf(execution: Execution, { loaded, entry }: PortableProgram): Behaviour | undefined {
  const { recorder, ending, context } = execution;
  if ('why' in ending) return undefined;
  const { target } = loaded.image;
  const nothing = { ...execution, recorder: new Recorder(recorder.memory) };
  const { reference: trace } = tracesOf(
    { ...execution, restricted: new Set() },
    nothing,
    target.machine,
    returnsPointer(entry),
  );
  const unordered = new Set(
    [...recorder.waived].flatMap(([name, object]) => (name === 'uninstrumented-update' ? object : [])),
  );
  return { context, trace, histories: new Histories(trace, recorder.memory, unordered).all };
}

/** For each object that something happens to: hashes of its layout, its values, and its orders if all are known. */
export type Digest = Record<string, [layout: string, values: string, orders: string]>;

const hashOf = (text: string): string => createHash('sha256').update(text).digest('base64').slice(0, 8);

export const layoutText = ({ slots = [], size: whole }: Placement): string =>
  [whole, ...slots.map(({ offset, size, mask, path }) => [offset, size, mask, path].join())].join(' ');

/** What a generated program does, in a form that is small enough to keep until another compiler has checked it. */
export function digestOf(loaded: LoadedImage, entry: Entry, text: string, prefix: string): Digest {
  const program: PortableProgram = { loaded, entry, text, prefix, addresses: new Map() };
  const objects = new Map<string, { values: string[]; orders: string[]; unordered: boolean }>();
  for (const variant of VARIANTS.slice(0, 2)) {
    const { histories = [] } = behaviourOf(runPortably(program, variant, new Set()), program) ?? {};
    for (const [name, { object, happenings }] of histories) {
      if (happenings.length === 0) continue;
      const own = objects.get(object) ?? { values: [], orders: [], unordered: false };
      objects.set(object, own);
      own.values.push(
        `${variant} ${name} ${happenings.map(({ words }) => words.map(([reading]) => reading).join(' ')).join()}`,
      );
      own.orders.push(`${variant} ${name} ${happenings.map(({ order }) => order).join()}`);
      own.unordered ||= happenings.some(({ words, order }) => !order && words[0][0] === 'rmw');
    }
  }
  const hash = (lines: string[]): string => hashOf(lines.sort().join('\n').replaceAll(prefix, ''));
  return Object.fromEntries(
    [...objects].map(([object, { values, orders, unordered }]) => {
      const placement = spaceOf(loaded).named(object);
      const layout = hashOf(placement ? layoutText(placement) : '');
      return [object.replaceAll(prefix, ''), [layout, hash(values), unordered ? '' : hash(orders)]];
    }),
  );
}

/** If so, two compilers agree on the program. If not, `differenceOf` decides. */
export function digestsAgree(a: Digest, b: Digest): boolean {
  return Object.keys({ ...a, ...b }).every((object) => {
    if (!(object in a && object in b)) return false;
    const [layout, values, orders] = a[object];
    const other = b[object];
    return layout !== other[0] || (values === other[1] && (!orders || !other[2] || orders === other[2]));
  });
}
