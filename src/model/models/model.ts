import type { Execution } from '../execution.js';
import type { Architecture } from '../program.js';

export type Race = readonly [first: number, second: number];

export interface Judgement {
  /** The first axiom that fails. In a partial execution, only one that no further event could mend. */
  violated: string | undefined;
  race(): Race | undefined;
}

/** Coherence within each thread is no axiom here, because the search builds nothing else. */
export interface Model {
  name: string;
  /** The tests that it gives a meaning to. Absent if all. */
  architecture?: Architecture;
  /** Whether a value may justify itself, so that reads have to guess among the test's constants. */
  causalityCycles?: boolean;
  judge(execution: Execution): Judgement;
}

export function judgement(axioms: Record<string, () => boolean>, race: Judgement['race'] = () => undefined): Judgement {
  for (const name in axioms) if (!axioms[name]()) return { violated: name, race };
  return { violated: undefined, race };
}

/** No other thread writes between the two events of an RMW. */
export function isAtomic(x: Execution): boolean {
  if (x.events.every(({ pairedWith }) => pairedWith === 0)) return true;
  const rmw = x.into(({ pairedWith }) => pairedWith);
  return rmw.and(x.external(x.fr).seq(x.external(x.mo))).isEmpty();
}
