// A fault of the front end is in the reference too, but a generated program's tree shows it. A compiler of the other
// family then has the deciding vote.
import { withReference, type Compiler, type Configuration } from '../compiler/compiler.js';
import { familyOf } from '../compiler/families/all.js';
import { compilersOf } from '../compiler/others.js';
import type { Source } from '../compiler/source.js';
import { checkProgram, type ProgramOptions } from './check.js';
import { withFinding, type CheckResult } from './result.js';

/** By the command of the compiler in doubt. Looking for one takes several runs of it. */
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
