import {
  isAccessNode,
  mayAlias,
  mustAlias,
  reachable,
  type AccessNode,
  type Graph,
  type ThreadGraph,
} from '../graph/graph.js';
import type { Region } from '../graph/values.js';

/** The accesses of one thread in one direction to the same places. Cycles are sought between these. */
export interface Group {
  id: number;
  thread: number;
  nodes: AccessNode[];
  conflicts: Group[];
  following?: Group[];
}

/** The most steps that the search for cycles may take. */
export const MAX_CYCLE_STEPS = 3_000_000;
const MAX_THREADS = 30;

/**
 * Which communication edges a path has had. Light, cumulative barriers forbid a cycle with reads-from edges and either
 * one from-read edge or any number of coherence edges. Any other takes full ones (Alglave et al., "Herding Cats").
 */
const ONLY_READS_FROM = 0;
const ONE_FROM_READ = 1;
const COHERENCE = 2;
const HEAVY = 3;

function afterEdge(edges: number, from: Group, to: Group): number {
  if (to.nodes[0].effect.direction === 'R') return edges;
  const own = from.nodes[0].effect.direction === 'R' ? ONE_FROM_READ : COHERENCE;
  return edges === ONLY_READS_FROM || (edges === COHERENCE && own === COHERENCE) ? own : HEAVY;
}

interface Visit {
  group: Group;
  used: number;
  edges: number;
  previous: Visit | undefined;
}

/** Finds the critical cycles of Shasha and Snir: each thread is entered once, for at most two accesses. */
export class Cycles {
  /** False if the search ran out of steps. Then any two accesses that both have a conflict count as on a cycle. */
  readonly exact: boolean;
  private readonly groupOf = new Map<AccessNode, Group>();
  private readonly found = new Map<Group, Map<Group, { step: Visit; heavy: boolean }>>();
  private steps = 0;

  constructor(private readonly graph: Graph) {
    const groups = this.group();
    this.exact = graph.threads.length <= MAX_THREADS && groups.every((group) => this.search(group));
    if (!this.exact) this.found.clear();
  }

  hasConflict(node: AccessNode): boolean {
    return (this.groupOf.get(node)?.conflicts.length ?? 0) > 0;
  }

  /** Undefined if the pair is on no cycle. */
  weight(first: AccessNode, second: AccessNode): 'light' | 'heavy' | undefined {
    if (!this.exact) return this.hasConflict(first) && this.hasConflict(second) ? 'heavy' : undefined;
    const end = this.found.get(this.groupOf.get(second) as Group)?.get(this.groupOf.get(first) as Group);
    return end && (end.heavy ? 'heavy' : 'light');
  }

  through(first: AccessNode, second: AccessNode): { thread: ThreadGraph; node: AccessNode }[] {
    const [a, b] = [first, second].map((node) => this.groupOf.get(node) as Group);
    const groups = this.exact ? [] : [b.conflicts[0], a.conflicts[0]];
    for (let step = this.found.get(b)?.get(a)?.step; step?.previous; step = step.previous) groups.unshift(step.group);
    return [...new Set(groups)].map(({ thread, nodes }) => ({ thread: this.graph.threads[thread], node: nodes[0] }));
  }

  private group(): Group[] {
    const ids = new Map<Region | undefined, number>();
    const groups = new Map<string, Group>();
    const byRegion = new Map<Region | undefined, Group[]>();
    this.graph.threads.forEach(({ entry }, thread) => {
      for (const node of [...reachable([entry])].filter(isAccessNode).sort((a, b) => a.id - b.id)) {
        const { places, direction, exact } = node.effect;
        const key = [
          thread,
          direction,
          exact,
          ...places.map(
            ({ region, from, to }) => `${ids.get(region) ?? ids.set(region, ids.size).size - 1}:${from}-${to}`,
          ),
        ].join();
        if (!groups.has(key)) {
          const group: Group = { id: groups.size, thread, nodes: [], conflicts: [] };
          groups.set(key, group);
          for (const { region } of places) if (!byRegion.get(region)?.push(group)) byRegion.set(region, [group]);
        }
        groups.get(key)?.nodes.push(node);
        this.groupOf.set(node, groups.get(key) as Group);
      }
    });
    const all = [...groups.values()];
    for (const group of all) {
      const own = group.nodes[0].effect;
      const near = own.places.some(({ region }) => !region)
        ? all
        : new Set(
            [undefined, ...own.places.map(({ region }) => region)].flatMap((region) => byRegion.get(region) ?? []),
          );
      group.conflicts = [...near].filter(({ thread, nodes: [{ effect }] }) => {
        const concurrent = thread !== group.thread || this.graph.threads[thread].replicated;
        return concurrent && (effect.direction === 'W' || own.direction === 'W') && mayAlias(own, effect);
      });
    }
    return all;
  }

  private following(group: Group): Group[] {
    if (group.following) return group.following;
    const later = [...reachable(group.nodes)];
    this.steps += later.length;
    const groups = new Set(later.filter(isAccessNode).map((node) => this.groupOf.get(node) as Group));
    return (group.following = [...groups].filter(
      (other) => other.conflicts.length > 0 && !mustAlias(group.nodes[0].effect, other.nodes[0].effect),
    ));
  }

  /** Breadth first from `start`, through other threads, back to its own. False if the steps run out. */
  private search(start: Group): boolean {
    const bit = (thread: number): number => (this.graph.threads[thread].replicated ? 0 : 1 << thread);
    const ends = new Map<Group, { step: Visit; heavy: boolean }>();
    const seen = new Set<string>();
    const isNew = (role: string, { group, used, edges }: Visit): boolean =>
      seen.size < seen.add(`${role}${group.id} ${used} ${edges}`).size;
    const queue: Visit[] = [{ group: start, used: bit(start.thread), edges: ONLY_READS_FROM, previous: undefined }];
    for (const step of queue) {
      for (const other of step.group.conflicts) {
        if (++this.steps > MAX_CYCLE_STEPS) return false;
        const edges = afterEdge(step.edges, step.group, other);
        if (
          other.thread === start.thread &&
          step.previous &&
          (!ends.has(other) || (edges === HEAVY && !ends.get(other)?.heavy))
        )
          ends.set(other, { step, heavy: edges === HEAVY });
        const entered = { group: other, used: step.used | bit(other.thread), edges, previous: step };
        if (step.used & bit(other.thread) || !isNew('in', entered)) continue;
        if (isNew('out', entered)) queue.push(entered);
        for (const group of this.following(other)) {
          const left = { ...entered, group, previous: entered };
          this.steps++;
          if (isNew('out', left)) queue.push(left);
        }
      }
    }
    this.found.set(start, ends);
    return true;
  }
}
