// Asks whether another compiler has a finding too. Baselines and bisecting both need that.
import { configure, type Compiler, type Configuration } from '../compiler/compiler.js';
import { BuildFailure } from '../compiler/failure.js';
import type { Source } from '../compiler/source.js';
import { checkProgram, referenceOf, type ProgramOptions } from '../judge/check.js';
import { unbuilt, type CheckFinding, type CheckResult } from '../judge/result.js';
import { MachineFault, Undecided, UserError } from '../support/errors.js';
import { crashCause } from './identity.js';
import { Trial, withSecondTry, type TrialResult } from './trial.js';

/** The line of the compiler's own source, which a crash names, moves from one build to the next. */
const crashOf = ({ message }: CheckFinding): string => crashCause(message).replace(/\d+/g, '');

/** A compiler that drops an acquire update does not share the loss of a `seq_cst` one, so the order counts too. */
function isShared(finding: CheckFinding, other: CheckFinding): boolean {
  if (finding.kind !== other.kind) return false;
  if (finding.kind === 'compiler-crash') return crashOf(finding) === crashOf(other);
  return finding.location === other.location && finding.evidence?.operation === other.evidence?.operation;
}

/** How a program with `finding` fares under another configuration. Throws `MachineFault`. */
export async function fateUnder(
  configuration: Configuration,
  source: Source,
  finding: CheckFinding,
  options: ProgramOptions,
): Promise<TrialResult> {
  const isSame = (other: CheckFinding): boolean => isShared(finding, other);
  try {
    if (finding.evidence && !finding.referenceCc) {
      const reference = await withSecondTry(() => referenceOf(source, configuration.compiler, options));
      return await new Trial(reference, configuration, finding, options).run('', {}, isSame);
    }
    // A crash has no context to replay, and a fault of the front end takes the second reference.
    const { verdict, findings, transient, reason } = await checkProgram(source, configuration, options);
    if (transient) throw new MachineFault(reason);
    if (findings.some(isSame)) return 'same';
    return verdict === 'inconclusive' ? 'undecided' : verdict === 'valid' ? 'valid' : 'other';
  } catch (error) {
    const isRefusal = error instanceof BuildFailure || error instanceof Undecided || error instanceof UserError;
    if (isRefusal && !(error instanceof MachineFault)) return 'undecided';
    throw error;
  }
}

/** Drawn flags keep changing, so only this many answers are kept. */
const MOST_KEPT = 64;
const configured = new Map<string, Configuration>();

async function configuredOnce(compiler: Compiler, opt: string): Promise<Configuration> {
  const key = JSON.stringify([compiler, opt]);
  const configuration = configured.get(key) ?? (await configure(compiler, opt));
  if (configured.size === MOST_KEPT) configured.clear();
  configured.set(key, configuration);
  return configuration;
}

/** The baseline under the same flags. Undefined if there is none, or if it refuses them. Throws `MachineFault`. */
export async function baselineOf({ baseline, opt, second }: Configuration): Promise<Configuration | undefined> {
  if (!baseline) return undefined;
  try {
    return { ...(await configuredOnce(baseline, opt)), second };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    // If it does not work without the flags either, they are not to blame.
    await configure(baseline, '').catch(() => Promise.reject(new MachineFault(error.message)));
    return undefined;
  }
}

/** The result with its inherited findings marked. Whatever the baseline is not seen to share is a regression. */
export async function againstBaseline(
  result: CheckResult,
  source: Source,
  configuration: Configuration,
  { entry, args, rules, contexts, generated }: ProgramOptions,
): Promise<CheckResult> {
  if (!configuration.baseline || result.findings.length === 0) return result;
  const { command: cc, version } = configuration.baseline;
  const options = { entry, args, rules, contexts, generated, references: new Map() };
  try {
    const baseline = await baselineOf(configuration);
    const findings: CheckFinding[] = [];
    for (const finding of result.findings) {
      const isInherited = baseline && (await fateUnder(baseline, source, finding, options)) === 'same';
      findings.push({ ...finding, baseline: { cc, version }, inherited: isInherited || undefined });
    }
    return { ...result, findings };
  } catch (error) {
    if (!(error instanceof MachineFault)) throw error;
    return { ...unbuilt(`a finding could not be tried on the baseline: ${error.message}`), transient: true, unsettled: true };
  }
}

/** The findings that are the compiler's own: all but those that its baseline shares. */
export const ownFindings = ({ findings }: CheckResult): CheckFinding[] => findings.filter(({ inherited }) => !inherited);
