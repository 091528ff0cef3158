import { Undecided } from '../support/errors.js';
import { Execution, INITIAL, isRead, isWrite, NOWHERE, PENDING, type Event } from './execution.js';
import type { Judgement, Model } from './models/model.js';
import type { Program } from './program.js';
import { contains, MAX_EVENTS, type EventSet } from './relation.js';
import { Thread, type Choice, type Memory } from './thread.js';
import { constantsOf, writableValues, type Writable } from './values.js';

export interface Consistent {
  execution: Execution;
  judgement: Judgement;
  /** The final registers, by thread. */
  registers: readonly (readonly number[])[];
}

export interface Bounds {
  /** Further values that a causality cycle may make up. */
  values?: readonly number[];
  /** Is called now and then, and may throw `Undecided` to end the search. */
  poll?(): void;
}

const STEPS_PER_POLL = 4096;

/** Visits every consistent execution once. Throws `Undecided` past a limit. */
export function explore(program: Program, model: Model, visit: (found: Consistent) => void, bounds: Bounds = {}): void {
  new Search(program, model, visit, bounds).startThread(0);
}

/**
 * Runs the threads one after the other. A write chooses its place in `mo`. A read chooses an existing write, or guesses
 * the value of one to come. Coherence prunes after each event, and the model's monotone axioms after each thread.
 */
class Search implements Memory {
  private readonly events: Event[] = [];
  private readonly histories: number[][];
  private readonly accesses: number[][];
  private readonly registers: (readonly number[])[] = [];
  private readonly stuck: (string | undefined)[] = [];
  /** What the threads after each one can write. */
  private readonly later: Writable;
  /** What a read in each thread may guess. */
  private readonly guesses: Writable;
  private thread = 0;
  private steps = 0;

  constructor(
    private readonly program: Program,
    private readonly model: Model,
    private readonly visit: (found: Consistent) => void,
    private readonly bounds: Bounds,
  ) {
    const { threads, locations } = program;
    this.histories = locations.names.map(() => []);
    this.accesses = locations.names.map(() => []);
    const seeds = model.causalityCycles ? [...constantsOf(program), ...(bounds.values ?? [])] : [];
    const writable = writableValues(program, seeds, () => this.tick());
    const from = (first: number): Set<number>[] =>
      locations.names.map((_, location) => new Set(writable.slice(first).flatMap((values) => [...values[location]])));
    this.later = threads.map((_, thread) => from(thread + 1));
    this.guesses = threads.map(({ instructions }, thread) =>
      instructions.some(({ op }) => op === 'fork') ? from(thread) : this.later[thread],
    );
  }

  startThread(thread: number): void {
    this.thread = thread;
    new Thread(this.program, thread, this).start();
  }

  choices(location: number): Choice[] {
    const choices = [{ value: this.program.locations.initial[location], source: INITIAL }];
    for (const source of this.histories[location]) choices.push({ value: this.events[source].written, source });
    for (const value of this.guesses[this.thread][location]) choices.push({ value, source: PENDING });
    return choices;
  }

  add(event: Event, next: (added: EventSet) => void): void {
    const { events } = this;
    const id = events.length;
    this.tick();
    if (id === MAX_EVENTS) {
      if (this.judge(false).judgement.violated) return;
      throw new Undecided(`an execution has more than ${MAX_EVENTS} events`);
    }
    events.push(event);
    if (event.location === NOWHERE) next(1 << id);
    else {
      const history = this.histories[event.location];
      const accesses = this.accesses[event.location];
      accesses.push(id);
      if (!isWrite(event)) {
        if (this.isCoherent(event.location)) next(1 << id);
      } else
        for (let place = history.length; place >= 0; place--) {
          history.splice(place, 0, id);
          if (this.isCoherent(event.location)) this.fulfil(id, 0, next);
          history.splice(place, 1);
        }
      accesses.pop();
    }
    events.pop();
  }

  end(registers: readonly number[], stuck?: string): void {
    const { thread } = this;
    const later = this.later[thread];
    if (this.events.some(({ source, location, read }) => source === PENDING && !later[location].has(read))) return;
    this.registers[thread] = registers;
    this.stuck[thread] = stuck;
    const complete = thread === this.program.threads.length - 1;
    // One thread alone can break no axiom but coherence.
    if (thread === 0 && !complete) this.startThread(1);
    else {
      const found = this.judge(complete);
      if (found.judgement.violated) return;
      if (!complete) this.startThread(thread + 1);
      else if (this.stuck.some(Boolean)) throw new Undecided(this.stuck.find(Boolean));
      else this.visit(found);
    }
    this.thread = thread;
  }

  private judge(complete: boolean): Consistent {
    const execution = new Execution(this.events, this.histories, complete);
    return { execution, judgement: this.model.judge(execution), registers: this.registers };
  }

  /** Tries each set of the reads that have guessed the value of `write`, from the access at `start` on. */
  private fulfil(write: number, start: number, next: (added: EventSet) => void): void {
    const { location, written } = this.events[write];
    const accesses = this.accesses[location];
    for (let i = start; accesses[i] !== write; i++) {
      const read = this.events[accesses[i]];
      if (read.source !== PENDING || read.read !== written) continue;
      read.source = write;
      if (this.isCoherent(location)) this.fulfil(write, i + 1, next);
      read.source = PENDING;
    }
    next(1 << write);
  }

  /** What every model demands: each thread sees a location's writes in `mo`, and an RMW reads the write before its own. */
  private isCoherent(location: number): boolean {
    const history = this.histories[location];
    const accesses = this.accesses[location];
    const ranks: number[] = [];
    for (const id of accesses) {
      const event = this.events[id];
      const afterSource = isRead(event) && event.source !== PENDING ? 2 * history.indexOf(event.source) + 1 : NaN;
      const rank = isWrite(event) ? 2 * history.indexOf(id) : afterSource;
      if (event.kind === 'rmw' && event.source !== PENDING && afterSource + 1 !== rank) return false;
      for (let i = 0; i < ranks.length; i++) if (ranks[i] > rank && contains(event.before, accesses[i])) return false;
      ranks.push(rank);
    }
    return true;
  }

  private tick(): void {
    if (++this.steps % STEPS_PER_POLL === 0) this.bounds.poll?.();
  }
}
