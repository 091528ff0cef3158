import type { FenceInstruction } from '../../targets/target.js';
import type { Direction } from '../../trace/pairs.js';

/** One node of a function's control flow. */
export type FlowNode = { next: number[] } &
  /** Entry, return and calls count as reading and writing an unknown location. A `locked` access is a full barrier. */
  (
    | { kind: 'access'; directions: readonly Direction[]; location?: string; locked?: boolean }
    /** Where barriers can stand, and how often it is passed. */
    | { kind: 'point'; weight: number }
  );

/** By the index of a point: the barriers there. */
export type Barriers = Map<number, FenceInstruction[]>;

export function predecessorsOf(steps: readonly FlowNode[]): number[][] {
  const previous = steps.map((): number[] => []);
  steps.forEach(({ next }, at) => next.forEach((successor) => previous[successor].push(at)));
  return previous;
}

export const covers = (fences: readonly FenceInstruction[] | undefined, pairs: number): boolean =>
  fences?.some((fence) => (pairs & ~fence.pairs) === 0) ?? false;

/** A barrier that never runs still takes space, so each has a small price of its own. */
const SPACE = 0.05;

export function priceOf(step: FlowNode): number {
  return step.kind === 'point' ? step.weight + SPACE : Infinity;
}

export function totalCost(steps: readonly FlowNode[], barriers: Barriers): number {
  return [...barriers].reduce(
    (sum, [at, fences]) => sum + fences.reduce((own, { cost }) => own + cost * priceOf(steps[at]), 0),
    0,
  );
}
