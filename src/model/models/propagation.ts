// Power and ARMv7, as in Alglave, Maranget and Tautschnig, "Herding Cats" (2014), Figures 5, 18 and 25.
import { isFullBarrier, MACHINE } from '../../trace/ordering.js';
import type { Execution } from '../execution.js';
import type { Relation } from '../relation.js';
import { dependencyOrder, dependent, keptOrder } from './local-order.js';
import { isAtomic, judgement, type Model } from './model.js';

interface Differences {
  /** Whether accesses to one location commit in program order. */
  commitsInOrder: boolean;
  isStrong(pairs: number): boolean;
}

/** Each access is initiated and then committed. `ic` relates the first step of one to the second of another. */
function preservedOrder(x: Execution, { commitsInOrder }: Differences): Relation {
  const poLoc = x.po.and(x.sameLocation);
  const rfe = x.external(x.rf);
  const dp = dependent(x, 'address', 'data');
  const rdw = poLoc.and(x.external(x.fr).seq(rfe));
  const detour = poLoc.and(x.external(x.mo).seq(rfe));
  let ii = dp.or(rdw, x.rf.and(x.sameThread));
  let ci = dependent(x, 'controlIsync').or(detour);
  let cc = dp.or(dependent(x, 'control', 'addressPo'), ...(commitsInOrder ? [poLoc] : []));
  let ic = ii.or(cc);
  for (let stable = false; !stable;) {
    const before = [ci, ii, cc, ic];
    ci = ci.or(ci.seq(ii), cc.seq(ci));
    ii = ii.or(ci, ic.seq(ci), ii.seq(ii));
    cc = cc.or(ci, ci.seq(ic), cc.seq(cc));
    ic = ic.or(ii, cc, ic.seq(cc), ii.seq(ic));
    stable = [ci, ii, cc, ic].every((relation, i) => relation.equals(before[i]));
  }
  return ii.to(x.reads).or(ic.to(x.writes)).from(x.reads);
}

function propagating(name: 'power' | 'armv7', differences: Differences): Model {
  const machine = MACHINE[name];
  return {
    name,
    architecture: name,
    judge(x) {
      const rfe = x.external(x.rf);
      const fre = x.external(x.fr);
      const coe = x.external(x.mo);
      const fences = keptOrder(x, machine);
      const strong = keptOrder(x, machine, differences.isStrong);
      const hb = preservedOrder(x, differences).or(dependencyOrder(x, machine), fences, rfe);
      const hbStar = hb.star();
      const propBase = rfe.optional().seq(fences).seq(hbStar);
      const communication = fre.or(coe).optional().seq(rfe.optional());
      const throughStrong = communication.seq(propBase.star()).seq(strong).seq(hbStar);
      const prop = propBase.from(x.writes).to(x.writes).or(throughStrong);
      const conditional = x.where(({ pairedWith }) => pairedWith !== 0);
      return judgement({
        Atomicity: () => isAtomic(x),
        NoThinAir: () => hb.isAcyclic(),
        Observation: () => fre.seq(prop).seq(hbStar).isIrreflexive(),
        Propagation: () => x.mo.or(prop).isAcyclic(),
        ConditionalStores: () => x.mo.or(x.po.from(conditional).to(conditional)).isAcyclic(),
      });
    },
  };
}

export const power = propagating('power', { commitsInOrder: true, isStrong: isFullBarrier });
export const armv7 = propagating('armv7', { commitsInOrder: false, isStrong: () => true });
