import type { Slot } from '../compiler/shape.js';
import {
  changesNothing,
  hasPlace,
  isAccess,
  type Access,
  type Event,
  type Location,
  type Machine,
  type Trace,
  type Write,
} from '../trace/events.js';
import { ByteSet, locationsIn, overlaps, sameRange } from '../trace/ranges.js';
import type { Waived } from '../trace/waived.js';
import type { Memory } from './memory.js';
import { splitMergedStores } from './merged-stores.js';
import { clearPadding, keepMembers } from './padding.js';

/** The padding at the end of an atomic structure lies outside its slot, and leaves that with an odd size. */
const mayBePadded = ({ atomic, mask, size }: Slot): boolean =>
  atomic === true && (mask !== undefined || !Number.isInteger(Math.log2(size)));

const special = new WeakMap<readonly Slot[], boolean>();

function hasVolatileOrPadding(slots: readonly Slot[]): boolean {
  if (!special.has(slots))
    special.set(
      slots,
      slots.some((slot) => slot.volatile || mayBePadded(slot)),
    );
  return special.get(slots) as boolean;
}

/** Applies what the types say: which accesses are volatile, and which bits of an atomic are padding. */
function applyTypes(
  events: readonly Event[],
  layouts: Map<string, readonly Slot[]>,
  memory: Memory,
  /** Only the reference has any. */
  waived?: Waived,
): void {
  /** Null for an object whose type changes no event. */
  const seen = new Map<string, readonly Slot[] | null>();
  for (const event of events) {
    if (!hasPlace(event)) continue;
    let slots = seen.get(event.object);
    if (slots === undefined) {
      const layout = memory.named(event.object)?.slots;
      if (layout) layouts.set(event.object, layout);
      seen.set(event.object, (slots = layout && hasVolatileOrPadding(layout) ? layout : null));
    }
    if (!slots || !isAccess(event)) continue;
    const touched = locationsIn(slots, event);
    const [slot] = touched;
    const alone = touched.length === 1 && slot.offset <= event.offset;
    if (waived && alone && slot.volatile) {
      // How a volatile bit-field or aggregate is accessed is the implementation's choice.
      const scalar = slot.mask === undefined && (slot.path === '' || slot.size === event.size);
      // So is whether the copy of a structure counts as an access to its volatile member, so there the compiler must say.
      event.volatile = scalar && (event.volatile ?? (!slot.volatileMember && (slot.path === '' || !event.copied)));
    }
    if (!event.volatile && !event.bulk && touched.some((one) => one.volatile))
      waived?.add('volatile-aggregate', event.object);
    if (touched.length === 1 && mayBePadded(slot)) keepMembers(event, touched, memory.arena.bigEndian);
  }
}

/** A target without a wide enough move makes an `unordered` access by an update, which then counts as that access. */
function liftIndivisible(reference: readonly Event[], subject: readonly Event[]): void {
  const wanted = reference.filter((event): event is Access => isAccess(event) && event.indivisible === true);
  for (const event of wanted.length > 0 ? subject : []) {
    if (event.kind !== 'rmw') continue;
    const own = wanted.filter((access) => sameRange(access, event));
    if (own.length === 0 || reference.some((other) => isAccess(other) && other.order && overlaps(other, event)))
      continue;
    const stores = !changesNothing(event) || own.some(({ kind, value }) => kind === 'store' && value === event.value);
    Object.assign(event, { kind: stores ? 'store' : 'load' });
  }
}

function castsIn(events: readonly Event[], layouts: Map<string, readonly Slot[]>): ByteSet | undefined {
  let casts: ByteSet | undefined;
  for (const event of events) {
    if (!isAccess(event) || !event.volatile) continue;
    const layout = layouts.get(event.object);
    if (layout && !locationsIn(layout, event).some((slot) => slot.volatile || slot.atomic))
      (casts ??= new ByteSet()).add(event);
  }
  return casts;
}

/** Works out its initial values only when they are asked for. */
class RecordedTrace implements Trace {
  casts: ByteSet | undefined;
  loadedElsewhere: ByteSet | undefined;

  constructor(
    readonly events: Event[],
    readonly layouts: Map<string, readonly Location[]>,
    readonly machine: Machine | undefined,
    readonly bigEndian: boolean,
    readonly pointers: Map<bigint, string>,
    readonly statics: ReadonlySet<string> | undefined,
    private readonly initial: () => Write[],
  ) {}

  get init(): Write[] {
    return this.initial();
  }
}

/** What both traces of a pair have alike. */
interface Common {
  pointers: Map<bigint, string>;
  statics?: ReadonlySet<string>;
  initial: () => Write[];
}

/** Makes traces of events that name the same objects, with the types that the reference's `memory` gives those. */
export function typedTraces(
  [wanted, made]: [Event[], Event[]],
  memory: Memory,
  machine: Machine | undefined,
  waived: Waived,
  { pointers, statics, initial }: Common,
): [Trace, Trace] {
  const layouts = new Map<string, readonly Slot[]>();
  const { bigEndian } = memory.arena;
  splitMergedStores(wanted, made, bigEndian);
  applyTypes(wanted, layouts, memory, waived);
  applyTypes(made, layouts, memory);
  clearPadding(wanted, made, layouts, bigEndian);
  liftIndivisible(wanted, made);
  const reference = new RecordedTrace(wanted, layouts, undefined, bigEndian, pointers, statics, initial);
  reference.casts = castsIn(wanted, layouts);
  return [reference, new RecordedTrace(made, layouts, machine, bigEndian, pointers, statics, initial)];
}
