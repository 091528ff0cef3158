import { isAccessNode, placeName, type AccessNode, type Graph, type ThreadGraph } from '../graph/graph.js';
import { Cycles, MAX_CYCLE_STEPS } from './cycles.js';
import { delaysFrom, type Question } from './paths.js';

export interface AccessView {
  thread: string;
  line: number;
  kind: 'load' | 'store';
  location: string;
}

export interface UnorderedPair {
  first: AccessView;
  second: AccessView;
  /** From `first`, round to the access that meets it again. */
  cycle: AccessView[];
}

export interface Robustness {
  robust: boolean;
  pairs: UnorderedPair[];
  notes: string[];
}

export type Setting = Pick<Question, 'target' | 'against' | 'dependencies'>;

export const MAX_PAIRS = 1000;
export const INEXACT_CYCLES = `the search for cycles took over ${MAX_CYCLE_STEPS} steps; any two accesses that other threads conflict with count as on a cycle, which is sound but less tight`;

export function viewOf(thread: ThreadGraph, { effect }: AccessNode): AccessView {
  return {
    thread: thread.name,
    line: effect.line,
    kind: effect.direction === 'R' ? 'load' : 'store',
    location: placeName(effect),
  };
}

/** Lists the pairs that the target may reorder, the other machine may not, and other threads can observe. */
export function checkRobustness(graph: Graph, setting: Setting): Robustness {
  const cycles = new Cycles(graph);
  const question: Question = { ...setting, weight: (first, second) => cycles.weight(first, second) };
  const notes = [...graph.notes, ...(cycles.exact ? [] : [INEXACT_CYCLES])];
  const pairs = new Map<string, UnorderedPair>();
  for (const thread of graph.threads) {
    for (const node of thread.nodes.filter(isAccessNode).filter((one) => cycles.hasConflict(one))) {
      for (const delay of delaysFrom(node, question)) {
        const first = viewOf(thread, node);
        const second = viewOf(thread, delay.second);
        const key = JSON.stringify([first, second]);
        if (pairs.has(key)) continue;
        if (pairs.size === MAX_PAIRS)
          return {
            robust: false,
            pairs: [...pairs.values()],
            notes: [...notes, `only the first ${MAX_PAIRS} pairs are listed`],
          };
        pairs.set(key, {
          first,
          second,
          cycle: [
            first,
            second,
            ...cycles.through(node, delay.second).map((other) => viewOf(other.thread, other.node)),
          ],
        });
      }
    }
  }
  return { robust: pairs.size === 0, pairs: [...pairs.values()], notes };
}
