// Litmus tests in which one thread makes two accesses, and the others, fully fenced, can tell whether they were swapped.
import type { Made, Operation } from '../targets/dialect.js';
import type { Order } from '../trace/order.js';
import type { Direction } from '../trace/pairs.js';
import { conjunction } from '../triage/witness/litmus/search.js';
import { fenced, NEVER, type Thread } from '../triage/witness/litmus/skeleton.js';
import type { Body } from '../triage/witness/litmus/text.js';
import type { Sequence } from './extract.js';

/** A sequence in its part as a reader or as a writer. An update can be either. */
export interface End {
  sequence: Sequence;
  direction: Direction;
}

export interface Cycle {
  threads: Thread[];
  /** The outcome that only a swap explains, as the terms of a condition. */
  condition(body: Body): string;
}

/** What the thread under test writes, and what the others do. */
const OWN = 1;
const THEIRS = 2;

export function kindOf({ operation }: Sequence): Operation['kind'] {
  return operation === 'load' || operation === 'store'
    ? operation
    : operation === 'compare_exchange, fails'
      ? 'load'
      : 'rmw';
}

function operationOf({ sequence }: End, location: string, finds: number): Operation {
  const kind = kindOf(sequence);
  return {
    kind,
    location,
    order: sequence.order,
    value: kind === 'load' ? 0 : OWN,
    expected: kind === 'load' ? NEVER : finds,
  };
}

/** The last access does the work. Of those before it, only one with an ordering of its own matters. */
export function machineOf({ steps }: Sequence, operation: Operation | undefined): Thread['machine'] {
  const last = steps.findLastIndex((step) => 'kind' in step);
  return steps.flatMap((step, i): Thread['machine'] => {
    if ('barrier' in step) return [step];
    if (!operation || (i < last && !step.hardware.acquire && !step.hardware.release && !step.hardware.full)) return [];
    const leading: Operation = { ...operation, kind: 'load', value: 0, expected: NEVER };
    return [{ ...step, operation: i === last ? operation : leading } satisfies Made];
  });
}

export function access(
  kind: Operation['kind'],
  location: string,
  value: number = THEIRS,
  order: Order = 'seq_cst',
): Operation {
  return { kind, location, order, value: kind === 'load' ? 0 : value, expected: NEVER };
}

/** Says what an operation has read. Of an update whose result is unused, the location's last value tells that. */
function reads(body: Body, operation: Operation, value: number, isSilent: boolean = false): string {
  return isSilent ? `${operation.location}=${value === 0 ? THEIRS : OWN}` : `${body.results.get(operation)}=${value}`;
}

/**
 * The second thread meets the second access and then the first: message passing, store buffering or load buffering.
 * Where a store may reach one thread before another, two more shapes ask whether all threads agree: R and IRIW.
 */
export function cyclesOf(first: End, second: End, fence: Sequence | undefined, multiCopyAtomic: boolean): Cycle[] {
  const a = operationOf(first, 'x', first.direction === 'R' ? THEIRS : 0);
  const b = operationOf(second, 'y', 0);
  const own: Thread = {
    source: [a, ...(fence ? [{ fence: fence.order }] : []), b],
    machine: [
      ...machineOf(first.sequence, a),
      ...(fence ? machineOf(fence, undefined) : []),
      ...machineOf(second.sequence, b),
    ],
  };
  const isSilent = ({ sequence }: End): boolean => sequence.operation === 'exchange, result unused';
  const early = access(second.direction === 'R' ? 'store' : 'load', 'y');
  const late = access(first.direction === 'R' ? 'store' : 'load', 'x');
  const sawSecond = (body: Body): string =>
    second.direction === 'R' ? reads(body, b, 0, isSilent(second)) : reads(body, early, OWN);
  const missedFirst = (body: Body): string =>
    first.direction === 'R' ? reads(body, a, THEIRS, isSilent(first)) : reads(body, late, 0);
  const cycle = (threads: Thread[], ...terms: ((body: Body) => string)[]): Cycle => ({
    threads: [own, ...threads],
    condition: (body) => conjunction([...terms.map((term) => term(body)), ...body.onPath]),
  });
  const cycles = [cycle([fenced(early, late)], sawSecond, missedFirst)];
  if (multiCopyAtomic) return cycles;
  if (second.direction === 'W')
    cycles.push(cycle([fenced(access('store', 'y'), late)], () => `y=${THEIRS}`, missedFirst));
  if (first.direction === 'W' || second.direction === 'W') return cycles;
  const y = access('load', 'y');
  const x = access('load', 'x');
  const disagrees = (body: Body): string => `${reads(body, y, THEIRS)} /\\ ${reads(body, x, 0)}`;
  return [...cycles, cycle([fenced(late), fenced(early), fenced(y, x)], sawSecond, missedFirst, disagrees)];
}
