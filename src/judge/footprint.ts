import { hasPlace, isAccess, type Range, type Trace, type Write } from '../trace/events.js';
import { isSynchronising } from '../trace/order.js';
import { addressText, locationsIn, slice } from '../trace/ranges.js';

/** What a run did to one byte. */
interface History {
  byte: Range;
  held: number | undefined;
  /** A hash of the values that it changed to, in order. 0 if it never changed. */
  changes: number;
  read: boolean;
  written: boolean;
}

/** It goes by byte, because two builds may store the parts of one value in either order. */
function footprint(trace: Trace): Map<string, History> {
  const histories = new Map<string, History>();
  const eachByte = (access: Write, visit: (history: History, value: number) => void): void => {
    const layout = trace.layouts.get(access.object);
    const { offset: start, size } = access;
    for (const location of layout ? locationsIn(layout, access) : [{ offset: start, size, mask: undefined }]) {
      const end = Math.min(location.offset + location.size, start + size);
      for (let offset = Math.max(location.offset, start); offset < end; offset++) {
        const byte = { object: access.object, offset, size: 1 };
        const key = `${access.object}+${offset}`;
        const mask = location.mask === undefined ? -1n : slice(location.mask, location, byte, trace.bigEndian);
        const history = histories.get(key) ?? { byte, held: undefined, changes: 0, read: false, written: false };
        histories.set(key, history);
        visit(history, Number(slice(access.value, access, byte, trace.bigEndian) & mask));
      }
    }
  };
  for (const write of trace.init) eachByte(write, (history, value) => (history.held = value));
  for (const event of trace.events) {
    if (!isAccess(event)) continue;
    eachByte(event, (history, value) => {
      history.read ||= event.kind !== 'store';
      if (event.kind === 'load') return;
      if (value !== history.held) history.changes = Math.imul(history.changes + value + 1, 0x9e3779b1) ^ 0x5bd1e995;
      history.held = value;
      history.written = true;
    });
  }
  return histories;
}

/** How one run of a reference differs from another. */
export interface Deviation {
  /** Whether they synchronise differently, or touch different bytes of the objects that have a type. */
  inPath: boolean;
  /** The bytes that they take through different values. */
  values: Range[];
}

function courseOf({ events }: Trace): string {
  return events
    .filter(isSynchronising)
    .map((event) => (hasPlace(event) ? `${event.kind} ${addressText(event)}` : event.kind))
    .join();
}

export function deviationOf(trace: Trace, other: Trace): Deviation {
  const ours = footprint(trace);
  const theirs = footprint(other);
  const deviation: Deviation = { inPath: courseOf(trace) !== courseOf(other), values: [] };
  for (const [key, { byte, changes, read, written }] of ours) {
    if (!read && !written) continue;
    const twin = theirs.get(key);
    if (twin?.read || twin?.written) {
      if (twin.changes !== changes) deviation.values.push(byte);
      // Even at -O0, one build may leave out `x = x`.
    } else if (!(read && written && changes === 0)) deviation.inPath ||= trace.layouts.has(byte.object);
  }
  for (const [key, { byte, changes }] of theirs)
    if (changes !== 0 && !ours.get(key)?.written) deviation.values.push(byte);
  return deviation;
}
