import type { PassChanges } from '../compiler/passes.js';
import type { Language, Source } from '../compiler/source.js';
import type { Origin } from '../generator/generate.js';
import type { GeneratorVersion } from '../generator/policy.js';
import type { Style } from '../generator/print/program.js';
import { textOf } from '../generator/seed.js';
import type { CheckOptions, CheckResult, Verdict } from '../judge/result.js';
import type { Rules } from '../matcher/result.js';
import { describeCase, sweepCases, textOfCase } from '../sweep/sweep.js';
import type { Fault } from '../triage/attribute.js';
import type { Feed } from './feed.js';
import type { Refined } from './triage.js';

/** Some seeds to check with one compiler. `cc` and `opts` only name what whoever runs the job must already allow. */
export interface Job {
  cc: string;
  opts: string[];
  seeds: number[];
  language: Language;
  rules: Rules;
  contexts: number;
  generator: GeneratorVersion;
  feed?: Feed;
  /** Whether to see what the passes do to the first program. */
  samplesPasses?: boolean;
  /** Whether to seek causes and to reduce. */
  triage: boolean;
  /** The cures of the bugs so far, the commonest first. */
  cures?: string[];
  /** Whether to replay every derivation. */
  verify?: boolean;
  referenceCc?: string;
  /** The commands of `--baseline`. */
  baselines?: string[];
  /** The keys of the flaws that do not fail the run. Even without `triage`, a finding must be told from those. */
  excused?: string[];
  /** Whether to give each check's `behaviour`, for comparison with another compiler's. */
  compare?: boolean;
}

export interface Found extends Fault {
  refined?: Refined;
  /** There is nothing new to keep: a bug's own reproducer has failed as before, or a case like one that is kept. */
  again?: true;
}

/** A program that is not generated, with the settings of its check. */
export interface TestCase {
  source: Source;
  options: CheckOptions;
}

export interface CheckOutcome extends Partial<
  Pick<CheckResult, 'waivers' | 'discarded' | 'verified' | 'behaviour' | 'unsettled' | 'reached'>
> {
  /** Negative for a file. */
  seed: number;
  file?: TestCase;
  /** The seed's program, if that is a mutant. Only a finding has it. */
  mutant?: TestCase;
  /** The files that were met on the way to a mutant, and have a finding without any mutation. */
  failing?: string[];
  /** Set if nothing was checked: the compiler lacks what this case of a sweep needs. */
  inapplicable?: true;
  passes?: PassChanges;
  /** As in the job. */
  opt: string;
  /** The flags themselves, if `opt` is the label of drawn ones or a mutant has its own. */
  drawn?: string;
  /** Whether the program was built as two files. */
  inParts?: boolean;
  verdict: Verdict;
  reason?: string;
  /** The seed does not count as checked, so the next run tries it again. */
  transient?: boolean;
  contexts: number;
  events: number;
  /** One for each flaw of the program. A miscompilation without any is inherited from the baseline. */
  found?: Found[];
}

/** What a job gave, and with which build of the compiler. */
export interface JobOutcome {
  version: string;
  hash: string;
  target?: string;
  checks: CheckOutcome[];
}

/** The findings of a bug are reduced until it has a witness, and five of them at most. */
export const wantsRefining = (refined: number, isWitnessed: boolean): boolean => refined < (isWitnessed ? 1 : 5);

type Fed = Pick<Job, 'language' | 'generator' | 'feed'>;

export function originOfSeed({ language, generator, feed }: Fed, seed: number): Origin {
  return { seed, language, generator, favoured: feed?.kind === 'focus' ? feed.favoured : undefined };
}

export function sourceOfSeed(job: Fed, seed: number, style?: Style): Source {
  const { language, feed } = job;
  if (feed?.kind !== 'sweep') return { name: `seed ${seed}`, text: textOf(originOfSeed(job, seed), style), language };
  const own = sweepCases(feed.deep)[seed - 1];
  return { name: `case ${seed}`, text: `/* ${describeCase(own)} */\n${textOfCase(own, language)}`, language };
}

export const isInherited = ({ verdict, found = [] }: CheckOutcome): boolean =>
  verdict === 'miscompile' && found.length === 0;

/** The program of a check, and the settings that are stored with its findings. */
export function caseOf(job: Job, { seed, inParts, file, mutant }: CheckOutcome): TestCase {
  return file ?? mutant ?? { source: sourceOfSeed(job, seed, { inParts }), options: optionsOf(job) };
}

export function optionsOf({ rules, contexts }: Pick<Job, 'rules' | 'contexts'>): CheckOptions {
  return { rules, contexts };
}
