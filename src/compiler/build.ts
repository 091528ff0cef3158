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
  /** Takes clang's IR apart in two runs: the flags that each adds, and a change to the text between them. */
  throughIr?: { optimiser: readonly string[]; rewrite: (ir: string) => string; backEnd: readonly string[] };
}

export const NO_PASSES = ['-Xclang', '-disable-llvm-passes'];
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
    } else if (recipe.throughIr) {
      const [file, { optimiser, rewrite, backEnd }] = [join(folder, 'program.ll'), recipe.throughIr];
      await compile(compiler, source, [...flags, ...optimiser, '-S', '-emit-llvm'], folder, 'program.ll');
      await writeFile(file, rewrite(await readFile(file, 'latin1')), 'latin1');
      await drive(compiler, [...flags, ...backEnd, '-w', '-c', file, '-o', join(folder, 'program.o')], folder);
    } else await compile(compiler, source, [...flags, '-c'], folder, 'program.o');
    return linkObject(compiler, source, recipe, folder);
  });
}
