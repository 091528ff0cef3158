import { changesNothing, isAccess, type Access, type Event } from '../trace/events.js';
import { atomicBytes } from '../trace/ranges.js';
import type { Placement } from './address-space.js';
import type { Recorder } from './recorder.js';

interface Execution {
  recorder: Pick<Recorder, 'events' | 'memory'>;
}

interface Tally {
  reads: number;
  stores: number;
  plainStores: number;
  volatileBytes: number;
}

const holdsPointers = ({ slots = [] }: Placement): boolean => slots.some((slot) => slot.type === 'pointer');

/** The parts of one instruction's access that lie beside an atomic, which the target can reach only as a whole word. */
function besideAtomics({ recorder: { events } }: Execution, reference: Execution): Set<Event> {
  const beside = new Set<Event>();
  const words: Access[][] = [];
  for (const [index, event] of events.entries()) {
    if (!isAccess(event) || !event.hardware?.joined) continue;
    const previous = events[index - 1] as Access;
    if (previous.hardware?.joined) words.at(-1)?.push(event);
    else words.push([previous, event]);
  }
  if (words.length === 0) return beside;
  const atomic = atomicBytes(reference.recorder.events);
  for (const pieces of words.filter((word) => atomic.meets(word)))
    for (const piece of pieces) if (changesNothing(piece) && !atomic.meets([piece])) beside.add(piece);
  return beside;
}

/** Of the static objects alone. */
function tallies({ recorder }: Execution, ignored?: ReadonlySet<Event>): Map<string, Tally> {
  const found = new Map<string, Tally>();
  for (const event of recorder.events) {
    if (!isAccess(event) || !recorder.memory.space.named(event.object)?.internal || ignored?.has(event)) continue;
    let tally = found.get(event.object);
    if (!tally) found.set(event.object, (tally = { reads: 0, stores: 0, plainStores: 0, volatileBytes: 0 }));
    if (event.kind === 'store') tally.stores++;
    else tally.reads++;
    if (event.kind === 'store' && !event.order && !event.volatile) tally.plainStores++;
    if (event.kind === 'store' && event.volatile) tally.volatileBytes += event.size;
  }
  return found;
}

/** Whether it is one of the stores that clang may drop although they are atomic. See `UnreadStatics`. */
export function isUnreadPointerStore(event: Event, { events, memory }: Execution['recorder']): boolean {
  if (event.kind !== 'store') return false;
  const placement = memory.space.named(event.object);
  if (!placement?.internal || !holdsPointers(placement)) return false;
  return !events.some((one) => isAccess(one) && one.kind !== 'store' && one.object === event.object);
}

/**
 * A compiler that sees nothing read a static object removes every store to it, and may still keep its storage. If the
 * object holds pointers, clang keeps some of the stores for the sake of leak checkers, whether or not they are atomic.
 */
export class UnreadStatics {
  /** The symbols that the subject's code may read: by the compiler's word, and from the runs so far. */
  private readonly read: Set<string | undefined>;

  constructor(
    private readonly keepsPointers: boolean,
    /** The compiler's word, if it has been asked. */
    private readonly named?: readonly string[],
  ) {
    this.read = new Set(named);
  }

  /** The objects to which the subject has left out stores, as it may. */
  in(reference: Execution, subject: Execution): string[] {
    const { memory } = reference.recorder;
    const ours = [...tallies(reference)].filter(([name]) => !this.read.has(memory.named(name)?.twin?.symbol));
    const theirs = ours.length > 0 ? tallies(subject, besideAtomics(subject, reference)) : undefined;
    return ours.flatMap(([name, wanted]) =>
      this.isUnread(memory.named(name) as Placement, wanted, theirs?.get(name)) ? name : [],
    );
  }

  /** Whether nothing is known to read a static object. */
  mayBeUnread({ internal, twin }: Placement): boolean {
    return internal === true && !this.read.has(twin?.symbol);
  }

  private isUnread(placement: Placement, wanted: Tally, made: Tally | undefined): boolean {
    const { slots = [], twin } = placement;
    const keepsSome = this.keepsPointers && holdsPointers(placement);
    // gcc keeps those in a function that is optimised less, so only its word tells such an object from one that is read.
    const keepsOthers = made?.reads === 0 && made.stores < wanted.stores && wanted.plainStores === wanted.stores;
    if (this.named && keepsOthers && !slots.some((slot) => slot.volatile || slot.atomic)) return true;
    // The volatile stores stay, whether or not anything reads them.
    if (made && !keepsSome && (made.reads > 0 || made.stores > wanted.volatileBytes)) this.read.add(twin?.symbol);
    if (wanted.stores === 0 || slots.some((slot) => slot.volatile)) return false;
    if (!made && wanted.plainStores > 0 && !slots.some((slot) => slot.atomic)) return true;
    // The subject may store by an exchange.
    return keepsSome && wanted.reads === 0 && (made ? made.stores + made.reads : 0) < wanted.stores;
  }
}
