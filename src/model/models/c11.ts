// C11 as in Figures 2.12 and 2.14 of Morisset, "Compiler Optimisations and Relaxed Memory Consistency Models" (2017),
// with the repairs of its chapter 3. The axioms have the names that they have there.
import { INITIAL, isRead, type Execution } from '../execution.js';
import { contains, members, type EventSet, type Relation } from '../relation.js';
import { raceIn, setsOf, synchronisesWith, type Sets } from './language.js';
import { judgement, type Model } from './model.js';

export interface Repairs {
  /** What takes the place of ConsRFna (3.1.2.1). */
  cycles?: 'naive' | 'arf' | 'arfna';
  /** SCReads' (3.1.1). */
  scnew: boolean;
  /** Release sequences that other threads cannot cut (3.2.2). */
  rsnew: boolean;
  /** A thread may synchronise with itself (3.2.3). */
  stnew: boolean;
}

function releaseSequences(x: Execution, sameThread: Relation, rsnew: boolean): Relation {
  const updates = x.rf.to(x.writes).star();
  if (rsnew) return x.mo.and(sameThread).optional().seq(updates);
  // A write that is still to come may cut a sequence, but not between an RMW and its source.
  if (!x.complete) return updates;
  const rsElem = sameThread.or(x.mo.to(x.reads));
  return x.mo.and(rsElem).minus(x.mo.minus(rsElem).seq(x.mo)).optional();
}

/**
 * What the order `sc` must include. Each SCFences axiom forbids one direction of an edge, and so demands the other.
 * SCFences1 is read as in the standard (7.17.3): its write is the last one to the location before the fence.
 */
function requiredOrder(x: Execution, { sc, fences }: Sets, hb: Relation): Relation {
  const afterFence = x.po.from(fences);
  const beforeFence = x.po.to(fences);
  const stale = x.fr.or(x.mo);
  const consSC = hb.or(x.mo);
  const scFences1and5 = afterFence.seq(stale);
  const scFences2and6 = stale.seq(beforeFence);
  const scFences3and4 = scFences1and5.seq(beforeFence);
  return consSC.or(scFences1and5, scFences2and6, scFences3and4).from(sc).to(sc);
}

/** Whether some total order over `sc` extends `required` and satisfies SCReads. */
function hasTotalOrder(x: Execution, sc: EventSet, required: Relation, hb: Relation, scnew: boolean): boolean {
  const scReads = (read: number, earlier: EventSet): boolean => {
    const { location, source } = x.events[read];
    const writes = x.histories[location].filter((write) => contains(earlier, write));
    if (source !== INITIAL && contains(sc, source)) return source === writes.at(-1);
    return !(scnew ? writes : writes.slice(-1)).some((write) => source === INITIAL || hb.has(source, write));
  };
  const predecessors = required.inverse().rows;
  const tried = new Set<EventSet>();
  const extend = (placed: EventSet): boolean => {
    if (placed === sc) return true;
    if (tried.has(placed)) return false;
    tried.add(placed);
    return members(sc & ~placed).some(
      (next) =>
        (predecessors[next] & ~placed) === 0 &&
        (!isRead(x.events[next]) || scReads(next, placed)) &&
        extend(placed | (1 << next)),
    );
  };
  return extend(0);
}

export function c11(repairs: Repairs): Model {
  const { cycles, scnew, rsnew, stnew } = repairs;
  return {
    name: ['c11', cycles, scnew && 'scnew', rsnew && 'rsnew', stnew && 'stnew'].filter(Boolean).join('+'),
    architecture: 'c',
    causalityCycles: cycles !== 'arf',
    judge(x) {
      const sets = setsOf(x);
      const sameThread = stnew ? x.po : x.sameThread;
      const sw = synchronisesWith(x, sets, releaseSequences(x, sameThread, rsnew));
      const hb = x.po.or(sw.minus(sameThread)).plus();
      const rfna = x.rf.minus(x.rf.from(sets.atomic).to(sets.atomic));
      const required = requiredOrder(x, sets, hb);
      return judgement(
        {
          IrrHB: () => hb.isIrreflexive(),
          // By Theorem 3 this is ConsRFhb, CohWW, CohRR, CohWR, CohRW and AtRMW together.
          Coh: () => hb.and(x.sameLocation).or(x.mo, x.rf, x.fr).isAcyclic(),
          ConsRFna: () => cycles !== undefined || !x.complete || rfna.minus(hb).isEmpty(),
          Arf: () => cycles !== 'arf' || hb.or(x.rf).isAcyclic(),
          Arfna: () => cycles !== 'arfna' || hb.or(rfna).isAcyclic(),
          'ConsSC and SCFences': () => required.isAcyclic(),
          SCReads: () => !x.complete || hasTotalOrder(x, sets.sc, required, hb, scnew),
        },
        () => raceIn(x, hb),
      );
    },
  };
}
