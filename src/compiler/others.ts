import { quote } from 'shlex';
import { UserError } from '../support/errors.js';
import { findProgram } from '../support/tools.js';
import { isHost, TARGETS } from '../targets/all.js';
import { findCompiler, type Compiler } from './compiler.js';
import { FAMILIES } from './families/all.js';
import type { FamilyName } from './families/family.js';

/** The flags that say what a source means, and that gcc and clang spell alike. */
const MEANING =
  /^-([DUI].|std=|f(no-)?((un)?signed-char|wrapv|short-|pack-struct|ms-extensions|threadsafe-statics|openmp(-simd)?$|gnu89-inline|exceptions|rtti|builtin|strict-aliasing|common)|ffreestanding$|pthread$)/;
const MEANING_WITH_VALUE = /^-([DUI]|include|isystem|iquote)$/;

/** The commands of one family that this machine has for a triple, or for itself without one. The usual one comes first. */
export function commandsFor(family: FamilyName, triple: string | undefined): string[] {
  const { program, flags } = triple ? FAMILIES[family].crossCommand(triple) : { program: family, flags: [] };
  const numbered = Array.from({ length: 30 }, (_, i) => `${program}-${40 - i}`);
  return [program, ...numbered].filter(findProgram).map((found) => [found, ...flags].join(' '));
}

export function meaningFlags({ argv }: Compiler): string[] {
  return argv.filter(
    (word, i, all) => MEANING.test(word) || MEANING_WITH_VALUE.test(word) || MEANING_WITH_VALUE.test(all[i - 1] ?? ''),
  );
}

/** Compilers of one family for the target of `like`, which read a source as it does. None has its version. */
export async function* compilersLike(
  like: Compiler,
  family: FamilyName,
  flags: readonly string[] = meaningFlags(like),
): AsyncGenerator<Compiler> {
  for (const command of commandsFor(family, isHost(like.target) ? undefined : TARGETS[like.target].triple)) {
    try {
      const other = await findCompiler([command, ...flags.map(quote)].join(' '), like.limits);
      if (other.target === like.target && other.version !== like.version) yield other;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
    }
  }
}

/** The same after those of `given` that fit, which the user has named. */
export async function* compilersOf(
  family: FamilyName,
  like: Compiler,
  given: readonly Compiler[],
): AsyncGenerator<Compiler> {
  yield* given.filter((one) => one.family === family && one.target === like.target && one.command !== like.command);
  yield* compilersLike(like, family);
}
