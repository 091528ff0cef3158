import { ACQ_REL_PAIRS, ALL_PAIRS } from '../../trace/pairs.js';
import { barriers, type UsualMapping } from '../lowering.js';

export const POWER_MAPPING: UsualMapping = {
  shortName: 'power',
  access: ({ acquires, releases, isSeqCst }) => ({
    ...barriers(isSeqCst ? ALL_PAIRS : releases ? ACQ_REL_PAIRS : 0, acquires ? ACQ_REL_PAIRS : 0),
    mayDepend: acquires,
  }),
  fence: () => ACQ_REL_PAIRS,
  barrier: (text) => (text === 'lwsync' ? ACQ_REL_PAIRS : text === 'sync' || text === 'hwsync' ? ALL_PAIRS : undefined),
};
