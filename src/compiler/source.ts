export type Language = 'c' | 'c++';

/** A file that tests this macro is two files under `-flto`: one with the macro as 1, and one with it as 2. */
export const PART_MACRO = 'CMM_PART';

/** A program as text. */
export interface Source {
  /** For messages. */
  name: string;
  text: string;
  language: Language;
  /** Where `#include "…"` looks first. */
  folder?: string;
  /** It comes out of a report, which seldom shows a program that links. */
  isExcerpt?: boolean;
  /** Already through the preprocessor. */
  preprocessed?: boolean;
  /** What the preprocessor has made of `text`, a character for each byte. If it is there, it is what gets compiled. */
  expanded?: string;
  /** Set if the text is LLVM IR. With `passes`, the subject is what `opt` makes of it, and clang runs no passes. */
  ir?: { passes?: string };
  /** Flags for every build, such as `-I`, `-D` and `-std`. */
  flags?: readonly string[];
  /** The program's other sources, which are built as this one is. */
  parts?: readonly Source[];
  /** The paths of objects and archives, which both builds link as they are. */
  prebuilt?: readonly string[];
  /** What the compiler is told that the file is called, without the extension. */
  stem?: string;
}

/** The source with declarations after it, which need no preprocessor. */
export function withMore(source: Source, code: string): Source {
  return { ...source, text: `${source.text}\n${code}`, expanded: source.expanded && `${source.expanded}\n${code}` };
}

export function sourceFileName({ language, ir, stem }: Pick<Source, 'language' | 'ir' | 'stem'>): string {
  return ir ? `${stem ?? 'module'}.ll` : `${stem ?? 'program'}.${language === 'c' ? 'c' : 'cc'}`;
}

/** Each translation unit of a program, the main one first. */
export function unitsOf(source: Source): Source[] {
  const flagsFor = ({ language }: Source): Source['flags'] =>
    source.flags?.filter((flag) => language === source.language || !flag.startsWith('-std='));
  const parts = source.parts?.map((part, i) => ({ ...part, flags: flagsFor(part), stem: `part${i + 1}` })) ?? [];
  return [{ ...source, parts: undefined }, ...parts];
}

/** Those of its flags that choose the processor and the ABI. All that is linked with it needs them too. */
export const machineFlagsOf = ({ flags = [] }: Source): string[] => flags.filter((flag) => /^-m(?!llvm)/.test(flag));
