// The x87 unit computes in 80 bits. Unless a compiler keeps to C's rules for that, two builds may round at other places.
import { TARGETS } from '../targets/all.js';
import type { Compiler, Configuration } from './compiler.js';
import { FAMILIES, familyOf } from './families/all.js';
import type { Image } from './image.js';
import type { Language } from './source.js';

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
export function roundsFreely(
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
