import { ACQ_REL_PAIRS, ACQUIRE_PAIRS, ALL_PAIRS, pairsBetween, RELEASE_PAIRS } from '../../trace/pairs.js';
import { annotated, barriers, type UsualMapping } from '../lowering.js';

export const RISCV_MAPPING: UsualMapping = {
  shortName: 'riscv',
  access(demands) {
    const { kind, acquires, releases, isSeqCst } = demands;
    if (kind === 'load') return barriers(isSeqCst ? ALL_PAIRS : 0, acquires ? ACQUIRE_PAIRS : 0);
    return kind === 'store' ? barriers(releases ? RELEASE_PAIRS : 0, 0) : annotated(demands);
  },
  fence: (acquires, releases) => (acquires ? ACQUIRE_PAIRS : 0) | (releases ? RELEASE_PAIRS : 0),
  barrier(text) {
    if (text === 'fence.tso') return ACQ_REL_PAIRS;
    const [fence, before = 'rw', after = 'rw'] = /^fence(?: ([iorw]+), ?([iorw]+))?$/.exec(text) ?? [];
    return fence ? pairsBetween(before, after) : undefined;
  },
};
