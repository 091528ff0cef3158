import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withScratch } from '../support/scratch.js';
import { build, NO_PASSES, type Recipe } from './build.js';
import { compile, emit } from './compile.js';
import type { Compiler, Configuration } from './compiler.js';
import { familyOf } from './families/all.js';
import type { Image } from './image.js';
import { afterPasses, optimised } from './ir/passes.js';
import { joinObjects, ltoUnitsOf, usesLto } from './lto.js';
import { hasExcessPrecision, ignoresSignOfZero, rearrangesInIr } from './precision.js';
import { wideFunctions } from './questions.js';
import type { Source } from './source.js';
import { optWords } from './words.js';

export interface SubjectOptions {
  /** Debug information changes no code, but takes time. */
  debug: boolean;
  /** The detection benchmark seeds faults this way. */
  rewrite?: Recipe['rewrite'];
  throughIr?: Recipe['throughIr'];
}

export const isLinkTime = ({ compiler, opt }: Configuration): boolean => usesLto(compiler, optWords(opt).kept);

export function subjectFlags({ opt }: Configuration, { ir }: Source): string[] {
  return [...optWords(opt).kept, ...(ir?.passes === undefined ? [] : NO_PASSES)];
}

/** With `--passes`, the front end runs as its flags say. Then come those passes alone, and a plain back end. */
function namedPasses({ compiler, opt }: Configuration): Recipe['throughIr'] {
  const { passes, kept } = optWords(opt);
  if (passes === undefined) return undefined;
  return {
    optimiser: NO_PASSES,
    rewrite: (ir) => optimised(compiler, ir, passes, kept),
    backEnd: ['-O0', ...NO_PASSES],
  };
}

/** `reference` is absent for a batch, whose programs define all that they use and have no attributes. */
export async function buildSubject(
  configuration: Configuration,
  source: Source,
  reference: Image | undefined,
  options: SubjectOptions,
): Promise<Image> {
  const { compiler, libatomic, features } = configuration;
  // DWARF 5 for optimised RISC-V code has relocations on which binutils 2.40 crashes.
  const flags = [...subjectFlags(configuration, source), ...(options.debug ? ['-gdwarf-4'] : [])];
  const { debug, rewrite, throughIr = namedPasses(configuration) } = options;
  const image = await build(compiler, await afterPasses(compiler, source, flags), {
    flags,
    debug: debug && !source.ir && (familyOf(compiler).lto.describesObjects || !usesLto(compiler, flags)),
    libatomic,
    externals: reference?.externals,
    rewrite,
    throughIr,
  });
  image.vectorBytes = features.vectorBytes ?? image.vectorBytes;
  // Generated programs, which come without a reference, have nothing that a compiler could contract.
  image.roundsFreely =
    (reference !== undefined && configuration.contracts) ||
    rearrangesInIr(source) ||
    hasExcessPrecision(configuration, source.language, flags, image);
  image.ignoresSignOfZero = reference !== undefined && ignoresSignOfZero(configuration, source, flags);
  const hasWide = reference?.imports.functions.some((name) =>
    /^__tsan_atomic128_|^__atomic_(load|store)(_16)?$/.test(name),
  );
  if (hasWide && compiler.target === 'aarch64' && !features.wideAtomic)
    image.wideFunctions = await wideFunctions(configuration, source);
  return image;
}

function joinedAssembly(compiler: Compiler, source: Source, flags: readonly string[]): Promise<string> {
  return withScratch(async (folder) => {
    const units = ltoUnitsOf(compiler, source);
    for (const [i, unit] of units.entries()) await compile(compiler, unit, [...flags, '-c'], folder, `unit${i}.o`);
    await joinObjects(
      compiler,
      flags,
      units.map((_, i) => join(folder, `unit${i}.o`)),
      folder,
      'joined',
      true,
    );
    // ThinLTO writes a file for each unit, and leaves the first one empty.
    const names = (await readdir(folder)).filter((name) => familyOf(compiler).lto.assemblyFiles.test(name));
    return (await Promise.all(names.sort().map((name) => readFile(join(folder, name), 'latin1')))).join('');
  });
}

/** The subject's assembly text, with `.loc` directives. */
export async function subjectAssembly(configuration: Configuration, source: Source): Promise<string> {
  const { compiler } = configuration;
  const flags = [...subjectFlags(configuration, source), '-gdwarf-4'];
  const named = namedPasses(configuration);
  let ready = await afterPasses(compiler, source, flags);
  if (named) {
    const text = await named.rewrite(await emit(compiler, source, [...flags, ...named.optimiser, '-S', '-emit-llvm']));
    ready = { name: source.name, language: 'c', text: '', expanded: text, ir: {} };
    flags.push(...named.backEnd);
  }
  const text = await (usesLto(compiler, flags)
    ? joinedAssembly(compiler, ready, flags)
    : emit(compiler, ready, [...flags, '-S']));
  return Buffer.from(text, 'latin1').toString();
}
