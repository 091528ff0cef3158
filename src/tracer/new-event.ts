import { isAccess, type Access, type Event, type Load } from '../trace/events.js';

/**
 * An event with every field present, in one order. V8 then gives all events one hidden class, which makes the loops
 * over them about twice as fast. The caller fills in what else its kind needs.
 */
export function newEvent<Kind extends Event['kind']>(
  kind: Kind,
  pc: number,
  object?: string,
  offset: number = 0,
  size: number = 0,
  value?: bigint,
): Event & { kind: Kind } {
  const event = {
    kind,
    pc,
    object,
    offset,
    size,
    value,
    old: undefined,
    order: undefined,
    volatile: undefined,
    compare: undefined,
    effective: undefined,
    exchange: undefined,
    indivisible: undefined,
    bulk: undefined,
    copied: undefined,
    serial: undefined,
    hardware: undefined,
    pairs: 0,
    writes: undefined,
    name: undefined,
    irrelevant: undefined,
    line: undefined,
    instruction: undefined,
  };
  return event as unknown as Event & { kind: Kind };
}

/** Of an event as a run leaves it. Accesses go field by field, since `Object.assign` takes several times as long. */
export function copyOf(event: Event): Event {
  if (!isAccess(event)) return Object.assign(newEvent(event.kind, 0), event);
  const copy = newEvent(event.kind, event.pc ?? 0, event.object, event.offset, event.size, event.value);
  if (copy.kind === 'rmw' && event.kind === 'rmw') copy.old = event.old;
  copy.order = event.order;
  copy.volatile = event.volatile;
  copy.compare = event.compare;
  copy.effective = event.effective;
  copy.exchange = event.exchange;
  copy.indivisible = event.indivisible;
  copy.bulk = event.bulk;
  copy.copied = event.copied;
  copy.serial = event.serial;
  copy.hardware = event.hardware;
  return copy;
}

/** A load that finds what this store is about to write. After it, a compiler may leave out the store (WaR). */
export function unusedLoadOf({ pc = 0, object, offset, size, value }: Access): Load {
  return Object.assign(newEvent('load', pc, object, offset, size, value), { irrelevant: true });
}
