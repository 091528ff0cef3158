import { ACQUIRE_PAIRS, ALL_PAIRS } from '../../trace/pairs.js';
import { armBarrierPairs } from '../arm-barrier.js';
import { barriers, type UsualMapping } from '../lowering.js';

export const ARMV7_MAPPING: UsualMapping = {
  shortName: 'armv7',
  access: ({ acquires, releases, isSeqCst }) =>
    barriers(releases ? ALL_PAIRS : 0, acquires || isSeqCst ? ALL_PAIRS : 0),
  fence: () => ALL_PAIRS,
  barrier(text) {
    const pairs = armBarrierPairs(text, false);
    // The barriers for loads alone came with Armv8.
    return pairs === ACQUIRE_PAIRS ? 0 : pairs;
  },
};
