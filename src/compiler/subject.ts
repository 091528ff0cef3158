import { build, NO_PASSES, type Recipe } from './build.js';
import { emit } from './compile.js';
import type { Configuration } from './compiler.js';
import type { Image } from './image.js';
import { afterPasses } from './ir/passes.js';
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

export function subjectFlags({ opt }: Configuration, { ir }: Source): string[] {
  return [...optWords(opt).kept, ...(ir?.passes === undefined ? [] : NO_PASSES)];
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
  const { debug, rewrite, throughIr } = options;
  const image = await build(compiler, await afterPasses(compiler, source), {
    flags,
    debug: debug && !rewrite && !source.ir,
    libatomic,
    externals: reference?.externals,
    rewrite,
    throughIr,
  });
  const hasWide = reference?.imports.functions.some((name) =>
    /^__tsan_atomic128_|^__atomic_(load|store)(_16)?$/.test(name),
  );
  if (hasWide && compiler.target === 'aarch64' && !features.wideAtomic)
    image.wideFunctions = await wideFunctions(configuration, source);
  return image;
}

/** The subject's assembly text, with `.loc` directives. */
export async function subjectAssembly(configuration: Configuration, source: Source): Promise<string> {
  const { compiler } = configuration;
  const flags = [...subjectFlags(configuration, source), '-gdwarf-4', '-S'];
  return Buffer.from(await emit(compiler, await afterPasses(compiler, source), flags), 'latin1').toString();
}
