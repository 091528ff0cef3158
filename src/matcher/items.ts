import { changesNothing, isAccess, type Access, type Event, type Trace } from '../trace/events.js';
import { atomicBytes, ByteSet, covers, overlaps } from '../trace/ranges.js';
import { speculation } from './speculation.js';

/** A subject event that may stand for a synchronising event of the reference. */
export interface Item {
  index: number;
  event: Event;
  /** The accesses of one instruction, one for each object that it touches. */
  pieces: Access[];
  /** It may instead be a plain access: the reference makes both kinds there, or it is a wider load. */
  maybePlain: false | 'mixed' | 'wider';
  /** Of a mixed one: the reading to try first is that it is plain. */
  likelyPlain: boolean;
  /** It is a load of more than the atomic, and may have been meant for a neighbour. */
  wide: boolean;
  /** It may be a first guess or a failed attempt of the update that follows, or lead the load that follows. */
  maybePrelude: boolean;
}

export const isUpdate = (access: Access): boolean => access.kind === 'rmw' || access.hardware?.exclusive === true;

/** Whether `piece` is the `ldar` of `ldar; ldp`, which only keeps the wider load after it behind earlier releases. */
export function leadsWideLoad(piece: Access, next: Item | undefined): boolean {
  const whole = next?.pieces[0];
  if (piece.kind !== 'load' || piece.hardware?.acquire !== 'sc' || whole?.kind !== 'load') return false;
  return whole.size > piece.size && covers(whole, piece);
}

/** Whether a later access can be the end of a loop that `first`, which changes nothing, begins or repeats. */
export function mayLeadTo(first: Access, later: Access): boolean {
  if (!overlaps(first, later)) return false;
  // A compiler may load a wide atomic in parts for a loop, and then call libatomic in place of that loop.
  if (first.size < later.size && later.size > 8 && later.kind !== 'load') return true;
  // A store under libatomic's lock is as much a loop of compare-and-swaps to the compiler that calls it.
  if (later.kind === 'store') return later.hardware?.full === true;
  return isUpdate(later) && (!later.hardware?.unconditional || later.size > 8);
}

function markPreludes(items: Item[]): void {
  let update: Item | undefined;
  for (let i = items.length - 1; i >= 0; i--) {
    const item = items[i];
    const { pieces, event } = item;
    // Another thread may write between a first guess and its update.
    if (event.kind === 'other') continue;
    const isGuess =
      pieces.every(changesNothing) && update?.pieces.some((later) => pieces.some((piece) => mayLeadTo(piece, later)));
    item.maybePrelude = isGuess || (pieces.length === 1 && leadsWideLoad(pieces[0], items[i + 1]));
    if (item.maybePrelude && item.maybePlain === 'wider') item.maybePlain = false;
    if (pieces.some((piece) => isUpdate(piece) || (piece.kind === 'store' && (piece.hardware?.full || piece.size > 8))))
      update = item;
    else if (!item.maybePrelude && item.maybePlain !== 'mixed') update = undefined;
  }
}

/** If the subject has kept every load of a location, or every store, they are most likely in the reference's order. */
function markLikelyPlain(items: readonly Item[], reference: Trace): void {
  const keyOf = ({ kind, object, offset }: Access): string => `${kind} ${object} ${offset}`;
  const groups = new Map<string, { made: Item[]; wanted: Access[] }>();
  for (const item of items) {
    if (item.maybePlain !== 'mixed') continue;
    const key = keyOf(item.pieces[0]);
    if (!groups.get(key)?.made.push(item)) groups.set(key, { made: [item], wanted: [] });
  }
  // A load of more than the atomic is most likely meant for its neighbour.
  for (const item of items) if (item.wide && item.maybePlain && !item.maybePrelude) item.likelyPlain = true;
  if (groups.size === 0) return;
  for (const event of reference.events) if (isAccess(event)) groups.get(keyOf(event))?.wanted.push(event);
  for (const { made, wanted } of groups.values())
    if (made.length === wanted.length) made.forEach((item, i) => (item.likelyPlain ||= !wanted[i].order));
}

function readsMoreThan(atomic: ByteSet, pieces: readonly Access[]): boolean {
  for (const piece of pieces) if (piece.hardware?.wider || atomic.count(piece) < piece.size) return true;
  return false;
}

/** Machine code does not say which loads and stores are atomic, so the reference's locations decide. */
export function synchronisingItems(reference: Trace, subject: Trace): Item[] {
  const atomic = atomicBytes(reference.events);
  const plain = new ByteSet();
  const machine = subject.machine !== undefined;
  for (const event of reference.events) {
    if (isAccess(event) && !event.order && (!machine || atomic.hasObject(event.object))) plain.add(event);
    // The subject may use the storage of an automatic object for something else.
    if (event.kind === 'free' && event.automatic && atomic.hasObject(event.object)) plain.add(event);
  }

  const mayBeSpeculated = speculation(reference, subject);
  const items: Item[] = [];
  const { events } = subject;
  for (let index = 0; index < events.length; index++) {
    const event = events[index];
    if (event.kind === 'lock' || event.kind === 'unlock' || event.kind === 'call' || event.kind === 'other') {
      items.push({ index, event, pieces: [], maybePlain: false, likelyPlain: false, wide: false, maybePrelude: false });
    }
    if (!isAccess(event) || event.hardware?.joined) continue;
    const pieces = [event];
    for (let next = events[index + 1]; next && isAccess(next) && next.hardware?.joined;) {
      next = events[index + pieces.push(next)];
    }
    const onAtomic = atomic.meets(pieces);
    if (!isUpdate(event) && !(machine ? onAtomic : event.order)) continue;
    const mixed = plain.meets(pieces) || (event.kind === 'load' && mayBeSpeculated(event));
    if (!isUpdate(event) && !onAtomic && mixed) continue; // a plain access made atomic is only stronger
    const wider = machine && event.kind === 'load' && readsMoreThan(atomic, pieces);
    items.push({
      index,
      event,
      pieces,
      maybePlain: !isUpdate(event) && (mixed ? 'mixed' : wider && 'wider'),
      likelyPlain: false,
      wide: wider && !isUpdate(event),
      maybePrelude: false,
    });
  }
  if (machine) markPreludes(items);
  markLikelyPlain(items, reference);
  return items;
}
