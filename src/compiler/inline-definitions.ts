// C leaves the external definition of an `inline` function to another file (C11 6.7.4). The reference inlines nothing,
// so it would call an undefined function where the subject runs the body.
import type { Image } from './image.js';
import type { Source } from './source.js';

/** Each `inline` that is not also `extern` or `static`, up to the brace of the body. */
const INLINE_HEAD = /(?<=^|[;}])(?=[^;{}]*\b(?:__)?inline(?:__)?\b)[^;{}]*(?=\{)/g;

/** The source with declarations that make those definitions external. Undefined if the reference calls none of them. */
export function withInlineDefinitions(source: Source, expanded: Source, reference: Image): Source | undefined {
  if (source.ir || source.language !== 'c') return undefined;
  const heads = ((expanded.expanded ?? expanded.text).match(INLINE_HEAD) ?? []).filter(
    (head) => !/\b(extern|static)\b/.test(head),
  );
  const defined = new Set(heads.flatMap((head) => head.match(/\w+(?=\s*\()/g) ?? []));
  const called = reference.imports.functions.filter((name) => defined.has(name));
  if (called.length === 0) return undefined;
  const declarations = called.map((name) => `extern __typeof__(${name}) ${name};`);
  return { ...source, text: `${source.text}\n${declarations.join(' ')}\n` };
}
