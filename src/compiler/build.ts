import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withScratch } from '../support/scratch.js';
import { TARGETS } from '../targets/index.js';
import { compile, drive } from './compile.js';
import type { Compiler } from './compiler.js';
import { Elf, isElf } from './elf.js';
import { BuildFailure } from './failure.js';
import { Image } from './image.js';
import { importsOf, link } from './link.js';
import type { Shape } from './shape.js';
import type { Source } from './source.js';

export type Externals = ReadonlyMap<string, Shape | undefined>;

export interface Recipe {
  flags: readonly string[];
  debug: boolean;
  libatomic: boolean;
  scattered?: boolean;
  externals?: Externals;
  /** Rewrites the assembly before it is assembled. */
  rewrite?: (assembly: string) => string;
  /** Rewrites clang's IR before any pass has seen it. */
  rewriteIr?: (ir: string) => string;
}

const DEBUG = ['-g', '-gz=none', '-gno-split-dwarf', '-gno-column-info'];

async function linkObject(compiler: Compiler, source: Source, recipe: Recipe, folder: string): Promise<Image> {
  const bytes = await readFile(join(folder, 'program.o')).catch(() => Buffer.alloc(0));
  if (!isElf(bytes)) throw new BuildFailure('rejected', `\`${compiler.command}\` wrote no ELF object file`);
  const object = new Elf(bytes);
  const target = TARGETS[compiler.target];
  const imports = importsOf(object, target);
  const externals = recipe.externals ?? new Map<string, Shape>();
  const objectSizes = new Map([...externals].map(([name, shape]) => [name, shape?.size ?? 0]));
  const elf = await link(compiler, folder, 'program.o', imports, {
    libatomic: recipe.libatomic,
    scattered: recipe.scattered ?? false,
    objectSizes,
  });
  const defined = object.symbols.filter((symbol) => symbol.defined);
  // Clang gives even an empty file the sanitizer's constructor, and no debug information.
  const hasCode = defined.some(({ kind, name }) => kind === 'function' && name !== 'tsan.module_ctor');
  return new Image(elf, target, defined, imports, externals, recipe.debug && hasCode ? source : undefined, compiler);
}

export function build(compiler: Compiler, source: Source, recipe: Recipe): Promise<Image> {
  return withScratch(async (folder) => {
    const flags = [...recipe.flags, ...(recipe.debug ? DEBUG : [])];
    if (recipe.rewrite) {
      const file = join(folder, 'program.s');
      await compile(compiler, source, [...flags, '-S'], folder, 'program.s');
      await writeFile(file, recipe.rewrite(await readFile(file, 'utf8')));
      await drive(compiler, [...recipe.flags, '-c', file, '-o', join(folder, 'program.o')], folder);
    } else if (recipe.rewriteIr) {
      const file = join(folder, 'program.ll');
      await compile(
        compiler,
        source,
        [...flags, '-S', '-emit-llvm', '-Xclang', '-disable-llvm-passes'],
        folder,
        'program.ll',
      );
      await writeFile(file, recipe.rewriteIr(await readFile(file, 'latin1')), 'latin1');
      await drive(compiler, [...flags, '-w', '-c', file, '-o', join(folder, 'program.o')], folder);
    } else await compile(compiler, source, [...flags, '-c'], folder, 'program.o');
    return linkObject(compiler, source, recipe, folder);
  });
}
