import { Builds, withMachines } from '../check/builds.js';
import type { ProgramOptions } from '../check/check.js';
import { findEntries, keepEntry } from '../check/entries.js';
import { Exploration } from '../check/exploration.js';
import { judgeEntry } from '../check/judge.js';
import type { CheckFinding } from '../check/result.js';
import { Values } from '../check/values.js';
import { buildReference, buildSubject } from '../compiler/build.js';
import { BuildFailure } from '../compiler/compile.js';
import type { Configuration } from '../compiler/compiler.js';
import type { Source } from '../compiler/source.js';
import { clangCause } from './clang-cause.js';
import { gccCause } from './gcc-cause.js';

export const AT_O0 = 'also at -O0';
export const NO_SINGLE_PASS = 'code generation';

/** What to look for: the location and, where a program has several, the entry. */
export interface Symptom {
  location: CheckFinding['location'];
  entry: string | undefined;
}

/** Names the pass that is to blame for a finding. */
export async function findCause(
  given: Source,
  configuration: Configuration,
  symptom: Symptom,
  options: ProgramOptions,
): Promise<string> {
  const { compiler, features, opt } = configuration;
  const generated = options.generated ?? false;
  const source = keepEntry(given, options.entry);
  const reference = await buildReference(compiler, source, { volatileCasts: !generated });

  const fails = async (flags: string): Promise<boolean> => {
    try {
      const subject = await buildSubject(
        { ...configuration, opt: `${opt} ${flags}` },
        source,
        generated ? undefined : reference,
        {
          debug: !generated,
        },
      );
      return await withMachines(async (load) => {
        const builds = new Builds(load(reference), load(subject), features, generated);
        const entries = findEntries(builds, source, options.entry);
        const entry = entries.find(({ name }) => name === symptom.entry) ?? entries[0];
        const program = { text: given.text, prefix: '', lineOffset: 0, values: new Values(given.text) };
        const { findings } = await judgeEntry(
          () => new Exploration(builds, entry, program, options),
          async () => undefined,
          options,
        );
        return findings.some(({ location }) => location === symptom.location);
      });
    } catch (error) {
      if (error instanceof BuildFailure) return false;
      throw error;
    }
  };

  if (await fails('-O0')) return AT_O0;
  return (
    (await (compiler.family === 'gcc' ? gccCause(configuration, fails) : clangCause(configuration, source, fails))) ??
    NO_SINGLE_PASS
  );
}
