// LSX, the 128-bit vectors: their decoding, their loads and stores, and the instructions that only move lanes.
import { Unperformed } from '../emulation.js';
import { signed, unsigned } from '../integers.js';
import type { Instruction } from '../instruction.js';
import { bits, range, signedBits } from '../target.js';
import { formIn, Lanes, sized, type Forms, type Work } from './lanes.js';
import { FLOATING_FORMS } from './lsx-floating.js';
import { INTEGER_FORMS } from './lsx-integer.js';
import { flag, get, set } from './registers.js';

const scalar = (lanes: Lanes, field: 'j' | 'k'): bigint => get(lanes.cpu, lanes.number(field));
const addressOf = (lanes: Lanes, offset: bigint | number): bigint => unsigned(scalar(lanes, 'j') + BigInt(offset), 8);
const immediate = ({ word }: Lanes): number => bits(word, 17, 10);

const whole =
  (stores: boolean, isIndexed: boolean): Work =>
  (lanes) => {
    const address = addressOf(lanes, isIndexed ? scalar(lanes, 'k') : signedBits(lanes.word, 21, 10));
    if (stores) lanes.cpu.store(address, 16, lanes.of('d')[0]);
    else lanes.write([lanes.cpu.load(address, 16)]);
  };

const loadAndRepeat: Work = (lanes) => {
  const { cpu, word, size } = lanes;
  const value = cpu.load(addressOf(lanes, size * signedBits(word, 21 - Math.log2(size), 10)), size);
  lanes.fill(() => value);
};

const storeLane: Work = (lanes) => {
  const { cpu, word, size, count } = lanes;
  cpu.store(addressOf(lanes, size * signedBits(word, 17, 10)), size, lanes.of('d')[bits(word, 21, 18) % count]);
};

/** Each lane comes from the lanes of `k` followed by those of `j`. */
const choosing =
  (index: (lane: number, lanes: Lanes) => number): Work =>
  (lanes) => {
    const both = [...lanes.of('k'), ...lanes.of('j')];
    lanes.fill((i) => both[index(i, lanes) % both.length]);
  };
const shuffle = (field: 'a' | 'd'): Work => choosing((i, lanes) => Number(lanes.of(field)[i] & 31n));

const repeating =
  (value: (lanes: Lanes) => bigint): Work =>
  (lanes) =>
    lanes.write(Array<bigint>(lanes.count).fill(value(lanes)));

const inserting =
  (index: (lanes: Lanes) => number, value: (lanes: Lanes) => bigint): Work =>
  (lanes) =>
    lanes.write(lanes.of('d').with(index(lanes) % lanes.count, value(lanes)));
const chosenLane = (lanes: Lanes): bigint => lanes.of('j')[immediate(lanes) % lanes.count];

/** Two bits of the immediate choose each lane. */
const byPairs =
  (lane: (choice: number, index: number, j: bigint[], d: bigint[]) => bigint): Work =>
  (lanes) =>
    lanes.fill((i) => lane((immediate(lanes) >> (2 * (i & 3))) & 3, i, lanes.of('j'), lanes.of('d')));

const selecting =
  (mask: 'a' | 'd', ones: (lanes: Lanes) => bigint[]): Work =>
  (lanes) => {
    const chooses = lanes.of(mask);
    const j = lanes.of('j');
    const other = ones(lanes);
    lanes.fill((i) => (chooses[i] & other[i]) | (~chooses[i] & j[i]));
  };

const masking =
  (holds: (lane: bigint) => boolean): Work =>
  (lanes) =>
    lanes.write(
      [lanes.of('j').reduceRight((mask, lane) => 2n * mask + BigInt(holds(signed(lane, lanes.size))), 0n)],
      16,
    );

const testing =
  (hasZero: boolean): Work =>
  (lanes) =>
    lanes.cpu.set(flag(lanes.number('d') & 7), BigInt(lanes.of('j').includes(0n) === hasZero));

/** The size of a lane of `vldi`, and its value. */
function constantOf(word: number): [size: number, value: bigint] {
  if (!bits(word, 17)) return [1 << bits(word, 16, 15), BigInt(signedBits(word, 14, 5))];
  const mode = bits(word, 16, 13);
  const byte = BigInt(bits(word, 12, 5));
  const floating = (exponent: bigint, fraction: bigint): bigint => {
    const top = ((byte >> 7n) << (exponent - 2n)) | ((1n << (exponent - 3n)) - ((byte >> 6n) & 1n));
    return ((top << 6n) | (byte & 63n)) << (fraction - 4n);
  };
  if (mode < 6) return [mode < 4 ? 4 : 2, byte << BigInt(8 * (mode & 3))];
  if (mode < 8) return [4, ((byte + 1n) << BigInt(8 * (mode - 5))) - 1n];
  if (mode === 8) return [1, byte];
  if (mode === 9)
    return [8, range(0, 8).reduce((all, i) => all | ((((byte >> BigInt(i)) & 1n) * 255n) << BigInt(8 * i)), 0n)];
  if (mode > 12) throw new Unperformed();
  return [mode === 10 ? 4 : 8, mode === 12 ? floating(11n, 52n) : floating(8n, 23n)];
}

const loadConstant: Work = (lanes) => {
  const [size, value] = constantOf(lanes.word);
  lanes.write(Array<bigint>(16 / size).fill(value), size);
};

const SIZES = [1, 2, 4, 8];
/** The wider the lane, the shorter its index, and the more ones there are above that. */
const indexed = (first: number, work: Work): Forms =>
  SIZES.map((size, i) => [256 * first + 0x10000 - (0x8000 >> i), 14 - i, size, work]);
const withOffset = (first: number, work: Work): Forms =>
  SIZES.map((size, i) => [256 * first + (0x800000 >> i), 22 - i, size, work]);

const FORMS: Forms = [
  ...sized(0x2c0000, 22, whole(false, false), [16]),
  ...sized(0x2c4000, 22, whole(true, false), [16]),
  ...sized(0x384000, 15, whole(false, true), [16]),
  ...sized(0x384400, 15, whole(true, true), [16]),
  ...withOffset(0x300000, loadAndRepeat),
  ...withOffset(0x310000, storeLane),

  ...sized(
    0x0d1000,
    20,
    selecting('a', (lanes) => lanes.of('k')),
    [16],
  ),
  ...sized(
    0x73c400,
    18,
    selecting('d', (lanes) => Array<bigint>(16).fill(BigInt(immediate(lanes)))),
    [1],
  ),
  ...sized(0x0d5000, 20, shuffle('a'), [1]),
  ...sized(0x717a80, 15, shuffle('d'), [2, 4, 8]),
  ...[0, 1].flatMap((odd) => [
    ...sized(
      0x711600 + 0x200 * odd,
      15,
      choosing((i, { count }) => (i & 1) * count + (i & ~1) + odd),
    ),
    ...sized(
      0x711a00 + 0x200 * odd,
      15,
      choosing((i, { count }) => (i & 1) * count + (i >> 1) + (odd * count) / 2),
    ),
    ...sized(
      0x711e00 + 0x200 * odd,
      15,
      choosing((i) => 2 * i + odd),
    ),
  ]),
  ...sized(
    0x739000,
    18,
    byPairs((choice, i, j) => j[(i & ~3) + choice]),
    [1, 2, 4],
  ),
  ...sized(
    0x739c00,
    18,
    byPairs((choice, _, j, d) => [...d, ...j][choice]),
    [8],
  ),
  ...sized(
    0x73e400,
    18,
    byPairs((choice, i, j, d) => (i < 2 ? j : d)[choice]),
    [4],
  ),
  ...sized(
    0x738000,
    18,
    inserting((lanes) => immediate(lanes) >> 4, chosenLane),
    [8, 4, 2, 1],
  ),

  ...sized(
    0x712200,
    15,
    repeating((lanes) => lanes.of('j')[Number(scalar(lanes, 'k') & 15n) % lanes.count]),
  ),
  ...sized(
    0x729f00,
    10,
    repeating((lanes) => scalar(lanes, 'j')),
  ),
  ...indexed(0x72f700, repeating(chosenLane)),
  ...indexed(
    0x72eb00,
    inserting(immediate, (lanes) => scalar(lanes, 'j')),
  ),
  ...indexed(0x72ef00, (lanes) => set(lanes.cpu, lanes.number('d'), signed(chosenLane(lanes), lanes.size))),
  ...indexed(0x72f300, (lanes) => set(lanes.cpu, lanes.number('d'), chosenLane(lanes))),
  ...sized(0x73e000, 18, loadConstant, [16]),

  ...sized(
    0x729c40,
    10,
    masking((lane) => lane < 0n),
  ),
  ...sized(
    0x729c50,
    10,
    masking((lane) => lane >= 0n),
    [1],
  ),
  ...sized(
    0x729c60,
    10,
    masking((lane) => lane !== 0n),
    [1],
  ),
  ...sized(0x729c98, 10, testing(true), [16]),
  ...sized(0x729c9c, 10, testing(false), [16]),
  ...sized(0x729ca0, 10, testing(true)),
  ...sized(0x729cb0, 10, testing(false)),
  ...INTEGER_FORMS,
  ...FLOATING_FORMS,
];

/** By bits 31 to 22, which no form has an operand in. */
const GROUPS = new Map<number, Forms[number][]>();
for (const form of FORMS) GROUPS.set(form[0] >>> 22, [...(GROUPS.get(form[0] >>> 22) ?? []), form]);

export const lsxFormOf = (word: number): Forms[number] | undefined => formIn(GROUPS.get(word >>> 22) ?? [], word);

export function decodeLsx(word: number): Instruction | undefined {
  const form = lsxFormOf(word);
  if (!form) return undefined;
  const [, , size, work] = form;
  return {
    kind: 'ordinary',
    text: `.insn 0x${word.toString(16)}`,
    length: 4,
    perform: (cpu) => work(new Lanes(cpu, word, size)),
  };
}
