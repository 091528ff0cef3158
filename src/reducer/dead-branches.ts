// A generated program chooses some spellings with `#if`. A report needs only those that its compilers take.
import { emit } from '../compiler/compile.js';
import type { Configuration } from '../compiler/compiler.js';
import { BuildFailure } from '../compiler/failure.js';
import type { Source } from '../compiler/source.js';
import { optWords } from '../compiler/words.js';

/** A conditional with no other within it: its first branch, and its `#else` branch if it has one. */
const CONDITIONAL =
  /^ *#if.*\n((?:(?! *#(?:if|el|endif)).*\n)*)(?: *#else\n((?:(?! *#(?:if|el|endif)).*\n)*))? *#endif\n/gm;

/** What the reference, the subject and any second reference are compiled from. */
async function expansionsOf(source: Source, { compiler, opt, second }: Configuration): Promise<string> {
  const texts = [
    await emit(compiler, source, ['-E', '-P']),
    await emit(compiler, source, [...optWords(opt).kept, '-E', '-P']),
  ];
  if (second) texts.push(await emit(second.compiler, source, ['-E', '-P']));
  return texts.join('').replace(/\s+/g, ' ');
}

/** Replaces each conditional by one of its branches, wherever that preprocesses to the same. */
export async function withoutDeadBranches(source: Source, configuration: Configuration): Promise<string> {
  const expansions = (text: string): Promise<string | undefined> =>
    expansionsOf({ ...source, text }, configuration).catch((error: unknown) => {
      if (error instanceof BuildFailure) return undefined;
      throw error;
    });
  let { text } = source;
  const conditionals = [...text.matchAll(CONDITIONAL)];
  const wanted = conditionals.length > 0 ? await expansions(text) : undefined;
  // From the last one back, so that the offsets of the others still hold.
  for (const { 0: whole, 1: first, 2: other = '', index } of wanted ? conditionals.reverse() : [])
    for (const branch of [other, first]) {
      const shorter = text.slice(0, index) + branch + text.slice(index + whole.length);
      if ((await expansions(shorter)) !== wanted) continue;
      text = shorter;
      break;
    }
  return text;
}
