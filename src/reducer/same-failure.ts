import type { CheckFinding, CheckResult } from '../judge/result.js';
import { crashCause, operationOf } from '../triage/identity.js';

/** What must stay the same while a program shrinks. */
export function failureOf(finding: CheckFinding): string {
  return `${finding.kind} ${finding.kind === 'compiler-crash' ? crashCause(finding.message) : operationOf(finding)}${finding.referenceCc ? ' in the front end' : ''}`.trim();
}

/** A regression must stay one, so a finding that the baseline shares does not count. */
export function sameFailure(result: CheckResult, failure: string): CheckFinding | undefined {
  return result.findings.find((finding) => !finding.inherited && failureOf(finding) === failure);
}
