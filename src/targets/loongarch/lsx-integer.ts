// The integer arithmetic of LSX.
import { INTEGER, onSigned, saturated, signed, unsigned, type Operation } from '../integers.js';
import { bits, range, signedBits } from '../target.js';
import { sized, type Forms, type Lanes, type Work } from './lanes.js';

type Extend = typeof signed;
/** The second operand of each lane. */
type Operand = (lanes: Lanes, size: number) => bigint[];

const register: Operand = (lanes, size) => lanes.of('k', size);
const constant =
  (read: (word: number) => number): Operand =>
  ({ word }, size) =>
    Array<bigint>(16 / size).fill(unsigned(BigInt(read(word)), size));
const si5 = constant((word) => signedBits(word, 14, 10));
const ui8 = constant((word) => bits(word, 17, 10));
const ui5 = constant((word) => bits(word, 14, 10));

const lanewise =
  (apply: Operation, operand: Operand = register, sign: bigint = 0n): Work =>
  (lanes) => {
    const d = lanes.of('d');
    const j = lanes.of('j');
    const k = operand(lanes, lanes.size);
    lanes.fill((i) => (sign === 0n ? apply(j[i], k[i], lanes.size) : d[i] + sign * apply(j[i], k[i], lanes.size)));
  };

/** Takes the even (0) or odd (1) lanes of half the size. With `accumulates`, the result is added to the destination. */
const widening =
  (
    apply: Operation,
    [first, second]: readonly Extend[],
    [ofJ, ofK]: readonly number[],
    accumulates: boolean = false,
  ): Work =>
  (lanes) => {
    const half = lanes.size / 2;
    const d = lanes.of('d');
    const j = lanes.of('j', half);
    const k = lanes.of('k', half);
    lanes.fill(
      (i) => (accumulates ? d[i] : 0n) + apply(first(j[2 * i + ofJ], half), second(k[2 * i + ofK], half), lanes.size),
    );
  };

const abs = (value: bigint): bigint => (value < 0n ? -value : value);
const distance: Operation = (a, b) => abs(a - b);
const average =
  (up: bigint): Operation =>
  (a, b) =>
    (a + b + up) >> 1n;
const shiftRight =
  (extend: Extend, rounds: boolean): Operation =>
  (a, b, size) => {
    const by = b & BigInt(8 * size - 1);
    return (extend(a, size) + (rounds ? (1n << by) >> 1n : 0n)) >> by;
  };

/** With an immediate, the destination's own lanes fill its upper half. `toSigned` is for one that saturates. */
const narrowing =
  (shift: Operation, operand: Operand, toSigned?: boolean): Work =>
  (lanes) => {
    const wide = 2 * lanes.size;
    const k = operand(lanes, wide);
    const values = [...lanes.of('j', wide), ...(operand === register ? [] : lanes.of('d', wide))];
    const shifted = values.map((value, i) => shift(value, k[i % k.length], wide));
    lanes.write(toSigned === undefined ? shifted : shifted.map((value) => saturated(value, lanes.size, toSigned)));
  };

/** A shift by an immediate has a bit set just above it, so the place of that bit gives the size. */
function shifting(first: number, work: Work, sizes: readonly number[] = [1, 2, 4, 8], lowest: number = 13): Forms {
  return sizes.map((size, i) => [256 * first + 2 ** (lowest + i), lowest + i, size, work]);
}

const extendingHalf =
  (extend: Extend, upper: boolean, shifts: boolean): Work =>
  (lanes) => {
    const half = lanes.size / 2;
    const j = lanes.of('j', half);
    const by = shifts ? BigInt(bits(lanes.word, 17, 10) % (8 * half)) : 0n;
    lanes.fill((i) => extend(j[upper ? i + lanes.count : i], half) << by);
  };

const saturating =
  (isSigned: boolean): Operation =>
  (a, b, size) => {
    const high = (1n << ((b & BigInt(8 * size - 1)) + BigInt(!isSigned))) - 1n;
    const value = isSigned ? signed(a, size) : a;
    return value > high ? high : value < ~high ? ~high : value;
  };

const { add, sub, mul, eq, le, ule, lt, ult, max, min, umax, umin, and, or, xor, nor } = INTEGER;
const WIDE = [2, 4, 8, 16];
const BOTH_SIGNED = [signed, signed];
const BOTH_UNSIGNED = [unsigned, unsigned];
const MIXED = [unsigned, signed];
const SHIFTS_RIGHT = [false, true].flatMap((rounds) => [shiftRight(unsigned, rounds), shiftRight(signed, rounds)]);
const [srl, sra, srlr, srar] = SHIFTS_RIGHT;

/** Instructions whose codes follow one another, each in four sizes. */
const inRow = (first: number, works: readonly Work[], sizes?: readonly number[]): Forms =>
  works.flatMap((work, i) => sized(first + 0x200 * i, 15, work, sizes));
const each = (operations: readonly Operation[], operand?: Operand): Work[] =>
  operations.map((apply) => lanewise(apply, operand));
const evenAndOdd = (operations: readonly Operation[], extensions: readonly Extend[], accumulates?: boolean): Work[] =>
  [0, 1].flatMap((which) => operations.map((apply) => widening(apply, extensions, [which, which], accumulates)));
const horizontal = (extensions: readonly Extend[]): Work[] =>
  [add, sub].map((apply) => widening(apply, extensions, [1, 0]));

export const INTEGER_FORMS: Forms = [
  ...inRow(0x700000, each([eq, le, ule, lt, ult, add, sub])),
  ...inRow(0x701e00, evenAndOdd([add, sub], BOTH_SIGNED), WIDE),
  ...inRow(0x702e00, evenAndOdd([add, sub], BOTH_UNSIGNED), WIDE),
  ...inRow(0x703e00, evenAndOdd([add], MIXED), WIDE),
  ...inRow(0x704600, each([INTEGER.sadd, INTEGER.ssub, INTEGER.usadd, INTEGER.ussub])),
  ...inRow(0x705400, [...horizontal(BOTH_SIGNED), ...horizontal(BOTH_UNSIGNED)], WIDE),
  ...inRow(0x705c00, each([onSigned((a, b) => abs(a) + abs(b))])),
  ...inRow(0x706000, each([distance, average(0n), average(1n)].flatMap((apply) => [onSigned(apply), apply]))),
  ...inRow(0x707000, each([max, min, umax, umin])),
  ...inRow(0x708400, each([mul, INTEGER.mulh, INTEGER.umulh])),
  ...[BOTH_SIGNED, BOTH_UNSIGNED, MIXED].flatMap((extensions, i) => [
    ...inRow(0x709000 + 0x800 * i, evenAndOdd([mul], extensions), WIDE),
    ...inRow(0x70ac00 + 0x800 * i, evenAndOdd([mul], extensions, true), WIDE),
  ]),
  ...inRow(0x70a800, [lanewise(mul, register, 1n), lanewise(mul, register, -1n)]),
  ...inRow(
    0x70e000,
    each([INTEGER.div, INTEGER.rem, INTEGER.udiv, INTEGER.urem, INTEGER.sll, srl, sra, INTEGER.ror, srlr, srar]),
  ),
  ...[undefined, true, false].flatMap((toSigned, i) =>
    inRow(
      0x70f480 + 0x800 * i,
      SHIFTS_RIGHT.map((shift) => narrowing(shift, register, toSigned)),
      [1, 2, 4],
    ),
  ),
  ...inRow(0x710c00, each([INTEGER.bclr, INTEGER.bset, INTEGER.binv])),
  ...each([and, or, xor, nor, (a, b) => ~a & b, INTEGER.orn]).flatMap((work, i) =>
    sized(0x712600 + 0x80 * i, 15, work, [16]),
  ),
  ...each([add, sub]).flatMap((work, i) => sized(0x712d00 + 0x80 * i, 15, work, [16])),
  ...inRow(0x712e00, each([onSigned((a, b) => (a === 0n ? 0n : a < 0n ? -b : b))])),

  ...inRow(0x728000, [...each([eq, le], si5), lanewise(ule, ui5), lanewise(lt, si5), ...each([ult, add, sub], ui5)]),
  ...each([(a, b) => a << (8n * (b & 15n)), (a, b) => a >> (8n * (b & 15n))], ui5).flatMap((work, i) =>
    sized(0x728e00 + 0x80 * i, 15, work, [16]),
  ),
  ...inRow(0x729000, [...each([max, min], si5), ...each([umax, umin], ui5)]),
  ...each([(a, b, size) => INTEGER.clz(unsigned(~a, size), b, size), INTEGER.clz, INTEGER.cpop, (a) => -a]).flatMap(
    (work, i) => sized(0x729c00 + 0x10 * i, 10, work),
  ),
  ...each([and, or, xor, nor], ui8).flatMap((work, i) => sized(0x73d000 + 0x400 * i, 18, work, [1])),

  ...each([INTEGER.ror, srlr, srar], ui8).flatMap((work, i) => shifting(0x72a000 + 0x400 * i, work)),
  ...each([INTEGER.bclr, INTEGER.bset, INTEGER.binv], ui8).flatMap((work, i) => shifting(0x731000 + 0x400 * i, work)),
  ...each([saturating(true), saturating(false), INTEGER.sll, srl, sra], ui8).flatMap((work, i) =>
    shifting(0x732400 + 0x400 * i, work),
  ),
  ...[signed, unsigned].flatMap((extend, i) => [
    ...sized(0x729ee0 + 0x10 * i, 10, extendingHalf(extend, true, false), WIDE),
    ...shifting(0x730800 + 0x400 * i, extendingHalf(extend, false, true), [2, 4, 8]),
    ...sized(0x730900 + 0x400 * i, 10, extendingHalf(extend, false, false), [16]),
  ]),
  ...range(0, 12).flatMap((i) => {
    const rounds = [0, 1, 0, 0, 1, 1][i % 6] === 1;
    const toSigned = i % 6 < 2 ? undefined : i % 2 === 0;
    return shifting(
      0x734000 + 0x400 * i,
      narrowing(shiftRight(i < 6 ? unsigned : signed, rounds), ui8, toSigned),
      undefined,
      14,
    );
  }),
];
