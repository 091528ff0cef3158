import { isAccess, type Access, type Event, type Trace } from '../trace/events.js';
import { atLeast, isAcquire, isRemovableLoad } from '../trace/order.js';
import { sameRange } from '../trace/ranges.js';
import { mayBecomeBarrier, misfit, touches } from './fit.js';
import { forwardableBlocker } from './forwarding.js';
import type { Item } from './items.js';
import type { Pending } from './pending.js';
import { maySwap } from './reorder-table.js';
import type { Rules } from './result.js';

/** One step of the search. */
export type Move =
  /** The item stands for the first `count` of `run`: for `run[main]` itself, and for the others by elimination. */
  | { kind: 'match'; run: readonly number[]; count: number; main: number }
  | { kind: 'plain' | 'prelude' }
  /** The reference event needs no item: a barrier does its work, or it loads what the thread has just stored, or nothing uses it. */
  | { kind: 'barrier' | 'forward' | 'unused'; index: number };

export interface Situation {
  reference: Trace;
  subject: Trace;
  rules: Rules;
  items: readonly Item[];
  /** For each item, how many of those from it onwards are on its object, and how many of them must be matched. */
  ahead: readonly { all: number; required: number }[];
  pending: Pending;
  /** Counts the work done, against the limit of the search. */
  effort: number;
}

/** The pending events on the item's location, in order, as far as they can move up to the present. */
function* reachable(at: Situation, item: Item): Generator<number> {
  const { pending, rules } = at;
  const blockers: Event[] = [];
  let taken: Event | undefined;
  for (let index = pending.first; index !== pending.end; index = pending.after(index)) {
    const event = at.reference.events[index];
    const isFence = event.kind === 'fence';
    at.effort++;
    if (!isFence && !touches(item, event)) {
      if (isAcquire(event) || event.kind === 'other') return;
      blockers.push(event);
      continue;
    }
    at.effort += blockers.length;
    const free = blockers.every((blocker) => maySwap(blocker, event, rules));
    if (isFence) {
      if (!free || (taken && !maySwap(taken, event, rules))) blockers.push(event);
      else if (!taken) pending.remove(index);
    } else if (free) {
      taken = event;
      yield index;
    } else return;
  }
}

/** Whether a load can take its value from the access just before it (thesis, 4.2.4: RaR and RaW). */
function isRedundantLoad(load: Event, source: Access, item: Item, subject: Trace): boolean {
  if (load.kind !== 'load' || load.volatile || !sameRange(load, source) || load.value !== source.value) return false;
  const order = subject.machine ? undefined : item.pieces[0].order;
  if (source.kind === 'store') return load.order !== 'seq_cst' || (order ?? source.order) === 'seq_cst';
  return source.kind === 'load' && (subject.machine !== undefined || atLeast(order, load.order));
}

/**
 * Whether a load can take its value from the update just after it, as when `exchange(a, load(a) + 1)` becomes an
 * addition. A load before a loop of compare-and-swaps is left to stand for itself, or for the first guess.
 */
function absorbsLoad(update: Event, load: Event, item: Item, subject: Trace): boolean {
  if (update.kind !== 'rmw' || update.compare || load.kind !== 'load' || load.volatile) return false;
  const [{ order, hardware }] = item.pieces;
  const isAsStrong = subject.machine ? hardware?.unconditional === true : atLeast(order, load.order);
  return isAsStrong && sameRange(load, update) && load.value === update.old;
}

/** The item as `run[main]` and each number of the others, starting nearest to `preferred` events in all. */
function* offer(at: Situation, position: number, run: number[], main: number, preferred: number): Generator<Move> {
  const { subject, reference, items } = at;
  if (main < 0 || misfit(reference.events[run[main]], items[position], items[position + 1], subject)) return;
  const best = Math.min(run.length, Math.max(preferred, main + 1));
  for (let count = best; count > main; count--) yield { kind: 'match', run, count, main };
  for (let count = best + 1; count <= run.length; count++) yield { kind: 'match', run, count, main };
}

/** The item as one event, or as several merged. Eliminated stores sink as far, and loads rise as far, as they can. */
function* matches(at: Situation, position: number): Generator<Move> {
  const { subject, reference, items } = at;
  const item = items[position];
  const object = item.pieces[0]?.object;
  const remaining = item.pieces.length === 1 ? at.pending.countOn(object) : 0;
  const limit = at.rules === 'strict' ? 1 : Math.max(1, remaining - at.ahead[position].required + 1);
  const preferred = Math.min(limit, Math.max(1, remaining - at.ahead[position].all + 1));
  const run: number[] = [];
  let main = -1;

  for (const index of reachable(at, item)) {
    const event = reference.events[index];
    const source = main < 0 ? undefined : reference.events[run[main]];
    if (source && !(isAccess(source) && isRedundantLoad(event, source, item, subject))) {
      const overwrites = source.kind === 'store' && event.kind === 'store' && sameRange(source, event);
      const strong = overwrites && (subject.machine !== undefined || atLeast(item.pieces[0].order, source.order));
      if ((!strong || source.volatile) && !absorbsLoad(event, source, item, subject)) break;
      yield* offer(at, position, run, main, preferred);
      main = run.length;
    } else if (!source) main = 0;
    if (run.push(index) >= limit) break;
  }
  yield* offer(at, position, run, main, preferred);
}

/** The ways to go on at item `position`, likeliest first. Each is offered in the state that the call found. */
export function* moves(at: Situation, position: number): Generator<Move> {
  const { pending, reference, subject } = at;
  while (pending.first !== pending.end && reference.events[pending.first].kind === 'fence')
    pending.remove(pending.first);
  const index = pending.first;
  const item: Item | undefined = at.items[position];
  const head: Event | undefined = reference.events[index];
  const barrier = head !== undefined && mayBecomeBarrier(head, subject);
  const surplus =
    item?.event.kind === 'load' && !item.maybePrelude && pending.countOn(item.event.object) > at.ahead[position].all;
  if (barrier && surplus) yield { kind: 'barrier', index };
  if (item) {
    const preludeFirst = item.maybePrelude && item.event.kind === 'load' && head?.kind === 'rmw' && touches(item, head);
    if (item.likelyPlain) yield { kind: 'plain' };
    if (preludeFirst) yield { kind: 'prelude' };
    yield* matches(at, position);
    if (item.maybePrelude && !preludeFirst) yield { kind: 'prelude' };
    if (item.maybePlain && !item.likelyPlain) yield { kind: 'plain' };
  }
  if (barrier && !surplus) yield { kind: 'barrier', index };
  const forwarded = item && forwardableBlocker(at, position);
  if (forwarded !== undefined) yield { kind: 'forward', index: forwarded };
  if (head && isRemovableLoad(head) && head.irrelevant && at.rules !== 'strict') yield { kind: 'unused', index };
}
