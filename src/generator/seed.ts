import type { Language } from '../compiler/source.js';
import { generateProgram, type Origin } from './generate.js';
import { GENERATORS } from './policy.js';
import { printProgram, type Style } from './print/program.js';
import type { Program } from './tree.js';

/** `program` saves the work of generating it, for a caller that has done so. */
export function textOf(origin: Origin, style: Style = {}, program: Program = generateProgram(origin)): string {
  const favoured = origin.favoured ? `, favouring ${origin.favoured.join(' ')}` : '';
  const head = `/* cmm-fuzz generator ${origin.generator}, seed ${origin.seed}${favoured} */`;
  return `${head}\n${printProgram(program, origin.language, style)}`;
}

/** The origin of a text that a generator wrote and nobody has changed. */
export function originOf(text: string, language: Language): Origin | undefined {
  const [, version, digits, names] =
    /^\/\* cmm-fuzz generator (\d+), seed (\d+)(?:, favouring ([\w. ]+))? \*\//.exec(text) ?? [];
  const generator = GENERATORS.find((one) => one === Number(version));
  const seed = Number(digits);
  const origin =
    generator && Number.isSafeInteger(seed)
      ? { seed, language, generator, ...(names && { favoured: names.split(' ') }) }
      : undefined;
  return origin && [false, true].some((inParts) => textOf(origin, { inParts }) === text) ? origin : undefined;
}
