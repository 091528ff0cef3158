import { ALL_PAIRS } from '../../trace/pairs.js';
import { barriers, type UsualMapping } from '../lowering.js';

export const X86_MAPPING: UsualMapping = {
  shortName: 'x86',
  access: ({ kind, isSeqCst }) =>
    kind === 'rmw' ? barriers(ALL_PAIRS, ALL_PAIRS) : barriers(0, kind === 'store' && isSeqCst ? ALL_PAIRS : 0),
  fence: () => 0,
  barrier: (text) =>
    text === 'mfence' || /^lock ?;? ?(add|or)[lq]? \$+0, ?(-?\d+)?\(%+[er]sp\)$/.test(text) ? ALL_PAIRS : undefined,
};
