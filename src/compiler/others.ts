import { quote } from 'shlex';
import { UserError } from '../support/errors.js';
import { findProgram } from '../support/tools.js';
import { isHost, TARGETS } from '../targets/all.js';
import { findCompiler, newestClang, type Compiler } from './compiler.js';

/** The flags that say what a source means, and that gcc and clang spell alike. */
const MEANING =
  /^-([DUI].|std=|f(no-)?((un)?signed-char|wrapv|short-|pack-struct|ms-extensions|threadsafe-statics)|pthread$)/;
const MEANING_WITH_VALUE = /^-([DUI]|include|isystem|iquote)$/;

/** The gccs and clangs that this machine may have for a target, the usual ones first. */
function commandsFor(family: Compiler['family'], { target }: Compiler): string[] {
  const { triple } = TARGETS[target];
  const host = isHost(target);
  const name = family === 'clang' || host ? family : `${triple}-gcc`;
  const numbered = Array.from({ length: 30 }, (_, i) => `${name}-${40 - i}`);
  const programs = new Set([family === 'clang' ? (newestClang() ?? name) : name, ...numbered].filter(findProgram));
  return [...programs].map((program) => (family === 'clang' && !host ? `${program} --target=${triple}` : program));
}

export function meaningFlags({ argv }: Compiler): string[] {
  return argv.filter(
    (word, i, all) => MEANING.test(word) || MEANING_WITH_VALUE.test(word) || MEANING_WITH_VALUE.test(all[i - 1] ?? ''),
  );
}

/** Compilers of one family for the target of `like`, which read a source as it does. None has its version. */
export async function* compilersLike(
  like: Compiler,
  family: Compiler['family'],
  flags: readonly string[] = meaningFlags(like),
): AsyncGenerator<Compiler> {
  for (const command of commandsFor(family, like)) {
    try {
      const other = await findCompiler([command, ...flags.map(quote)].join(' '), like.limits);
      if (other.target === like.target && other.version !== like.version) yield other;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
  }
}
