import { basename } from 'node:path';
import { quote, split } from 'shlex';
import { messageOf, UserError } from '../support/errors.js';

/** The name of a gcc or a clang, with any target before it and any version after. */
export const COMPILER_NAME = /^([\w.]+-)*(gcc|g\+\+|clang|clang\+\+|cc|c\+\+)(-[\d.]+)?$/;

/** Options whose next word is their value, whatever it looks like. */
export const TAKES_VALUE =
  /^(-(X\w+|mllvm|include|imacros|isystem|iquote|idirafter|isysroot|target|specs|[IDULB])|--(param|sysroot|config))$/;
/** These choose the stage, the language or a file to write. The first kind takes the next word too. */
const OUTPUT_WITH_VALUE =
  /^(-(o|x|M[FTQJ]|dump(dir|base|base-ext)|aux-info|dependency-file|-?serialize-diagnostics)|--(output|language))$/;
const OUTPUT = [
  /^-([cSEr]|M[MDGP]?|MMD|shared|fsyntax-only|emit-(llvm|ast)|###)$/,
  /^--(compile|assemble|preprocess|precompile|analyze|(write-)?(user-)?dependencies|(output|language)=.*)$/,
  /^-(o|x|M[FTQJ])./,
  /^--?save-(temps|stats)(=|$)/,
  /^-f(dump-|opt-info|time-trace|optimization-record-file|proc-stat-report|deps-file|diagnostics-(add|set)-output)[^=]*=/,
  /^-Wp,-M/,
  /^-W[al],(.*,)?(-o|--output|--?Map|--?MD|-a\w*=)/,
];
const INPUT = /^[^-].*\.(c|cc|cpp|cxx|C|i|ii|o)$/;

export function splitWords(text: string, option: string): string[] {
  try {
    return split(text);
  } catch (error) {
    throw new UserError(`${option} ${JSON.stringify(text)}: ${messageOf(error)}`);
  }
}

export interface Words {
  kept: string[];
  /** What a pasted compile line says about its own input, output and stage. cmm-fuzz chooses those. */
  dropped: string[];
}

export function withoutOutputs(flags: readonly string[]): Words {
  const words: Words = { kept: [], dropped: [] };
  for (let i = 0; i < flags.length; i++) {
    const flag = flags[i];
    if (TAKES_VALUE.test(flag)) words.kept.push(...flags.slice(i, ++i + 1));
    else if (OUTPUT_WITH_VALUE.test(flag)) words.dropped.push(...flags.slice(i, ++i + 1));
    else (INPUT.test(flag) || OUTPUT.some((pattern) => pattern.test(flag)) ? words.dropped : words.kept).push(flag);
  }
  return words;
}

/** The words of `--cc`. Those of a launcher before the compiler, as in `taskset -c 0 gcc`, all stay. */
export function commandWords(cc: string): Words {
  const words = splitWords(cc, '--cc');
  const flagsFrom =
    1 +
    Math.max(
      0,
      words.findIndex((word) => COMPILER_NAME.test(basename(word))),
    );
  const { kept, dropped } = withoutOutputs(words.slice(flagsFrom));
  return { kept: [...words.slice(0, flagsFrom), ...kept], dropped };
}

const PASSES = '--passes=';

/** The flags under which the subject of C or C++ is what LLVM's `opt` makes of it with these passes. */
export const withPasses = (opt: string, passes: string | undefined): string =>
  passes === undefined ? opt : `${opt} ${quote(PASSES + passes)}`.trim();

/** The words of `--opt`. `passes` is what `withPasses` has added, which is no flag of the compiler. */
export function optWords(opt: string): Words & { passes?: string } {
  const words = splitWords(opt, '--opt');
  const passes = words.findLast((word) => word.startsWith(PASSES))?.slice(PASSES.length);
  return { ...withoutOutputs(words.filter((word) => !word.startsWith(PASSES))), passes };
}
