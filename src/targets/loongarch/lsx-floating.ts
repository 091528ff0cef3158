// The floating-point arithmetic of LSX. It rounds to nearest, and raises no flags.
import { formatOf, fromNumber, fromScaled, fused, preferringNumbers, toInteger, toNumber } from '../floating.js';
import { signed, unsigned } from '../integers.js';
import { bits } from '../target.js';
import { sized, type Field, type Forms, type Lanes, type Work } from './lanes.js';

const SIZES = [4, 8];
const numbers = (lanes: Lanes, field: Field): number[] =>
  lanes.of(field).map((lane) => toNumber(lane, formatOf(lanes.size)));

const lanewise =
  (apply: (a: number, b: number) => number): Work =>
  (lanes) => {
    const j = numbers(lanes, 'j');
    const k = numbers(lanes, 'k');
    lanes.fill((i) => fromNumber(apply(j[i], k[i]), formatOf(lanes.size)));
  };

const multiplyAdd: Work = (lanes) => {
  const j = numbers(lanes, 'j');
  const k = numbers(lanes, 'k');
  const a = numbers(lanes, 'a');
  const negation = BigInt(bits(lanes.word, 23)) << BigInt(8 * lanes.size - 1);
  lanes.fill((i) => fused(j[i], k[i], bits(lanes.word, 22) ? -a[i] : a[i], formatOf(lanes.size)) ^ negation);
};

/** The condition has a bit each for less, equal, unordered and unequal. */
const compare: Work = (lanes) => {
  const j = numbers(lanes, 'j');
  const k = numbers(lanes, 'k');
  lanes.fill((i) => (lanes.number('a') & (j[i] < k[i] ? 0x12 : j[i] === k[i] ? 4 : j[i] > k[i] ? 0x10 : 8) ? -1n : 0n));
};

type Conversion = (lane: bigint, from: number, to: number) => bigint;

const resized: Conversion = (lane, from, to) => fromNumber(toNumber(lane, formatOf(from)), formatOf(to));
const fromInteger =
  (extend: typeof signed): Conversion =>
  (lane, from, to) =>
    fromScaled(extend(lane, from), 0, formatOf(to));
const truncated =
  (isSigned: boolean): Conversion =>
  (lane, from, to) =>
    toInteger(Math.trunc(toNumber(lane, formatOf(from))) || 0, to, isSigned);

const sameSize =
  (convert: Conversion): Work =>
  (lanes) =>
    lanes.write(lanes.of('j').map((lane) => convert(lane, lanes.size, lanes.size)));
const narrowing = (first: number, convert: Conversion): Forms =>
  sized(
    first,
    15,
    (lanes) => lanes.write([...lanes.of('k', 8), ...lanes.of('j', 8)].map((lane) => convert(lane, 8, 4))),
    [4],
  );
/** The forms for the lower and for the upper half. */
const widening = (first: number, convert: Conversion): Forms =>
  sized(first, 10, (lanes) => lanes.fill((i) => convert(lanes.of('j', 4)[i + 2 * bits(lanes.word, 10)], 4, 8)), [8, 8]);

export const FLOATING_FORMS: Forms = [
  ...[0x091000, 0x095000, 0x099000, 0x09d000].flatMap((first) => sized(first, 20, multiplyAdd, SIZES)),
  ...sized(0x0c5000, 20, compare, SIZES),
  ...sized(
    0x713080,
    15,
    lanewise((a, b) => a + b),
    SIZES,
  ),
  ...sized(
    0x713280,
    15,
    lanewise((a, b) => a - b),
    SIZES,
  ),
  ...sized(
    0x713880,
    15,
    lanewise((a, b) => a * b),
    SIZES,
  ),
  ...sized(
    0x713a80,
    15,
    lanewise((a, b) => a / b),
    SIZES,
  ),
  ...sized(0x713c80, 15, lanewise(preferringNumbers(Math.max)), SIZES),
  ...sized(0x713e80, 15, lanewise(preferringNumbers(Math.min)), SIZES),
  ...sized(0x729ce4, 10, lanewise(Math.sqrt), SIZES),
  ...sized(
    0x729cf4,
    10,
    lanewise((a) => 1 / a),
    SIZES,
  ),
  ...[Math.floor, Math.ceil, Math.trunc].flatMap((round, i) => sized(0x729d44 + 0x10 * i, 10, lanewise(round), SIZES)),
  ...[signed, unsigned].flatMap((extend, i) =>
    SIZES.flatMap((size) => sized(0x729e00 + 4 * i + 2 * (size - 4), 10, sameSize(fromInteger(extend)), [size])),
  ),
  ...sized(0x729e48, 10, sameSize(truncated(true)), SIZES),
  ...sized(0x729e70, 10, sameSize(truncated(false)), SIZES),
  ...narrowing(0x714680, resized),
  ...narrowing(0x714800, fromInteger(signed)),
  ...narrowing(0x714b00, truncated(true)),
  ...widening(0x729df0, resized),
  ...widening(0x729e10, fromInteger(signed)),
  ...widening(0x729e98, truncated(true)),
];
