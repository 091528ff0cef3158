import { Unperformed, type Processor } from '../emulation.js';
import { signed, unsigned } from '../integers.js';
import { bits } from '../target.js';
import { get } from './registers.js';

/** The words that follow the 32 registers. */
const CONTROL = { vl: 0, vtype: 4, vxrm: 8 };
export const unitBytes = (vectorBytes: number): number => 32 * vectorBytes + 12;

/** The vector unit as one instruction sees it. Lanes that are masked off or in the tail stay as they are. */
export class VectorUnit {
  readonly vd: number;
  readonly vs1: number;
  readonly vs2: number;
  readonly masked: boolean;
  readonly vl: number;
  /** The bytes of an element. */
  readonly sew: number;
  readonly lmul: number;

  constructor(
    readonly cpu: Processor,
    readonly word: number,
    readonly wordSize: number,
  ) {
    [this.vd, this.vs1, this.vs2] = [bits(word, 11, 7), bits(word, 19, 15), bits(word, 24, 20)];
    this.masked = bits(word, 25) === 0;
    this.vl = this.control('vl');
    const vtype = this.control('vtype');
    this.sew = 1 << bits(vtype, 5, 3);
    this.lmul = 2 ** ((vtype << 29) >> 29);
  }

  get vlmax(): number {
    return (this.cpu.vectorBytes * this.lmul) / this.sew;
  }

  /** The register that `vs1` names in the forms with a scalar. */
  get scalar(): bigint {
    return signed(get(this.cpu, this.vs1), this.wordSize);
  }

  control(name: keyof typeof CONTROL): number {
    return this.cpu.unit.readUInt32LE(32 * this.cpu.vectorBytes + CONTROL[name]);
  }

  setControl(name: keyof typeof CONTROL, value: number): void {
    this.cpu.unit.writeUInt32LE(value, 32 * this.cpu.vectorBytes + CONTROL[name]);
  }

  /** An index may run on into the further registers of a group. */
  element(register: number, index: number, size: number = this.sew): bigint {
    const { unit } = this.cpu;
    const at = this.placeOf(register, index, size);
    return size === 8 ? unit.readBigUInt64LE(at) : BigInt(unit.readUIntLE(at, size));
  }

  setElement(register: number, index: number, size: number, value: bigint): void {
    const { unit } = this.cpu;
    const at = this.placeOf(register, index, size);
    if (size === 8) unit.writeBigUInt64LE(unsigned(value, 8), at);
    else unit.writeUIntLE(Number(unsigned(value, size)), at, size);
  }

  bit(register: number, index: number): boolean {
    return ((this.cpu.unit[this.placeOf(register, index >> 3, 1)] >> (index & 7)) & 1) === 1;
  }

  /** The indices below `vl` that the mask leaves on, or with `all` every one. */
  lanes(all: boolean = false): number[] {
    const lanes: number[] = [];
    for (let i = 0; i < this.vl; i++) if (all || !this.masked || this.bit(0, i)) lanes.push(i);
    return lanes;
  }

  /** Writes `vd`, once all results are known: it may overlap an operand. */
  write(result: (index: number) => bigint, size: number = this.sew, lanes: readonly number[] = this.lanes()): void {
    lanes.map(result).forEach((value, i) => this.setElement(this.vd, lanes[i], size, value));
  }

  writeMask(result: (index: number) => boolean, lanes: readonly number[] = this.lanes()): void {
    lanes.map(result).forEach((isSet, i) => {
      const at = this.placeOf(this.vd, lanes[i] >> 3, 1);
      const bit = 1 << (lanes[i] & 7);
      this.cpu.unit[at] = (this.cpu.unit[at] & ~bit) | (isSet ? bit : 0);
    });
  }

  private placeOf(register: number, index: number, size: number): number {
    const at = register * this.cpu.vectorBytes + index * size;
    if (size < 1 || size > 8 || at + size > 32 * this.cpu.vectorBytes) throw new Unperformed();
    return at;
  }
}

/** What an arithmetic instruction does. `operand` gives a lane of `vs1`, or the scalar or the immediate in its place. */
export type VectorOperation = (unit: VectorUnit, operand: (index: number) => bigint) => void;
export type VectorTable = Record<number, VectorOperation | undefined>;

/** Folds the active lanes of `vs2` into the first of `vs1`, whose size is `size`. */
export function reduce(unit: VectorUnit, size: number, step: (sum: bigint, element: bigint) => bigint): void {
  const { vl, vs1, vs2 } = unit;
  const fold = (sum: bigint, i: number): bigint => unsigned(step(sum, unit.element(vs2, i)), size);
  if (vl > 0) unit.setElement(unit.vd, 0, size, unit.lanes().reduce(fold, unit.element(vs1, 0, size)));
}

/** These move elements of any type. */
export const MOVES = {
  slideOneUp: (unit, operand) => unit.write((i) => (i === 0 ? operand(0) : unit.element(unit.vs2, i - 1))),
  slideOneDown: (unit, operand) => unit.write((i) => (i === unit.vl - 1 ? operand(0) : unit.element(unit.vs2, i + 1))),
  merge: (unit, operand) =>
    unit.write(
      (i) => (!unit.masked || unit.bit(0, i) ? operand(i) : unit.element(unit.vs2, i)),
      unit.sew,
      unit.lanes(true),
    ),
  toFirst: (unit, operand) => unit.write(operand, unit.sew, unit.vl > 0 ? [0] : []),
} satisfies Record<string, VectorOperation>;
