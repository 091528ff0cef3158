import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withScratch } from '../support/scratch.js';
import { TARGETS } from '../targets/all.js';
import { compile, drive } from './compile.js';
import type { Compiler } from './compiler.js';
import { readDwarf } from './dwarf/read.js';
import { Elf, isElf } from './elf.js';
import { BuildFailure } from './failure.js';
import { Image } from './image.js';
import { importsOf } from './imports.js';
import { vscaleOf } from './ir/vscale.js';
import { link, type LinkOptions } from './link.js';
import { joinObjects, ltoUnitsOf, usesLto } from './lto.js';
import type { Shape } from './shape.js';
import { machineFlagsOf, unitsOf, type Source } from './source.js';

export type Externals = ReadonlyMap<string, Shape | undefined>;

export interface Recipe {
  flags: readonly string[];
  debug: boolean;
  libatomic: boolean;
  scattered?: LinkOptions['scattered'];
  externals?: Externals;
  /** Rewrites the assembly before it is assembled. */
  rewrite?: (assembly: string) => string;
  /** Takes clang's IR apart in two runs: the flags that each adds, and a change to the text between them. */
  throughIr?: {
    optimiser: readonly string[];
    rewrite: (ir: string) => string | Promise<string>;
    backEnd: readonly string[];
  };
}

export const NO_PASSES = ['-Xclang', '-disable-llvm-passes'];
const DEBUG = ['-g', '-gz=none', '-gno-split-dwarf', '-gno-column-info'];

/** Compiles one translation unit to the file `stem`.o in `folder`. */
async function compileUnit(
  compiler: Compiler,
  source: Source,
  recipe: Recipe,
  folder: string,
  stem: string,
): Promise<string> {
  const flags = [...recipe.flags, ...(recipe.debug ? DEBUG : [])];
  const object = join(folder, `${stem}.o`);
  if (recipe.rewrite) {
    const file = join(folder, `${stem}.s`);
    await compile(compiler, source, [...flags, '-S'], folder, `${stem}.s`);
    await writeFile(file, recipe.rewrite(await readFile(file, 'utf8')));
    await drive(compiler, [...machineFlagsOf(source), ...recipe.flags, '-c', file, '-o', object], folder);
  } else if (recipe.throughIr) {
    const file = join(folder, `${stem}.ll`);
    const { optimiser, rewrite, backEnd } = recipe.throughIr;
    await compile(compiler, source, [...flags, ...optimiser, '-S', '-emit-llvm'], folder, `${stem}.ll`);
    await writeFile(file, await rewrite(await readFile(file, 'latin1')), 'latin1');
    try {
      await drive(compiler, [...machineFlagsOf(source), ...flags, ...backEnd, '-w', '-c', file, '-o', object], folder);
    } catch (error) {
      // A line of the IR means nothing to the user.
      if (error instanceof BuildFailure) error.message = error.message.replace(/^\S*\.ll(:\d+)*/, () => source.name);
      throw error;
    }
  } else await compile(compiler, source, [...flags, '-c'], folder, `${stem}.o`);
  return object;
}

async function readObject(compiler: Compiler, file: string): Promise<Elf> {
  const bytes = await readFile(file).catch(() => Buffer.alloc(0));
  if (!isElf(bytes)) throw new BuildFailure('rejected', `\`${compiler.command}\` wrote no ELF object file`);
  return new Elf(bytes);
}

export function build(compiler: Compiler, source: Source, recipe: Recipe): Promise<Image> {
  return withScratch(async (folder) => {
    const merged = usesLto(compiler, recipe.flags);
    const units = merged ? ltoUnitsOf(compiler, source) : unitsOf(source);
    const target = TARGETS[compiler.target];
    let files: string[] = [];
    for (const [i, unit] of units.entries()) files.push(await compileUnit(compiler, unit, recipe, folder, `unit${i}`));
    if (merged) {
      await joinObjects(compiler, recipe.flags, files, folder, 'joined.o');
      files = [join(folder, 'joined.o')];
    }
    const objects = await Promise.all(files.map((file) => readObject(compiler, file)));
    const externals = recipe.externals ?? new Map<string, Shape>();
    const { elf, imports } = await link(compiler, source, folder, files, importsOf(objects, target), {
      libatomic: recipe.libatomic,
      scattered: recipe.scattered,
      objectSizes: new Map([...externals].map(([name, shape]) => [name, shape?.size ?? 0])),
    });
    const defined = objects.map(({ symbols }) => symbols.filter((symbol) => symbol.defined));
    const image = new Image(elf, target, defined, imports, externals, compiler);
    image.merged = merged;
    // A unit of `vscale` is 16 bytes on AArch64, and 8 on RISC-V.
    const promised = ((source.ir && vscaleOf(source.text)) || 0) * (compiler.target === 'aarch64' ? 16 : 8);
    image.vectorBytes = Math.max(promised, compiler.vectorBytes ?? image.vectorBytes);
    // Clang gives even an empty file the sanitizer's constructor, and no debug information.
    const hasCode = defined.flat().some(({ kind, name }) => kind === 'function' && name !== 'tsan.module_ctor');
    if (recipe.debug && hasCode) image.debug = readDwarf(elf, units, target.abi.x87 === true);
    return image;
  });
}
