import { TARGETS } from '../targets/all.js';
import { emit } from './compile.js';
import type { Configuration } from './compiler.js';
import { familyOf } from './families/all.js';
import type { Callee } from './families/family.js';
import { afterPasses } from './ir/passes.js';
import type { Source } from './source.js';
import { optWords } from './words.js';

// What only the compiler knows about a source.

async function subjectText({ compiler, opt }: Configuration, source: Source): Promise<string> {
  const { kept } = optWords(opt);
  const flags = [...kept, '-g0', '-S', ...familyOf(compiler).questions.namingFlags];
  return emit(compiler, await afterPasses(compiler, source, kept), flags);
}

/** The functions to which a `target` attribute gives atomic two-word accesses. */
export async function wideFunctions(configuration: Configuration, source: Source): Promise<string[]> {
  const { compiler } = configuration;
  const isWide = (driver: string): boolean =>
    TARGETS[compiler.target].features({ macros: new Map(), driver }).wideAtomic;
  return familyOf(compiler).questions.wideFunctions(await subjectText(configuration, source), isWide);
}

/** The symbols that the subject's code may read, or whose addresses it gives away. */
export async function symbolsRead(configuration: Configuration, source: Source): Promise<string[]> {
  return familyOf(configuration.compiler).questions.symbolsRead(await subjectText(configuration, source));
}

/** What the compiler knows of these undefined functions. */
export async function calleesOf(
  { compiler, opt }: Configuration,
  source: Source,
  symbols: readonly string[],
): Promise<Map<string, Callee>> {
  const answers = await familyOf(compiler).questions.callees({
    emit: (text, flags) => emit(compiler, text, flags),
    source,
    flags: optWords(opt).kept,
    symbols,
  });
  return new Map(
    answers.filter((answer): answer is [string, Callee] => answer[1] !== undefined && symbols.includes(answer[0])),
  );
}
