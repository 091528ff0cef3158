import type { CheckFinding } from '../check/result.js';
import { subjectAssembly } from '../compiler/build.js';
import { BuildFailure } from '../compiler/compile.js';
import type { Configuration } from '../compiler/compiler.js';
import type { Source } from '../compiler/source.js';
import { annotateAssembly } from '../report/assembly.js';
import type { Stream } from '../store/streams.js';
import { UserError } from '../support/errors.js';
import type { Toolbox } from './matrix.js';

/** The compiler that made a stored finding, if this machine has it in that version. */
export async function originalCompiler(
  toolbox: Toolbox,
  { cc, opt, version }: Stream,
): Promise<Configuration | undefined> {
  try {
    const configuration = await toolbox.configuration(cc, opt);
    return configuration.compiler.version === version ? configuration : undefined;
  } catch (error) {
    if (error instanceof UserError) return undefined;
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
