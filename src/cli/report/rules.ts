import type { FindingKind } from '../../matcher/result.js';

/** The rule that each kind of finding breaks, for a reader who does not know this tool. */
export const RULE_BROKEN: Record<FindingKind, string> = {
  'introduced-store':
    'A compiler may not add a store to a memory location that the abstract machine does not write, since it can overwrite what another thread wrote (C11 5.1.2.4, note 13).',
  'lost-store':
    'A store that is sequenced before a release happens before the acquire that reads from it, so that thread must see it (C11 5.1.2.4).',
  'wrong-value':
    'The value stored is not the one that the abstract machine stores, given what other threads may do without a data race (C11 5.1.2.4).',
  'stale-read':
    'A read that is sequenced after an acquire must see the stores that happen before it, so an older value cannot be reused (C11 5.1.2.4).',
  'illegal-reorder': 'The memory orders of these operations forbid swapping them (C11 7.17.3 and 7.17.4).',
  'lost-sync':
    'An atomic operation was removed or changed in kind. A read-modify-write reads the last value in the modification order and takes part in release sequences and fence synchronisation, which a lone load or store does not (C11 7.17.3 and 7.17.4).',
  'introduced-sync':
    'The code makes an atomic access or a lock operation that the source does not, and other threads can observe it (C11 5.1.2.4).',
  'weakened-order':
    "The source orders two accesses, and the target's memory model lets the emitted instructions be seen in the other order (C11 7.17.3 and 7.17.4).",
  'torn-atomic': 'An atomic access is indivisible, so no thread may see a part of it (C11 5.1.2.4 and 7.17.7).',
  'volatile-mismatch':
    'Accesses to volatile objects are evaluated strictly by the rules of the abstract machine (C11 5.1.2.3).',
  'compiler-crash': 'The program is valid, so the compiler must not crash on it.',
  crash: 'The program is well defined and ends, so its code must not crash (C11 5.1.2.3).',
  hang: 'The program is well defined and ends, so its code must end too (C11 5.1.2.3).',
  'introduced-load': 'Under the strict rules a compiler may not add a load. C11 itself allows it.',
};
