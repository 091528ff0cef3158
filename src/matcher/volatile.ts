import { quoteEvent } from '../trace/describe.js';
import { isAccess, type Event, type Hardware, type Trace } from '../trace/events.js';
import { sourceName } from '../trace/ranges.js';
import type { Cell, Touch } from './cells.js';
import type { Mismatch } from './result.js';

function spansObjects({ events }: Trace, index: number): boolean {
  const hardware = (event: Event | undefined): Hardware | undefined =>
    event && isAccess(event) ? event.hardware : undefined;
  const own = hardware(events[index]);
  return Boolean(own?.joined ?? own?.wider ?? hardware(events[index + 1])?.joined);
}

const isPartOf = (cell: Cell, index: number): boolean => cell.reference.some((touch) => touch.index === index);

function isVolatile({ events }: Trace, { index }: Touch): boolean {
  const event = events[index];
  return isAccess(event) && event.volatile === true && !event.order;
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

/** Volatile accesses are never removed, added, merged or reordered among themselves. */
export function checkVolatile(reference: Trace, subject: Trace, cells: readonly Cell[]): Mismatch | undefined {
  const mismatch = (cell: Cell, message: string, wanted?: number, made?: number): Mismatch => ({
    kind: 'volatile-mismatch',
    location: sourceName(reference, cell),
    message,
    reference: wanted,
    subject: made,
    position: made ?? subject.events.length,
  });

  const pairs: { cell: Cell; wanted: number; made: number }[] = [];
  for (const cell of cells) {
    if (!hasVolatile(reference, cell)) continue;
    const own = cell.reference.filter((touch) => touch.role === 'plain');
    // Where the source also makes ordinary accesses, the subject's cannot be told apart: the volatile ones must be among them.
    const pure =
      own.length > 0 && own.length === cell.reference.length && own.every((touch) => isVolatile(reference, touch));
    // A wide load of a neighbouring object may cover this one, since the compiler does not know what lies there.
    const aimed = cell.subject.filter((touch) => touch.write || !spansObjects(subject, touch.index));
    const touches = aimed.length === own.length ? aimed : cell.subject;
    let s = 0;
    for (const touch of own) {
      if (!isVolatile(reference, touch)) continue;
      const same = (): boolean => touches[s].write === touch.write && touches[s].value === touch.value;
      while (!pure && s < touches.length && !same()) s++;
      const made = touches[s]?.index;
      if (made === undefined || !same()) {
        return mismatch(
          cell,
          `${quoteEvent(reference, touch.index)} must happen as written. The subject ${instead(subject, cells, cell, touch.index, made)}.`,
          touch.index,
          made,
        );
      }
      if (pure) pairs.push({ cell, wanted: touch.index, made });
      s++;
    }
    if (pure && s < touches.length) {
      const made = touches[s].index;
      return mismatch(cell, `The subject adds ${quoteEvent(subject, made)}, on a volatile object.`, undefined, made);
    }
  }

  pairs.sort((a, b) => a.wanted - b.wanted || a.made - b.made);
  let latest = pairs[0];
  for (const pair of pairs) {
    // The operands of one expression are unsequenced, and one wide access may take several instructions.
    const { line } = reference.events[pair.wanted];
    const together =
      pair.wanted === latest.wanted || (line !== undefined && line === reference.events[latest.wanted].line);
    if (pair.made <= latest.made && !together) {
      const how = pair.made === latest.made ? 'is merged with' : 'moved above';
      const message = `${quoteEvent(reference, pair.wanted)} ${how} ${quoteEvent(reference, latest.wanted)}.`;
      return mismatch(pair.cell, message, pair.wanted, pair.made);
    }
    if (pair.made >= latest.made) latest = pair;
  }
  return undefined;
}
