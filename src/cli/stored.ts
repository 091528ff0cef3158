import { buildOf, type StoredFinding } from '../campaign/store/findings.js';
import type { Configuration } from '../compiler/compiler.js';
import { BuildFailure } from '../compiler/failure.js';
import type { Source } from '../compiler/source.js';
import { subjectAssembly } from '../compiler/subject.js';
import type { CheckFinding } from '../judge/result.js';
import { UserError } from '../support/errors.js';
import type { Allowed } from './allowed.js';
import type { Toolbox } from './matrix.js';
import { annotateAssembly } from './report/assembly.js';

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
    const configuration = await toolbox.configuration(cc, opt, referenceCc);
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
