// LASX, the 256-bit vectors. Most of its instructions do to each half what their twin in LSX does.
import type { Perform, Processor } from '../emulation.js';
import { lanesOf, signed, unsigned, vectorOf } from '../integers.js';
import type { Instruction } from '../instruction.js';
import { bits, range, signedBits } from '../target.js';
import { formIn, Lanes, registerIn, sized, type Field, type Forms } from './lanes.js';
import { lsxFormOf } from './lsx.js';
import { flag, get, set, vector } from './registers.js';

const BYTES = 32;

/** The registers of an instruction that crosses the halves. */
class Whole {
  readonly count: number;

  constructor(
    readonly cpu: Processor,
    readonly word: number,
    readonly size: number,
  ) {
    this.count = BYTES / size;
  }

  get immediate(): number {
    return bits(this.word, 17, 10);
  }

  of(field: Field, size: number = this.size): bigint[] {
    const halves = [0, 1].map((half) => this.cpu.get(vector(registerIn(this.word, field), half)));
    return lanesOf(vectorOf(halves, 16), size, BYTES);
  }

  scalar(field: Field): bigint {
    return get(this.cpu, registerIn(this.word, field));
  }

  address(offset: bigint | number): bigint {
    return unsigned(this.scalar('j') + BigInt(offset), 8);
  }

  /** `result` also gets the old value of the lane. */
  fill(result: (index: number, old: bigint) => bigint): void {
    const value = vectorOf(
      this.of('d').map((old, i) => result(i, old)),
      this.size,
    );
    lanesOf(value, 16, BYTES).forEach((part, half) => this.cpu.set(vector(registerIn(this.word, 'd'), half), part));
  }
}

type Work = (whole: Whole) => void;

const access =
  (stores: boolean, isIndexed: boolean): Work =>
  (whole) => {
    const address = whole.address(isIndexed ? whole.scalar('k') : signedBits(whole.word, 21, 10));
    if (stores) whole.cpu.store(address, BYTES, whole.of('d')[0]);
    else whole.fill(() => whole.cpu.load(address, BYTES));
  };

const loadAndRepeat: Work = (whole) => {
  const { cpu, word, size } = whole;
  const value = cpu.load(whole.address(size * signedBits(word, 21 - Math.log2(size), 10)), size);
  whole.fill(() => value);
};

const storeLane: Work = (whole) => {
  const { cpu, word, size, count } = whole;
  cpu.store(whole.address(size * signedBits(word, 17, 10)), size, whole.of('d')[bits(word, 22, 18) % count]);
};

/** Each lane is the one of `j` that `index` names. */
const permuting =
  (index: (lane: number, whole: Whole) => number): Work =>
  (whole) => {
    const j = whole.of('j');
    whole.fill((i) => j[index(i, whole) % whole.count]);
  };

const chosenLane = (whole: Whole): bigint => whole.of('j')[whole.immediate % whole.count];
const inserting =
  (value: (whole: Whole) => bigint): Work =>
  (whole) =>
    whole.fill((i, old) => (i === whole.immediate % whole.count ? value(whole) : old));
const picking =
  (extend: typeof signed): Work =>
  (whole) =>
    set(whole.cpu, registerIn(whole.word, 'd'), extend(chosenLane(whole), whole.size));

const testing =
  (hasZero: boolean): Work =>
  (whole) =>
    whole.cpu.set(flag(registerIn(whole.word, 'd') & 7), BigInt(whole.of('j').includes(0n) === hasZero));

/** For words and doublewords. The wider the lane, the shorter its index. */
const indexed = (first: number, work: Work): Forms<Work> => [
  [256 * first + 0xc000, 13, 4, work],
  [256 * first + 0xe000, 12, 8, work],
];

/** The sizes from and to which `vext2xv` extends, in the order of their codes. */
const EXTENSIONS = [1, 2, 4].flatMap((from) => [2, 4, 8].flatMap((to) => (to > from ? [[from, to]] : [])));

const FORMS: Forms<Work> = [
  ...sized(0x2c8000, 22, access(false, false), [BYTES]),
  ...sized(0x2cc000, 22, access(true, false), [BYTES]),
  ...sized(0x384800, 15, access(false, true), [BYTES]),
  ...sized(0x384c00, 15, access(true, true), [BYTES]),
  ...range(0, 4).flatMap((i): Forms<Work> => [
    [0x32000000 + (0x800000 >> i), 22 - i, 1 << i, loadAndRepeat],
    [0x33000000 + (0x800000 >> i), 23 - i, 1 << i, storeLane],
  ]),
  ...indexed(
    0x76eb00,
    inserting((whole) => whole.scalar('j')),
  ),
  ...indexed(
    0x76ff00,
    inserting((whole) => whole.of('j')[0]),
  ),
  ...indexed(0x76ef00, picking(signed)),
  ...indexed(0x76f300, picking(unsigned)),
  ...indexed(0x770300, (whole) => whole.fill((i) => (i === 0 ? chosenLane(whole) : 0n))),
  ...range(0, 5).flatMap((i) =>
    sized(
      0x770800 - (0x100 >> i),
      10,
      permuting(() => 0),
      [1 << i],
    ),
  ),
  ...sized(
    0x757d00,
    15,
    permuting((i, whole) => Number(whole.of('k')[i] & 7n)),
    [4],
  ),
  ...sized(
    0x77e800,
    18,
    permuting((i, { immediate }) => immediate >> (2 * i)),
    [8],
  ),
  ...sized<Work>(
    0x77ec00,
    18,
    (whole) => whole.fill((i) => [...whole.of('j'), ...whole.of('d')][(whole.immediate >> (4 * i)) & 3]),
    [16],
  ),
  ...[signed, unsigned].flatMap((extend, kind) =>
    EXTENSIONS.flatMap(([from, to], i) =>
      sized<Work>(
        0x769f10 + 4 * (6 * kind + i),
        10,
        (whole) => whole.fill((lane) => extend(whole.of('j', from)[lane], from)),
        [to],
      ),
    ),
  ),
  ...sized(0x769c98, 10, testing(true), [BYTES]),
  ...sized(0x769c9c, 10, testing(false), [BYTES]),
  ...sized(0x769ca0, 10, testing(true)),
  ...sized(0x769cb0, 10, testing(false)),
];

/** The word of the same operation in LSX, by bits 31 to 20. */
function twinOf(word: number): number | undefined {
  const code = bits(word, 31, 20);
  if (code >> 6 === 0x1d) return word - 0x04000000;
  if (code >> 4 === 0x0a) return word - 0x01000000;
  if (code === 0x0c9 || code === 0x0ca) return word - 0x00400000;
  return code === 0x0d2 || code === 0x0d6 ? word - 0x00100000 : undefined;
}

function performerOf(word: number): Perform | undefined {
  const [, , ownSize = 0, own] = formIn(FORMS, word) ?? [];
  if (own) return (cpu) => own(new Whole(cpu, word, ownSize));
  const twin = twinOf(word);
  const [, , size = 0, work] = (twin === undefined ? undefined : lsxFormOf(twin)) ?? [];
  return work && ((cpu) => [0, 1].forEach((half) => work(new Lanes(cpu, word, size, half))));
}

export function decodeLasx(word: number): Instruction | undefined {
  const perform = performerOf(word);
  return perform && { kind: 'ordinary', text: `.insn 0x${word.toString(16)}`, length: 4, perform };
}
