import type { Compiler } from '../compiler/compiler.js';
import { FAMILIES } from '../compiler/families/all.js';
import type { CheckFinding } from '../judge/result.js';
import type { FindingKind } from '../matcher/result.js';

/** Where a fault comes from. */
export interface Cause {
  name: string;
  /** The flags that remove the fault, if any are known. */
  cure?: string;
  /** Whether it lies before the back end, and so is one flaw for all targets. */
  everyTarget: boolean;
  /** Whether it is one pass or analysis, so that faults of all kinds in it count as one flaw. */
  single?: boolean;
}

/** The flaw behind a finding. The target, the kind and the operation are those of that finding. */
export interface BugIdentity {
  /** The same for all findings of one flaw. */
  key: string;
  title: string;
  /** The compiler or the library that has the flaw. */
  family: string;
  target: string;
  kind: FindingKind;
  cause: string;
  /** For a fault in one atomic operation: what sort of operation. One back end can get several wrong. */
  operation: string;
  cure?: string;
  /** For a known flaw: its report in the compiler's tracker. */
  upstream?: string;
}

/** The key of a flaw from a table starts with this. */
export const KNOWN = 'known|';

export const CAUSE_NOT_SOUGHT = 'not sought';
export const AT_O0 = 'also at -O0';
export const FRONT_END = 'front end';
export const LINK_TIME = 'link-time optimisation';
export const NO_SINGLE_PASS = 'code generation';

const ABOUT_ONE_OPERATION: readonly FindingKind[] = ['lost-sync', 'weakened-order', 'torn-atomic'];

export function isAboutOneOperation(kind: FindingKind): boolean {
  return ABOUT_ONE_OPERATION.includes(kind);
}

/** The sort of operation at fault, without its order. That an update changes nothing matters only if it is lost. */
export function operationOf({ kind, evidence, referenceCc }: CheckFinding): string {
  if (referenceCc && evidence?.operation === 'bool') return evidence.operation;
  if (!isAboutOneOperation(kind)) return '';
  const words = (evidence?.operation ?? '').split(' ');
  return words
    .filter((word, i) => i === 0 || word === 'cas' || (word === 'unchanged' && kind === 'lost-sync'))
    .join(' ');
}

/** A crash is known by its message, without what depends on the program. */
export function crashCause(message: string): string {
  return message
    .replace(/0x[\da-f]+|\bt\d+\b/g, '…')
    .replace(/'[^']*'|‘[^’]*’/g, '…')
    .slice(0, 160);
}

const DOES: Record<FindingKind, string> = {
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

/** A title for a flaw that is in no table. `actor` is what does it. */
export function titleFor(actor: string, { kind, operation }: Pick<BugIdentity, 'kind' | 'operation'>): string {
  return `${actor} ${(DOES[kind] ?? kind).replace('OPERATION', OPERATIONS[operation] ?? 'a synchronising operation')}`;
}

/** For a flaw with no pass to its name. */
export function plainTitle(bug: Pick<BugIdentity, 'family' | 'target' | 'kind' | 'cause' | 'operation'>): string {
  const title = titleFor(`${bug.family} for ${bug.target}`, bug);
  return bug.cause === CAUSE_NOT_SOUGHT ? title : `${title} (${bug.cause})`;
}

/** Without a single pass to blame, findings are one flaw only if they are alike in all that is known of them. */
export function identityOf(
  { family, target }: Pick<Compiler, 'family' | 'target'>,
  finding: CheckFinding,
  given: string | Cause,
): BugIdentity {
  const {
    name: cause,
    cure,
    everyTarget,
    single,
  }: Cause = typeof given === 'string' ? { name: given, everyTarget: false } : given;
  const own = { family, target, kind: finding.kind, cause, operation: operationOf(finding), cure };
  if (!single)
    return { ...own, key: [family, target, own.kind, cause, own.operation].join('|'), title: plainTitle(own) };
  const key = [family, everyTarget ? '' : target, cause, finding.permitted ? 'permitted' : ''].join('|');
  return {
    ...own,
    key,
    title: titleFor(`${everyTarget ? '' : `On ${target}, `}${FAMILIES[family].passName(cause)}`, own),
  };
}

/** For a finding that no trial can say more about. */
export function evidentIdentity(compiler: Compiler, finding: CheckFinding): BugIdentity | undefined {
  if (finding.kind === 'compiler-crash') return identityOf(compiler, finding, crashCause(finding.message));
  return finding.referenceCc ? identityOf(compiler, finding, FRONT_END) : undefined;
}

/**
 * A regression is never a flaw that the baseline has, even if the same cure removes it. So it gets a row and a title of
 * its own. Without a baseline, the identity stays as it is.
 */
export function asRegression(identity: BugIdentity, { baseline }: CheckFinding): BugIdentity {
  if (!baseline) return identity;
  const isKnown = identity.key.startsWith(KNOWN);
  const key = ['regression', baseline.version, identity.key, ...(isKnown ? [identity.kind, identity.operation] : [])];
  return { ...identity, key: key.join('|'), title: isKnown ? plainTitle(identity) : identity.title, upstream: undefined };
}

/** What is known of a finding without any trial. */
export function unsoughtIdentity(compiler: Compiler, finding: CheckFinding): BugIdentity {
  return asRegression(evidentIdentity(compiler, finding) ?? identityOf(compiler, finding, CAUSE_NOT_SOUGHT), finding);
}

/** How far the cause of a finding must be sought, to tell whether it has one of these keys. */
export function searchFor(keys: readonly string[]): 'none' | 'known flaws' | 'full' {
  const sought = keys.filter((key) => !key.split('|').includes(CAUSE_NOT_SOUGHT));
  return sought.length === 0 ? 'none' : sought.every((key) => key.startsWith(KNOWN)) ? 'known flaws' : 'full';
}
