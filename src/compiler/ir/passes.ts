import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { UserError } from '../../support/errors.js';
import { withScratch } from '../../support/scratch.js';
import { findProgram, runTool } from '../../support/tools.js';
import { drive, failureOf } from '../compile.js';
import type { Compiler } from '../compiler.js';
import { BuildFailure } from '../failure.js';
import { familyOf } from '../families/all.js';
import type { Source } from '../source.js';
import { canonicalIr } from './reference.js';

/** A pipeline names no path, so it can write only into the folder that `opt` runs in. */
export const isPipeline = (text: string): boolean => /^[\w,()<>;=+ -]*$/.test(text);

/** Since LLVM 23, a pass of the back end such as `atomic-expand` does not run by itself without this. */
const FOR_BACK_END = 'require<libcall-lowering-info>';

/** A program of the same LLVM as the compiler: the one beside it, or the one with its version after the name. */
export async function llvmTool(compiler: Compiler, name: string): Promise<string> {
  const { stdout } = await withScratch((folder) => drive(compiler, [`-print-prog-name=${name}`], folder));
  for (const candidate of [stdout.trim(), `${name}-${compiler.major}`]) {
    const path = findProgram(candidate);
    if (path && (await runTool([path, '--version'])).stdout.includes(`version ${compiler.major}.`)) return path;
  }
  const advice = `put \`${name}-${compiler.major}\` on PATH (on Debian: apt-get install llvm-${compiler.major})`;
  throw new UserError(`\`${compiler.command}\` has no \`${name}\` beside it; ${advice}`);
}

/** What `opt` makes of a module that names passes. Any other source stays as it is. */
export async function afterPasses(compiler: Compiler, source: Source, flags: readonly string[]): Promise<Source> {
  const passes = source.ir?.passes;
  if (!passes) return source;
  return { ...source, expanded: await optimised(compiler, await canonicalIr(compiler, source), passes, flags) };
}

/** What `opt` makes of a module. Of the compiler's `flags`, it gets those behind `-mllvm`. */
export async function optimised(
  compiler: Compiler,
  module: string,
  passes: string,
  flags: readonly string[] = [],
): Promise<string> {
  if (!isPipeline(passes)) throw new UserError(`\`${passes}\` is no list of passes`);
  const opt = await llvmTool(compiler, 'opt');
  return withScratch(async (folder) => {
    await writeFile(join(folder, 'in.ll'), module, 'latin1');
    const options = flags.filter((_, i) => flags[i - 1] === '-mllvm');
    const runWith = (pipeline: string): ReturnType<typeof runTool> =>
      runTool([opt, `-passes=${pipeline}`, ...options, '-S', 'in.ll', '-o', 'out.ll'], {
        limits: compiler.limits,
        cwd: folder,
        scratch: folder,
      });
    const run = await runWith(passes);
    if (!run.ok) {
      const failure = failureOf(run, compiler);
      const mayLackAnalysis = failure instanceof BuildFailure && failure.why === 'rejected';
      if (!mayLackAnalysis || !(await runWith(`${FOR_BACK_END},function(${passes})`)).ok) throw failure;
    }
    return readFile(join(folder, 'out.ll'), 'latin1');
  });
}

/** Throws `UserError` unless the compiler has an `opt` that knows these passes. */
export async function vetPasses(compiler: Compiler, passes: string): Promise<void> {
  if (!familyOf(compiler).readsIr) throw new UserError(`--passes needs clang, not \`${compiler.command}\``);
  await optimised(compiler, '', passes).catch((error: unknown) => {
    throw error instanceof BuildFailure ? new UserError(`--passes ${passes}: ${error.message}`) : error;
  });
}
