import { readdirSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Language, Source } from '../compiler/source.js';
import { UserError } from '../support/errors.js';
import { readTextFile } from '../support/text-file.js';

export const MAX_SOURCE_BYTES = 16 * 2 ** 20;
const CPP_NAME = /\.(cc|cpp|cxx|c\+\+|C|ii)$/;
const C_NAME = /\.[ci]$/;
const CPP_TEXT =
  /^[ \t]*(#\s*include\s*<(atomic|mutex|thread|cstd\w+)>|(inline )?namespace\b|using namespace\b|template\s*<|extern "C)|\bstd::\w|\) noexcept\b/m;
const IR_TEXT = /^[ \t]*(define [^@\n]*@|target (triple|datalayout) = ")/m;
const LINE_MARKER = /^# *(line +)?\d+( .*)?$/gm;

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

interface FileKind {
  matches(name: string): boolean;
  called: string;
}

export const isSourceName = (name: string): boolean =>
  C_NAME.test(name) || CPP_NAME.test(name) || /\.(ll|bc|litmus|rs)$/.test(name);

const SOURCE_FILES: FileKind = {
  matches: isSourceName,
  called: 'C, C++, IR or litmus',
};

/** The paths, with each folder replaced by the files of that kind below it. */
export function expandPaths(paths: readonly string[], kind: FileKind = SOURCE_FILES): string[] {
  return paths.flatMap((path) => {
    if (!isFolder(path)) return [path];
    const all = readdirSync(path, { recursive: true, encoding: 'utf8' }).filter((name) => !/(^|\/)\./.test(name));
    const files = all
      .filter((name) => kind.matches(name))
      .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))
      .map((name) => join(path, name))
      .filter((file) => !isFolder(file));
    if (files.length === 0) throw new UserError(`${path}: no ${kind.called} files in this folder`);
    return files;
  });
}

/** `-` is standard input. */
export function readSource(file: string, language?: Language): Source {
  return sourceOf(file, readTextFile(file, MAX_SOURCE_BYTES), language);
}

/** Line markers are blanked, so that every line number refers to the file as it is. `called` decides the language. */
export function sourceOf(file: string, text: string, language?: Language, called: string = file): Source {
  const marked = /^# \d+ "/.test(text);
  const looksLikeCpp = CPP_NAME.test(called) || (!called.endsWith('.c') && CPP_TEXT.test(text));
  const isIr = called.endsWith('.ll') || (!C_NAME.test(called) && !CPP_NAME.test(called) && IR_TEXT.test(text));
  return {
    name: file === '-' ? '<stdin>' : file,
    text: text.replace(LINE_MARKER, ''),
    language: isIr ? 'c' : (language ?? (looksLikeCpp ? 'c++' : 'c')),
    folder: file === '-' ? process.cwd() : dirname(resolve(file)),
    preprocessed: (marked || /\.ii?$/.test(called)) && !/^[ \t]*#\s*(include|define|if)/m.test(text) ? true : undefined,
    ir: isIr ? {} : undefined,
  };
}
