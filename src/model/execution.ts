import type { Order } from '../trace/order.js';
import type { Annotations, Dependency } from '../trace/ordering.js';
import { Relation, type EventSet } from './relation.js';

/** Sources that are no event. Initial writes precede everything, so they lie on no cycle and need no bit. */
export const INITIAL = -1;
/** The read has guessed its value, and the write that gives it is still to come. */
export const PENDING = -2;
export const NOWHERE = -1;

export interface Event {
  thread: number;
  kind: 'load' | 'store' | 'rmw' | 'fence' | 'barrier';
  location: number;
  read: number;
  written: number;
  /** The write that a read reads from. */
  source: number;
  order: Order | undefined;
  hardware: Annotations;
  /** What a barrier orders. */
  pairs: number;
  /** The events that are sequenced before it. */
  before: EventSet;
  /** On the write of an RMW that is two events: its read. */
  pairedWith: EventSet;
  /** On a write: the reads that decide whether it happens or which value it takes, without a branch. */
  picked: EventSet;
  dependencies: Readonly<Record<Dependency, EventSet>>;
}

export const isRead = ({ kind }: Event): boolean => kind === 'load' || kind === 'rmw';
export const isWrite = ({ kind }: Event): boolean => kind === 'store' || kind === 'rmw';

/** The relations that every model starts from. It is valid until the search takes its next step. */
export class Execution {
  readonly reads: EventSet;
  readonly writes: EventSet;
  /** Program order, which C11 calls sequenced-before. */
  readonly po: Relation;
  readonly rf: Relation;
  /** Modification order, which hardware calls coherence order. */
  readonly mo: Relation;
  /** From-reads: from a read to the other writes that follow its source in `mo`. */
  readonly fr: Relation;
  readonly sameLocation: Relation;
  readonly sameThread: Relation;

  constructor(
    readonly events: readonly Event[],
    /** The writes to each location, in modification order. */
    readonly histories: readonly (readonly number[])[],
    /** Whether no event is still to come. */
    readonly complete: boolean,
  ) {
    this.reads = this.where(isRead);
    this.writes = this.where(isWrite);
    this.po = this.into((event) => event.before);
    this.rf = this.into((event) => (event.source >= 0 ? 1 << event.source : 0));
    const accesses = histories.map(() => 0);
    const threads: EventSet[] = [];
    events.forEach(({ location, thread }, id) => {
      if (location !== NOWHERE) accesses[location] |= 1 << id;
      threads[thread] |= 1 << id;
    });
    this.sameLocation = this.relation(({ location }) => (location === NOWHERE ? 0 : accesses[location]));
    this.sameThread = this.relation(({ thread }) => threads[thread]);
    const later = events.map(() => 0);
    for (const history of histories)
      for (let i = history.length - 2; i >= 0; i--) later[history[i]] = later[history[i + 1]] | (1 << history[i + 1]);
    this.mo = new Relation(later);
    this.fr = this.relation((event, id) => {
      if (!isRead(event) || event.source === PENDING) return 0;
      return (event.source === INITIAL ? accesses[event.location] & this.writes : later[event.source]) & ~(1 << id);
    });
  }

  where(test: (event: Event) => boolean): EventSet {
    let set = 0;
    for (let id = 0; id < this.events.length; id++) if (test(this.events[id])) set |= 1 << id;
    return set;
  }

  /** The relation from each event to `successors`. */
  relation(successors: (event: Event, id: number) => EventSet): Relation {
    return new Relation(this.events.map(successors));
  }

  /** The relation from `predecessors` to each event. */
  into(predecessors: (event: Event, id: number) => EventSet): Relation {
    return this.relation(predecessors).inverse();
  }

  /** The part of a relation that is between threads. */
  external(relation: Relation): Relation {
    return relation.minus(this.sameThread);
  }
}
