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

type Cuts = Map<string, Set<number>>;

function cut(cuts: Cuts, { object, offset, size }: Range): void {
  let set = cuts.get(object);
  if (!set) cuts.set(object, (set = new Set()));
  set.add(offset).add(offset + size);
}

function collectCuts(reference: Trace, subject: Trace, alignment: Alignment): Cuts {
  const cuts: Cuts = new Map();
  for (const event of reference.events)
    if (isAccess(event) ? !event.order : event.kind === 'alloc') cut(cuts, event as Range);
  for (let index = 0; index < subject.events.length; index++) {
    const event = subject.events[index];
    if (isAccess(event) && !alignment.synchronising[index]) cut(cuts, event);
  }
  // Atomic accesses and other threads matter only in objects that have plain accesses too.
  for (const event of reference.events) {
    if (isAccess(event) && event.order && cuts.has(event.object)) cut(cuts, event);
    if (event.kind === 'other') for (const write of event.writes) if (cuts.has(write.object)) cut(cuts, write);
  }
  return cuts;
}

function newCell(object: string, offset: number, end: number, location?: Location, bigEndian?: boolean): Cell {
  const size = end - offset;
  const mask = location?.mask === undefined ? undefined : slice(location.mask, location, { offset, size }, bigEndian);
  return { object, offset, size, location, mask, reference: [], subject: [], held: undefined };
}

const ascending = (a: number, b: number): number => a - b;
const byIndex = (a: Touch, b: Touch): number => a.index - b.index;
const isPlain = ({ role }: Touch): boolean => role !== 'atomic';

function cellsOf(object: string, cuts: Set<number>, reference: Trace, subject: Trace): Cell[] {
  const layout = reference.layouts.get(object) ?? subject.layouts.get(object);
  const points = [...cuts].sort(ascending);
  const cells: Cell[] = [];
  if (!layout) {
    for (let i = 1; i < points.length; i++) cells.push(newCell(object, points[i - 1], points[i]));
    return cells;
  }
  const last = points[points.length - 1];
  for (let l = firstEndingAfter(layout, points[0]), p = 0; l < layout.length && layout[l].offset < last; l++) {
    const location = layout[l];
    const end = location.offset + location.size;
    let offset = location.offset;
    for (; p < points.length && points[p] < end; p++) {
      if (points[p] <= offset) continue;
      cells.push(newCell(object, offset, points[p], location, reference.bigEndian));
      offset = points[p];
    }
    cells.push(newCell(object, offset, end, location, reference.bigEndian));
  }
  return cells;
}

/** The cells of all objects, while the accesses are handed out to them. */
class Cells {
  readonly objects = new Map<string, Cell[]>();
  private initial: Map<string, Write[]> | undefined;

  constructor(private readonly reference: Trace) {}

  /** `value` is undefined for an allocation. `side` is undefined for what only shows the value, as another thread's write does. */
  touch(
    range: Range,
    value: bigint | undefined,
    index: number,
    write: boolean,
    role: Touch['role'],
    side?: 'reference' | 'subject',
  ): void {
    const cells = this.objects.get(range.object);
    if (!cells) return;
    const first = firstEndingAfter(cells, range.offset);
    let next = first;
    for (; next < cells.length && cells[next].offset < range.offset + range.size; next++) {
      const cell = cells[next];
      const part = value === undefined ? undefined : this.valueIn(cell, range, value);
      if (side) (side === 'reference' ? cell.reference : cell.subject).push({ index, write, value: part, role });
      if (side !== 'subject') cell.held = part;
    }
    if (side !== 'reference' || role !== 'plain' || next === first || !cells[first].location) return;
    for (let i = first - 1; i >= 0 && cells[i].location === cells[first].location; i--)
      this.imply(cells[i], index, write);
    for (let i = next; i < cells.length && cells[i].location === cells[next - 1].location; i++)
      this.imply(cells[i], index, write);
  }

  private imply(cell: Cell, index: number, write: boolean): void {
    const value = cell.reference.length === 0 ? (cell.held ??= this.initialValue(cell)) : cell.held;
    cell.reference.push({ index, write: false, value, role: 'implied' });
    if (write) cell.reference.push({ index, write, value, role: 'implied' });
  }

  private valueIn(cell: Cell, whole: Range, value: bigint): bigint {
    const part = slice(value, whole, cell, this.reference.bigEndian);
    return cell.mask === undefined ? part : part & cell.mask;
  }

  private initialValue(cell: Cell): bigint | undefined {
    if (!this.initial) {
      this.initial = new Map();
      for (const write of this.reference.init)
        if (!this.initial.get(write.object)?.push(write)) this.initial.set(write.object, [write]);
    }
    for (const write of this.initial.get(cell.object) ?? [])
      if (covers(write, cell)) return this.valueIn(cell, write, write.value);
    return undefined;
  }
}

/** Sorts the accesses of both traces by the cells that they touch. Padding is in no cell. */
export function splitIntoCells(reference: Trace, subject: Trace, alignment: Alignment): Cell[] {
  const all = new Cells(reference);
  for (const [object, cuts] of collectCuts(reference, subject, alignment)) {
    all.objects.set(object, cellsOf(object, cuts, reference, subject));
  }
  for (let index = 0; index < reference.events.length; index++) {
    const event = reference.events[index];
    if (isAccess(event)) {
      const role = event.order ? 'atomic' : 'plain';
      // An atomic load keeps no other thread away, so one that is gone must not join the windows on either side of it.
      const isGone = alignment.eliminated.has(index) && alignment.place[index] < 0;
      all.touch(event, event.value, index, event.kind !== 'load', role, isGone ? undefined : 'reference');
      // The subject's instruction may be wider than the atomic, but it changes no more.
      if (role === 'atomic' && !alignment.eliminated.has(index) && alignment.place[index] >= 0) {
        all.touch(event, event.value, alignment.place[index], event.kind !== 'load', role, 'subject');
      }
    } else if (event.kind === 'alloc' || event.kind === 'free')
      all.touch(event, undefined, index, true, 'plain', 'reference');
    else if (event.kind === 'other')
      for (const write of event.writes) all.touch(write, write.value, index, true, 'plain');
  }
  for (let index = 0; index < subject.events.length; index++) {
    const event = subject.events[index];
    if (isAccess(event) && !alignment.synchronising[index])
      all.touch(event, event.value, index, event.kind !== 'load', 'plain', 'subject');
  }

  const cells: Cell[] = [];
  for (const list of all.objects.values()) {
    for (const cell of list) {
      if (!cell.reference.some(isPlain) && !cell.subject.some(isPlain)) continue;
      if (cell.subject[0]?.role === 'atomic') cell.subject.sort(byIndex);
      cells.push(cell);
    }
  }
  return cells;
}
