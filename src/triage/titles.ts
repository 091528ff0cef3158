// Titles for the flaws that are in no table, in the words of a bug tracker.
import type { Operation, OperationKind, Signature } from '../judge/signature.js';
import type { FindingKind } from '../matcher/result.js';

const withArticle = (words: string): string => `${/^[aeiou]/.test(words) ? 'an' : 'a'} ${words}`;

/** An order says by itself that an access is atomic. */
const NOUNS: Partial<Record<OperationKind, string>> = {
  'atomic load': 'load',
  'atomic store': 'store',
  update: 'read-modify-write',
  'idle update': 'read-modify-write that changes nothing',
  'failed compare-and-swap': 'compare-and-swap that fails',
  lock: 'mutex lock',
  unlock: 'mutex unlock',
  call: 'call that may synchronise',
};

function nameOf({ kind, order }: Operation): string {
  const noun = NOUNS[kind] ?? kind;
  return withArticle(order ? `${order} ${noun}` : kind.startsWith('atomic') ? kind : noun);
}

const TYPES: Record<NonNullable<Signature['type']>, string> = {
  bool: '_Bool',
  integer: 'integer',
  float: 'real',
  pointer: 'pointer',
};

function deedText({ deed, victim, across, type, ending }: Signature, kind: FindingKind): string {
  const access = victim ? nameOf(victim) : 'a synchronising operation';
  const atomic = type && `an atomic ${TYPES[type]}`;
  switch (deed) {
    case 'hoisted':
      return `moves ${access} above ${across ? nameOf(across) : 'an acquire'}`;
    case 'sunk':
      return `moves ${access} below ${across ? nameOf(across) : 'a release'}`;
    case 'dropped':
      return `deletes ${access}`;
    case 'demoted':
      return `makes a lone load or store of ${access}${atomic ? ` on ${atomic}` : ''}`;
    case 'added':
      return `adds ${access}${victim?.kind === 'plain store' ? ' that can race' : ''}`;
    case 'narrowed':
      return `narrows ${access}`;
    case 'widened':
      return `widens ${access}`;
    case 'swapped':
      return `reorders ${access}`;
    case 'unordered':
      return `leaves ${access} ${across ? `unordered with ${nameOf(across)}` : 'too weakly ordered'}`;
    case 'torn':
      return `tears ${access}`;
    case 'misaligned':
      return 'takes an under-aligned atomic to be aligned to its size';
    case 'outdated':
      return `gives back a stale value from an operator on ${atomic ?? 'an atomic'} that had to try again`;
    case 'refused':
      return 'lets a compare-and-swap fail over the padding that it adds to an atomic structure';
    case 'miscomputed':
      if (ending) return BY_KIND[ending];
      if (atomic) return `computes a wrong value in ${access} for an operator on ${atomic}`;
      return victim && kind === 'wrong-value' ? `makes ${access} write a wrong value` : 'computes a wrong value';
  }
}

const BY_KIND: Record<FindingKind, string> = {
  'introduced-store': 'adds a store that can race',
  'lost-store': 'loses a store that another thread must see',
  'wrong-value': 'stores a wrong value',
  'stale-read': 'reuses a value that another thread may have changed',
  'illegal-reorder': 'swaps operations that their memory orders keep apart',
  'lost-sync': 'drops or demotes OPERATION',
  'introduced-sync': 'adds an atomic access or a lock operation',
  'weakened-order': 'leaves OPERATION too weakly ordered',
  'torn-atomic': 'tears OPERATION',
  'volatile-mismatch': 'changes the accesses to a volatile object',
  'compiler-crash': 'crashes',
  crash: 'makes code that crashes',
  hang: 'makes code that does not end',
  'introduced-load': 'adds a load',
};
const OPERATIONS: Record<string, string | undefined> = {
  load: 'an atomic load',
  store: 'an atomic store',
  rmw: 'an atomic update',
  'rmw unchanged': 'an update that changes nothing',
  'rmw cas': 'a compare-and-swap',
  'load cas': 'a failed compare-and-swap',
  fence: 'a fence',
};

export interface Symptom {
  kind: FindingKind;
  operation: string;
  signature?: Signature;
}

/** `actor` is what does it. Without a signature, the kind of finding has to do. */
export function titleFor(actor: string, { kind, operation, signature }: Symptom): string {
  if (signature) return `${actor} ${deedText(signature, kind)}`;
  return `${actor} ${(BY_KIND[kind] ?? kind).replace('OPERATION', OPERATIONS[operation] ?? 'a synchronising operation')}`;
}

/** An analysis moves nothing itself. Which pass then moves which access is a matter of chance. */
export function titleForAnalysis(actor: string, symptom: Symptom, isAboutCalls: boolean): string {
  return isAboutCalls
    ? `${actor} overlooks that a call synchronises, so plain accesses move across it`
    : titleFor(`${actor} is wrong, and a later pass`, symptom);
}
