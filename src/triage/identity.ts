import type { CheckFinding } from '../check/result.js';
import type { Compiler } from '../compiler/compiler.js';
import type { FindingKind } from '../matcher/result.js';

/** What makes two findings one bug. */
export interface BugIdentity {
  family: string;
  target: string;
  kind: FindingKind;
  cause: string;
  /** For a fault in one atomic operation: what sort of operation. One back end can get several wrong. */
  operation: string;
}

export const CAUSE_NOT_SOUGHT = 'not sought';

const ABOUT_ONE_OPERATION: readonly FindingKind[] = ['lost-sync', 'weakened-order', 'torn-atomic'];

export function isAboutOneOperation(kind: FindingKind): boolean {
  return ABOUT_ONE_OPERATION.includes(kind);
}

/** The sort of operation at fault, without its order. That an update changes nothing matters only if it is lost. */
export function operationOf({ kind, evidence }: CheckFinding): string {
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

export function identityOf(
  { family, target }: Pick<Compiler, 'family' | 'target'>,
  finding: CheckFinding,
  cause: string,
): BugIdentity {
  return { family, target, kind: finding.kind, cause, operation: operationOf(finding) };
}

export function identityKey({ family, target, kind, cause, operation }: BugIdentity): string {
  return [family, target, kind, cause, operation].join('|');
}
