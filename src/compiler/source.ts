export type Language = 'c' | 'c++';

/** A program as text. */
export interface Source {
  /** For messages. */
  name: string;
  text: string;
  language: Language;
  /** Where `#include "…"` looks first. */
  folder?: string;
  /** Already through the preprocessor. */
  preprocessed?: boolean;
  /** What the preprocessor has made of `text`, a character for each byte. If it is there, it is what gets compiled. */
  expanded?: string;
}

/** The source with declarations after it, which need no preprocessor. */
export function withMore(source: Source, code: string): Source {
  return { ...source, text: `${source.text}\n${code}`, expanded: source.expanded && `${source.expanded}\n${code}` };
}

export function sourceFileName(source: Pick<Source, 'language'>): string {
  return source.language === 'c' ? 'program.c' : 'program.cc';
}
