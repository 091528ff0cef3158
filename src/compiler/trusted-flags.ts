import { UserError } from '../support/errors.js';
import { isHarmlessLlvmOption } from './llvm-options.js';
import { COMPILER_NAME, splitWords } from './words.js';

const FLAG =
  /^(-O[\dsgz]?|-Ofast|-g\d?|-g(z|split-dwarf|dwarf-\d)|-w|-Wno-[a-z-]+|-pthread|-std=[\w+]+|--target=[\w.-]+|--param=[\w-]+=\d+|-[DU]\w+(=\w*)?|-f[\w+-]+(=[a-z\d-]+)?|-m[\w.-]+(=[\w.+,-]+)?)$/;
/** These load code, run other programs, or read and write files. */
const REACHES_OUT =
  /^-(mllvm|mmlir|module|f(no-)?(.*plugin|.*profile|dump|opt-info|use-ld|module|prebuilt|save|crash|compare-debug|time-trace|proc-stat|self-test|stack-usage|callgraph|diagnostics|deps|record|embed|.*list|.*file|.*path(?!s)|.*dir|thin|offload|openmp|test-cov))/;

/** Whether a file or a database from a stranger may choose this flag. */
export function isTrustedFlag(flag: string): boolean {
  return FLAG.test(flag) && !REACHES_OUT.test(flag);
}

/** The words as flags, each with its value if that is a word of its own. */
export function flagsIn(words: readonly string[]): string[][] {
  return words.flatMap((word, i) =>
    words[i - 1] === '-mllvm' ? [] : [word === '-mllvm' ? words.slice(i, i + 2) : [word]],
  );
}

/** Those of the words that a stranger may choose, or with `trusted` false the others. */
export function wordsByTrust(words: readonly string[], trusted: boolean = true): string[] {
  const isTrusted = ([flag, value = '']: string[]): boolean =>
    flag === '-mllvm' ? isHarmlessLlvmOption(value) : isTrustedFlag(flag);
  return flagsIn(words)
    .filter((flag) => isTrusted(flag) === trusted)
    .flat();
}

/** It gives a file no more than its own `#include` and `#define` do. A header's flags are for the subject, and have no use for it. */
export const isPreprocessorFlag = (flag: string): boolean =>
  /^-(I|isystem|iquote|idirafter|include)[^-]|^-[DU]\w/.test(flag);

/** The first word of a compiler command and its flags that a file from a stranger may not choose, if there is one. */
export function untrustedWord(cc: string | undefined, opt: string | undefined): string | undefined {
  const [program, ...flags] = cc === undefined ? ['cc'] : splitWords(cc, '--cc');
  if (!COMPILER_NAME.test(program ?? '')) return program ?? '';
  // A list of passes is vetted where it is run.
  const own = splitWords(opt ?? '', '--opt').filter((word) => !word.startsWith('--passes='));
  return wordsByTrust([...flags, ...own], false).at(0);
}

/** Whether the command names a plain gcc or clang, with trusted flags only. A malformed one does not. */
export function isHarmless(cc: string | undefined, opt: string | undefined): boolean {
  try {
    return untrustedWord(cc, opt) === undefined;
  } catch (error) {
    if (error instanceof UserError) return false;
    throw error;
  }
}
