import type { Order } from './order.js';
import type { ByteSet } from './ranges.js';

/** Bytes of a named object. */
export interface Range {
  object: string;
  offset: number;
  size: number;
}

export interface Write extends Range {
  value: bigint;
}

/** Where an event came from. The matcher reads only `line`, to tell the parts of one expression. */
export interface Site {
  line?: number;
  pc?: number;
  instruction?: string;
}

/** What an instruction guarantees for its own access. Only machine traces have it. */
export interface Hardware {
  /** The read precedes all later accesses. With `sc` it also follows earlier `release` instructions. */
  acquire?: 'pc' | 'sc';
  /** All earlier accesses precede it. */
  release?: boolean;
  /** A full barrier on both sides. */
  full?: boolean;
  /** The read and the write are one memory operation, so `acquire` covers the write too. */
  single?: boolean;
  /** The read does not count as one for ordering. */
  noRead?: boolean;
  /** A compare-and-swap instruction, which may have failed. */
  compare?: boolean;
  /** An update that writes whatever it finds, such as a swap. No load can be a first guess for it. */
  unconditional?: boolean;
  /** Not single-copy atomic. */
  torn?: boolean;
  /** A load-exclusive that no store-exclusive completed. */
  exclusive?: boolean;
  /** The same instruction as the previous event, reaching into another object. */
  joined?: boolean;
  /** The instruction also reads bytes that are in no event, such as those of an unshared neighbour. */
  wider?: boolean;
  /** A load between the last acquire and the pipeline flush that makes it one. That acquire does not order it. */
  unflushed?: boolean;
}

interface AccessBase extends Write, Site {
  /** Absent on a plain access, and everywhere in a machine trace. */
  order?: Order;
  volatile?: boolean;
  /** Set when the source operation is a compare-and-swap. A failed one is a load. */
  compare?: 'strong' | 'weak' | 'unknown';
  /** On an RMW of the reference: it would change some value, so no compiler can take it to change nothing. */
  effective?: boolean;
  /** On an RMW of the reference: the source operation is an exchange. */
  exchange?: boolean;
  /** On a plain access of the reference: it is LLVM's `unordered`, which may be moved and merged but not split. */
  indivisible?: boolean;
  /** On a plain access of the reference: it is part of a volatile copy, which must touch each byte but in any width. */
  bulk?: boolean;
  /** On an access of the reference that is part of a copy or a fill of memory: the size of the whole. */
  copied?: number;
  /** On a relaxed load or a compare-and-swap of the reference: a number by which another run can name it. */
  serial?: number;
  hardware?: Hardware;
}

export interface Load extends AccessBase {
  kind: 'load';
  irrelevant?: boolean;
}
export interface Store extends AccessBase {
  kind: 'store';
}
export interface Rmw extends AccessBase {
  kind: 'rmw';
  old: bigint;
}
export type Access = Load | Store | Rmw;

export interface Fence extends Site {
  kind: 'fence';
  order: Order;
  /** It binds the compiler and not the processor, as the `memory` clobber of inline assembly does. */
  clobber?: boolean;
}
/** A barrier instruction, with the `Pair`s that it orders. */
export interface Barrier extends Site {
  kind: 'barrier';
  pairs: number;
}
export interface MutexEvent extends Site {
  kind: 'lock' | 'unlock';
  object: string;
  offset: number;
}
/** A call to an undefined function, which may release and then acquire. */
export interface Call extends Site {
  kind: 'call';
  name: string;
  /** It cannot reach the trace's `statics`. */
  leaf?: boolean;
}
/** The life of a heap block or an automatic object. `publish` follows the store that first makes its address shared. */
export interface HeapEvent extends Range, Site {
  kind: 'alloc' | 'publish' | 'free';
  /** On a `free`: the storage is the subject's own from the last access on. */
  automatic?: boolean;
}
/** What another thread wrote at the next synchronising event. */
export interface Interference extends Site {
  kind: 'other';
  writes: Write[];
}

export type Event = Access | Fence | Barrier | MutexEvent | Call | HeapEvent | Interference;

/** A C11 memory location: a scalar, a run of bit-fields, or the overlapping members of a union. */
export interface Location {
  offset: number;
  size: number;
  /** How the source reaches it from the object, such as `[2].next`. */
  path: string;
  /** The bits that hold a value, when some do not. */
  mask?: bigint;
}

/** Which pairs of accesses a processor keeps in order by itself. */
export interface Machine {
  name: string;
  keeps: number;
  /** Whether a store becomes visible to all other threads at once. If not, `seq_cst` takes a full barrier. */
  multiCopyAtomic: boolean;
}

export interface Trace {
  events: Event[];
  readonly init: readonly Write[];
  /** Sorted by offset. Bytes in no location are padding. In an object without a layout each byte is a location. */
  layouts: Map<string, readonly Location[]>;
  /** Set when the events are instructions, whose ordering the machine decides. */
  machine?: Machine;
  bigEndian?: boolean;
  /** The values that are addresses, as `&g+4`. */
  pointers?: Map<bigint, string>;
  /** The objects with internal linkage. Only a trace with a leaf call has them. */
  statics?: ReadonlySet<string>;
  /** The bytes that are volatile only through a cast. The source may read them plainly on a path that did not run. */
  casts?: ByteSet;
  /** The bytes that the source is known to load plainly, on this path or another. */
  loadedElsewhere?: ByteSet;
}

export function isAccess(event: Event): event is Access {
  return event.kind === 'load' || event.kind === 'store' || event.kind === 'rmw';
}

/** Whether the event acts on an object. */
export function hasPlace(event: Event): event is Access | MutexEvent | HeapEvent {
  return event.kind !== 'fence' && event.kind !== 'barrier' && event.kind !== 'call' && event.kind !== 'other';
}

/** A load, or an update that leaves what it finds. */
export function changesNothing(access: Access): boolean {
  return access.kind === 'load' || (access.kind === 'rmw' && access.old === access.value);
}

/** A trace like this one, with other events. */
export function withEvents(trace: Trace, events: Event[]): Trace {
  // The initial values of a recorded trace are worked out only when they are asked for, so they are not copied here.
  return Object.assign(Object.create(trace) as Trace, { events });
}

/** The indices of the events at which another thread acts. */
export const actionsIn = ({ events }: Trace): number[] =>
  [...events.keys()].filter((index) => events[index].kind === 'other');
