import type { Event } from '../trace/events.js';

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
