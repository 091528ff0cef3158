import type { Planted } from './plant.js';

/** A planted change that is no fault. The list is model-labelled, from the assembly. */
interface Harmless {
  why: string;
  applies(planted: Planted, program: string): boolean;
}

const isRepeated = ({ fault, line }: Planted, program: string, at: number): boolean =>
  fault === 'repeat a volatile access' && program === 'fragments/device.c' && line === at;

export const HARMLESS: readonly Harmless[] = [
  {
    why: 'the added store can be a plain one, in the window of the plain store before it',
    applies: (planted, program) => isRepeated(planted, program, 12),
  },
  {
    why: 'the added load can be a plain one whose value is unused, since the object is volatile only by a cast',
    applies: (planted, program) => isRepeated(planted, program, 16),
  },
  {
    why: 'the exchange and the full fence straight after it each give the order that is dropped from the other',
    applies: ({ fault, line, instruction }, program) =>
      program === 'threads/peterson.c' &&
      ((line === 8 && fault === 'drop acquire order') || (line === 9 && instruction.startsWith('lock or'))),
  },
];
