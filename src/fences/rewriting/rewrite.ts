import type { Target } from '../../targets/target.js';
import type { Direction } from '../../trace/pairs.js';
import { ORDERING } from '../ir/instruction.js';
import { frequencies } from '../ir/loops.js';
import type { Instruction, Module, Routine } from '../ir/module.js';
import { barrierOf, cheapestFor, FENCE_TARGETS } from '../lowering.js';
import { totalCost, type Barriers, type FlowNode } from './flow.js';
import type { Mapping } from './mappings.js';
import { privatePointers } from './private-memory.js';

export interface Counts {
  barriers: number;
  byInstruction: Record<string, number>;
  /** Each barrier's cost, times how often it is estimated to run. */
  cost: number;
}

export interface Rewritten {
  text: string;
  /** After the mapping, and after the barriers have been improved. */
  before: Counts;
  after: Counts;
  notes: string[];
}

export type Improve = (steps: readonly FlowNode[], barriers: Barriers, target: Target) => Barriers;

const BOTH: readonly Direction[] = ['R', 'W'];
const PURE_INTRINSIC =
  /^llvm\.(lifetime|expect|assume|fmuladd|is\.constant|objectsize|threadlocal|stack(save|restore))/;

/** One function under a mapping: its flow, its barriers, and the line of IR before which each point lies. */
class MappedRoutine {
  readonly steps: FlowNode[] = [];
  readonly barriers: Barriers = new Map();
  readonly positions = new Map<number, number>();
  private readonly isPrivate: ReturnType<typeof privatePointers>;
  private last = 0;

  /** It changes `lines`: barriers go, and atomics become relaxed. */
  constructor(
    module: Module,
    routine: Routine,
    private readonly mapping: Mapping,
    private readonly lines: (string | undefined)[],
  ) {
    const { blocks } = routine;
    this.isPrivate = privatePointers(module, routine);
    const weights = frequencies(blocks);
    this.steps.push({ kind: 'access', directions: BOTH, next: [] });
    const ends: number[] = [];
    const starts = blocks.map(({ instructions }, block) => {
      const body = instructions.filter(({ at }) => !/^\s*(%\S+ = )?(phi|landingpad) /.test(module.lines[at]));
      this.last = block === 0 ? 0 : -1;
      const start = this.point((body.find(({ op }) => op !== 'alloca') ?? body[0]).at, weights[block]);
      body.forEach((instruction, i) => this.instruction(instruction, body[i + 1]?.at, weights[block]));
      ends.push(this.last);
      return start;
    });
    blocks.forEach(({ successors }, block) =>
      this.steps[ends[block]].next.push(...successors.map((successor) => starts[successor])),
    );
  }

  private append(step: FlowNode): number {
    this.steps[this.last]?.next.push(this.steps.length);
    return (this.last = this.steps.push(step) - 1);
  }

  private point(before: number, weight: number, pairs: number = 0): number {
    const at = this.append({ kind: 'point', weight, next: [] });
    this.positions.set(at, before);
    if (pairs !== 0) this.barriers.set(at, cheapestFor(FENCE_TARGETS[this.mapping.to], pairs));
    return at;
  }

  /** `following` is undefined for the last instruction of a block. */
  private instruction(instruction: Instruction, following: number | undefined, weight: number): void {
    const { mapping, lines } = this;
    const { at } = instruction;
    const barrier = barrierOf(instruction);
    if (barrier) {
      const pairs = mapping.barrier(barrier(mapping.from));
      // A fence that takes no instruction still holds the compiler back.
      if (pairs !== 0 || instruction.op !== 'fence') lines[at] = undefined;
      else lines[at] = '  fence syncscope("singlethread") seq_cst';
      this.point(at, weight, pairs);
    } else if ('pointer' in instruction) {
      const { op, order, pointer, type } = instruction;
      if (!order && this.isPrivate(pointer)) return;
      const { before, after, keepsOrder } = mapping.access(op, order);
      if (order && !keepsOrder)
        lines[at] = lines[at]?.replace(
          ORDERING,
          lines[at].includes('cmpxchg ') ? ' monotonic monotonic' : ' monotonic',
        );
      const fixed = !JSON.stringify(pointer).includes('"local"');
      this.point(at, weight, before);
      const directions = op === 'rmw' ? BOTH : op === 'load' ? (['R'] as const) : (['W'] as const);
      this.append({
        kind: 'access',
        directions,
        location: fixed ? type + JSON.stringify(pointer) : undefined,
        locked: op === 'rmw' && mapping.to === 'x86',
        next: [],
      });
      this.point(following ?? at, weight, after);
    } else if (
      following === undefined ||
      instruction.op === 'assembly' ||
      (instruction.op === 'call' &&
        !(instruction.callee.kind === 'global' && PURE_INTRINSIC.test(instruction.callee.name)))
    ) {
      this.point(at, weight);
      if (instruction.op !== 'other' || /^\s*resume /.test(lines[at] ?? ''))
        this.append({ kind: 'access', directions: BOTH, next: [] });
      if (following !== undefined) this.point(following, weight);
    }
  }
}

function count(counts: Counts, steps: readonly FlowNode[], barriers: Barriers): void {
  counts.cost = Math.round(100 * (counts.cost + totalCost(steps, barriers))) / 100;
  for (const { instruction } of [...barriers.values()].flat()) {
    counts.barriers++;
    counts.byInstruction[instruction] = (counts.byInstruction[instruction] ?? 0) + 1;
  }
}

/** Maps each function, lets `improve` move its barriers, and writes them as inline assembly for the target. */
export function rewriteModule(module: Module, mapping: Mapping, improve: Improve): Rewritten {
  const target = FENCE_TARGETS[mapping.to];
  const lines: (string | undefined)[] = [...module.lines];
  const inserted = new Map<number, string[]>();
  const [before, after] = [0, 1].map((): Counts => ({ barriers: 0, byInstruction: {}, cost: 0 }));
  for (const routine of module.routines.values()) {
    const { steps, barriers, positions } = new MappedRoutine(module, routine, mapping, lines);
    const improved = barriers.size === 0 ? barriers : improve(steps, barriers, target);
    count(before, steps, barriers);
    count(after, steps, improved);
    for (const [point, fences] of improved) {
      const at = positions.get(point) as number;
      inserted.set(at, [
        ...(inserted.get(at) ?? []),
        ...fences.map(({ instruction }) => `  call void asm sideeffect "${instruction}", "~{memory}"()`),
      ]);
    }
  }
  let text = lines
    .flatMap((line, at) => [...(inserted.get(at) ?? []), ...(line === undefined ? [] : [line])])
    .join('\n');

  const architecture = /^target triple = "([^-"]*)/m.exec(text)?.[1];
  if (architecture?.startsWith(target.triple.split('-')[0])) return { text, before, after, notes: [] };
  const triple = target.name === 'armv7' ? 'armv7-unknown-linux-gnueabihf' : target.triple;
  text = `target triple = "${triple}"\n${text.replace(/^target (triple|datalayout) = .*\n/gm, '').replace(/ "(target|tune)-(cpu|features)"="[^"]*"/g, '')}`;
  return {
    text,
    before,
    after,
    notes: architecture
      ? [`the IR was made for ${architecture}; it is now marked ${triple}, but its types keep their sizes`]
      : [],
  };
}
