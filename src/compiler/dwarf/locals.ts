// Where the volatile variables of an unoptimised function lie in its frame. gcc's instrumentation leaves them out.
import { Cursor } from '../cursor.js';
import type { VolatileLocal } from '../debug-info.js';
import type { Shapes } from './shapes.js';
import { At, Tag, type Entry, type Unit } from './unit.js';

const FROM_FRAME_BASE = 0x91;
const CALL_FRAME_ADDRESS = 0x9c;

function localsOf(unit: Unit, shapes: Shapes, block: Entry): VolatileLocal[] {
  const low = unit.number(block, At.lowPc);
  const end = unit.number(block, At.highPc);
  if (low === undefined || end === undefined) return [];
  const scope = { low, high: end < low ? low + end : end };
  return block.children.flatMap((child): VolatileLocal[] => {
    if (child.tag === Tag.block) return localsOf(unit, shapes, child);
    const location = child.tag === Tag.variable ? unit.own(child, At.location) : undefined;
    if (!Buffer.isBuffer(location) || location[0] !== FROM_FRAME_BASE) return [];
    const cursor = new Cursor(location.subarray(1), unit.elf.bigEndian);
    const offset = cursor.sleb();
    const shape = cursor.at === location.length - 1 ? shapes.of(unit.typeOf(child)) : undefined;
    return shape?.slots.some((slot) => slot.volatile) ? [{ offset, shape, scope }] : [];
  });
}

export function volatileLocalsOf(unit: Unit, shapes: Shapes, routine: Entry): VolatileLocal[] {
  const base = unit.own(routine, At.frameBase);
  return Buffer.isBuffer(base) && base[0] === CALL_FRAME_ADDRESS ? localsOf(unit, shapes, routine) : [];
}
