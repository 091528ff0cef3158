// What z14 and z15 add for the vectors, as far as compilers choose it: single precision, more logic, and accesses
// that reverse bytes or elements. Arithmetic rounds to nearest, and raises no flags.
import { Unperformed, type Perform, type Processor } from '../emulation.js';
import {
  formatOf,
  fromNumber,
  fromScaled,
  fused,
  preferringNumbers,
  ROUNDINGS,
  toInteger,
  toNumber,
} from '../floating.js';
import { INTEGER, lanesOf, signed, unsigned, vectorOf, type Operation } from '../integers.js';
import type { Instruction } from '../instruction.js';
import { settingCondition } from './condition-code.js';
import { addressOf, getVector, setVector } from './registers.js';

/** The half bytes of an instruction. Those at 2, 3, 4 and 8 may name vectors, and that at 9 has their top bits. */
class Fields {
  constructor(readonly code: Buffer) {}

  at(index: number): number {
    return (this.code[index >> 1] >> (index & 1 ? 0 : 4)) & 15;
  }

  /** The first is the result's. */
  vector(operand: number): number {
    return this.at([2, 3, 4, 8][operand]) + (this.at(9) & (8 >> operand) ? 16 : 0);
  }

  address(cpu: Processor): bigint {
    return addressOf(cpu, this.code.readUInt16BE(2), this.at(3));
  }
}

/** On the encodings of a lane of each source. */
type Lanewise = (lanes: bigint[], size: number, fields: Fields) => bigint;

/** With `isSingle` only element 0 counts, which is the last of these lanes. */
function compute(cpu: Processor, fields: Fields, size: number, apply: Lanewise, isSingle: boolean = false): bigint[] {
  const sources = [1, 2, 3].map((operand) => lanesOf(getVector(cpu, fields.vector(operand)), size));
  const counts = (i: number): boolean => !isSingle || i === sources[0].length - 1;
  const results = sources[0].map((_, i) =>
    counts(i)
      ? apply(
          sources.map((lanes) => lanes[i]),
          size,
          fields,
        )
      : 0n,
  );
  setVector(cpu, fields.vector(0), vectorOf(results, size));
  return results.filter((_, i) => counts(i));
}

const numbers = (lanes: bigint[], size: number): number[] => lanes.map((lane) => toNumber(lane, formatOf(size)));
const arithmetic =
  (apply: (a: number, b: number) => number): Lanewise =>
  (lanes, size) => {
    const [a, b] = numbers(lanes, size);
    return fromNumber(apply(a, b), formatOf(size));
  };
const multiplyAdd =
  (sign: number, negates: boolean): Lanewise =>
  (lanes, size) => {
    const [a, b, c] = numbers(lanes, size);
    return fused(a, b, sign * c, formatOf(size)) ^ (BigInt(negates) << BigInt(8 * size - 1));
  };
const comparing =
  (holds: (a: number, b: number) => boolean): Lanewise =>
  (lanes, size) =>
    -BigInt(holds(...(numbers(lanes, size) as [number, number])));

/** By the instruction's mode: 0 is IEEE's `maxNum` and 4 is C's `fmax`, and 1 is Java's. */
const extremum =
  (choose: (a: number, b: number) => number): Lanewise =>
  (lanes, size, fields) => {
    if (![0, 1, 4].includes(fields.at(6))) throw new Unperformed();
    return arithmetic(fields.at(6) === 1 ? choose : preferringNumbers(choose))(lanes, size, fields);
  };

/** By the instruction's mode, as an index of `ROUNDINGS`. */
function rounded(lane: bigint, size: number, fields: Fields): number {
  const mode = [0, 4, undefined, undefined, 0, 1, 3, 2].at(fields.at(6));
  if (mode === undefined) throw new Unperformed();
  return ROUNDINGS[mode](toNumber(lane, formatOf(size)));
}
const toFixed =
  (isSigned: boolean): Lanewise =>
  ([lane], size, fields) => {
    const value = rounded(lane, size, fields);
    return toInteger(Number.isNaN(value) ? -Infinity : value, size, isSigned);
  };
const fromFixed =
  (extend: typeof signed): Lanewise =>
  ([lane], size, fields) => {
    if (![0, 4].includes(fields.at(6))) throw new Unperformed();
    return fromScaled(extend(lane, size), 0, formatOf(size));
  };

/** Complements, sets or clears the sign. */
const withSign: Lanewise = ([lane], size, fields) =>
  [INTEGER.xor, INTEGER.or, INTEGER.andn][fields.at(6) % 3](lane, 1n << BigInt(8 * size - 1));

/** By the last byte of the opcode. `isNew` is for those that z13 lacks in double precision too. */
type Row = readonly [text: string, apply: Lanewise, isNew?: true];
const FLOATING: Record<number, Row | undefined> = {
  0xe3: ['vfa', arithmetic((a, b) => a + b)],
  0xe2: ['vfs', arithmetic((a, b) => a - b)],
  0xe7: ['vfm', arithmetic((a, b) => a * b)],
  0xe5: ['vfd', arithmetic((a, b) => a / b)],
  0xce: ['vfsq', arithmetic(Math.sqrt)],
  0xef: ['vfmax', extremum(Math.max), true],
  0xee: ['vfmin', extremum(Math.min), true],
  0xcc: ['vfpso', withSign],
  0xc7: ['vfi', ([lane], size, fields) => fromNumber(rounded(lane, size, fields), formatOf(size))],
  0xc2: ['vcsfp', toFixed(true)],
  0xc0: ['vclfp', toFixed(false)],
  0xc3: ['vcfps', fromFixed(signed)],
  0xc1: ['vcfpl', fromFixed(unsigned)],
};
/** These have a fourth vector where the others have their format. */
const FUSED: Record<number, Row | undefined> = {
  0x8f: ['vfma', multiplyAdd(1, false)],
  0x8e: ['vfms', multiplyAdd(-1, false)],
  0x9f: ['vfnma', multiplyAdd(1, true), true],
  0x9e: ['vfnms', multiplyAdd(-1, true), true],
};
const COMPARISONS: Record<number, Row | undefined> = {
  0xe8: ['vfce', comparing((a, b) => a === b)],
  0xeb: ['vfch', comparing((a, b) => a > b)],
  0xea: ['vfche', comparing((a, b) => a >= b)],
};
const LOGICAL: Record<number, readonly [string, Operation] | undefined> = {
  0x6c: ['vnx', INTEGER.xnor],
  0x6e: ['vnn', INTEGER.nand],
  0x6f: ['voc', INTEGER.orn],
};
const VPOPCT = 0x50;
const WFC = 0xcb;
const WFK = 0xca;
const SHORT = 2;
const LONG = 3;
/** Bits of the half byte at 7. */
const SINGLE_ELEMENT = 8;
const SIGNALLING = 4;

const ordinary = (text: string, perform: Perform): Instruction[] => [{ kind: 'ordinary', text, length: 6, perform }];

function decodeFloating(fields: Fields, opcode: number): Instruction[] | undefined {
  const format = fields.at(opcode in FUSED ? 5 : 8);
  if (format === SHORT && (opcode === WFC || opcode === WFK))
    return settingCondition('wfc', 6, (cpu) => {
      const [a, b] = numbers(
        [0, 1].map((operand) => getVector(cpu, fields.vector(operand)) >> 96n),
        4,
      );
      return a === b ? 0 : a < b ? 1 : a > b ? 2 : 3;
    });
  const [text, apply, isNew] = FLOATING[opcode] ?? FUSED[opcode] ?? COMPARISONS[opcode] ?? [];
  const signals = opcode in COMPARISONS && (fields.at(7) & SIGNALLING) !== 0;
  if (!text || !apply || !(format === SHORT || (format === LONG && (isNew || signals)))) return undefined;
  const run = (cpu: Processor): bigint[] =>
    compute(cpu, fields, 1 << format, apply, (fields.at(7) & SINGLE_ELEMENT) !== 0);
  if (!(opcode in COMPARISONS && fields.at(6) & 1)) return ordinary(text, run);
  return settingCondition(text, 6, (cpu) => {
    const results = run(cpu);
    return results.every(Boolean) ? 0 : results.some(Boolean) ? 1 : 3;
  });
}

const bytesReversed = (vector: bigint, size: number): bigint =>
  vectorOf(
    lanesOf(vector, size).map((lane) => INTEGER.byteReverse(lane, 0n, size)),
    size,
  );
const elementsReversed = (vector: bigint, size: number): bigint => vectorOf(lanesOf(vector, size).reverse(), size);

/** Opcode E6, by its last byte. The stores have 8 added. */
const REVERSING: Record<number, readonly [string, typeof bytesReversed] | undefined> = {
  6: ['br', bytesReversed],
  7: ['er', elementsReversed],
};

function decodeReversing(fields: Fields, opcode: number): Instruction[] | undefined {
  const [name, reverse] = REVERSING[opcode & ~8] ?? [];
  const stores = (opcode & 8) !== 0;
  const size = 1 << fields.at(8);
  if (!reverse || size > 16) return undefined;
  return ordinary(`v${stores ? 'st' : 'l'}${name}`, (cpu) =>
    stores
      ? cpu.store(fields.address(cpu), 16, reverse(getVector(cpu, fields.vector(0)), size))
      : setVector(cpu, fields.vector(0), reverse(cpu.load(fields.address(cpu), 16), size)),
  );
}

export function decodeVector(code: Buffer): Instruction[] | undefined {
  if (code.length < 6 || (code[0] !== 0xe6 && code[0] !== 0xe7)) return undefined;
  const fields = new Fields(code);
  const opcode = code[5];
  if (code[0] === 0xe6) return decodeReversing(fields, opcode);
  const [text, logic] = LOGICAL[opcode] ?? [];
  if (text && logic) return ordinary(text, (cpu) => compute(cpu, fields, 16, ([a, b]) => logic(a, b, 16)));
  if (opcode === VPOPCT && [1, 2, 3].includes(fields.at(8)))
    return ordinary('vpopct', (cpu) => compute(cpu, fields, 1 << fields.at(8), ([a]) => INTEGER.cpop(a)));
  return decodeFloating(fields, opcode);
}
