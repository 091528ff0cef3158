// The thread-local semantics: runs one thread's code down every path that a memory offers it.
import { Undecided } from '../support/errors.js';
import type { Dependency } from '../trace/ordering.js';
import { INITIAL, NOWHERE, type Event } from './execution.js';
import type { Access, Instruction, Program, Register, StoreExclusive, Update } from './program.js';
import { fromRead, Registers, type Tracked } from './registers.js';
import type { EventSet } from './relation.js';

export interface Choice {
  value: number;
  source: number;
}

export interface Memory {
  /** What a read into `target` may return. */
  choices(location: number, target: Register): Choice[];
  /** Calls `next` once for each way of adding the event, with the set that holds just it. */
  add(event: Event, next: (added: EventSet) => void): void;
  /** The thread has ended. With `stuck`, it could not go on, for that reason. */
  end(registers: readonly number[], stuck?: string): void;
}

/** A loop that comes round more often than this, each time in a new state, is given up. */
const MAX_ITERATIONS = 64;
const INDEPENDENT = { address: 0, data: 0, control: 0, addressPo: 0, controlIsync: 0, addressIsync: 0 };
const PLAIN = {};

interface State {
  pc: number;
  registers: Registers;
  before: EventSet;
  /** What every later event depends on. */
  carried: Readonly<Record<Dependency, EventSet>>;
  reservation: { read: EventSet; location: number } | undefined;
  /** The `before` of the operands that are set aside. */
  forks: readonly EventSet[];
  writes: number;
  iterations: readonly string[];
}

/** Spelled out, because a spread here takes a tenth of the whole search. */
function copy({ pc, registers, before, carried, reservation, forks, writes, iterations }: State): State {
  return { pc, registers: registers.copy(), before, carried, reservation, forks, writes, iterations };
}

function assign(state: State, target: Register, tracked: Tracked): State {
  state.registers.set(target, tracked);
  return state;
}

export class Thread {
  constructor(
    private readonly program: Program,
    private readonly id: number,
    private readonly memory: Memory,
  ) {}

  start(): void {
    this.run({
      pc: 0,
      registers: Registers.zeroed(this.program.threads[this.id].registers.size, this.program.isWide),
      before: 0,
      carried: INDEPENDENT,
      reservation: undefined,
      forks: [],
      writes: 0,
      iterations: [],
    });
  }

  /** Takes the state over, and runs to the next event or choice. */
  private run(state: State): void {
    const { instructions } = this.program.threads[this.id];
    while (!state.registers.overflowed && state.pc < instructions.length)
      if (!this.execute(instructions[state.pc++], state)) return;
    this.memory.end(
      state.registers.values(),
      state.registers.overflowed
        ? `a value does not fit in a signed ${this.program.isWide ? 53 : 32}-bit integer`
        : undefined,
    );
  }

  /** Whether the caller goes on with the same state. */
  private execute(instruction: Instruction, state: State): boolean {
    const { carried, forks, registers } = state;
    switch (instruction.op) {
      case 'set':
        registers.set(instruction.target, registers.evaluate(instruction.value));
        return true;
      case 'choose':
        this.run(assign(copy(state), instruction.target, fromRead(0)));
        registers.set(instruction.target, fromRead(1));
        return true;
      case 'assume':
        return registers.evaluate(instruction.condition).value !== 0;
      case 'branch': {
        const { value, origins, picks } = registers.evaluate(instruction.condition);
        state.carried = { ...carried, control: carried.control | origins | picks };
        return value === 0 || this.jump(instruction.label, state);
      }
      case 'isync':
        state.carried = { ...carried, controlIsync: carried.control, addressIsync: carried.addressPo };
        return true;
      case 'fork':
        state.forks = [state.before, ...forks];
        return true;
      case 'beside':
        [state.before, state.forks] = [forks[0], [state.before, ...forks.slice(1)]];
        return true;
      case 'join':
        [state.before, state.forks] = [state.before | forks[0], forks.slice(1)];
        return true;
      case 'fence':
        this.add({ ...this.event('fence', state), order: instruction.order }, state, (next) => this.run(next));
        return false;
      case 'barrier':
        this.add({ ...this.event('barrier', state), pairs: instruction.pairs }, state, (next) => this.run(next));
        return false;
      default:
        this.access(instruction, state);
        return false;
    }
  }

  /** A loop that comes back to a state without having written only spins: the run without those turns stands for it. */
  private jump(label: string, state: State): boolean {
    const target = this.program.threads[this.id].labels.get(label) as number;
    if (target < state.pc) {
      const iteration = `${state.pc} ${state.writes} ${state.registers.values().join()}`;
      if (state.iterations.includes(iteration)) return false;
      state.iterations = [...state.iterations, iteration];
      if (state.iterations.length > MAX_ITERATIONS) {
        this.memory.end(state.registers.values(), `a loop runs more than ${MAX_ITERATIONS} times`);
        return false;
      }
    }
    state.pc = target;
    return true;
  }

  private access(instruction: Extract<Instruction, Access>, state: State): void {
    const location = this.program.locations.at(state.registers.evaluate(instruction.address).value);
    if (location === undefined)
      return this.memory.end(state.registers.values(), `P${this.id} uses an address that is no location`);
    const { sizes, names } = this.program.locations;
    if ((sizes[location] ??= instruction.size) !== instruction.size)
      throw new Undecided(`${names[location]} is accessed with mixed sizes, which is not supported`);
    if (instruction.op === 'store-exclusive') return this.storeExclusive(instruction, location, state);
    if (instruction.op === 'store')
      return this.add(this.store(instruction, location, state), state, (next) => this.run(next));
    for (const { value, source } of this.memory.choices(location, instruction.target)) {
      const load = this.accessEvent('load', instruction, location, state);
      load.read = value;
      load.source = source;
      if (instruction.op === 'update')
        this.update(instruction, load, assign(copy(state), instruction.target, fromRead(value)));
      else
        this.add(load, state, (next, read) => {
          if (instruction.exclusive) next.reservation = { read, location };
          this.run(assign(next, instruction.target, fromRead(value, read)));
        });
    }
  }

  private update(instruction: Update, load: Event, state: State): void {
    const { target, condition, failure, split } = instruction;
    const having = (next: State, read: EventSet): State => assign(next, target, fromRead(load.read, read));
    const finish = (next: State, read: EventSet): void => this.run(having(next, read));
    if (condition && state.registers.evaluate(condition).value === 0)
      return this.add({ ...load, order: failure, hardware: { ...load.hardware, release: false } }, state, finish);
    if (!split) {
      const store = this.store(instruction, load.location, state);
      return this.add({ ...store, kind: 'rmw', read: load.read, source: load.source }, state, finish);
    }
    this.add(load, state, (between, read) => {
      const store = this.store(instruction, load.location, having(between, read));
      store.pairedWith = read;
      this.add(store, between, (next) => this.run(next));
    });
  }

  /** It may always fail. */
  private storeExclusive(instruction: StoreExclusive, location: number, state: State): void {
    const { reservation } = state;
    state.reservation = undefined;
    if (reservation?.location === location)
      this.add({ ...this.store(instruction, location, state), pairedWith: reservation.read }, state, (next, write) =>
        this.run(assign(next, instruction.status, fromRead(0, instruction.statusDepends ? write : 0))),
      );
    this.run(assign(state, instruction.status, fromRead(1)));
  }

  private store(instruction: Access & Pick<Update, 'value' | 'condition'>, location: number, state: State): Event {
    const event = this.accessEvent('store', instruction, location, state);
    const { value, origins, picks } = state.registers.evaluate(instruction.value);
    const condition = instruction.condition && state.registers.evaluate(instruction.condition);
    event.written = value;
    event.picked = picks | (condition ? condition.origins | condition.picks : 0);
    if ((origins | event.picked) !== 0)
      event.dependencies = { ...event.dependencies, data: origins, control: state.carried.control | event.picked };
    return event;
  }

  /** Its `addressPo` includes its own address dependencies, which hold for all that follows. */
  private accessEvent(kind: Event['kind'], instruction: Access, location: number, state: State): Event {
    const event = this.event(kind, state);
    const { carried } = state;
    const { origins, picks } = state.registers.evaluate(instruction.address);
    event.location = location;
    event.order = instruction.order;
    event.hardware = instruction.hardware ?? PLAIN;
    event.dependencies =
      (origins | picks) === 0
        ? carried
        : { ...carried, address: origins, addressPo: carried.addressPo | origins | picks };
    return event;
  }

  private event(kind: Event['kind'], { before }: State): Event {
    return {
      thread: this.id,
      kind,
      location: NOWHERE,
      read: 0,
      written: 0,
      source: INITIAL,
      order: undefined,
      hardware: PLAIN,
      pairs: 0,
      before,
      pairedWith: 0,
      picked: 0,
      dependencies: INDEPENDENT,
    };
  }

  private add(event: Event, state: State, then: (next: State, added: EventSet) => void): void {
    this.memory.add(event, (added) => {
      const next = copy(state);
      const { addressPo } = event.dependencies;
      next.before |= added;
      if ((addressPo & ~next.carried.addressPo) !== 0) next.carried = { ...next.carried, addressPo };
      if (event.kind === 'store' || event.kind === 'rmw') next.writes++;
      then(next, added);
    });
  }
}
