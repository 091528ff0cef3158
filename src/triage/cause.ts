import { programOf, referenceOf, withSubject, type ProgramOptions } from '../check/check.js';
import { findEntries } from '../check/entries.js';
import { judgeEntry } from '../check/judge.js';
import type { CheckFinding } from '../check/result.js';
import type { Configuration } from '../compiler/compiler.js';
import { BuildFailure } from '../compiler/failure.js';
import type { Source } from '../compiler/source.js';
import { clangCause } from './clang-cause.js';
import { gccCause } from './gcc-cause.js';

export const AT_O0 = 'also at -O0';
export const FRONT_END = 'front end';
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
  const { compiler, opt } = configuration;
  const reference = await referenceOf(given, compiler, options);
  const { source, generated } = reference;

  const fails = async (flags: string): Promise<boolean> => {
    try {
      return await withSubject(reference, { ...configuration, opt: `${opt} ${flags}` }, !generated, async (builds) => {
        const entries = findEntries(builds, source, options.entry);
        const entry = entries.find(({ name }) => name === symptom.entry) ?? entries[0];
        const { findings } = await judgeEntry(
          builds,
          entry,
          programOf(given, builds, entries),
          () => Promise.resolve(undefined),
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
