import type { FindingKind } from '../matcher/result.js';
import { isAccess } from '../trace/events.js';
import { parseTrace } from '../trace/parse.js';
import type { CheckFinding, CheckResult } from '../judge/result.js';

export const WITHOUT_ALIASING_RULES: string = '-fno-strict-aliasing';

/** What a correct compiler may make of a program that accesses an object through the wrong type. */
const SYMPTOMS: readonly FindingKind[] = ['crash', 'hang', 'wrong-value', 'lost-store', 'stale-read'];

function isSequentialSymptom({ kind, evidence }: CheckFinding): boolean {
  if (!evidence || !SYMPTOMS.includes(kind)) return false;
  return parseTrace(evidence.reference).events.every((event) => isAccess(event) && !event.order && !event.volatile);
}

/**
 * The vetting build does not see an access through the wrong type (C11 6.5p7). So a finding in sequential code that goes
 * away without the aliasing rules may be the program's fault as well as the compiler's. `recheck` builds it without them.
 */
export async function doubtAliasing(result: CheckResult, recheck: () => Promise<CheckResult>): Promise<CheckResult> {
  if (result.findings.length === 0 || !result.findings.every(isSequentialSymptom)) return result;
  if ((await recheck()).verdict !== 'valid') return result;
  const doubt = {
    verdict: 'inconclusive',
    undecided: 'aliasing',
    reason: `the builds differ, but not with ${WITHOUT_ALIASING_RULES}, so the program may access an object through the wrong type (${result.findings[0].message})`,
  } as const;
  const functions = result.functions?.map((one) => (one.verdict === 'miscompile' ? { ...one, ...doubt } : one));
  return { ...result, ...doubt, findings: [], functions };
}
