import { buildReference, buildSubject, buildVetting } from '../compiler/build.js';
import { BuildFailure } from '../compiler/compile.js';
import type { Configuration } from '../compiler/compiler.js';
import type { Source } from '../compiler/source.js';
import { Undecided, UserError } from '../support/errors.js';
import type { Context } from '../tracer/context.js';
import type { Machine } from '../tracer/machine.js';
import { Builds, withMachines } from './builds.js';
import { findEntries, keepEntry } from './entries.js';
import { Exploration } from './exploration.js';
import { judgeEntry, mergeResults } from './judge.js';
import type { Observer } from './observer.js';
import { inconclusive, type CheckFinding, type CheckOptions, type CheckResult } from './result.js';
import { Values } from './values.js';
import { flawUnder } from './vet.js';
import { warmUp } from './warm-up.js';

export interface ProgramOptions extends CheckOptions {
  /** The program comes from the generator, so it is known to be well defined, and to be valid C. */
  generated?: boolean;
}

export type Vet = (observer: Observer, context: Context) => Promise<string | undefined>;

/** Builds and loads both versions of a program, and lends them to `use`. Throws `BuildFailure`. */
export async function withBuilds<T>(
  source: Source,
  configuration: Configuration,
  options: ProgramOptions,
  use: (builds: Builds, vet: Vet) => Promise<T> | T,
): Promise<T> {
  const { compiler, features } = configuration;
  const generated = options.generated ?? false;
  const kept = keepEntry(source, options.entry);
  const reference = await buildReference(compiler, kept, { volatileCasts: !generated });
  const subject = await buildSubject(configuration, kept, reference, { debug: true });
  return withMachines((load) => {
    let vetting: Promise<Machine> | undefined;
    const vet: Vet = async (observer, context) =>
      generated
        ? undefined
        : flawUnder(observer, await (vetting ??= buildVetting(compiler, kept, reference).then(load)), context);
    return use(new Builds(load(reference), load(subject), features, generated), vet);
  });
}

/** The verdict on a program that the compiler did not build. */
export function failedBuild(failure: BuildFailure, generated: boolean): CheckResult {
  if (failure.why === 'crashed') {
    return {
      verdict: 'miscompile',
      findings: [{ kind: 'compiler-crash', location: '', message: failure.message }],
      notes: [],
      contexts: 0,
      events: 0,
    };
  }
  if (!generated && (failure.why === 'rejected' || failure.why === 'missing tool'))
    throw new UserError(failure.message);
  if (failure.transient) return { ...inconclusive(failure.message), transient: true };
  return inconclusive(`the compiler rejects the program: ${failure.message}`);
}

function markPermitted(finding: CheckFinding, { storeRaces }: Configuration): CheckFinding {
  if (!storeRaces || finding.kind !== 'introduced-store') return finding;
  const why =
    'These flags permit store races (-fallow-store-data-races, which -Ofast switches on), so gcc intends this.';
  return { ...finding, permitted: true, message: `${finding.message} ${why}` };
}

/** One program under one configuration. Throws `UserError` for a file that does not compile or has nothing to run. */
export async function checkProgram(
  source: Source,
  configuration: Configuration,
  options: ProgramOptions = {},
): Promise<CheckResult> {
  try {
    return await withBuilds(source, configuration, options, async (builds, vet) => {
      const entries = findEntries(builds, source, options.entry);
      const program = { text: source.text, prefix: '', lineOffset: 0, values: new Values(source.text) };
      if (entries.length > 1) warmUp(builds, entries, program.values);
      const results: [string, CheckResult][] = [];
      for (const entry of entries) {
        results.push([
          entry.name,
          await judgeEntry(() => new Exploration(builds, entry, program, options), vet, options),
        ]);
      }
      const merged = mergeResults(results);
      return { ...merged, findings: merged.findings.map((finding) => markPermitted(finding, configuration)) };
    });
  } catch (error) {
    if (error instanceof BuildFailure) return failedBuild(error, options.generated ?? false);
    if (error instanceof Undecided) return inconclusive(error.message);
    throw error;
  }
}
