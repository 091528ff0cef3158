import type { Origin } from '../src/generator/generate.js';
import { NEWEST_GENERATOR } from '../src/generator/policy.js';
import { batchableOf, type Batchable } from '../src/judge/batchable.js';

/** Of the newest generator's C program for a seed. */
export const originOf = (seed: number): Origin => ({ seed, language: 'c', generator: NEWEST_GENERATOR });

export const programOf = (seed: number): Batchable => batchableOf(originOf(seed));
