import type { Processor } from '../emulation.js';
import { lanesOf, vectorOf } from '../integers.js';
import { bits, range } from '../target.js';
import { vector } from './registers.js';

/** The register that the field at bit 0, 5, 10 or 15 names. */
export function registerIn(word: number, field: Field): number {
  const low = 5 * 'djka'.indexOf(field);
  return bits(word, low + 4, low);
}

/** The registers of one LSX instruction, as lanes of `size` bytes unless another size is given. */
export class Lanes {
  readonly count: number;

  constructor(
    readonly cpu: Processor,
    readonly word: number,
    readonly size: number,
    /** LASX works on the upper half of its registers too. */
    private readonly half: number = 0,
  ) {
    this.count = 16 / size;
  }

  number(field: Field): number {
    return registerIn(this.word, field);
  }

  of(field: Field, size: number = this.size): bigint[] {
    return lanesOf(this.cpu.get(vector(this.number(field), this.half)), size);
  }

  /** Lanes that are left out become zero. */
  write(values: readonly bigint[], size: number = this.size): void {
    this.cpu.set(vector(this.number('d'), this.half), vectorOf(values, size));
  }

  fill(result: (index: number) => bigint): void {
    this.write(range(0, this.count).map(result));
  }
}

export type Field = 'd' | 'j' | 'k' | 'a';
export type Work = (lanes: Lanes) => void;

/** By the bits of an instruction above its operands: its work, and the size of its lanes. */
export type Forms<W = Work> = readonly (readonly [word: number, operandBits: number, size: number, work: W])[];

export const formIn = <W>(forms: Forms<W>, word: number): Forms<W>[number] | undefined =>
  forms.find(([first, operandBits]) => (first ^ word) >>> operandBits === 0);

/** An instruction whose code goes up by one with each size of lane. `first` is the top three bytes of the first. */
export function sized<W = Work>(
  first: number,
  operandBits: number,
  work: W,
  sizes: readonly number[] = [1, 2, 4, 8],
): Forms<W> {
  return sizes.map((size, i) => [256 * first + i * 2 ** operandBits, operandBits, size, work]);
}
