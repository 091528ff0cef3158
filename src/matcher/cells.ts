import { isAccess, type Location, type Range, type Trace, type Write } from '../trace/events.js';
import { covers, firstEndingAfter, slice } from '../trace/ranges.js';
import type { Alignment } from './search.js';

/** One event's access to one cell. */
export interface Touch {
  index: number;
  write: boolean;
  /** Undefined when indeterminate, as after `malloc` and `free`. */
  value: bigint | undefined;
  /** `implied`: the event touches another part of the same location. `atomic`: the search has placed it. */
  role: 'plain' | 'implied' | 'atomic';
}

/** Adjacent bytes of one location that every access takes or leaves together, so that they can be judged as one. */
export interface Cell extends Range {
  location: Location | undefined;
  mask: bigint | undefined;
  reference: Touch[];
  subject: Touch[];
  /** What the reference last put or saw there. */
  held: bigint | undefined;
}

function collectCuts(reference: Trace, subject: Trace, alignment: Alignment): Map<string, Set<number>> {
  const cuts = new Map<string, Set<number>>();
  const cut = ({ object, offset, size }: Range): void => {
    let set = cuts.get(object);
    if (!set) cuts.set(object, (set = new Set()));
    set.add(offset).add(offset + size);
  };
  for (const event of reference.events)
    if (isAccess(event) ? !event.order : event.kind === 'alloc') cut(event as Range);
  subject.events.forEach((event, index) => {
    if (isAccess(event) && !alignment.synchronising[index]) cut(event);
  });
  // Atomic accesses and other threads matter only in objects that have plain accesses too.
  for (const event of reference.events) {
    if (isAccess(event) && event.order && cuts.has(event.object)) cut(event);
    if (event.kind === 'other') for (const write of event.writes) if (cuts.has(write.object)) cut(write);
  }
  return cuts;
}

function cellsOf(object: string, cuts: Set<number>, reference: Trace, subject: Trace): Cell[] {
  const layout = reference.layouts.get(object) ?? subject.layouts.get(object);
  const points = Float64Array.from(cuts).sort();
  const cells: Cell[] = [];
  const add = (offset: number, end: number, location?: Location): void => {
    const size = end - offset;
    const mask =
      location?.mask === undefined ? undefined : slice(location.mask, location, { offset, size }, reference.bigEndian);
    cells.push({ object, offset, size, location, mask, reference: [], subject: [], held: undefined });
  };
  if (!layout) {
    for (let i = 1; i < points.length; i++) add(points[i - 1], points[i]);
    return cells;
  }
  const last = points[points.length - 1];
  for (let l = firstEndingAfter(layout, points[0]), p = 0; l < layout.length && layout[l].offset < last; l++) {
    const location = layout[l];
    const end = location.offset + location.size;
    let offset = location.offset;
    for (; p < points.length && points[p] < end; p++) {
      if (points[p] <= offset) continue;
      add(offset, points[p], location);
      offset = points[p];
    }
    add(offset, end, location);
  }
  return cells;
}

/** Sorts the accesses of both traces by the cells that they touch. Padding is in no cell. */
export function splitIntoCells(reference: Trace, subject: Trace, alignment: Alignment): Cell[] {
  const objects = new Map<string, Cell[]>();
  for (const [object, cuts] of collectCuts(reference, subject, alignment)) {
    objects.set(object, cellsOf(object, cuts, reference, subject));
  }
  const valueIn = (cell: Cell, whole: Range, value: bigint): bigint => {
    const part = slice(value, whole, cell, reference.bigEndian);
    return cell.mask === undefined ? part : part & cell.mask;
  };
  let initial: Map<string, Write[]> | undefined;
  const initialValue = (cell: Cell): bigint | undefined => {
    if (!initial) {
      initial = new Map();
      for (const write of reference.init)
        if (!initial.get(write.object)?.push(write)) initial.set(write.object, [write]);
    }
    const write = initial.get(cell.object)?.find((candidate) => covers(candidate, cell));
    return write && valueIn(cell, write, write.value);
  };
  const imply = (cell: Cell, index: number, write: boolean): void => {
    const value = cell.reference.length === 0 ? (cell.held ??= initialValue(cell)) : cell.held;
    cell.reference.push({ index, write: false, value, role: 'implied' });
    if (write) cell.reference.push({ index, write, value, role: 'implied' });
  };

  /** `value` is undefined for an allocation. `side` is undefined for another thread's write. */
  const touch = (
    range: Range,
    value: bigint | undefined,
    index: number,
    write: boolean,
    role: Touch['role'],
    side?: 'reference' | 'subject',
  ): void => {
    const cells = objects.get(range.object);
    if (!cells) return;
    const first = firstEndingAfter(cells, range.offset);
    let next = first;
    for (; next < cells.length && cells[next].offset < range.offset + range.size; next++) {
      const cell = cells[next];
      const part = value === undefined ? undefined : valueIn(cell, range, value);
      if (side) cell[side].push({ index, write, value: part, role });
      if (side !== 'subject') cell.held = part;
    }
    if (side !== 'reference' || role !== 'plain' || next === first || !cells[first].location) return;
    for (let i = first - 1; i >= 0 && cells[i].location === cells[first].location; i--) imply(cells[i], index, write);
    for (let i = next; i < cells.length && cells[i].location === cells[next - 1].location; i++)
      imply(cells[i], index, write);
  };

  reference.events.forEach((event, index) => {
    if (isAccess(event)) {
      const role = event.order ? 'atomic' : 'plain';
      touch(event, event.value, index, event.kind !== 'load', role, 'reference');
      // The subject's instruction may be wider than the atomic, but it changes no more.
      if (role === 'atomic' && !alignment.eliminated.has(index) && alignment.place[index] >= 0) {
        touch(event, event.value, alignment.place[index], event.kind !== 'load', role, 'subject');
      }
    } else if (event.kind === 'alloc' || event.kind === 'free')
      touch(event, undefined, index, true, 'plain', 'reference');
    else if (event.kind === 'other') for (const write of event.writes) touch(write, write.value, index, true, 'plain');
  });
  subject.events.forEach((event, index) => {
    if (isAccess(event) && !alignment.synchronising[index])
      touch(event, event.value, index, event.kind !== 'load', 'plain', 'subject');
  });

  const cells: Cell[] = [];
  for (const list of objects.values()) {
    for (const cell of list) {
      if (!cell.reference.some((t) => t.role !== 'atomic') && !cell.subject.some((t) => t.role !== 'atomic')) continue;
      if (cell.subject[0]?.role === 'atomic') cell.subject.sort((a, b) => a.index - b.index);
      cells.push(cell);
    }
  }
  return cells;
}
