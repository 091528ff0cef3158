// The relations that a processor's description gives within each thread.
import type { Machine } from '../../trace/events.js';
import { DEPENDENCIES, dependencyOrders, keepsOrder, type Dependency, type Half } from '../../trace/ordering.js';
import { isRead, isWrite, type Event, type Execution } from '../execution.js';
import type { Relation } from '../relation.js';

function halvesOf(event: Event): Half[] {
  const { hardware } = event;
  const halves: Half[] = isRead(event) ? [{ direction: 'R', hardware }] : [];
  if (isWrite(event)) halves.push({ direction: 'W', hardware });
  return halves;
}

/** The pairs that stay in order by themselves, by their annotations, or by a barrier that `counts`. */
export function keptOrder(x: Execution, machine: Machine, counts: (pairs: number) => boolean = () => true): Relation {
  const halves = x.events.map(halvesOf);
  return x.relation(({ thread }, first) => {
    let kept = 0;
    let pairs = 0;
    for (let second = first + 1; second < x.events.length && x.events[second].thread === thread; second++) {
      if (counts(x.events[second].pairs)) pairs |= x.events[second].pairs;
      for (const a of halves[first])
        for (const b of halves[second]) if (keepsOrder(machine, a, b, pairs)) kept |= 1 << second;
    }
    return kept;
  });
}

export function dependent(x: Execution, ...kinds: Dependency[]): Relation {
  return x.into(({ dependencies }) => kinds.reduce((reads, kind) => reads | dependencies[kind], 0));
}

/** The pairs that a dependency keeps in order. */
export function dependencyOrder(x: Execution, machine: Machine): Relation {
  return x.into((event) => {
    let reads = 0;
    for (const kind of DEPENDENCIES)
      if (event.dependencies[kind] !== 0 && dependencyOrders(machine, kind, isWrite(event) ? 'W' : 'R'))
        reads |= event.dependencies[kind];
    return reads;
  });
}
