import { readdirSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Language, Source } from '../compiler/source.js';
import { UserError } from '../support/errors.js';
import { readTextFile } from '../support/text-file.js';

export const MAX_SOURCE_BYTES = 16 * 2 ** 20;
const CPP_NAME = /\.(cc|cpp|cxx|c\+\+|C|ii)$/;
const C_NAME = /\.[ci]$/;
const CPP_TEXT =
  /^[ \t]*(#\s*include\s*<(atomic|mutex|thread|cstd\w+)>|(inline )?namespace\b|using namespace\b|template\s*<|extern "C)|\bstd::\w/m;
const LINE_MARKER = /^# *(line +)?\d+( .*)?$/gm;

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

const SOURCE_FILES = {
  matches: (name: string): boolean => C_NAME.test(name) || CPP_NAME.test(name),
  called: 'C or C++',
};

/** The paths, with each folder replaced by the files of that kind below it. */
export function expandPaths(paths: readonly string[], kind: typeof SOURCE_FILES = SOURCE_FILES): string[] {
  return paths.flatMap((path) => {
    if (!isFolder(path)) return [path];
    const names = readdirSync(path, { recursive: true, encoding: 'utf8' }).filter(
      (name) => kind.matches(name) && !/(^|\/)\./.test(name),
    );
    const files = names
      .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))
      .map((name) => join(path, name))
      .filter((file) => !isFolder(file));
    if (files.length === 0) throw new UserError(`${path}: no ${kind.called} files in this folder`);
    return files;
  });
}

/** `-` is standard input. Line markers are blanked, so that every line number refers to the file as it is. */
export function readSource(file: string, language?: Language): Source {
  const text = readTextFile(file, MAX_SOURCE_BYTES);
  const marked = /^# \d+ "/.test(text);
  const looksLikeCpp = CPP_NAME.test(file) || (!file.endsWith('.c') && CPP_TEXT.test(text));
  return {
    name: file === '-' ? '<stdin>' : file,
    text: text.replace(LINE_MARKER, ''),
    language: language ?? (looksLikeCpp ? 'c++' : 'c'),
    folder: file === '-' ? process.cwd() : dirname(resolve(file)),
    preprocessed: (marked || /\.ii?$/.test(file)) && !/^[ \t]*#\s*(include|define|if)/m.test(text) ? true : undefined,
  };
}
