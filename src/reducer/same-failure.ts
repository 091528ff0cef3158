import type { CheckFinding, CheckResult } from '../judge/result.js';
import { signatureKey } from '../judge/signature.js';
import { crashCause, operationOf } from '../triage/identity.js';

function kindOf(finding: CheckFinding): string {
  return `${finding.kind} ${finding.kind === 'compiler-crash' ? crashCause(finding.message) : operationOf(finding)}${finding.referenceCc ? ' in the front end' : ''}`.trim();
}

/** What must stay the same while a program shrinks. Only their signatures tell the flaws of a front end apart. */
export function failureOf(finding: CheckFinding): string {
  const signature = finding.referenceCc ? finding.evidence?.signature : undefined;
  return signature ? `${kindOf(finding)}: ${signatureKey(signature)}` : kindOf(finding);
}

/** A regression must stay one, so a finding that the baseline shares does not count. A stored failure may be unsigned. */
export function sameFailure(result: CheckResult, failure: string): CheckFinding | undefined {
  return result.findings.find(
    (finding) => !finding.inherited && [failureOf(finding), kindOf(finding)].includes(failure),
  );
}
