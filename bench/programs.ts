import { NEWEST_GENERATOR } from '../src/generator/policy.js';
import { textOf } from '../src/generator/seed.js';
import { batchable, type Batchable } from '../src/judge/batchable.js';

/** The newest generator's C program for a seed. */
export const programOf = (seed: number): Batchable =>
  batchable(`seed ${seed}`, 'c', (style) => textOf({ seed, language: 'c', generator: NEWEST_GENERATOR }, style));
