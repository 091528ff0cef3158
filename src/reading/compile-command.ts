// Reads one entry of a compilation database. Its words are a stranger's, like those of a header.
import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { Language } from '../compiler/source.js';
import { isPreprocessorFlag, isTrustedFlag } from '../compiler/trusted-flags.js';
import { COMPILER_NAME, TAKES_VALUE, splitWords, withoutOutputs } from '../compiler/words.js';
import { DEFAULT_OPT } from '../support/defaults.js';
import { IRRELEVANT } from './directives.js';

/** As in Clang's "JSON Compilation Database Format Specification". */
export interface CompileCommand {
  directory: string;
  file: string;
  arguments?: string[];
  command?: string;
}

/** How a project builds one of its sources. */
export interface ProjectBuild {
  file: string;
  /** The compiler as the command names it. */
  program: string;
  /** Its name without a folder, with any target. Undefined if it is no plain gcc or clang. */
  cc: string | undefined;
  language: Language | undefined;
  /** For every build. */
  shared: string[];
  /** For the subject. */
  opt: string[];
  /** What a stranger may not ask for. */
  refused: string[];
}

const LAUNCHER = /^(ccache|sccache|distcc|icecc|env|\w+=.*)$/;
const PATH_FLAG = /^(-(?:I|isystem|iquote|idirafter|include))([^-].*)$/;

/** Each option with its value in one word, where the compiler takes that. */
function joined(words: readonly string[]): string[] {
  const flags: string[] = [];
  for (let i = 0; i < words.length; i++) {
    const word = words[i];
    if (/^-([IDU]|isystem|iquote|idirafter|include)$/.test(word)) flags.push(`${word}${words[++i] ?? ''}`);
    else if (/^-(-param|-?target)$/.test(word)) flags.push(`--${word.replace(/^-+/, '')}=${words[++i] ?? ''}`);
    else flags.push(TAKES_VALUE.test(word) ? `${word} ${words[++i] ?? ''}` : word);
  }
  return flags;
}

/** Paths are relative to the command's folder. An `-include` that is not there is sought like any header. */
function anchored(flag: string, directory: string): string {
  const [, option, path] = PATH_FLAG.exec(flag) ?? [];
  if (!option) return flag;
  const full = resolve(directory, path);
  return option === '-include' && !existsSync(full) ? flag : option + full;
}

/** A relative `directory` starts at `home`, the folder of the database. */
export function buildOf(entry: CompileCommand, home: string): ProjectBuild {
  const directory = resolve(home, entry.directory);
  const words = entry.arguments ?? splitWords(entry.command ?? '', `the command of ${entry.file}`);
  const [program = '', ...rest] = words.slice(words.findIndex((word) => !LAUNCHER.test(basename(word))));
  const flags = joined(withoutOutputs(rest).kept).filter((flag) => flag.startsWith('-') && !IRRELEVANT.test(flag));
  const isAllowed = (flag: string): boolean => isTrustedFlag(flag) || isPreprocessorFlag(flag);
  const allowed = flags.filter(isAllowed).map((flag) => anchored(flag, directory));
  const target = allowed.filter((flag) => /^(--target=|-m32$)/.test(flag));
  const level = allowed.findLast((flag) => flag.startsWith('-O'));
  const shared = allowed.filter((flag) => !target.includes(flag) && !/^-(O|-param)/.test(flag));
  const name = basename(program);
  const isCpp =
    name.includes('++') || rest.some((word, i) => word === '-xc++' || (word === '-x' && rest[i + 1] === 'c++'));
  return {
    file: resolve(directory, entry.file),
    program,
    cc: COMPILER_NAME.test(name) ? [name, ...target].join(' ') : undefined,
    language: isCpp ? 'c++' : undefined,
    shared,
    // A debug build has nothing to compare, and the project's release would be optimised.
    opt: [
      level === undefined || level === '-O0' ? DEFAULT_OPT : level,
      ...allowed.filter((flag) => /^-(f|m|-param)/.test(flag) && !target.includes(flag)),
    ],
    refused: flags.filter((flag) => !isAllowed(flag)),
  };
}
