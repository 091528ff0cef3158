import { raceIn } from './language.js';
import { isAtomic, judgement, type Model } from './model.js';

/** Sequential consistency. In C every atomic read synchronises with the atomic write that it reads. */
export function sequentialConsistency(inC: boolean): Model {
  return {
    name: 'sc',
    judge: (x) =>
      judgement({ Atomicity: () => isAtomic(x), SC: () => x.po.or(x.rf, x.mo, x.fr).isAcyclic() }, () => {
        const atomic = x.where(({ order }) => order !== undefined);
        return inC ? raceIn(x, x.po.or(x.rf.from(atomic).to(atomic)).plus()) : undefined;
      }),
  };
}
