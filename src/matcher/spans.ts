import type { Event, Trace } from '../trace/events.js';
import type { Cell, Touch } from './cells.js';
import type { Alignment } from './search.js';
import type { Windows } from './windows.js';

/** A reference access with its window. */
export interface Windowed extends Touch {
  open: number;
  close: number;
}

/** Accesses to one cell whose windows overlap. No race-free thread writes the cell between `open` and `close`. */
export interface Span {
  cell: Cell;
  windows: Windows;
  open: number;
  close: number;
  /** Where the last window before it opens, or without one its own. Nothing earlier decides what it holds. */
  since: number;
  /** Empty for subject accesses that lie in no window. */
  reference: Windowed[];
  subject: Touch[];
}

/** Nothing shows when the subject starts to use the storage for something else, so that window has no end. */
export const endsAutomatic = (event: Event): boolean => event.kind === 'free' && event.automatic === true;

/** For each heap block, the reference index at which it became shared. */
export function publications(reference: Trace): Map<string, number> {
  const published = new Map<string, number>();
  for (let index = 0; index < reference.events.length; index++) {
    const event = reference.events[index];
    if (event.kind === 'alloc') published.set(event.object, Infinity);
    if (event.kind === 'publish') published.set(event.object, index);
  }
  return published;
}

export function findSpans(
  reference: Trace,
  cells: readonly Cell[],
  alignment: Alignment,
  windowsOn: (object: string) => Windows,
): Span[] {
  const published = publications(reference);
  const spans: Span[] = [];
  for (const cell of cells) {
    const sharedFrom = published.get(cell.object) ?? -1;
    const windows = windowsOn(cell.object);
    const first = spans.length;
    let span: Span | undefined;
    for (const { index, write, value, role } of cell.reference) {
      const place = alignment.place[index];
      const placed = role === 'atomic' && place >= 0;
      // Until a block is published no other thread can have touched it, so an earlier acquire orders nothing.
      let open = placed ? place - 0.5 : windows.open.by[index] < sharedFrom ? -1 : windows.open.at[index];
      let close = placed ? place + 0.5 : windows.close.at[index];
      if (value === undefined && endsAutomatic(reference.events[index])) {
        open = Math.min(open, span?.close ?? open);
        close = Infinity;
      }
      if (!span || open >= span.close) {
        const since = span?.reference.at(-1)?.open ?? open;
        spans.push((span = { cell, windows, open, close, since, reference: [], subject: [] }));
      }
      span.close = Math.max(span.close, close);
      span.open = Math.min(span.open, open);
      span.since = Math.min(span.since, open);
      span.reference.push({ index, write, value, role, open, close });
    }
    const end = spans.length;
    let at = first;
    for (const touch of cell.subject) {
      while (at < end && spans[at].close < touch.index) at++;
      if (at < end && spans[at].open < touch.index) spans[at].subject.push(touch);
      else {
        const since = (at > first ? spans[at - 1].reference.at(-1)?.open : undefined) ?? touch.index;
        spans.push({ cell, windows, open: touch.index, close: touch.index, since, reference: [], subject: [touch] });
      }
    }
  }
  return spans;
}
