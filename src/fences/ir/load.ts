import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { compile } from '../../compiler/compile.js';
import type { Compiler } from '../../compiler/compiler.js';
import { BuildFailure } from '../../compiler/failure.js';
import type { Source } from '../../compiler/source.js';
import { UserError } from '../../support/errors.js';
import { withScratch } from '../../support/scratch.js';
import type { Target } from '../../targets/target.js';
import { parseModule, type Module } from './module.js';

/** C or C++ with the clang to read it, or IR. */
export interface Input {
  source: Source;
  clang: Compiler | undefined;
}

const FLAGS = ['-O0', '-Xclang', '-disable-O0-optnone', '-gline-tables-only', '-S', '-emit-llvm'];

function emit(clang: Compiler, source: Source, flags: readonly string[]): Promise<string> {
  return withScratch(async (folder) => {
    await compile(clang, source, [...flags, ...FLAGS], folder, 'program.ll');
    return (await readFile(join(folder, 'program.ll'), 'utf8')).replaceAll(`${folder}/`, '');
  });
}

/** Unoptimised, so that accesses stay in source order. Unless `forTarget`, the host's headers do when the target's are missing. */
export async function loadModule({ source, clang }: Input, target: Target, forTarget: boolean): Promise<Module> {
  if (!clang) return parseModule(source.text, source.name);
  try {
    return parseModule(await emit(clang, source, [`--target=${target.triple}`]), source.name);
  } catch (error) {
    if (!(error instanceof BuildFailure)) throw error;
    // This throws the error to show, if the fault is in the source.
    const forHost = await emit(clang, source, []);
    if (!forTarget) return parseModule(forHost, source.name);
    throw new UserError(
      `cannot compile for ${target.triple}: ${error.message} (on Debian: apt-get install ${target.packages.join(' ')})`,
    );
  }
}
