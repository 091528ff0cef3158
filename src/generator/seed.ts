import type { Language } from '../compiler/source.js';
import { generateProgram, GENERATOR_VERSION } from './generate.js';
import { printProgram } from './print/program.js';

/** The text of the program for a seed. `prefix` goes before each of its names at file scope. */
export function generate(seed: number, language: Language = 'c', prefix: string = ''): string {
  return `/* cmm-fuzz generator ${GENERATOR_VERSION}, seed ${seed} */\n${printProgram(generateProgram(seed, language), language, prefix)}`;
}

/** The seed of a text that this generator wrote and nobody has changed. */
export function seedOf(text: string, language: Language): number | undefined {
  const seed = Number(/^\/\* cmm-fuzz generator \d+, seed (\d+) \*\//.exec(text)?.[1]);
  return Number.isSafeInteger(seed) && generate(seed, language) === text ? seed : undefined;
}
