import type { Operand } from '../../compiler/ir/syntax.js';
import { UserError } from '../../support/errors.js';
import { ALL_PAIRS, type Direction } from '../../trace/pairs.js';
import type { Instruction, Module, Routine } from '../ir/module.js';
import { barrierOf } from '../lowering.js';
import { dropOrderedAccesses } from './concurrency.js';
import { Dependencies } from './dependencies.js';
import type { Access, Effect, Graph, Node, Place, ThreadGraph } from './graph.js';
import { libraryCall } from './library.js';
import { PointsTo, type Instance, type Thread } from './points-to.js';

/** The text of the assembly statement that marks a site, followed by its number. */
export const SITE_MARK = '# cmm-fuzz site ';

type Position = Pick<Instruction, 'line' | 'column'>;

class Builder {
  readonly notes = new Set<string>();
  size = 0;
  private nodes: Node[] = [];
  private readonly bodies = new Map<Instance, { entry: Node; exit: Node }>();
  private readonly dependencies = new Map<Routine, Dependencies>();

  constructor(
    private readonly module: Module,
    private readonly pointsTo: PointsTo,
  ) {}

  thread({ name, replicated, root }: Thread): ThreadGraph {
    this.nodes = [];
    return { name, replicated, entry: this.body(root, { line: 0, column: 0 }).entry, nodes: this.nodes };
  }

  private node(effect: Effect, after?: Node): Node {
    const node = { id: this.size++, effect, next: [] };
    after?.next.push(node);
    this.nodes.push(node);
    return node;
  }

  /** `call` stands for code in headers, whose own lines mean nothing to the user. */
  private body(instance: Instance, call: Position): { entry: Node; exit: Node } {
    const known = this.bodies.get(instance);
    if (known) return known;
    const { blocks } = instance.routine;
    const starts = blocks.map(() => this.node({ kind: 'nothing' }));
    const body = { entry: starts[0], exit: this.node({ kind: 'nothing' }) };
    this.bodies.set(instance, body);
    const depths = this.pointsTo.depthsOf(instance.routine);
    blocks.forEach(({ instructions, successors }, block) => {
      let last = starts[block];
      for (const instruction of instructions) {
        last = this.instruction(
          instance,
          instruction,
          last,
          instruction.line ? instruction : call,
          instance.depth + depths[block],
        );
        if (instruction.op === 'return') last.next.push(body.exit);
      }
      last.next.push(...successors.map((successor) => starts[successor]));
    });
    return body;
  }

  private instruction(
    instance: Instance,
    instruction: Instruction,
    last: Node,
    position: Position,
    depth: number,
  ): Node {
    const { line, column } = position;
    const pairs = barrierOf(instruction);
    if (pairs) return this.node({ kind: 'barrier', pairs }, last);
    if (instruction.op === 'assembly') {
      if (instruction.text.startsWith(SITE_MARK))
        return this.node({ kind: 'site', site: Number(instruction.text.slice(SITE_MARK.length)), depth }, last);
      if (!/^(pause|yield|nop|rep;? ?nop)?$/.test(instruction.text.trim()))
        this.notes.add(
          `line ${line}: the assembly is not understood; it is taken to order nothing and to touch no shared memory`,
        );
    }
    if (instruction.op === 'call') return this.call(instance, instruction, last, position);
    if (!('pointer' in instruction)) return last;
    const { op, pointer, type, order } = instruction;
    const directions: Direction[] = op === 'rmw' ? ['R', 'W'] : [op === 'load' ? 'R' : 'W'];
    const size = this.module.layouts.of(type).size;
    return directions.reduce(
      (before, direction) =>
        this.access(instance, pointer, size, before, { direction, op, order, instruction, line, column }),
      last,
    );
  }

  /** `size` is Infinity for an access of unknown extent. */
  private access(
    instance: Instance,
    pointer: Operand | undefined,
    size: number,
    last: Node,
    own: Pick<Access, 'direction' | 'op' | 'order' | 'instruction' | 'line' | 'column' | 'mutex'>,
  ): Node {
    const value = this.pointsTo.valueOf(instance, pointer);
    const spans = [...value.pointers];
    const places: Place[] = spans
      .filter(([region]) => region.shared)
      .map(([region, [from, to]]) => ({ region, from, to: to + size }));
    if (value.unknown || spans.length === 0) {
      places.push({ region: undefined, from: 0, to: Infinity });
      this.notes.add(`line ${own.line}: a pointer is not resolved; it is taken to point at any shared location`);
    }
    if (places.length === 0) return last;
    const exact =
      spans.length === 1 &&
      !value.unknown &&
      spans[0][0].single &&
      spans[0][1][0] === spans[0][1][1] &&
      size < Infinity;
    const { routine } = instance;
    if (!this.dependencies.has(routine)) this.dependencies.set(routine, new Dependencies(routine));
    const inputs = [pointer, 'pointer' in own.instruction && own.direction === 'W' ? own.instruction.value : undefined];
    const dependsOn = inputs.flatMap((input) => this.dependencies.get(routine)?.of(input) ?? []);
    const before = last.effect.kind === 'access' ? last.effect.instruction : undefined;
    const same =
      before &&
      'pointer' in before &&
      'pointer' in own.instruction &&
      JSON.stringify(before.pointer) === JSON.stringify(pointer) &&
      before.at <= own.instruction.at;
    return this.node(
      {
        kind: 'access',
        ...own,
        places,
        exact,
        dependsOn,
        rereads: same || (before === own.instruction && own.op === 'rmw') ? last : undefined,
      },
      last,
    );
  }

  private call(instance: Instance, call: Instruction & { op: 'call' }, last: Node, position: Position): Node {
    const ends = [...(instance.calls.get(call) ?? [])].flatMap(([name, callee]) => {
      if (!callee) return this.library(instance, call, name, last, position);
      if (name.startsWith('thread ')) return [];
      const { entry, exit } = this.body(callee, position);
      last.next.push(entry);
      return exit;
    });
    if (ends.length === 1 && ends[0] === last) return last;
    const after = this.node({ kind: 'nothing' });
    for (const end of ends) end.next.push(after);
    return after;
  }

  private library(
    instance: Instance,
    instruction: Instruction & { op: 'call' },
    name: string,
    last: Node,
    { line, column }: Position,
  ): Node {
    const { kind } = libraryCall(name);
    const [first, second, length] = instruction.arguments;
    const size = length?.kind === 'integer' && kind !== 'unknown' ? length.value : Infinity;
    const touch = (
      before: Node,
      direction: Direction,
      pointer: Operand | undefined,
      bytes: number = size,
      mutex?: Access['mutex'],
    ): Node =>
      this.access(instance, pointer, bytes, before, {
        direction,
        op: mutex ? 'rmw' : direction === 'R' ? 'load' : 'store',
        order: undefined,
        instruction,
        line,
        column,
        mutex,
      });
    switch (kind) {
      case 'start':
      case 'join':
        if (kind === 'start' && instance.calls.get(instruction)?.size === 1)
          this.notes.add(`line ${line}: the function that this thread runs is not found; name it with --threads`);
        return this.node({ kind: 'barrier', pairs: () => ALL_PAIRS, role: kind }, last);
      case 'lock':
      case 'unlock':
        return touch(touch(last, 'R', first, 1, kind), 'W', first, 1, kind);
      case 'copy':
        return touch(touch(last, 'R', second), 'W', first);
      case 'fill':
        return touch(last, 'W', first);
      case 'unknown': {
        this.notes.add(
          `line ${line}: ${name} is not defined here; it is taken to order nothing, and to read and write what its arguments point to`,
        );
        const pointers = instruction.arguments.filter(
          (argument) => this.pointsTo.valueOf(instance, argument).pointers.size > 0,
        );
        return (['R', 'W'] as const).reduce(
          (outer, direction) => pointers.reduce((before, pointer) => touch(before, direction, pointer), outer),
          last,
        );
      }
      case 'allocate':
      case 'harmless':
        return last;
    }
  }
}

function calledNames({ blocks }: Routine): string[] {
  return blocks.flatMap(({ instructions }) =>
    instructions.flatMap((one) => (one.op === 'call' && one.callee.kind === 'global' ? [one.callee.name] : [])),
  );
}

/**
 * The threads are those named, or else those that the program starts, with the code that starts them.
 * With `everyFunction`, each function that nothing here calls stands for a thread.
 */
export function buildGraph(
  module: Module,
  file: string,
  named: readonly string[] | undefined,
  everyFunction: boolean = false,
): Graph {
  const pointsTo = new PointsTo(module);
  const routines = [...module.routines.values()];
  const called = new Set(routines.flatMap((routine) => calledNames(routine).filter((name) => name !== routine.name)));
  const startsThreads = (routine: Routine, seen: Set<Routine> = new Set()): boolean =>
    seen.size < seen.add(routine).size &&
    calledNames(routine).some((name) =>
      module.routines.has(name)
        ? startsThreads(module.routines.get(name) as Routine, seen)
        : libraryCall(name).kind === 'start',
    );
  const roots =
    named?.map((name) => {
      const routine =
        module.routines.get(name) ?? routines.find(({ sourceName }) => sourceName === name.replace(/.*::/, ''));
      if (!routine) throw new UserError(`${file}: --threads names \`${name}\`, which is not defined`);
      return routine;
    }) ?? routines.filter((routine) => !called.has(routine.name) && (everyFunction || startsThreads(routine)));
  for (const routine of roots) pointsTo.addThread(routine, false, true);
  pointsTo.solve();
  if (!everyFunction && pointsTo.threads.length <= (named ? 0 : roots.length)) {
    throw new UserError(
      `${file}: no threads found: nothing here calls pthread_create or thrd_create on a function that is defined; name them with --threads`,
    );
  }
  const builder = new Builder(module, pointsTo);
  const threads = pointsTo.threads.map((thread) => builder.thread(thread));
  if (!everyFunction) dropOrderedAccesses(threads, !named && roots.length === 1 ? threads[0] : undefined);
  return { threads, size: builder.size, notes: [...builder.notes] };
}
