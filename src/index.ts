import { configure, defaultCompilers, findCompiler, withReference } from './compiler/compiler.js';
import type { Language } from './compiler/source.js';
import { GENERATORS, NEWEST_GENERATOR, type GeneratorVersion } from './generator/policy.js';
import { textOf } from './generator/seed.js';
import { checkProgram } from './judge/check.js';
import { matchTraces, type TraceVerdict } from './judge/match-traces.js';
import type { CheckOptions, CheckResult } from './judge/result.js';
import type { Rules } from './matcher/result.js';
import { confining } from './support/confine.js';
import { DEFAULT_LIMITS } from './support/defaults.js';
import { UserError } from './support/errors.js';
import { faultsOf, withFlaws } from './triage/attribute.js';
import { shippedFlaws } from './triage/known.js';

export type { TraceVerdict } from './judge/match-traces.js';
export type { CheckFinding, CheckResult, Evidence, Verdict } from './judge/result.js';
export type { Language } from './compiler/source.js';
export type { GeneratorVersion } from './generator/policy.js';
export type { Finding, FindingKind, Note, Rules } from './matcher/result.js';
export { UserError } from './support/errors.js';

/** The program for a seed. One version of the generator always gives it the same text. The default is the newest. */
export function generate(seed: number, options: { language?: Language; generator?: GeneratorVersion } = {}): string {
  const { language = 'c', generator = NEWEST_GENERATOR } = options;
  if (!Number.isSafeInteger(seed) || seed < 0) throw new UserError('a seed is a whole number from 0 up');
  if (!GENERATORS.includes(generator)) throw new UserError(`the generators are ${GENERATORS.join(' and ')}`);
  return textOf({ seed, language, generator });
}

export interface CheckSettings extends CheckOptions {
  /** A compiler with the flags that both builds share. By default gcc, else clang. */
  cc?: string;
  /** Flags for the subject alone. By default `-O2`. */
  opt?: string;
  /** Another compiler for the same target, whose reference counts as right. */
  referenceCc?: string;
  language?: Language;
  /** The program's name in messages. */
  name?: string;
}

/** The verdict on one program. Rejects with `UserError` if the compiler is missing or the text does not compile. */
export async function check(text: string, settings: CheckSettings = {}): Promise<CheckResult> {
  const {
    cc = defaultCompilers()[0],
    opt = '-O2',
    language = 'c',
    name = 'program',
    entry,
    rules,
    contexts,
    explain,
    verify,
    referenceCc,
  } = settings;
  const limits = await confining(DEFAULT_LIMITS);
  const configuration = withReference(
    await configure(await findCompiler(cc, limits), opt),
    referenceCc === undefined ? undefined : await findCompiler(referenceCc, limits),
  );
  const source = { name, text, language };
  const options = { entry, rules, contexts, verify };
  const result = await checkProgram(source, configuration, { ...options, explain });
  const flaws = shippedFlaws();
  return withFlaws(result, await faultsOf(source, configuration, result.findings, options, { flaws }), flaws);
}

/** The verdict on two traces in their text form. Throws `UserError` if one is malformed. */
export function match(reference: string, subject: string, options: { rules?: Rules } = {}): TraceVerdict {
  const { verdict, reason, findings, notes } = matchTraces(
    [reference, subject],
    ['reference', 'subject'],
    options.rules,
  );
  return { verdict, ...(reason !== undefined && { reason }), findings, notes };
}
