// Unicorn lacks SVE2. These are the instructions of it that compilers choose for ordinary loops.
import type { Perform, Processor } from '../emulation.js';
import { INTEGER, lanesOf, onSigned, saturated, signed, unsigned, vectorOf, type Operation } from '../integers.js';
import type { Instruction } from '../instruction.js';
import { bits, hasPattern, range } from '../target.js';
import { predicate, read, scalable } from './registers.js';

const NZCV = 3;
/** The lowest bit of each field that names a vector. */
const D = 0;
const N = 5;
const M = 16;

/** The operands of one instruction, as lanes of `size` bytes unless another size is given. */
class Lanes {
  constructor(
    readonly cpu: Processor,
    readonly word: number,
    readonly size: number,
  ) {}

  of(field: number, size: number = this.size): bigint[] {
    const { cpu, word } = this;
    return lanesOf(cpu.get(scalable(cpu, bits(word, field + 4, field))), size, cpu.vectorBytes);
  }

  /** The even (bottom) or odd (top) lanes of half the size, extended. */
  half(field: number, top: number, isUnsigned: number): bigint[] {
    const size = this.size / 2;
    return this.of(field, size).flatMap((lane, i) => (i % 2 !== top ? [] : isUnsigned ? lane : signed(lane, size)));
  }

  /** `result` also gets the old value of the lane. */
  fill(result: (index: number, old: bigint) => bigint, size: number = this.size): void {
    const lanes = this.of(D, size).map((old, i) => result(i, old));
    this.cpu.set(scalable(this.cpu, bits(this.word, 4, 0)), vectorOf(lanes, size));
  }

  /** The same for the lanes that the governing predicate has active. */
  merge(result: (index: number, old: bigint) => bigint): void {
    const active = this.cpu.get(predicate(this.cpu, bits(this.word, 12, 10)));
    this.fill((i, old) => ((active >> BigInt(i * this.size)) & 1n ? result(i, old) : old));
  }
}

type Work = (lanes: Lanes) => void;

const eitherSign = (apply: Operation): Operation[] => [onSigned(apply), apply];
const distance: Operation = (a, b) => (a < b ? b - a : a - b);
const reversed =
  (apply: Operation): Operation =>
  (a, b, size) =>
    apply(b, a, size);

const product: Work = (lanes) => {
  const n = lanes.of(N);
  const m = lanes.of(M);
  const apply = bits(lanes.word, 11) ? [INTEGER.mulh, INTEGER.umulh][bits(lanes.word, 10)] : INTEGER.mul;
  lanes.fill((i) => apply(n[i], m[i], lanes.size));
};

/** By bits 23, 22 and 10: EOR3, BSL, BCAX, BSL1N, BSL2N and NBSL. */
const BITWISE: readonly (((dn: bigint, m: bigint, k: bigint) => bigint) | undefined)[] = [
  (dn, m, k) => dn ^ m ^ k,
  (dn, m, k) => (dn & k) | (m & ~k),
  (dn, m, k) => dn ^ (m & ~k),
  (dn, m, k) => (~dn & k) | (m & ~k),
  undefined,
  (dn, m, k) => (dn & k) | (~m & ~k),
  undefined,
  (dn, m, k) => ~((dn & k) | (m & ~k)),
];
const bitwise: Work = (lanes) => {
  const m = lanes.of(M);
  const k = lanes.of(N);
  const apply = BITWISE[2 * bits(lanes.word, 23, 22) + bits(lanes.word, 10)];
  lanes.fill((i, dn) => apply?.(dn, m[i], k[i]) ?? dn);
};

/** By bits 19 to 16. Of the saturating ones, two mix the signs. */
const PREDICATED: readonly Operation[] = [
  ...[INTEGER.add, INTEGER.sub, (a: bigint, b: bigint) => a + b + 1n, INTEGER.rsub].flatMap((apply) =>
    eitherSign((a, b) => apply(a, b) >> 1n),
  ),
  ...[INTEGER.sadd, INTEGER.usadd, INTEGER.ssub, INTEGER.ussub],
  (a, b, size) => saturated(signed(a, size) + b, size, true),
  (a, b, size) => saturated(a + signed(b, size), size, false),
  ...[INTEGER.ssub, INTEGER.ussub].map(reversed),
];
const predicated: Work = (lanes) => {
  const m = lanes.of(N);
  const apply = PREDICATED[bits(lanes.word, 19, 16)];
  lanes.merge((i, dn) => apply(dn, m[i], lanes.size));
};

const addPairs: Work = (lanes) => {
  const [bottom, top] = [0, 1].map((which) => lanes.half(N, which, bits(lanes.word, 16)));
  lanes.merge((i, old) => old + bottom[i] + top[i]);
};

/** Both sources are narrow, or with `isWide` only the second. `apply` also gets the old value. */
const long =
  (apply: (word: number) => (n: bigint, m: bigint, old: bigint) => bigint, isWide: boolean = false): Work =>
  (lanes) => {
    const narrow = (field: number): bigint[] => lanes.half(field, bits(lanes.word, 10), bits(lanes.word, 11));
    const n = isWide ? lanes.of(N) : narrow(N);
    const m = narrow(M);
    const own = apply(lanes.word);
    lanes.fill((i, old) => own(n[i], m[i], old));
  };
const sumOrDifference = (word: number): ((n: bigint, m: bigint) => bigint) =>
  bits(word, 12) ? INTEGER.sub : INTEGER.add;

const accumulateDistance: Work = (lanes) => {
  const n = lanes.of(N);
  const m = lanes.of(M);
  const apply = eitherSign(distance)[bits(lanes.word, 10)];
  lanes.fill((i, old) => old + apply(n[i], m[i], lanes.size));
};

/** Puts what `result` gives into the even lanes of half the size and clears the odd ones, or into the odd ones. */
function narrow(lanes: Lanes, result: (index: number) => bigint): void {
  const top = bits(lanes.word, 10);
  lanes.fill((i, old) => (i % 2 === top ? result(i >> 1) : top ? old : 0n), lanes.size / 2);
}

const highHalf: Work = (lanes) => {
  const n = lanes.of(N);
  const m = lanes.of(M);
  const by = BigInt(4 * lanes.size);
  narrow(lanes, (i) => (sumOrDifference(lanes.word)(n[i], m[i]) + (BigInt(bits(lanes.word, 11)) << (by - 1n))) >> by);
};

/** An immediate shift shares a field with the size of a lane, which its highest one gives. */
const shiftField = (word: number): number => 32 * bits(word, 23, 22) + bits(word, 20, 16);
const shiftedSize = (word: number): number => 2 ** Math.floor(Math.log2(shiftField(word))) / 8;
const leftBy = (word: number): bigint => BigInt(shiftField(word) - 8 * shiftedSize(word));
const rightBy = (word: number): bigint => BigInt(16 * shiftedSize(word) - shiftField(word));
const shiftRight = (value: bigint, word: number, rounds: number): bigint =>
  (value + (BigInt(rounds) << (rightBy(word) - 1n))) >> rightBy(word);

const shiftAndAccumulate: Work = (lanes) => {
  const { word, size } = lanes;
  const n = lanes.of(N);
  lanes.fill((i, old) => old + shiftRight(bits(word, 10) ? n[i] : signed(n[i], size), word, bits(word, 11)));
};

const shiftAndInsert: Work = (lanes) => {
  const { word, size } = lanes;
  const n = lanes.of(N);
  const shift = (value: bigint): bigint => (bits(word, 10) ? value << leftBy(word) : value >> rightBy(word));
  lanes.fill((i, old) => (old & ~shift(unsigned(-1n, size))) | shift(n[i]));
};

const exclusiveOrAndRotate: Work = (lanes) => {
  const m = lanes.of(N);
  lanes.fill((i, dn) => INTEGER.ror(dn ^ m[i], rightBy(lanes.word), lanes.size));
};

const shiftLong: Work = (lanes) => {
  const n = lanes.half(N, bits(lanes.word, 10), bits(lanes.word, 11));
  lanes.fill((i) => n[i] << leftBy(lanes.word));
};

/** By bits 13 and 12: signed to unsigned, with no saturation, signed, and unsigned. */
const shiftNarrow: Work = (lanes) => {
  const { word, size } = lanes;
  const n = lanes.of(N);
  const form = bits(lanes.word, 13, 12);
  narrow(lanes, (i) => {
    const value = shiftRight(form & 1 ? n[i] : signed(n[i], size), word, bits(word, 11));
    return form === 1 ? value : saturated(value, size / 2, form === 2);
  });
};

/** EXT with a pair of consecutive registers. */
const extract: Work = ({ cpu, word }) => {
  const [low, high] = [0, 1].map((i) => cpu.get(scalable(cpu, (bits(word, 9, 5) + i) % 32)));
  const start = 8 * bits(word, 20, 16) + bits(word, 12, 10);
  const both = (high << BigInt(8 * cpu.vectorBytes)) | low;
  cpu.set(scalable(cpu, bits(word, 4, 0)), both >> BigInt(start < cpu.vectorBytes ? 8 * start : 0));
};

/** WHILEWR and WHILERW: the lanes that two addresses this far apart let a loop do at once. */
const whileApart: Work = ({ cpu, word, size }) => {
  const gap = Number(read(cpu, bits(word, 20, 16)) - read(cpu, bits(word, 9, 5)));
  const lanes = cpu.vectorBytes / size;
  const apart = Math.trunc((bits(word, 4) ? Math.abs(gap) : gap) / size);
  const count = apart > 0 ? Math.min(apart, lanes) : lanes;
  cpu.set(
    predicate(cpu, bits(word, 3, 0)),
    range(0, count).reduce((all, i) => all | (1n << BigInt(size * i)), 0n),
  );
  cpu.set(NZCV, count < lanes ? 0xa0000000n : 0x80000000n);
};

const usualSize = (word: number): number => 1 << bits(word, 23, 22);
const twiceShifted = (word: number): number => 2 * shiftedSize(word);

/** Each is a group of instructions, by the name of one of them. */
const GROUPS: readonly (readonly [text: string, mask: number, pattern: number, work: Work, size?: typeof usualSize])[] =
  [
    ['mul', 0xff20fc00, 0x04206000, product],
    ['smulh', 0xff20f800, 0x04206800, product],
    ['eor3', 0xff20f800, 0x04203800, bitwise],
    ['shadd', 0xff30e000, 0x44108000, predicated],
    ['sadalp', 0xff3ee000, 0x4404a000, addPairs],
    ['saddlb', 0xff20e000, 0x45000000, long(sumOrDifference)],
    ['saddwb', 0xff20e000, 0x45004000, long(sumOrDifference, true)],
    ['sabdlb', 0xff20f000, 0x45003000, long(() => (n, m) => distance(n, m, 0))],
    ['sabalb', 0xff20f000, 0x4500c000, long(() => (n, m, old) => old + distance(n, m, 0))],
    ['smullb', 0xff20f000, 0x45007000, long(() => INTEGER.mul)],
    ['smlalb', 0xff20e000, 0x44004000, long((word) => (n, m, old) => sumOrDifference(word)(old, n * m))],
    ['saba', 0xff20f800, 0x4500f800, accumulateDistance],
    ['addhnb', 0xff20e000, 0x45206000, highHalf],
    ['ssra', 0xff20f000, 0x4500e000, shiftAndAccumulate, shiftedSize],
    ['sri', 0xff20f800, 0x4500f000, shiftAndInsert, shiftedSize],
    ['xar', 0xff20fc00, 0x04203400, exclusiveOrAndRotate, shiftedSize],
    ['sshllb', 0xffa0f000, 0x4500a000, shiftLong, twiceShifted],
    ['shrnb', 0xffa0c000, 0x45200000, shiftNarrow, twiceShifted],
    ['ext', 0xffe0e000, 0x05600000, extract],
    ['whilewr', 0xff20fc00, 0x25203000, whileApart],
  ];

export function decodeSve2(word: number): Instruction | undefined {
  const [text, , , work, sizeOf = usualSize] =
    GROUPS.find(([, mask, pattern]) => hasPattern(word, mask, pattern)) ?? [];
  if (!text || !work) return undefined;
  const perform: Perform = (cpu) => work(new Lanes(cpu, word, sizeOf(word)));
  return { kind: 'ordinary', text, length: 4, perform };
}
