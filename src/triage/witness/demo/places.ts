import type { Slot } from '../../../compiler/shape.js';
import type { Language } from '../../../compiler/source.js';
import type { Observation } from '../../../context/observation.js';
import type { Assignment } from '../../../trace/context.js';
import { isAccess, type Event, type Range, type Trace, type Write } from '../../../trace/events.js';
import { intersection, locationsIn, overlaps, sameRange, shiftOf, slice } from '../../../trace/ranges.js';
import type { Memory } from '../../../tracer/memory.js';

const UNSIGNED: Record<number, string | undefined> = {
  1: 'unsigned char',
  2: 'unsigned short',
  4: 'unsigned',
  8: 'unsigned long long',
};
/** That of an object of the program, or of the one that a parameter points to. */
const NAME = /^([A-Za-z_][\w:]*|\*\w+)$/;

/** What the tracer calls heap blocks and automatic objects. */
export const UNNAMED = /^(heap|local)\d+$/;

/** What a demo calls an object. */
export const variableFor = (object: string): string =>
  UNNAMED.test(object) ? `demo_for_${object}` : object.replace(/^\*/, 'demo_for_');

/** `&g+4` as a C expression. */
const addressIn = (text: string): string => `(char *)&${variableFor(text.slice(1))}`;

export const literal = (value: bigint): string =>
  value < 0x10000n ? String(value) : `0x${value.toString(16)}${value >> 32n ? 'ull' : 'u'}`;

/** A location of a named object, or a word of a wider one, as the code of a demo reaches it. */
export class Place implements Range {
  readonly name: string;
  readonly type: string;
  /** Whether its name will do. Taking the address of a static object changes what the optimiser knows about it. */
  private readonly named: boolean;

  constructor(
    readonly object: string,
    readonly offset: number,
    readonly size: number,
    readonly slot: Slot,
    private readonly language: Language,
  ) {
    this.name = object + slot.path;
    this.type = UNSIGNED[size] as string;
    const isInteger = (slot.type === 'integer' || slot.type === 'bool') && slot.mask === undefined && !slot.overlaid;
    // A member with a reserved name is the library's own, as in `atomic_flag` and `std::atomic`.
    this.named = isInteger && size === slot.size && !slot.path.includes('._') && variableFor(object) === object;
  }

  get mask(): bigint {
    return this.slot.mask ?? BigInt.asUintN(8 * this.size, -1n);
  }

  /** An expression for its bits. */
  get read(): string {
    // Reading an atomic `_Bool` by name would hide a byte that is neither 0 nor 1.
    if (this.named && !(this.slot.type === 'bool' && this.slot.atomic)) return `(${this.type})${this.name}`;
    const bits = `demo_bits(${this.address}, ${this.size})`;
    return this.slot.mask === undefined ? bits : `(${bits} & ${literal(this.mask)})`;
  }

  write(value: bigint | string): string {
    const text = typeof value === 'string' ? value : literal(value);
    if (this.named) return `${this.name} = ${text};`;
    return `{ ${this.type} bits = ${text}; __builtin_memcpy(${this.address}, &bits, sizeof bits); }`;
  }

  /** A `seq_cst` operation on it. */
  atomically(operation: 'load' | 'store' | 'exchange', value?: bigint): string {
    const operands = value === undefined ? '' : `, ${literal(value)}`;
    const result = operation === 'store' ? '' : `(${this.type})`;
    // In C++ the name may be that of a class around the integer.
    const named = this.named && this.language === 'c';
    if (named && this.slot.atomic) return `${result}atomic_${operation}(&${this.name}${operands})`;
    const pointer = named ? `&${this.name}` : `(${this.type} *)(${this.address})`;
    return `${result}__atomic_${operation}_n(${pointer}${operands}, __ATOMIC_SEQ_CST)`;
  }

  assignment(value: bigint): Assignment {
    return { object: this.object, offset: this.offset, size: this.size, value: `0x${value.toString(16)}` };
  }

  get address(): string {
    return `(char *)&${variableFor(this.object)}${this.offset === 0 ? '' : ` + ${this.offset}`}`;
  }
}

/** The places that `range` touches. Memory without a type and a function's own statics have none. */
export function placesIn(memory: Memory, range: Range, language: Language, withPointers: boolean = false): Place[] {
  const placement = memory.named(range.object);
  if (!placement?.slots || placement.inFunction || !NAME.test(range.object)) return [];
  return locationsIn(placement.slots, range).flatMap((slot) => {
    const size = slot.size === 16 && slot.mask === undefined ? 8 : slot.size;
    if ((slot.type === 'pointer' && !withPointers) || slot.constant || !UNSIGNED[size]) return [];
    return Array.from(
      { length: slot.size / size },
      (_, i) => new Place(range.object, slot.offset + i * size, size, slot, language),
    );
  });
}

/** The places that either build touches. */
export function placesOf(
  { reference, subject, execution }: Observation,
  language: Language,
  withPointers: boolean = false,
): Place[] {
  const places = new Map<string, Place>();
  const seen = new Set<string>();
  for (const event of [...reference.events, ...subject.events].filter(isAccess)) {
    if (seen.size === seen.add(`${event.object} ${event.offset} ${event.size}`).size) continue;
    for (const place of placesIn(execution.recorder.memory, event, language, withPointers))
      places.set(`${place.object} ${place.offset}`, place);
  }
  return [...places.values()];
}

/** Whether a pointer has the address that a trace calls `name`, as a C expression. */
export const pointsTo = (place: Place, name: string): string => `${place.read} == (unsigned long)(${addressIn(name)})`;

/** A statement that gives a location a value. With `isAtomic` it is a `seq_cst` store. */
export function assignmentText(
  memory: Memory,
  assignment: Assignment,
  language: Language,
  bigEndian: boolean,
  isAtomic: boolean = false,
): string {
  const { object, offset, size, value } = assignment;
  const to = `(char *)&${variableFor(object)} + ${offset}`;
  if (value[0] === '&' && isAtomic) return `__atomic_store_n((char **)(${to}), ${addressIn(value)}, __ATOMIC_SEQ_CST);`;
  if (value[0] === '&')
    return `{ void *pointer = ${addressIn(value)}; __builtin_memcpy(${to}, &pointer, sizeof pointer); }`;
  const place = placesIn(memory, assignment, language).find((one) => sameRange(one, assignment));
  if (place) return isAtomic ? `${place.atomically('store', BigInt(value))};` : place.write(BigInt(value));
  const bytes =
    BigInt(value)
      .toString(16)
      .padStart(2 * size, '0')
      .match(/../g) ?? [];
  return `__builtin_memcpy(${to}, "\\x${(bigEndian ? bytes : bytes.reverse()).join('\\x')}", ${size});`;
}

export const touches = (event: Event, range: Range): boolean => isAccess(event) && overlaps(event, range);

/** What a place holds just before the event at `end`. */
export function valueAt(trace: Trace, place: Place, end: number = trace.events.length): bigint {
  let value = 0n;
  const apply = (write: Write): void => {
    if (!overlaps(write, place)) return;
    const part = intersection(write, place);
    const shift = shiftOf(place, part, trace.bigEndian);
    const kept = value & ~(BigInt.asUintN(8 * part.size, -1n) << shift);
    value = kept | (slice(write.value, write, part, trace.bigEndian) << shift);
  };
  trace.init.forEach(apply);
  for (let index = 0; index < end; index++) {
    const event = trace.events[index];
    if (event.kind === 'other') event.writes.forEach(apply);
    else if (event.kind === 'store' || event.kind === 'rmw') apply(event);
  }
  return value & place.mask;
}
