// Which files of a folder `check` takes.
import { newestClang } from '../compiler/compiler.js';
import { familyOf } from '../compiler/families/all.js';
import { expandPaths, isFolder, MAX_SOURCE_BYTES } from '../reading/sources.js';
import { Undecided, UserError } from '../support/errors.js';
import { readTextFile } from '../support/text-file.js';
import type { Toolbox } from './matrix.js';
import type { Flags } from './options.js';
import { say } from './output.js';

/** A test that cannot be read is not taken for one, so that its check says what is wrong with it. */
async function isAssemblyLitmus(file: string): Promise<boolean> {
  if (!file.endsWith('.litmus')) return false;
  const { architectureOf } = await import('../model/litmus/parse.js');
  try {
    return architectureOf(readTextFile(file, MAX_SOURCE_BYTES)) !== 'c';
  } catch (error) {
    if (error instanceof UserError || error instanceof Undecided) return false;
    throw error;
  }
}

/** A folder's files that no compiler at hand could take are left out, and named. If that leaves none, all stay. */
export async function filesToCheck(paths: readonly string[], flags: Flags, toolbox: Toolbox): Promise<string[]> {
  const compilers = await Promise.all((flags.cc ?? []).map((cc) => toolbox.compiler(cc)));
  const readsIr = flags.cc ? compilers.every((compiler) => familyOf(compiler).readsIr) : newestClang() !== undefined;
  const chosen: string[] = [];
  for (const path of paths) {
    const files = expandPaths([path]);
    const left = new Map<string, string>();
    for (const file of isFolder(path) ? files : [])
      if (/\.(ll|bc)$/.test(file) && !readsIr) left.set(file, 'LLVM IR needs clang');
      else if (await isAssemblyLitmus(file)) left.set(file, 'it is in assembly, for `cmm-fuzz model`');
    if (left.size === files.length) left.clear();
    for (const [file, why] of left) say(`cmm-fuzz: skipping ${file}: ${why}`);
    chosen.push(...files.filter((file) => !left.has(file)));
  }
  return chosen;
}
