import { hasPlace, type Access, type Trace } from '../trace/events.js';
import { isRemovableLoad } from '../trace/order.js';
import { mayBecomeBarrier, misfit, touches } from './fit.js';
import { leadsWideLoad, synchronisingItems, type Item } from './items.js';
import { moves, type Move, type Situation } from './moves.js';
import { Pending } from './pending.js';
import type { Rules } from './result.js';

export const UNPLACED = -1;
export const AS_BARRIER = -2;
/** The mark of a load that needs no instruction. */
const NEEDLESS = -3;
/** How many moves back the cause of a failure may lie. */
const RECENT = 32;

/** Which subject event does the work of each synchronising event of the reference. */
export interface Alignment {
  /** By reference index: a subject index, or a negative mark. */
  place: Int32Array;
  /** The reference events that have no place of their own, and the rule that allows it. */
  eliminated: Map<number, 'RaR' | 'RaW' | 'RbU' | 'OW' | 'IR'>;
  /** By subject index: 1 where the event is part of a synchronising one. */
  synchronising: Uint8Array;
  /** Whether it guessed between readings that can differ for the plain accesses. */
  guessed: boolean;
}

interface Frame {
  position: number;
  checkpoint: number;
  /** The first pending event when the move was made. */
  head: number;
  move: Move;
  /** Absent while `move` is the obvious one and no other has been asked for. */
  rest?: Generator<Move>;
  /** The earliest subject index that bears on the failure of an alignment reached through it. */
  blamed: number;
}

function countAhead(items: readonly Item[]): Situation['ahead'] {
  const totals = new Map<string, { all: number; required: number }>();
  const ahead = new Array<{ all: number; required: number }>(items.length);
  for (let i = items.length - 1; i >= 0; i--) {
    const { event, maybePlain, maybePrelude, pieces } = items[i];
    const object = hasPlace(event) ? event.object : '';
    const { all, required } = totals.get(object) ?? { all: 0, required: 0 };
    const optional = maybePlain || maybePrelude || pieces.length > 1;
    totals.set(object, (ahead[i] = { all: all + 1, required: required + (optional ? 0 : 1) }));
  }
  return ahead;
}

/** Depth-first search for the order in which the subject makes the reference's synchronising events. */
export class Search {
  readonly items: readonly Item[];
  /** Whether some subject event could be plain or synchronising. */
  readonly ambiguous: boolean;
  /** Set when the search gave up before it had tried everything. */
  exhausted = false;
  private readonly at: Situation;
  private readonly limit: number;
  private readonly frames: Frame[] = [];
  /** The states from which nothing succeeds, however they are reached. */
  private readonly dead = new Set<string>();
  private started = false;
  /** The path that got furthest. It shares its first `shared` frames with the current one. */
  private readonly best: Frame[] = [];
  private shared = 0;
  private bestScore = -1;

  constructor(reference: Trace, subject: Trace, rules: Rules) {
    this.items = synchronisingItems(reference, subject);
    this.ambiguous = this.items.some(({ maybePlain }) => maybePlain);
    const pending = new Pending(reference);
    this.at = { reference, subject, rules, items: this.items, ahead: countAhead(this.items), pending, effort: 0 };
    this.limit = 2_000_000 + 60 * (reference.events.length + subject.events.length);
  }

  /**
   * The next complete alignment. The last one failed for how it read the subject from index `since` to `before`, so
   * this one differs at or before `before`, and does not come back to a state that has failed before `since`.
   */
  next(since: number = -1, before: number = Infinity): Alignment | undefined {
    const { pending, reference } = this.at;
    for (const frame of this.frames) frame.blamed = Math.min(frame.blamed, since);
    while (this.frames.length > 0 && this.indexOf(this.frames[this.frames.length - 1]) > before) this.frames.pop();
    let position = this.started ? this.backtrack() : 0;
    this.started = true;
    while (position !== undefined) {
      if (++this.at.effort > this.limit) {
        this.exhausted = true;
        return undefined;
      }
      while (pending.first !== pending.end && reference.events[pending.first].kind === 'fence') {
        pending.remove(pending.first);
      }
      if (position === this.items.length && pending.first === pending.end) return this.alignmentOf(this.frames);
      position = this.advance(position) ?? this.backtrack();
    }
    return undefined;
  }

  /** The partial alignment that got furthest, and the first item that it leaves. */
  furthest(): { alignment: Alignment; position: number } {
    const { reference, subject } = this.at;
    // The search skips what it can, but an item that it skipped or passed over last is the likelier culprit.
    const frames = [...this.best];
    const blamed = ({ move, position, head }: Frame): boolean => {
      const item = this.items[position] as Item | undefined;
      const wanted = reference.events[head];
      const why =
        item && wanted && touches(item, wanted) ? misfit(wanted, item, this.items[position + 1], subject) : undefined;
      return move.kind === 'barrier'
        ? why === 'kind' && item?.event.kind === 'store'
        : move.kind === 'prelude' &&
            why === 'torn' &&
            wanted.kind === 'load' &&
            !leadsWideLoad(item?.pieces[0] as Access, this.items[position + 1]);
    };
    const culprit = frames.findIndex((frame, i) => i >= frames.length - RECENT && blamed(frame));
    if (culprit >= 0) frames.length = culprit;
    return { alignment: this.alignmentOf(frames), position: frames.filter(({ move }) => !('index' in move)).length };
  }

  private indexOf(frame: Frame): number {
    return this.items[frame.position]?.index ?? this.at.subject.events.length;
  }

  private advance(position: number): number | undefined {
    if (this.dead.size > 0 && this.dead.has(`${position},${this.at.pending.key}`)) return undefined;
    const checkpoint = this.at.pending.checkpoint;
    const obvious = this.obviousMove(position);
    if (obvious) return this.apply({ position, checkpoint, head: 0, move: obvious, blamed: Infinity });
    const rest = moves(this.at, position);
    const first = rest.next();
    if (!first.done) return this.apply({ position, checkpoint, head: 0, move: first.value, rest, blamed: Infinity });
    this.remember(position);
    return undefined;
  }

  /** Nearly always the item is simply the next event, and nothing on its object can have been eliminated. */
  private obviousMove(position: number): Move | undefined {
    const { pending, reference, subject, ahead } = this.at;
    const item = this.items[position];
    const event = reference.events[pending.first];
    if (!item || !event || item.likelyPlain || !touches(item, event) || (item.maybePrelude && event.kind !== 'load'))
      return undefined;
    if (hasPlace(event) && pending.countOn(event.object) > ahead[position].all) return undefined;
    if (misfit(event, item, this.items[position + 1], subject)) return undefined;
    return { kind: 'match', run: [pending.first], count: 1, main: 0 };
  }

  private apply(frame: Frame): number {
    const { move } = frame;
    frame.checkpoint = this.at.pending.checkpoint;
    frame.head = this.at.pending.first;
    if (move.kind === 'match') for (let i = 0; i < move.count; i++) this.at.pending.remove(move.run[i]);
    if ('index' in move) this.at.pending.remove(move.index, move.kind === 'forward');
    this.at.effort += move.kind === 'match' ? move.count : 1;
    this.frames.push(frame);
    return 'index' in move ? frame.position : frame.position + 1;
  }

  private backtrack(): number | undefined {
    for (let frame = this.frames.pop(); frame; frame = this.frames.pop()) {
      this.shared = Math.min(this.shared, this.frames.length);
      this.at.pending.restore(frame.checkpoint);
      const rest = frame.rest ?? moves(this.at, frame.position);
      let step = rest.next();
      if (!frame.rest && !step.done && step.value.kind === 'match' && step.value.count === 1) step = rest.next();
      if (!step.done) return this.apply({ ...frame, move: step.value, rest });
      if (this.indexOf(frame) <= frame.blamed) this.dead.add(`${frame.position},${this.at.pending.key}`);
    }
    return undefined;
  }

  private remember(position: number): void {
    const score = position * (this.at.pending.end + 1) + this.at.pending.checkpoint;
    if (score <= this.bestScore) return;
    this.bestScore = score;
    this.best.length = this.shared;
    for (; this.shared < this.frames.length; this.shared++) this.best.push(this.frames[this.shared]);
  }

  private alignmentOf(frames: readonly Frame[]): Alignment {
    const { reference, subject } = this.at;
    const alignment: Alignment = {
      place: new Int32Array(reference.events.length).fill(UNPLACED),
      eliminated: new Map(),
      synchronising: new Uint8Array(subject.events.length),
      guessed: false,
    };
    for (const { move, position } of frames) {
      const item = this.items[position];
      if (move.kind === 'forward' || move.kind === 'unused') {
        alignment.place[move.index] = NEEDLESS;
        alignment.eliminated.set(move.index, move.kind === 'forward' ? 'RaW' : 'IR');
        // It may be another of several loads that has gone.
        alignment.guessed ||= move.kind === 'unused';
        continue;
      }
      if (move.kind === 'barrier' || item.maybePlain || (item.wide && move.kind === 'match')) alignment.guessed = true;
      if (move.kind === 'barrier') alignment.place[move.index] = AS_BARRIER;
      else if (move.kind !== 'plain')
        alignment.synchronising.fill(1, item.index, item.index + (item.pieces.length || 1));
      if (move.kind !== 'match') continue;
      const main = reference.events[move.run[move.main]];
      const source = main.kind;
      // An RMW that may become a load looks like a first guess, and like a compare-and-swap that failed.
      if (mayBecomeBarrier(main, subject) || (subject.machine && move.count > 1)) alignment.guessed = true;
      // A compare-and-swap that has failed looks like one that changed nothing, and so does the guess before it. That
      // guess also looks like an earlier load which has been left out.
      if (
        item.maybePrelude &&
        (item.event.kind === 'rmw' || (main.kind === 'load' && (main.compare || isRemovableLoad(main))))
      )
        alignment.guessed = true;
      for (let i = 0; i < move.count; i++) {
        const index = move.run[i];
        alignment.place[index] = item.index;
        if (i === move.main) continue;
        const { kind } = reference.events[index];
        if (kind === 'store') alignment.eliminated.set(index, 'OW');
        else if (source === 'store') alignment.eliminated.set(index, 'RaW');
        else alignment.eliminated.set(index, source === 'rmw' && i === 0 ? 'RbU' : 'RaR');
      }
    }
    return alignment;
  }
}
