import type { Compiler, Configuration } from '../compiler/compiler.js';
import type { Source } from '../compiler/source.js';
import { originOf } from '../generator/seed.js';
import type { CheckFinding, CheckResult } from '../judge/result.js';
import { findProgram } from '../support/tools.js';
import type { Example } from '../triage/witness/find.js';
import type { Checker } from './checker.js';
import { errorsToKeepOut, interesting, type Goal } from './interesting.js';
import { reduceWithCvise, reduceWithLlvm } from './outside.js';
import { reduceSeed, type SeedOptions } from './reduce-seed.js';
import { reduceText, type Effort } from './reduce-text.js';
import { failureOf, sameFailure } from './same-failure.js';

export const REDUCERS = ['tree', 'cvise', 'llvm-reduce', 'text'] as const;
export type Reducer = (typeof REDUCERS)[number];

export interface ReduceOptions extends SeedOptions, Omit<Effort, 'jobs'> {
  /** The tree reducer is quick, and always runs to its end. */
  reducer: Reducer;
}

export function bestReducer(source: Source, compiler?: Compiler): Reducer {
  if (source.ir)
    return (findProgram(`llvm-reduce-${compiler?.major}`) ?? findProgram('llvm-reduce')) ? 'llvm-reduce' : 'text';
  return originOf(source.text, source.language) !== undefined ? 'tree' : findProgram('cvise') ? 'cvise' : 'text';
}

/** A smaller text that fails like `finding` and keeps its observer, or the source itself if there is none. */
export async function reduceSource(
  checker: Checker,
  source: Source,
  configuration: Configuration,
  finding: CheckFinding,
  { reducer, seconds, signal, progress, cure, plainest, ...options }: ReduceOptions,
): Promise<Example> {
  const unchanged = { text: source.text, finding };
  const origin = reducer === 'tree' ? originOf(source.text, source.language) : undefined;
  if (origin)
    return (
      (await reduceSeed(checker, origin, configuration, finding, { ...options, cure, plainest, signal })) ?? unchanged
    );

  const check = (candidate: Source): Promise<CheckResult> =>
    checker.check(candidate, configuration, { ...options, observe: true });
  const goal: Goal = {
    source,
    configuration,
    options,
    failure: failureOf(finding),
    observable: sameFailure(await check(source), failureOf(finding))?.observable ?? false,
    errors: await errorsToKeepOut(configuration.compiler, source),
  };
  const findingIn = (text: string): Promise<CheckFinding | undefined> => interesting(goal, text, check);
  const effort = { jobs: checker.jobs, seconds, signal, progress };
  const text =
    reducer === 'cvise' || reducer === 'llvm-reduce'
      ? await (reducer === 'cvise' ? reduceWithCvise : reduceWithLlvm)(goal, effort)
      : await reduceText(source.text, async (candidate) => (await findingIn(candidate)) !== undefined, effort);
  // C-Vise starts by reformatting, so a run that was cut short can leave more than it was given.
  const own = text.length < source.text.length ? await findingIn(text) : undefined;
  return own ? { text, finding: own } : unchanged;
}
