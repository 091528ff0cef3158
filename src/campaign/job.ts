import type { CheckFinding, CheckResult, Verdict } from '../check/result.js';
import type { Language } from '../compiler/source.js';
import type { Rules } from '../matcher/result.js';
import type { Reduced } from '../reducer/reduce-seed.js';
import type { BugIdentity } from '../triage/identity.js';

/** Some seeds to check with one compiler. `cc` and `opts` only name what whoever runs the job must already allow. */
export interface Job {
  cc: string;
  opts: string[];
  seeds: number[];
  language: Language;
  rules: Rules;
  contexts: number;
  generator: number;
  /** Whether to seek causes and to reduce. */
  triage: boolean;
  /** Whether to replay every derivation. */
  verify?: boolean;
  referenceCc?: string;
  /** Whether to give each check's `behaviour`, for comparison with another compiler's. */
  compare?: boolean;
}

export interface Found {
  identity: BugIdentity;
  finding: CheckFinding;
  reduced?: Reduced;
}

export interface CheckOutcome extends Partial<Pick<CheckResult, 'waivers' | 'discarded' | 'verified' | 'behaviour'>> {
  seed: number;
  opt: string;
  verdict: Verdict;
  reason?: string;
  /** The seed does not count as checked, so the next run tries it again. */
  transient?: boolean;
  contexts: number;
  events: number;
  found?: Found;
}

/** What a job gave, and with which build of the compiler. */
export interface JobOutcome {
  version: string;
  hash: string;
  target?: string;
  checks: CheckOutcome[];
}

/** How many findings of a bug are reduced. */
export const REDUCED_PER_BUG = 2;
