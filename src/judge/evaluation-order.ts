import { isAccess, type Access } from '../trace/events.js';
import { addressText } from '../trace/ranges.js';
import type { RunOptions } from '../tracer/run.js';
import { runPortably, type PortableProgram } from './behaviour.js';

/** An access, with the call sites that lead to it and then its own address. */
interface Located {
  event: Access;
  sites: number[];
}

/**
 * A line on which two calls, or two atomic operations, use one location and one of them writes it. If they are operands
 * of one expression, each compiler may choose their order (C11 6.5.2.2).
 */
export function orderDependentLine(
  program: PortableProgram,
  variant: number,
  leftAlone: ReadonlySet<string>,
  callees: RunOptions['callees'],
): number | undefined {
  const { debug } = program.loaded.image;
  const changes = new WeakMap<object, Map<number, number[]>>();
  const { recorder } = runPortably(program, variant, leftAlone, {
    callees,
    onCalls: (sites, own) =>
      changes.set(own, (changes.get(own) ?? new Map<number, number[]>()).set(own.events.length, sites)),
  });
  const lineOfBoth = (first: Located | undefined, second: Located): number | undefined => {
    const depth = first?.sites.findIndex((site, i) => site !== second.sites[i]) ?? -1;
    if (!first || depth < 0 || debug?.lineAt(first.sites[depth]) !== debug?.lineAt(second.sites[depth]))
      return undefined;
    // Code that runs backwards is a loop, and not one expression.
    if (second.sites[depth] < first.sites[depth]) return undefined;
    const inCall = [first, second].some(({ sites }) => sites.length > depth + 1);
    // A load and the write that follows it may be one assignment.
    const atomics =
      first.event.order &&
      second.event.order &&
      (first.event.kind === 'rmw' || (second.event.kind === 'rmw' && !second.event.compare));
    return inCall || atomics ? debug?.lineAt(first.sites[depth]) : undefined;
  };

  const reads = new Map<string, Located>();
  const writes = new Map<string, Located>();
  let calls: number[] = [];
  for (const [index, event] of recorder.events.entries()) {
    calls = changes.get(recorder)?.get(index) ?? calls;
    if (!isAccess(event)) continue;
    const place = addressText(event);
    const own = { event, sites: [...calls, event.pc ?? 0] };
    const line =
      lineOfBoth(writes.get(place), own) ?? (event.kind === 'load' ? undefined : lineOfBoth(reads.get(place), own));
    if (line !== undefined) return line;
    (event.kind === 'load' ? reads : writes).set(place, own);
  }
  return undefined;
}
