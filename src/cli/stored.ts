import { buildOf, type StoredFinding } from '../campaign/store/findings.js';
import { withBaseline, type Compiler, type Configuration } from '../compiler/compiler.js';
import { BuildFailure } from '../compiler/failure.js';
import type { Source } from '../compiler/source.js';
import { subjectAssembly } from '../compiler/subject.js';
import type { CheckFinding } from '../judge/result.js';
import { UserError } from '../support/errors.js';
import type { Allowed } from './allowed.js';
import type { Toolbox } from './matrix.js';
import { annotateAssembly } from './report/assembly.js';

/** With it, a regression stays one while it is reduced. The list is empty if it may not run or is gone. */
async function originalBaseline(toolbox: Toolbox, allowed: Allowed, { finding }: StoredFinding): Promise<Compiler[]> {
  if (!finding.baseline || allowed.refusal(finding.baseline.cc, '')) return [];
  try {
    const compiler = await toolbox.compiler(finding.baseline.cc);
    return compiler.version === finding.baseline.version ? [compiler] : [];
  } catch (error) {
    if (error instanceof UserError) return [];
    throw error;
  }
}

/** The compiler that made a stored finding, if the user allows it and this machine has it in that version. */
export async function originalCompiler(
  toolbox: Toolbox,
  allowed: Allowed,
  stored: StoredFinding,
): Promise<Configuration | { none: string }> {
  const { cc, opt, version } = buildOf(stored);
  const { referenceCc } = stored.finding;
  const refusal = allowed.refusal(cc, opt) ?? allowed.refusalOfReference(referenceCc);
  if (refusal) return { none: refusal };
  const absent = { none: `\`${cc}\` is not here as ${version}` };
  try {
    const configuration = withBaseline(await toolbox.configuration(cc, opt, referenceCc), await originalBaseline(toolbox, allowed, stored));
    if (configuration.compiler.version !== version) return absent;
    return stored.finding.opt === undefined ? configuration : { ...configuration, drawn: true };
  } catch (error) {
    if (error instanceof UserError) return absent;
    throw error;
  }
}

export async function assemblyOf(
  configuration: Configuration | undefined,
  source: Source,
  finding: CheckFinding,
): Promise<string | undefined> {
  try {
    return configuration && annotateAssembly(await subjectAssembly(configuration, source), source, finding);
  } catch (error) {
    if (error instanceof BuildFailure) return undefined;
    throw error;
  }
}
