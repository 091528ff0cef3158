// The instructions of one word that POWER10 adds (Power ISA 3.1), as far as compilers choose them.
import type { Perform } from '../emulation.js';
import { INTEGER, lanesOf, unsigned, vectorOf, type Operation } from '../integers.js';
import type { Instruction } from '../instruction.js';
import { bits, range, signedBits, unknownWord } from '../target.js';
import { baseOf, condition, general, indexedAddress, targetOf, whole } from './registers.js';
import { loadVector, paired, storeVector, type Transfer } from './transfers.js';

type Row = readonly [text: string, perform: (word: number) => Perform];
type Table = Record<number, Row | undefined>;

/** The three register fields. */
const fields = (word: number): number[] => [bits(word, 25, 21), bits(word, 20, 16), bits(word, 15, 11)];
const vectors = (word: number): ReturnType<typeof whole>[] => fields(word).map((number) => whole(32 + number));

const setBit =
  (wanted: bigint, value: bigint): Row[1] =>
  (word) =>
  (cpu) => {
    const [target, bit] = fields(word);
    const found = (cpu.get(condition(bit >> 2)) >> BigInt(3 - (bit & 3))) & 1n;
    cpu.set(general(target), found === wanted ? unsigned(value, 8) : 0n);
  };

const reverseBytes =
  (size: number): Row[1] =>
  (word) =>
  (cpu) => {
    const [source, target] = fields(word).map(general);
    cpu.set(
      target,
      vectorOf(
        lanesOf(cpu.get(source), size, 8).map((lane) => INTEGER.byteReverse(lane, 0n, size)),
        size,
      ),
    );
  };

const indexed =
  (transfer: Transfer): Row[1] =>
  (word) =>
  (cpu) =>
    transfer(cpu, targetOf(word), indexedAddress(cpu, word));

const LOAD_PAIR = paired(loadVector(16));
const STORE_PAIR = paired(storeVector(16));

/** Opcode 31, by bits 10 to 1. */
const FORM_X: Table = {
  384: ['setbc', setBit(1n, 1n)],
  416: ['setbcr', setBit(0n, 1n)],
  448: ['setnbc', setBit(1n, -1n)],
  480: ['setnbcr', setBit(0n, -1n)],
  219: ['brh', reverseBytes(2)],
  155: ['brw', reverseBytes(4)],
  187: ['brd', reverseBytes(8)],
  333: ['lxvpx', indexed(LOAD_PAIR)],
  461: ['stxvpx', indexed(STORE_PAIR)],
  ...Object.fromEntries(
    [...'bhwd'].flatMap((name, i): [number, Row][] => [
      [13 + 32 * i, [`lxvr${name}x`, indexed(loadVector(1 << i))]],
      [141 + 32 * i, [`stxvr${name}x`, indexed(storeVector(1 << i))]],
    ]),
  ),
};

const lanewise =
  (apply: Operation, size: number): Row[1] =>
  (word) =>
  (cpu) => {
    const [target, ...sources] = vectors(word);
    const [a, b] = sources.map((register) => lanesOf(cpu.get(register), size));
    cpu.set(
      target,
      vectorOf(
        a.map((lane, i) => apply(lane, b[i], size)),
        size,
      ),
    );
  };

/** The amount is in the first doubleword. */
const shiftWhole = (shift: Operation): Row[1] => lanewise((a, b) => shift(a, b >> 64n, 16), 16);

/** Puts the low end of a general register into a vector. The index is of bytes, and an immediate or in a register. */
const insert =
  (size: number, from: 'left' | 'right', isImmediate: boolean = false): Row[1] =>
  (word) =>
  (cpu) => {
    const [target] = vectors(word);
    const [, a, b] = fields(word);
    const index = isImmediate ? a & 15 : Number(cpu.get(general(a)) & 15n);
    const shift = BigInt(8 * (from === 'right' ? index : 16 - size - index));
    const kept = cpu.get(target) & ~(unsigned(-1n, size) << shift);
    cpu.set(target, kept | (unsigned(cpu.get(general(b)), size) << shift));
  };

/** Opcode 4, by bits 10 to 0. */
const FORM_VX: Table = {
  457: ['vmulld', lanewise(INTEGER.mul, 8)],
  ...Object.fromEntries(
    (
      [
        [905, 'vmulhs', INTEGER.mulh],
        [649, 'vmulhu', INTEGER.umulh],
        [395, 'vdivs', INTEGER.div],
        [139, 'vdivu', INTEGER.udiv],
        [1931, 'vmods', INTEGER.rem],
        [1675, 'vmodu', INTEGER.urem],
      ] as const
    ).flatMap(([code, name, apply]): [number, Row][] => [
      [code, [`${name}w`, lanewise(apply, 4)]],
      [code + 64, [`${name}d`, lanewise(apply, 8)]],
    ]),
  ),
  261: ['vslq', shiftWhole(INTEGER.sll)],
  517: ['vsrq', shiftWhole(INTEGER.srl)],
  773: ['vsraq', shiftWhole(INTEGER.sra)],
  5: ['vrlq', shiftWhole(INTEGER.rol)],
  207: ['vinsw', insert(4, 'left', true)],
  463: ['vinsd', insert(8, 'left', true)],
  ...Object.fromEntries(
    [...'bhwd'].flatMap((name, i): [number, Row][] => [
      [527 + 64 * i, [`vins${name}lx`, insert(1 << i, 'left')]],
      [783 + 64 * i, [`vins${name}rx`, insert(1 << i, 'right')]],
    ]),
  ),
};

/** Each bit of the immediate fills a byte. */
const MTVSRBMI: Row = [
  'mtvsrbmi',
  (word) => (cpu) => {
    const mask = (bits(word, 15, 6) << 6) | (bits(word, 20, 16) << 1) | bits(word, 0);
    cpu.set(
      vectors(word)[0],
      vectorOf(
        range(0, 16).map((i) => -BigInt(bits(mask, i))),
        1,
      ),
    );
  },
];

const withOffset = (text: string, transfer: Transfer): Row => [
  text,
  (word) => (cpu) =>
    transfer(cpu, bits(word, 25, 21), unsigned(baseOf(cpu, word) + BigInt(16 * signedBits(word, 15, 4)), 8)),
];
/** Opcode 6, by bits 3 to 0. */
const FORM_DQ: Table = { 0: withOffset('lxvp', LOAD_PAIR), 1: withOffset('stxvp', STORE_PAIR) };

/** Of opcode 4, those that are not performed and that Unicorn would run as an older instruction without complaint. */
const MISTAKEN = [
  ...[11, 13, 15, 69, 79, 143, 257, 271, 321, 325, 335, 397, 399, 455, 647, 779, 903, 907, 971],
  ...[1037, 1357, 1479, 1485, 1671, 1927],
];

function rowOf(word: number): Row | undefined {
  const opcode = bits(word, 31, 26);
  if (opcode === 4) return bits(word, 5, 1) === 10 ? MTVSRBMI : FORM_VX[bits(word, 10, 0)];
  return opcode === 31 ? FORM_X[bits(word, 10, 1)] : opcode === 6 ? FORM_DQ[bits(word, 3, 0)] : undefined;
}

export function decodePower10(word: number): Instruction | undefined {
  if (bits(word, 31, 26) === 4 && MISTAKEN.includes(bits(word, 10, 0))) return unknownWord(word);
  const row = rowOf(word);
  return row && { kind: 'ordinary', text: row[0], length: 4, perform: row[1](word) };
}
