import type { Configuration } from '../compiler/compiler.js';
import type { Language, Source } from '../compiler/source.js';
import { isLinkTime } from '../compiler/subject.js';
import { generateProgram, type Origin } from '../generator/generate.js';
import type { Style } from '../generator/print/program.js';
import { textOf } from '../generator/seed.js';
import type { Program } from '../generator/tree.js';
import { hasCoroutine } from '../generator/walk.js';

/** A generated program. Its entry is `test`. */
export interface Batchable {
  name: string;
  language: Language;
  /** Its text, with `PREFIX_MARK` before every name at file scope. */
  template: string;
  /** The same in two parts, for link-time optimisation. */
  inParts?: string;
  /** What the text is printed from. With it, most checks need no compiled reference. */
  tree?: Program;
  /** Such a program is checked alone, with its threads. */
  startsThreads?: boolean;
}

export const PREFIX_MARK = '@';

/** Of the program with this index in a batch. One does not occur in another, nor in any generated name. */
export const prefixOf = (index: number): string => `b${index}x_`;

/** A program in the forms that these configurations need. */
export function batchable(
  name: string,
  language: Language,
  print: (style: Style) => string,
  configurations: readonly Configuration[] = [],
): Batchable {
  const inParts = configurations.some(isLinkTime) ? print({ prefix: PREFIX_MARK, inParts: true }) : undefined;
  return { name, language, template: print({ prefix: PREFIX_MARK }), inParts };
}

/** A seed's program with its tree. One that is no seed's is given back as it is. */
export function batchableOf(program: Origin | Batchable, configurations: readonly Configuration[] = []): Batchable {
  if ('template' in program) return program;
  const tree = generateProgram(program);
  const print = (style: Style): string => textOf(program, style, tree);
  return {
    ...batchable(`seed ${program.seed}`, program.language, print, configurations),
    tree,
    startsThreads: hasCoroutine(tree),
  };
}

/** The text for a configuration, with `prefix` before its names. */
export function textIn({ template, inParts }: Batchable, prefix: string, configuration?: Configuration): string {
  const own = configuration && isLinkTime(configuration) ? inParts : undefined;
  return (own ?? template).replaceAll(PREFIX_MARK, prefix);
}

export function sourceOf(program: Batchable, configuration?: Configuration): Source {
  const { name, language } = program;
  return { name, language, text: textIn(program, '', configuration) };
}
