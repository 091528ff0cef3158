// Unicorn builds its floating-point helpers only for the 32-bit processor. On the 64-bit one they compute rightly, but
// look for the condition and status registers in the wrong place. It also gets a few instructions of POWER9 wrong.
import { Unperformed, type Perform } from '../emulation.js';
import { BINARY32, BINARY64, fromNumber, fromScaled, toInteger, toNumber } from '../floating.js';
import { signed, unsigned } from '../integers.js';
import type { Instruction } from '../instruction.js';
import { bits, hasPattern, unknownWord } from '../target.js';
import { condition, indexedAddress, scalar, sourcesOf, targetOf, whole } from './registers.js';

const length = 4;
const MFFS = 583;
const MTFSF = 711;
const LESS = 8n;
const GREATER = 4n;
const EQUAL = 2n;
const UNORDERED = 1n;

const toSingle = (encoding: bigint): bigint => fromNumber(toNumber(encoding, BINARY64), BINARY32);
const toWord =
  (isSigned: boolean) =>
  (encoding: bigint): bigint => {
    const value = toNumber(encoding, BINARY64);
    return toInteger(Number.isNaN(value) ? -Infinity : Math.trunc(value), 4, isSigned);
  };
/** By bits 10 to 2. The processors leave the result in both words of its doubleword, and compilers count on that. */
const NARROWING: Record<number, [text: string, convert: (doubleword: bigint) => bigint] | undefined> = {
  72: ['xscvdpuxws', toWord(false)],
  88: ['xscvdpsxws', toWord(true)],
  200: ['xvcvdpuxws', toWord(false)],
  216: ['xvcvdpsxws', toWord(true)],
  265: ['xscvdpsp', toSingle],
  393: ['xvcvdpsp', toSingle],
  424: ['xvcvuxdsp', (value) => fromScaled(value, 0, BINARY32)],
  440: ['xvcvsxdsp', (value) => fromScaled(signed(value, 8), 0, BINARY32)],
};

function narrowing(word: number): Instruction | undefined {
  const [text, convert] = NARROWING[bits(word, 10, 2)] ?? [];
  if (!text || !convert) return undefined;
  const perform: Perform = (cpu) => {
    const source = cpu.get(whole(sourcesOf(word)[1]));
    const [high, low] = [source >> 64n, unsigned(source, 8)].map((half) => unsigned(convert(half), 4) * 0x1_00000001n);
    cpu.set(whole(targetOf(word)), (high << 64n) | low);
  };
  return { kind: 'ordinary', text, length, perform };
}

function comparison(text: string, field: number, registers: readonly number[]): Instruction {
  const perform: Perform = (cpu) => {
    const [a, b] = registers.map((number) => toNumber(cpu.get(scalar(number)), BINARY64));
    cpu.set(condition(field), a < b ? LESS : a > b ? GREATER : a === b ? EQUAL : UNORDERED);
  };
  return { kind: 'ordinary', text, length, perform };
}

/** The status stays as it starts: rounding to nearest, with no flag and no trap. */
function status(word: number): Instruction | undefined {
  const extended = bits(word, 10, 1);
  const target = bits(word, 25, 21);
  const form = bits(word, 20, 16);
  if (extended === MFFS && [0, 1, 24].includes(form))
    return { kind: 'ordinary', text: 'mffs', length, perform: (cpu) => cpu.set(scalar(target), 0n) };
  const perform: Perform = (cpu) => {
    if (cpu.get(scalar(bits(word, 15, 11))) & 0xffn) throw new Unperformed();
  };
  return extended === MTFSF ? { kind: 'ordinary', text: 'mtfsf', length, perform } : undefined;
}

/** LXVWSX, of POWER9, which Unicorn lacks. */
function loadAndSplat(word: number): Instruction {
  const perform: Perform = (cpu) => {
    const value = cpu.load(indexedAddress(cpu, word), 4);
    cpu.set(whole(targetOf(word)), value * 0x1_00000001_00000001_00000001n);
  };
  return { kind: 'ordinary', text: 'lxvwsx', length, perform };
}

/** XSMAXCDP and XSMINCDP, for which Unicorn takes the wrong registers. Each is C's `?:` on a comparison. */
function extremum(word: number, isMaximum: boolean): Instruction {
  const perform: Perform = (cpu) => {
    const [a, b] = sourcesOf(word).map((number) => cpu.get(scalar(number)));
    const [x, y] = [a, b].map((encoding) => toNumber(encoding, BINARY64));
    cpu.set(scalar(targetOf(word)), (isMaximum ? x > y : x < y) ? a : b);
  };
  return { kind: 'ordinary', text: isMaximum ? 'xsmaxcdp' : 'xsmincdp', length, perform };
}

/** XSTSTDCDP. Its mask has a bit for NaN, and then for each sign of infinity, zero and the subnormals. */
function testClass(word: number): Instruction {
  const perform: Perform = (cpu) => {
    const encoding = cpu.get(scalar(sourcesOf(word)[1]));
    const size = Math.abs(toNumber(encoding, BINARY64));
    const sign = Number(encoding >> 63n);
    const positive = size === Infinity ? 32 : size === 0 ? 8 : size < 2 ** -1022 ? 2 : 0;
    const matches = bits(word, 22, 16) & (Number.isNaN(size) ? 64 : positive >> sign);
    cpu.set(condition(bits(word, 25, 23)), (sign ? LESS : 0n) | (matches ? EQUAL : 0n));
  };
  return { kind: 'ordinary', text: 'xststdcdp', length, perform };
}

/** The others that set a condition field, use the status or take the wrong registers. By bits 10 to 1, and 10 to 3. */
const FLOATING = [38, 64, 70, 128, 132, 134, 160, 164, MFFS, 642, 644, 708];
const VSX = [53, 59, 61, 85, 93, 117, 125, 144, 149, 152, 213, 221, 245, 253];
const XSCVQPDP = 0xfc140688;

function decodeScalar(word: number): Instruction | undefined {
  const extended = bits(word, 10, 1);
  if (extended === 0 || extended === 32)
    return comparison('fcmpu', bits(word, 25, 23), [bits(word, 20, 16), bits(word, 15, 11)]);
  const isMistaken = FLOATING.includes(extended) || hasPattern(word, 0xfc1f07fe, XSCVQPDP);
  return status(word) ?? (isMistaken ? unknownWord(word) : undefined);
}

function decodeVsx(word: number): Instruction | undefined {
  const extended = bits(word, 10, 3);
  if (extended === 35 || extended === 43) return comparison('xscmpudp', bits(word, 25, 23), sourcesOf(word));
  if (extended === 128 || extended === 136) return extremum(word, extended === 128);
  if (extended === 181) return testClass(word);
  return narrowing(word) ?? (VSX.includes(extended) ? unknownWord(word) : undefined);
}

/** VRLWMI and VRLWNM take too many bits for their mask, and VMSUMUDM runs as another. */
const isMistakenVector = (word: number): boolean => [133, 389].includes(bits(word, 10, 0)) || bits(word, 5, 0) === 35;

export function decodeFloating(word: number): Instruction | undefined {
  const opcode = bits(word, 31, 26);
  if (opcode === 4) return isMistakenVector(word) ? unknownWord(word) : undefined;
  if (opcode === 31) return bits(word, 10, 1) === 364 ? loadAndSplat(word) : undefined;
  return opcode === 63 ? decodeScalar(word) : opcode === 60 ? decodeVsx(word) : undefined;
}
