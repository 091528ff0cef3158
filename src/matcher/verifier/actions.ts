import type { Event, Location, Range } from '../../trace/events.js';
import type { Action, Made } from './cell.js';
import type { Reach, Setting } from './order.js';
import { accesses, bytesOf, contains, demand, meet } from './terms.js';

/** All accesses of both traces to one cell. */
export interface CellAccesses extends Range {
  location: Location | undefined;
  actions: Action[];
  made: Made[];
  /** The last value that the reference has put or seen there. */
  known: bigint | undefined;
}

/** The first of these sorted extents that ends after `offset`. */
function search(extents: readonly Omit<Range, 'object'>[], offset: number): number {
  let low = 0;
  let high = extents.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (extents[middle].offset + extents[middle].size <= offset) low = middle + 1;
    else high = middle;
  }
  return low;
}

function meeting<E extends Omit<Range, 'object'>>(extents: readonly E[], { offset, size }: Omit<Range, 'object'>): E[] {
  const found: E[] = [];
  for (let i = search(extents, offset); i < extents.length && extents[i].offset < offset + size; i++)
    found.push(extents[i]);
  return found;
}

/** Reads off both traces what they do to the cells that a derivation names, and checks that those leave nothing out. */
export class Actions {
  readonly cells: CellAccesses[];
  private readonly byObject = new Map<string, CellAccesses[]>();
  private readonly published = new Map<string, number>();

  constructor(
    private readonly setting: Setting,
    ranges: readonly Range[],
    reachOn: (object: string) => Reach,
  ) {
    const { reference, subject, placed } = setting;
    this.cells = ranges.map((range) => this.newCell(range));
    for (const cells of this.byObject.values()) {
      cells.sort((a, b) => a.offset - b.offset);
      demand(
        cells.every((cell, i) => i === 0 || !meet(cell, cells[i - 1])),
        () => `two cells of ${cells[0].object} overlap`,
      );
    }
    for (const write of reference.init.toReversed())
      for (const cell of meeting(this.byObject.get(write.object) ?? [], write))
        if (contains(write, cell)) cell.known = this.valueOf(write.value, write, cell);
    reference.events.forEach((event, index) => {
      if (event.kind === 'alloc' || event.kind === 'publish')
        this.published.set(event.object, event.kind === 'alloc' ? Infinity : index);
    });
    reference.events.forEach((event, index) => this.addReference(event, index, reachOn));
    subject.events.forEach((event, index) => {
      if (placed.used.has(index)) return;
      const synchronises =
        event.kind === 'lock' || event.kind === 'unlock' || event.kind === 'call' || event.kind === 'rmw';
      demand(!synchronises, () => `no rule explains subject event ${index}`);
      if (!accesses(event)) return;
      for (const cell of this.cellsOf(event, true))
        cell.made.push({ index, write: event.kind === 'store', value: this.valueOf(event.value, event, cell) });
    });
    for (const cell of this.cells) cell.made.sort((a, b) => a.index - b.index);
  }

  private layoutOf(object: string): readonly Location[] | undefined {
    return this.setting.reference.layouts.get(object) ?? this.setting.subject.layouts.get(object);
  }

  private newCell({ object, offset, size }: Range): CellAccesses {
    const layout = this.layoutOf(object);
    const location = layout && meeting(layout, { offset, size }).at(0);
    const cell: CellAccesses = { object, offset, size, location, actions: [], made: [], known: undefined };
    demand(
      !layout || (location && contains({ ...location, object }, cell)),
      () => `a cell of ${object} is not within one location`,
    );
    if (!this.byObject.get(object)?.push(cell)) this.byObject.set(object, [cell]);
    return cell;
  }

  private valueOf(value: bigint, whole: Range, cell: CellAccesses): bigint {
    const { reference } = this.setting;
    const mask = cell.location?.mask === undefined ? -1n : bytesOf(cell.location.mask, cell.location, cell, reference);
    return bytesOf(value, whole, cell, reference) & mask;
  }

  /** With `all`, they must cover every byte of the range that is not padding. */
  private cellsOf(range: Range, all: boolean): CellAccesses[] {
    const cells = meeting(this.byObject.get(range.object) ?? [], range);
    const layout = this.layoutOf(range.object);
    const end = range.offset + range.size;
    const bytes = (extents: readonly Omit<Range, 'object'>[]): number =>
      extents.reduce((sum, { offset, size }) => sum + Math.min(end, offset + size) - Math.max(range.offset, offset), 0);
    const covered = !all || bytes(cells) === bytes(layout ? meeting(layout, range) : [range]);
    demand(
      covered && cells.every((cell) => contains(range, cell)),
      () => `the cells of ${range.object} do not fit its accesses`,
    );
    return cells;
  }

  private addReference(event: Event, index: number, reachOn: (object: string) => Reach): void {
    if (event.kind === 'other') {
      for (const write of event.writes)
        for (const cell of this.cellsOf(write, false)) cell.known = this.valueOf(write.value, write, cell);
    }
    if (!accesses(event) && event.kind !== 'alloc' && event.kind !== 'free') return;
    if (accesses(event) && event.order) return this.addAtomic(event, index);
    const reach = reachOn(event.object);
    // Before a block is published nobody else can have touched it, so an acquire holds nothing back.
    const rise = reach.stoppedBy[index] < (this.published.get(event.object) ?? -1) ? -1 : reach.rise[index];
    const sink = reach.sink[index];
    const write = event.kind !== 'load';
    const cells = this.cellsOf(event, accesses(event));
    for (const cell of cells) {
      cell.known = accesses(event) ? this.valueOf(event.value, event, cell) : undefined;
      const action: Action = { index, write, value: cell.known, rise, sink };
      if (accesses(event))
        Object.assign(action, { relevant: event.kind === 'load' && !event.irrelevant, volatile: event.volatile });
      else if (event.automatic)
        Object.assign(action, { rise: Math.min(rise, cell.actions.at(-1)?.sink ?? rise), sink: Infinity });
      cell.actions.push(action);
    }
    // An access to part of a location may touch all of it.
    for (const location of new Set([cells.at(0)?.location, cells.at(-1)?.location])) {
      for (const cell of location ? meeting(this.byObject.get(event.object) ?? [], location) : []) {
        if (meet(cell, event)) continue;
        for (const writes of write ? [false, true] : [false])
          cell.actions.push({ index, write: writes, value: cell.known, rise, sink });
      }
    }
  }

  private addAtomic(event: Event & Range & { value: bigint }, index: number): void {
    const { kept, at } = this.setting.placed;
    const position = kept.has(index) ? at.get(index) : undefined;
    for (const cell of this.cellsOf(event, false)) {
      const value = (cell.known = this.valueOf(event.value, event, cell));
      const write = event.kind !== 'load';
      if (position === undefined) continue;
      const atomic = event.kind === 'store' ? 'store' : 'read';
      cell.actions.push({ index, write, value, rise: position - 0.5, sink: position + 0.5, atomic });
      cell.made.push({ index: position, write, value });
    }
  }
}
