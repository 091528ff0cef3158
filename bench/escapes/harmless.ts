import type { Planted } from './plant.js';

/** A planted change that is no fault. The list is model-labelled, from the assembly. */
interface Harmless {
  why: string;
  applies(planted: Planted, program: string, cc: string): boolean;
}

export const HARMLESS: readonly Harmless[] = [];
