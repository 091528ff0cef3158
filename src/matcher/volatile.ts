import { quoteEvent } from '../trace/describe.js';
import { isAccess, type Access, type Event, type Hardware, type Trace } from '../trace/events.js';
import { covers, sourceName } from '../trace/ranges.js';
import type { Waived } from '../trace/waived.js';
import type { Cell, Touch } from './cells.js';
import type { Mismatch } from './result.js';
import { speculation } from './speculation.js';

export function spansObjects({ events }: Trace, index: number): boolean {
  const hardware = (event: Event | undefined): Hardware | undefined =>
    event && isAccess(event) ? event.hardware : undefined;
  const own = hardware(events[index]);
  return Boolean(own?.joined ?? own?.wider ?? hardware(events[index + 1])?.joined);
}

const isPartOf = (cell: Cell, index: number): boolean => cell.reference.some((touch) => touch.index === index);

function isVolatile({ events }: Trace, { index }: Touch): boolean {
  const event = events[index];
  return isAccess(event) && (event.volatile === true || event.bulk === true) && !event.order;
}

function hasVolatile(reference: Trace, cell: Cell): boolean {
  for (const touch of cell.reference) if (isVolatile(reference, touch)) return true;
  return false;
}

/** What the subject does in place of the reference's access at `wanted`. */
function instead(subject: Trace, cells: readonly Cell[], cell: Cell, wanted: number, made: number | undefined): string {
  if (made !== undefined) return `makes ${quoteEvent(subject, made)} instead`;
  const partly =
    cell.subject.length === 0 && cells.some((other) => isPartOf(other, wanted) && other.subject.length > 0);
  return partly ? 'leaves out some of its bytes' : 'never makes it';
}

interface Pairing {
  cell: Cell;
  wanted: number;
  made: number;
}

/** Volatile accesses are never removed, added, merged or reordered among themselves. */
class VolatileCheck {
  private readonly pairs: Pairing[] = [];
  private readonly mayBeSpeculated: (cell: Cell) => boolean;

  constructor(
    private readonly reference: Trace,
    private readonly subject: Trace,
    private readonly cells: readonly Cell[],
    private readonly waived: Waived,
  ) {
    this.mayBeSpeculated = speculation(reference, subject);
  }

  run(): Mismatch | undefined {
    for (const cell of this.cells) {
      const mismatch = hasVolatile(this.reference, cell) ? this.pair(cell) : undefined;
      if (mismatch) return mismatch;
    }
    return this.order();
  }

  private pair(cell: Cell): Mismatch | undefined {
    const { reference, subject, waived } = this;
    const own = cell.reference.filter((touch) => touch.role === 'plain');
    const isBulk = ({ index }: Touch): boolean => (reference.events[index] as Access).bulk === true;
    // Where the source also makes ordinary accesses, the subject's cannot be told apart: the volatile ones must be among them.
    const isMixed = this.mayBeSpeculated(cell) || !cell.reference.every((touch) => isVolatile(reference, touch));
    // The reference takes a `long long` in two pieces on a 32-bit target, and the subject may take it in one.
    const isInPieces = !isMixed && own.length < cell.reference.length;
    const pure = !isMixed && !isInPieces && !own.some(isBulk);
    if (!pure) waived.add(isMixed ? 'mixed-volatile' : 'volatile-aggregate', cell.object);
    // A wide load of a neighbouring object may cover this one, since the compiler does not know what lies there.
    const aimed = cell.subject.filter((touch) => touch.write || !spansObjects(subject, touch.index));
    const touches = aimed.length === own.length ? aimed : cell.subject;
    if (touches.length < cell.subject.length) waived.add('volatile-neighbour', cell.object);
    let s = 0;
    for (const touch of own.filter((one) => isVolatile(reference, one))) {
      // Among plain accesses, a wider one is a plain one that has swallowed it.
      const fits = (): boolean =>
        pure ||
        isInPieces ||
        isBulk(touch) ||
        covers(reference.events[touch.index] as Access, subject.events[touches[s].index] as Access);
      const same = (): boolean => touches[s].write === touch.write && touches[s].value === touch.value && fits();
      while (!pure && s < touches.length && !same()) s++;
      const made = touches.at(s)?.index;
      if (made === undefined || !same()) {
        const what = instead(subject, this.cells, cell, touch.index, made);
        return this.mismatch(
          cell,
          `${quoteEvent(reference, touch.index)} must happen as written. The subject ${what}.`,
          touch.index,
          made,
        );
      }
      if (pure) this.pairs.push({ cell, wanted: touch.index, made });
      s++;
    }
    if (!pure || s === touches.length) return undefined;
    const { index } = touches[s];
    return this.mismatch(
      cell,
      `The subject adds ${quoteEvent(subject, index)}, on a volatile object.`,
      undefined,
      index,
    );
  }

  private order(): Mismatch | undefined {
    const { reference, pairs } = this;
    pairs.sort((a, b) => a.wanted - b.wanted || a.made - b.made);
    let latest = pairs[0];
    const owners = new Map<number, number>();
    for (const { cell, wanted, made } of pairs) {
      // One wide access may take several instructions, in any order.
      const partner = owners.get(made) ?? wanted;
      const swapped = made < latest.made && wanted !== latest.wanted;
      if (partner !== wanted || (swapped && !this.mayBeUnsequenced(latest.wanted, wanted))) {
        const how =
          partner === wanted
            ? `moved above ${quoteEvent(reference, latest.wanted)}`
            : `is merged with ${quoteEvent(reference, partner)}`;
        return this.mismatch(cell, `${quoteEvent(reference, wanted)} ${how}.`, wanted, made);
      }
      if (swapped) this.waived.add('unsequenced-volatile', cell.object);
      owners.set(made, wanted);
      if (made >= latest.made) latest = { cell, wanted, made };
    }
    return undefined;
  }

  private mayBeUnsequenced(first: number, second: number): boolean {
    const between = this.reference.events.slice(first, second + 1);
    return between.every(({ kind, line }) => kind === 'load' && line !== undefined && line === between[0].line);
  }

  private mismatch(cell: Cell, message: string, wanted?: number, made?: number): Mismatch {
    const location = sourceName(this.reference, cell);
    return {
      kind: 'volatile-mismatch',
      location,
      message,
      reference: wanted,
      subject: made,
      position: made ?? this.subject.events.length,
    };
  }
}

export function checkVolatile(
  reference: Trace,
  subject: Trace,
  cells: readonly Cell[],
  waived: Waived,
): Mismatch | undefined {
  return new VolatileCheck(reference, subject, cells, waived).run();
}
