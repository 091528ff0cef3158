import { compile } from '../compiler/compile.js';
import type { Compiler, Configuration } from '../compiler/compiler.js';
import { BuildFailure } from '../compiler/failure.js';
import type { Source } from '../compiler/source.js';
import type { CheckFinding, CheckOptions, CheckResult } from '../judge/result.js';
import { UserError } from '../support/errors.js';
import { withScratch } from '../support/scratch.js';
import { sameFailure } from './same-failure.js';

/** What a candidate text is held to. Plain data, for the test of an outside reducer reads it from a file. */
export interface Goal {
  source: Source;
  configuration: Configuration;
  options: CheckOptions;
  failure: string;
  /** Whether a race-free program can observe the original's fault. Then one must be able to observe the candidate's. */
  observable: boolean;
  /** The warnings that the original does not draw, as errors. */
  errors: string[];
}

const WARNINGS = ['uninitialized', 'return-type', 'array-bounds'];
const C_WARNINGS = ['implicit-int', 'implicit-function-declaration', 'int-conversion', 'incompatible-pointer-types'];

async function compilesWith(compiler: Compiler, source: Source, errors: readonly string[]): Promise<boolean> {
  try {
    await withScratch((folder) => compile(compiler, source, ['-O0', '-S', ...errors], folder, 'program.s'));
    return true;
  } catch (error) {
    if (error instanceof BuildFailure) return error.why === 'crashed';
    throw error;
  }
}

/** Reducers like to delete an initialiser or a declaration. The compiler sees much of that at once. */
export async function errorsToKeepOut(compiler: Compiler, source: Source): Promise<string[]> {
  const errors = [...WARNINGS, ...(source.language === 'c' ? C_WARNINGS : [])].map((name) => `-Werror=${name}`);
  if (await compilesWith(compiler, source, errors)) return errors;
  const kept = await Promise.all(errors.map((error) => compilesWith(compiler, source, [error])));
  return errors.filter((_, i) => kept[i]);
}

/** The candidate's finding, if it fails alike. The check itself rejects undefined behaviour on the failing path. */
export async function interesting(
  goal: Goal,
  text: string,
  check: (source: Source) => Promise<CheckResult>,
): Promise<CheckFinding | undefined> {
  const source = { ...goal.source, text };
  // The reference gives an undefined value some bits, and any others are just as right.
  const undefinedValues = (ir: string): number => ir.match(/\b(undef|poison)\b/g)?.length ?? 0;
  if (source.ir && undefinedValues(text) > undefinedValues(goal.source.text)) return undefined;
  if (!(await compilesWith(goal.configuration.compiler, source, goal.errors))) return undefined;
  try {
    const finding = sameFailure(await check(source), goal.failure);
    return goal.observable && !finding?.observable ? undefined : finding;
  } catch (error) {
    if (error instanceof UserError) return undefined;
    throw error;
  }
}
