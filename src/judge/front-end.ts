// A fault of the front end is in the reference too, but a generated program's tree shows it. A compiler of the other
// family then has the deciding vote.
import { withReference, type Compiler, type Configuration } from '../compiler/compiler.js';
import { familyOf } from '../compiler/families/all.js';
import { compilersOf } from '../compiler/others.js';
import type { Source } from '../compiler/source.js';
import type { Batchable } from './batchable.js';
import { checkProgram, type ProgramOptions } from './check.js';
import { withFinding, type CheckFinding, type CheckResult } from './result.js';
import { screenBatch, type ScreenOptions } from './screen.js';

type Doubt = Pick<CheckResult, 'verdict' | 'reason' | 'undecided' | 'findings'>;

/** A value that a front end has got wrong may be in both builds, or be one that the two go on with in different ways. */
export function mayHideFrontEnd(result: CheckResult | undefined): boolean {
  const isOfValue = ({ evidence }: CheckFinding): boolean => evidence?.signature?.deed === 'miscomputed';
  return result !== undefined && result.verdict !== 'inconclusive' && result.findings.every(isOfValue);
}

/**
 * For programs whose subjects differ from their trees, and may hide a fault of the front end. A doubt remains where the
 * unoptimised build differs from the tree too.
 */
export async function frontEndDoubts(
  programs: readonly Batchable[],
  configuration: Configuration,
  options: ScreenOptions,
): Promise<(Doubt | undefined)[]> {
  // A tree rounds each operation to its type, and the x87 unit need not.
  if (programs.length === 0 || configuration.features.excessPrecision) return [];
  const screened = await screenBatch(programs, { ...configuration, opt: `${configuration.opt} -O0` }, options);
  return screened.map((one) => {
    const objection = one?.result.findings.at(0);
    const reason = `even the unoptimised build differs from the generator's tree (${objection?.kind}), and no second reference confirms that`;
    return objection && { verdict: 'inconclusive', reason, undecided: 'unlike-the-tree', findings: [] };
  });
}

/** By the compiler in doubt and those that were given. Looking for one takes several runs of it. */
const voters = new Map<string, Compiler | undefined>();

async function voterOn(compiler: Compiler, given: readonly Compiler[]): Promise<Compiler | undefined> {
  const key = JSON.stringify([compiler, given]);
  if (!voters.has(key)) {
    const next = await compilersOf(familyOf(compiler).other, compiler, given).next();
    voters.set(key, next.done ? undefined : next.value);
  }
  return voters.get(key);
}

/**
 * Turns a result that is `unlike-the-tree` into a finding, if a second reference shows a fault too. The configuration
 * that it gives back is the one under which that finding shows. `given` are the compilers to ask before those on `PATH`.
 */
export async function withSecondVote(
  result: CheckResult,
  source: Source,
  configuration: Configuration,
  options: ProgramOptions,
  given: readonly Compiler[],
): Promise<{ result: CheckResult; configuration: Configuration }> {
  const voter = result.undecided === 'unlike-the-tree' ? await voterOn(configuration.compiler, given) : undefined;
  if (!voter) return { result, configuration };
  const withVoter = withReference(configuration, voter);
  const { findings } = await checkProgram(source, withVoter, { ...options, contexts: 0 });
  const finding = findings.find(({ referenceCc }) => referenceCc);
  return finding ? { result: withFinding(result, finding), configuration: withVoter } : { result, configuration };
}
