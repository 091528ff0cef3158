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
}

export function sourceFileName(source: Pick<Source, 'language'>): string {
  return source.language === 'c' ? 'program.c' : 'program.cc';
}
