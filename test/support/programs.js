import { batchable } from '../../src/judge/batchable.js';
import { generateProgram } from '../../src/generator/generate.js';
import { textOf } from '../../src/generator/seed.js';

/** The programs of one version of the generator. A test that relies on what a seed holds names the version. */
export function generator(version, language = 'c') {
  const origin = (seed) => ({ seed, language, generator: version });
  return {
    tree: (seed) => generateProgram(origin(seed)),
    text: (seed, style) => textOf(origin(seed), style),
    program: (seed, configurations) =>
      batchable(`seed ${seed}`, language, (style) => textOf(origin(seed), style), configurations),
  };
}

export const seeds = (first, count) => Array.from({ length: count }, (_, i) => first + i);
