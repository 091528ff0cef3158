import type { Target } from '../../targets/target.js';
import { DIRECTIONS, pairOf, type Direction } from '../../trace/pairs.js';
import { cheapestFor } from '../lowering.js';
import { covers, predecessorsOf, type Barriers, type FlowNode } from './flow.js';

/**
 * The elimination rules of the mapping paper, section 6: a barrier stays only for a pair of accesses to different
 * locations between which it is the only one. A full barrier that is needed for less becomes a weaker one.
 */
export function eliminate(steps: readonly FlowNode[], old: Barriers, target: Target): Barriers {
  const barriers: Barriers = new Map([...old].map(([at, fences]) => [at, [...fences]]));
  const previous = predecessorsOf(steps);
  const { keeps, multiCopyAtomic } = target.machine;

  /** The locations of the nearest accesses. It stops at two, or at an unknown one, for then some pair differs. */
  const locations = (from: number, forwards: boolean, direction: Direction, pairs: number): Set<string | undefined> => {
    const found = new Set<string | undefined>();
    const seen = new Set(forwards ? steps[from].next : previous[from]);
    for (const at of seen) {
      const step = steps[at];
      if (step.kind === 'access' ? step.locked : covers(barriers.get(at), pairs)) continue;
      if (step.kind === 'access' && step.directions.includes(direction))
        found.add(multiCopyAtomic ? step.location : undefined);
      if (found.size > 1 || found.has(undefined)) break;
      for (const other of forwards ? steps[at].next : previous[at]) seen.add(other);
    }
    return found;
  };

  const strongestFirst = [...old]
    .flatMap(([at, fences]) => fences.map((fence) => ({ at, fence })))
    .sort((a, b) => b.fence.cost - a.fence.cost);
  for (const { at, fence } of strongestFirst) {
    const others = barriers.get(at) ?? [];
    others.splice(others.indexOf(fence), 1);
    let needed = 0;
    for (const first of DIRECTIONS) {
      for (const second of DIRECTIONS) {
        const pair = pairOf(first, second) & fence.pairs & ~keeps;
        // Only a barrier of the same strength is as cumulative.
        const substitute = multiCopyAtomic ? pair : fence.pairs;
        if (!pair || covers(others, substitute)) continue;
        const before = locations(at, false, first, substitute);
        const after = locations(at, true, second, substitute);
        if ([...before].some((a) => [...after].some((b) => a === undefined || a !== b))) needed |= substitute;
      }
    }
    others.push(...cheapestFor(target, needed));
  }
  return new Map([...barriers].filter(([, fences]) => fences.length > 0));
}
