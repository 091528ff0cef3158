// Lahav, Vafeiadis, Kang, Hur and Dreyer, "Repairing Sequential Consistency in C/C++11" (2017), Definition 1.
import type { Execution } from '../execution.js';
import type { Relation } from '../relation.js';
import { raceIn, setsOf, synchronisesWith, type Sets } from './language.js';
import { judgement, type Model } from './model.js';

function psc(x: Execution, { sc, fences }: Sets, hb: Relation, eco: Relation): Relation {
  const elsewhere = x.po.minus(x.sameLocation);
  const scb = x.po.or(elsewhere.seq(hb).seq(elsewhere), hb.and(x.sameLocation), x.mo, x.fr);
  const base = hb.from(fences).optional().seq(scb).seq(hb.to(fences).optional());
  const betweenFences = hb.or(hb.seq(eco).seq(hb)).from(fences).to(fences);
  return base.or(betweenFences).from(sc).to(sc);
}

export const rc11: Model = {
  name: 'rc11',
  architecture: 'c',
  judge(x) {
    const sets = setsOf(x);
    const ownWrites = x.po
      .and(x.sameLocation)
      .optional()
      .from(x.writes)
      .to(x.writes & sets.atomic);
    const rs = ownWrites.seq(x.rf.to(x.writes).star());
    const hb = x.po.or(synchronisesWith(x, sets, rs)).plus();
    const eco = x.rf.or(x.mo, x.fr).plus();
    return judgement(
      {
        NoThinAir: () => x.po.or(x.rf).isAcyclic(),
        Coherence: () => hb.seq(eco.optional()).isIrreflexive(),
        Atomicity: () => eco.isIrreflexive(),
        SC: () => sets.sc === 0 || psc(x, sets, hb, eco).isAcyclic(),
      },
      () => raceIn(x, hb),
    );
  },
};
