// Unicorn builds its floating-point helpers only for the 32-bit processor. On the 64-bit one they compute rightly, but
// look for the condition and status registers in the wrong place.
import { Unperformed, type Perform, type Register } from '../emulation.js';
import { BINARY32, BINARY64, fromNumber, fromScaled, toInteger, toNumber } from '../floating.js';
import { signed, unsigned } from '../integers.js';
import { bits, type Instruction } from '../target.js';

const length = 4;
const [R0, CR0, FPR0] = [2, 34, 42];
const [MFFS, MTFSF] = [583, 711];
const [LESS, GREATER, EQUAL, UNORDERED] = [8n, 4n, 2n, 1n];

/** The floating-point registers are the first halves of the first 32 of these. */
const scalar = (number: number): Register =>
  number < 32 ? FPR0 + number : { near: FPR0, offset: 16 * number, size: 8 };

const whole = (number: number): Register => ({ near: FPR0, offset: 16 * number - 8, size: 16 });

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
    const source = cpu.get(whole(bits(word, 15, 11) + 32 * bits(word, 1)));
    const [high, low] = [source >> 64n, unsigned(source, 8)].map((half) => unsigned(convert(half), 4) * 0x1_00000001n);
    cpu.set(whole(bits(word, 25, 21) + 32 * bits(word, 0)), (high << 64n) | low);
  };
  return { kind: 'ordinary', text, length, perform };
}

function comparison(text: string, field: number, registers: readonly number[]): Instruction {
  const perform: Perform = (cpu) => {
    const [a, b] = registers.map((number) => toNumber(cpu.get(scalar(number)), BINARY64));
    cpu.set(CR0 + field, a < b ? LESS : a > b ? GREATER : a === b ? EQUAL : UNORDERED);
  };
  return { kind: 'ordinary', text, length, perform };
}

/** The status stays as it starts: rounding to nearest, with no flag and no trap. */
function status(word: number): Instruction | undefined {
  const [extended, target, form] = [bits(word, 10, 1), bits(word, 25, 21), bits(word, 20, 16)];
  if (extended === MFFS && [0, 1, 24].includes(form))
    return { kind: 'ordinary', text: 'mffs', length, perform: (cpu) => cpu.set(scalar(target), 0n) };
  const perform: Perform = (cpu) => {
    if (cpu.get(scalar(bits(word, 15, 11))) & 0xffn) throw new Unperformed();
  };
  return extended === MTFSF ? { kind: 'ordinary', text: 'mtfsf', length, perform } : undefined;
}

/** LXVWSX, of POWER9, which Unicorn lacks. */
function loadAndSplat(word: number): Instruction {
  const [base, target] = [bits(word, 20, 16), bits(word, 25, 21) + 32 * bits(word, 0)];
  const perform: Perform = (cpu) => {
    const value = cpu.load(BigInt.asUintN(64, (base ? cpu.get(R0 + base) : 0n) + cpu.get(R0 + bits(word, 15, 11))), 4);
    cpu.set(whole(target), value * 0x1_00000001_00000001_00000001n);
  };
  return { kind: 'ordinary', text: 'lxvwsx', length, perform };
}

/** The others that set a condition field, or use the status. Opcode 63 by bits 10 to 1, and 60 by bits 10 to 3. */
const FLOATING = [38, 64, 70, 128, 132, 134, 160, 164, MFFS, 642, 644, 708];
const VSX = [53, 59, 61, 85, 93, 117, 125, 149, 181];

export function decodeFloating(word: number): Instruction | undefined {
  const [opcode, field, a, b] = [bits(word, 31, 26), bits(word, 25, 23), bits(word, 20, 16), bits(word, 15, 11)];
  if (opcode === 63 && [0, 32].includes(bits(word, 10, 1))) return comparison('fcmpu', field, [a, b]);
  if (opcode === 60 && [35, 43].includes(bits(word, 10, 3)))
    return comparison('xscmpudp', field, [a + 32 * bits(word, 2), b + 32 * bits(word, 1)]);
  if (opcode === 31 && bits(word, 10, 1) === 364) return loadAndSplat(word);
  const own = opcode === 63 ? status(word) : opcode === 60 ? narrowing(word) : undefined;
  if (own) return own;
  const isMisplaced =
    opcode === 63 ? FLOATING.includes(bits(word, 10, 1)) : opcode === 60 ? VSX.includes(bits(word, 10, 3)) : false;
  return isMisplaced ? { kind: 'unknown', text: `.long 0x${word.toString(16)}`, length } : undefined;
}
