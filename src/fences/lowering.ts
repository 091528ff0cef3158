import { TARGETS } from '../targets/all.js';
import { ARM_BARRIER_OPTIONS } from '../targets/arm-barrier.js';
import type { AtomicKind, Lowering, ShortName, UsualMapping } from '../targets/lowering.js';
import type { FenceInstruction, Target } from '../targets/target.js';
import { atLeast, type Order } from '../trace/order.js';
import { ALL_PAIRS } from '../trace/pairs.js';
import type { Operation } from './ir/instruction.js';

type Known = Target & { usualMapping: UsualMapping };

/** The targets that the fence tools know, by short name. Of those that share a mapping, the first one counts. */
export const FENCE_TARGETS = {} as Record<ShortName, Known>;
for (const target of Object.values(TARGETS))
  if (target.usualMapping) FENCE_TARGETS[target.usualMapping.shortName] ??= target as Known;

export function lower(target: ShortName, kind: AtomicKind, order: Order | undefined): Lowering {
  return FENCE_TARGETS[target].usualMapping.access({
    kind,
    acquires: kind !== 'store' && atLeast(order, 'acquire'),
    releases: kind !== 'load' && atLeast(order, 'release'),
    isSeqCst: order === 'seq_cst',
  });
}

/** The pairs that a C11 fence orders on a target. */
function lowerFence(target: ShortName, order: Order): number {
  if (order === 'relaxed') return 0;
  if (order === 'seq_cst') return ALL_PAIRS;
  return FENCE_TARGETS[target].usualMapping.fence(order !== 'release', atLeast(order, 'release'));
}

/** Undefined if the text is a barrier of no target. */
function barrierInText(text: string): ((target: ShortName) => number) | undefined {
  const words = text.trim().toLowerCase().replace(/\s+/g, ' ');
  const isBarrier = Object.values(FENCE_TARGETS).some(({ usualMapping }) => usualMapping.barrier(words) !== undefined);
  return isBarrier ? (target) => FENCE_TARGETS[target].usualMapping.barrier(words) ?? 0 : undefined;
}

/** For a fence, barrier instruction or intrinsic: the pairs that it orders on each machine. One machine's instruction does nothing on another. */
export function barrierOf(operation: Operation): ((machine: ShortName) => number) | undefined {
  if (operation.op === 'fence') return (machine) => lowerFence(machine, operation.order);
  const intrinsic =
    operation.op === 'call' && operation.callee.kind === 'global'
      ? /^llvm\.(?:x86\.sse2|ppc|arm|aarch64)\.(\w+)$/.exec(operation.callee.name)?.[1]
      : undefined;
  const option =
    operation.op === 'call' && operation.arguments[0]?.kind === 'integer'
      ? ` ${ARM_BARRIER_OPTIONS[operation.arguments[0].value]}`
      : '';
  if (operation.op === 'assembly') return barrierInText(operation.text.replace(/;\s*$/, ''));
  return intrinsic ? barrierInText(intrinsic + option) : undefined;
}

/** The cheapest instructions that together order `pairs`. */
export function cheapestFor({ fences }: Target, pairs: number): FenceInstruction[] {
  const options = [
    [],
    ...fences.map((fence) => [fence]),
    ...fences.flatMap((first, i) => fences.slice(i + 1).map((second) => [first, second])),
  ];
  const cost = (option: FenceInstruction[]): number => option.reduce((sum, fence) => sum + fence.cost, 0);
  return options
    .filter((option) => (pairs & ~option.reduce((all, fence) => all | fence.pairs, 0)) === 0)
    .sort((a, b) => cost(a) - cost(b))[0];
}
