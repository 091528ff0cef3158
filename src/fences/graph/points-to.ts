import type { Operand } from '../../compiler/ir/syntax.js';
import { loopDepths } from '../ir/loops.js';
import type { Instruction, Module, Routine } from '../ir/module.js';
import { libraryCall } from './library.js';
import { compute, elementOffset, Value, type Region } from './values.js';

/** One function, as called from one place. */
export interface Instance {
  routine: Routine;
  caller: Instance | undefined;
  thread: Thread;
  /** The loops around its call. */
  depth: number;
  values: Map<string, Value>;
  result: Value;
  /** By call: the functions or threads that it may start, and the names of those that are not defined. */
  calls: Map<Instruction, Map<string, Instance | undefined>>;
}

export interface Thread {
  name: string;
  /** Started more than once, so that it runs beside itself. */
  replicated: boolean;
  root: Instance;
  /** Where calls can no longer each have their own instance. */
  pooled: Map<Routine, Instance>;
}

/** Past this many instructions in all instances, the calls of one function in one thread share theirs. */
const MAX_INLINED = 300_000;

/** Which regions each pointer may point into: insensitive to flow, but sensitive to calls and to offsets. */
export class PointsTo {
  readonly threads: Thread[] = [];
  private readonly instances: Instance[] = [];
  private readonly regions = new Map<string, Region>();
  private readonly allocated = new Map<Instance, Map<Instruction, Region>>();
  private readonly depths = new Map<Routine, number[]>();
  private readonly parents = new Map<Thread, Thread>();
  /** What is stored through unknown pointers, and what threads are handed. */
  private readonly escaped = new Value();
  private size = 0;
  private grew = false;
  /** At first a pointer with no target is merely one not yet reached. In the end it is unknown. */
  private settled = false;

  constructor(private readonly module: Module) {}

  addThread(routine: Routine, replicated: boolean, unknownArguments: boolean): Thread {
    const thread = { name: routine.sourceName, replicated, pooled: new Map() } as Thread;
    thread.root = this.instantiate(routine, undefined, thread, 0);
    if (unknownArguments) for (const name of routine.parameters) thread.root.values.set(name, Value.unknown());
    this.threads.push(thread);
    return thread;
  }

  solve(): void {
    for (const settled of [false, true]) {
      this.settled = settled;
      do {
        this.grew = false;
        for (const instance of this.instances) this.visit(instance);
      } while (this.grew);
    }
    const shared = new Set([
      ...[...this.regions.values()].filter((region) => region.shared),
      ...this.escaped.pointers.keys(),
    ]);
    for (const region of shared) for (const other of region.contents.pointers.keys()) shared.add(other);
    for (const region of shared) region.shared ||= this.regions.get(region.name) !== region;
  }

  depthsOf(routine: Routine): number[] {
    if (!this.depths.has(routine)) this.depths.set(routine, loopDepths(routine.blocks));
    return this.depths.get(routine) as number[];
  }

  valueOf(instance: Instance, operand: Operand | undefined): Value {
    switch (operand?.kind) {
      case 'local':
        return instance.values.get(operand.name) ?? new Value();
      case 'global':
        return Value.of(undefined, this.global(operand.name));
      case 'integer':
        return Value.of(operand.value);
      case 'element': {
        const indices = operand.indices.map(
          (index) => this.valueOf(instance, index).integer ?? (this.settled ? 'many' : undefined),
        );
        if (indices.includes(undefined)) return new Value();
        return this.valueOf(instance, operand.base).moved(
          elementOffset(this.module.layouts, operand.type, indices as (number | 'many')[]),
        );
      }
      default:
        return Value.of('many');
    }
  }

  private global(name: string): Region {
    let region = this.regions.get(name);
    if (region) return region;
    const global = this.module.globals.get(name);
    this.regions.set(
      name,
      (region = { name, shared: global !== undefined && !global.isPrivate, single: true, contents: Value.of('many') }),
    );
    for (const other of global?.pointsTo ?? [])
      region.contents.join(Value.of(undefined, this.global(other)).moved(undefined));
    return region;
  }

  private instantiate(routine: Routine, caller: Instance | undefined, thread: Thread, depth: number): Instance {
    const instance: Instance = {
      routine,
      caller,
      thread,
      depth,
      values: new Map(),
      result: new Value(),
      calls: new Map(),
    };
    this.size += routine.blocks.reduce((sum, { instructions }) => sum + instructions.length, 0);
    this.instances.push(instance);
    return instance;
  }

  private flow(into: Value, from: Value): void {
    if (into.join(from)) this.grew = true;
  }

  private define(instance: Instance, name: string | undefined, value: Value): void {
    if (name === undefined) return;
    if (!instance.values.has(name)) instance.values.set(name, new Value());
    this.flow(instance.values.get(name) as Value, value);
  }

  private load(pointer: Value, isPointer: boolean): Value {
    const value = pointer.unknown || (this.settled && pointer.pointers.size === 0) ? Value.unknown() : new Value();
    for (const region of pointer.pointers.keys()) value.join(region.contents);
    // Code that is not analysed may have set a shared pointer that no code here sets.
    if (this.settled && isPointer && value.pointers.size === 0 && value.integer === 'many') value.unknown = true;
    return value;
  }

  private store(pointer: Value, value: Value): void {
    if (pointer.unknown) this.flow(this.escaped, value);
    for (const region of pointer.pointers.keys()) this.flow(region.contents, value);
  }

  private allocate(instance: Instance, instruction: Instruction, depth: number, contents: Value): void {
    const regions = this.allocated.get(instance) ?? new Map<Instruction, Region>();
    if (regions.has(instruction)) return;
    const name =
      instruction.op === 'alloca' ? `(local of ${instance.routine.sourceName})` : `(heap, line ${instruction.line})`;
    const region = {
      name,
      shared: false,
      single: depth === 0 && !instance.thread.replicated && this.size <= MAX_INLINED,
      contents,
    };
    this.allocated.set(instance, regions.set(instruction, region));
    this.define(instance, instruction.result, Value.of(undefined, region));
  }

  private visit(instance: Instance): void {
    const depths = this.depthsOf(instance.routine);
    const valueOf = (operand: Operand | undefined): Value => this.valueOf(instance, operand);
    instance.routine.blocks.forEach(({ instructions }, block) => {
      for (const instruction of instructions) {
        const { result } = instruction;
        if (instruction.op === 'alloca') this.allocate(instance, instruction, instance.depth, new Value());
        else if (instruction.op === 'value')
          this.define(instance, result, compute(instruction.operator, instruction.operands.map(valueOf)));
        else if (instruction.op === 'return') this.flow(instance.result, valueOf(instruction.value));
        else if (instruction.op === 'call') this.call(instance, instruction, instance.depth + depths[block]);
        else if ('pointer' in instruction) {
          const pointer = valueOf(instruction.pointer);
          if (instruction.op !== 'load')
            this.store(
              pointer,
              instruction.op === 'rmw' ? compute('rmw', [valueOf(instruction.value)]) : valueOf(instruction.value),
            );
          if (instruction.op !== 'store')
            this.define(instance, result, this.load(pointer, /^ptr|\*$/.test(instruction.type)));
        } else if (result !== undefined) this.define(instance, result, Value.unknown());
      }
    });
  }

  private call(instance: Instance, call: Instruction & { op: 'call' }, depth: number): void {
    const callees = instance.calls.get(call) ?? new Map<string, Instance | undefined>();
    instance.calls.set(call, callees);
    const given = call.arguments.map((argument) => this.valueOf(instance, argument));
    const target = this.valueOf(instance, call.callee);
    const names = [...target.pointers.keys()]
      .map(({ name }) => name)
      .filter((name) => this.regions.has(name) && !this.module.globals.has(name));
    if (target.unknown || (this.settled && names.length === 0)) names.push('(a function pointer)');
    for (const name of names) {
      const routine = this.module.routines.get(name);
      if (!callees.has(name)) callees.set(name, routine && this.calleeFor(instance, routine, depth));
      const callee = callees.get(name);
      if (!callee) this.library(instance, call, name, given, depth);
      else {
        callee.routine.parameters.forEach((parameter, i) =>
          this.define(callee, parameter, given[i] ?? Value.unknown()),
        );
        this.define(instance, call.result, callee.result);
      }
    }
  }

  private calleeFor(caller: Instance, routine: Routine, depth: number): Instance {
    this.grew = true;
    for (let active: Instance | undefined = caller; active; active = active.caller)
      if (active.routine === routine) return active;
    const { thread } = caller;
    const callee = thread.pooled.get(routine) ?? this.instantiate(routine, caller, thread, depth);
    if (this.size > MAX_INLINED) thread.pooled.set(routine, callee);
    return callee;
  }

  private library(instance: Instance, call: Instruction, name: string, given: readonly Value[], depth: number): void {
    const known = libraryCall(name);
    if (known.kind === 'allocate') return this.allocate(instance, call, depth, Value.of('many'));
    if (known.kind === 'copy' || known.kind === 'fill')
      this.store(
        given[0],
        compute(known.kind, known.kind === 'copy' ? [this.load(given[1], false)] : [Value.of('many')]),
      );
    if (known.kind === 'unknown') for (const argument of given) this.store(argument, Value.unknown());
    if (known.kind === 'start') this.start(instance, call, given[known.routine], given[known.argument], depth);
    this.define(instance, call.result, known.kind === 'unknown' ? Value.unknown() : Value.of('many'));
  }

  private start(instance: Instance, call: Instruction, routines: Value, argument: Value, depth: number): void {
    const started = instance.calls.get(call) as Map<string, Instance | undefined>;
    this.flow(this.escaped, argument);
    for (const { name } of routines.pointers.keys()) {
      const routine = this.module.routines.get(name);
      if (!routine) continue;
      // A thread that starts its own function again is simply one that runs beside itself.
      const again = this.threads.find(
        (thread) => thread.root.routine === routine && this.descends(instance.thread, thread),
      );
      if (again) again.replicated = true;
      if (!started.has(`thread ${name}`)) {
        const thread = again ?? this.addThread(routine, depth > 0 || instance.thread.replicated, false);
        if (!again) this.parents.set(thread, instance.thread);
        started.set(`thread ${name}`, thread.root);
      }
      this.define(started.get(`thread ${name}`) as Instance, routine.parameters[0], argument);
    }
  }

  private descends(thread: Thread | undefined, ancestor: Thread): boolean {
    return thread !== undefined && (thread === ancestor || this.descends(this.parents.get(thread), ancestor));
  }
}
