// Two builds may round at other places: by contracting an expression (C11 6.5), or by the 80 bits of the x87 unit.
import { TARGETS } from '../targets/all.js';
import type { Features, Probe } from '../targets/target.js';
import type { Compiler, Configuration } from './compiler.js';
import { FAMILIES, familyOf } from './families/all.js';
import type { Image } from './image.js';
import type { Language, Source } from './source.js';

const STANDARD = '-fexcess-precision=standard';
const chosenIn = (flags: readonly string[]): string | undefined =>
  flags.findLast((flag) => flag.startsWith('-fexcess-precision='));

/** What makes the compiler keep to them, where x87 is the default and the user has not chosen. */
export function precisionFlags(
  { family, major, target, argv }: Compiler,
  language: Language,
  flags: readonly string[],
): string[] {
  const { abi, wordSize } = TARGETS[target];
  const applies = abi.x87 && wordSize === 4 && FAMILIES[family].hasStandardPrecision(language, major);
  return applies && !chosenIn([...argv, ...flags]) ? [STANDARD] : [];
}

/** Whether the subject computes with excess precision, and rounds where it likes. */
export function hasExcessPrecision(
  { compiler, features }: Configuration,
  language: Language,
  flags: readonly string[],
  image: Image,
): boolean {
  if (!features.excessPrecision) return false;
  const chosen = chosenIn([...compiler.argv, ...flags, ...precisionFlags(compiler, language, flags)]);
  const isBound = familyOf(compiler).hasStandardPrecision(language, compiler.major) && chosen === STANDARD;
  return !isBound && image.code().some((code) => image.target.computesInExcess?.(code));
}

const REARRANGING = ['__FAST_MATH__', '__ASSOCIATIVE_MATH__', '__RECIPROCAL_MATH__'];

/** Whether a command line lets the compiler fuse or rearrange floating-point operations. */
export function mayContract(argv: readonly string[], macros: Probe['macros'], { cannotFuse }: Features): boolean {
  const isForbidden = argv.findLast((word) => word.startsWith('-ffp-contract=')) === '-ffp-contract=off';
  return (!cannotFuse && !isForbidden) || REARRANGING.some((macro) => macros.has(macro));
}

const hasFlag = ({ ir, text }: Source, names: string): boolean =>
  ir !== undefined && new RegExp(String.raw`^[^;\n]*= [\w ]*\b(fast|${names}) `, 'm').test(text);

/** The same for a module, whose instructions each say so. */
export const rearrangesInIr = (source: Source): boolean => hasFlag(source, 'reassoc|arcp|afn');

const SIGN_OF_ZERO = /^-(Ofast|ffast-math|funsafe-math-optimizations|fno-signed-zeros)$/;

/** Whether the flags, or those of an instruction in a module, let the subject take one zero for the other. */
export function ignoresSignOfZero({ compiler }: Configuration, source: Source, flags: readonly string[]): boolean {
  if (source.ir) return hasFlag(source, 'nsz');
  return [...compiler.argv, ...(source.flags ?? []), ...flags].some((flag) => SIGN_OF_ZERO.test(flag));
}
