import { ACQUIRE_PAIRS, ALL_PAIRS } from '../../trace/pairs.js';
import { armBarrierPairs } from '../arm-barrier.js';
import { annotated, type UsualMapping } from '../lowering.js';

export const AARCH64_MAPPING: UsualMapping = {
  shortName: 'armv8',
  access: annotated,
  fence: (_, releases) => (releases ? ALL_PAIRS : ACQUIRE_PAIRS),
  barrier: (text) => armBarrierPairs(text, true),
};
