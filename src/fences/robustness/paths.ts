import type { ShortName } from '../../targets/lowering.js';
import { ALL_PAIRS, pairOf } from '../../trace/pairs.js';
import { isAccessNode, mustAlias, type AccessNode, type Node } from '../graph/graph.js';
import { FENCE_TARGETS } from '../lowering.js';
import { Walker } from './walker.js';

export interface Question {
  target: ShortName;
  /** The machine whose orders must hold. */
  against: 'sc' | ShortName;
  /** Whether address and data dependencies count on the target. A compiler may remove one. */
  dependencies: boolean;
  /** Whether the pair matters at all, and whether it needs a cumulative full barrier. */
  weight(first: AccessNode, second: AccessNode): 'light' | 'heavy' | undefined;
  /** The pairs that the fences chosen for a site order. */
  fenceAt?(site: number): number;
}

/** A way from one access to another on which the target may reorder them. */
export interface Delay {
  first: AccessNode;
  second: AccessNode;
  /** What a barrier on the way has to order. */
  needs: number;
  path(): Node[];
}

interface Visit {
  node: Node;
  own: number;
  other: number;
  previous: Visit | undefined;
}

/** The delays that start at `first`, nearest first, one for each second access. `visited` is told the work done. */
export function* delaysFrom(first: AccessNode, question: Question, visited: () => void = () => {}): Generator<Delay> {
  const { target, against } = question;
  const own = new Walker(target, first.effect, { weakest: true, dependencies: question.dependencies });
  // Whatever starts with a read may be ordered on ARMv8 by a dependency, which Fency does not try to rule out either.
  const always = against === 'sc' || (against === 'armv8' && first.effect.direction === 'R');
  const other = always ? undefined : new Walker(against, first.effect, { weakest: false, dependencies: false });
  const seen = new Set<number>();
  const reported = new Set<Node>();
  const queue: Visit[] = [];
  const follow = (from: Node, state: number, reference: number, previous: Visit | undefined): void => {
    if (own.done(state)) return;
    for (const node of from.next)
      if (seen.size < seen.add((node.id * 16 + state) * 16 + reference).size)
        queue.push({ node, own: state, other: reference, previous });
  };
  if (target !== against) follow(first, own.start(), other?.start() ?? 0, undefined);

  for (const visit of queue) {
    const { node } = visit;
    const { effect } = node;
    visited();
    if (!isAccessNode(node)) {
      const pairs =
        effect.kind === 'barrier'
          ? effect.pairs(target)
          : effect.kind === 'site'
            ? (question.fenceAt?.(effect.site) ?? 0)
            : 0;
      follow(
        node,
        pairs ? own.barrier(visit.own, pairs) : visit.own,
        effect.kind === 'barrier' && other ? other.barrier(visit.other, effect.pairs(other.machine)) : visit.other,
        visit,
      );
      continue;
    }
    const access = node.effect;
    const state = own.enter(visit.own, access);
    const reference = other?.enter(visit.other, access) ?? 0;
    const sameLocation = mustAlias(first.effect, access) || (access.rereads === first && !visit.previous);
    const weight = sameLocation || reported.has(node) ? undefined : question.weight(first, node);
    const heavy = weight === 'heavy' && !FENCE_TARGETS[target].machine.multiCopyAtomic;
    if (weight && !own.orders(state, access, heavy) && (!other || other.orders(reference, access, false))) {
      reported.add(node);
      const path = (): Node[] => {
        const nodes: Node[] = [];
        for (let step = visit.previous; step; step = step.previous) nodes.push(step.node);
        return nodes.reverse();
      };
      yield { first, second: node, needs: heavy ? ALL_PAIRS : pairOf(first.effect.direction, access.direction), path };
    }
    follow(node, own.leave(state, access), other?.leave(reference, access) ?? 0, visit);
  }
}
