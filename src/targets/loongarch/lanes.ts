import type { Processor } from '../emulation.js';
import { lanesOf, vectorOf } from '../integers.js';
import { bits, range } from '../target.js';
import { vector } from './registers.js';

/** The registers of one LSX instruction, as lanes of `size` bytes unless another size is given. */
export class Lanes {
  readonly count: number;

  constructor(
    readonly cpu: Processor,
    readonly word: number,
    readonly size: number,
  ) {
    this.count = 16 / size;
  }

  /** The register that the field at bit 0, 5, 10 or 15 names. */
  number(field: Field): number {
    const low = 5 * 'djka'.indexOf(field);
    return bits(this.word, low + 4, low);
  }

  of(field: Field, size: number = this.size): bigint[] {
    return lanesOf(this.cpu.get(vector(this.number(field))), size);
  }

  /** Lanes that are left out become zero. */
  write(values: readonly bigint[], size: number = this.size): void {
    this.cpu.set(vector(this.number('d')), vectorOf(values, size));
  }

  fill(result: (index: number) => bigint): void {
    this.write(range(0, this.count).map(result));
  }
}

export type Field = 'd' | 'j' | 'k' | 'a';
export type Work = (lanes: Lanes) => void;

/** By the bits of an instruction above its operands: its work, and the size of its lanes. */
export type Forms = readonly (readonly [word: number, operandBits: number, size: number, work: Work])[];

/** An instruction whose code goes up by one with each size of lane. `first` is the top three bytes of the first. */
export function sized(first: number, operandBits: number, work: Work, sizes: readonly number[] = [1, 2, 4, 8]): Forms {
  return sizes.map((size, i) => [256 * first + i * 2 ** operandBits, operandBits, size, work]);
}
