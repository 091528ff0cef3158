// Unicorn lacks SVE2. These are the instructions of it that compilers choose for ordinary loops.
import type { Perform } from '../emulation.js';
import { INTEGER, unsigned, type Operation } from '../integers.js';
import { bits, hasPattern, range, type Instruction } from '../target.js';
import { predicate, read, scalable } from './registers.js';

const NZCV = 3;
type Named<T> = readonly [text: string, apply: T] | undefined;

const PRODUCTS: readonly Named<Operation>[] = [
  ['mul', INTEGER.mul],
  undefined,
  ['smulh', INTEGER.mulh],
  ['umulh', INTEGER.umulh],
];
/** By bit 10, and then bits 23 and 22. */
const BITWISE: readonly Named<(dn: bigint, m: bigint, k: bigint) => bigint>[] = [
  ['eor3', (dn, m, k) => dn ^ m ^ k],
  ['bcax', (dn, m, k) => dn ^ (m & ~k)],
  undefined,
  undefined,
  ['bsl', (dn, m, k) => (dn & k) | (m & ~k)],
  ['bsl1n', (dn, m, k) => (~dn & k) | (m & ~k)],
  ['bsl2n', (dn, m, k) => (dn & k) | (~m & ~k)],
  ['nbsl', (dn, m, k) => ~((dn & k) | (m & ~k))],
];

function performerOf(word: number): Named<Perform> {
  const [d, n, m, size] = [bits(word, 4, 0), bits(word, 9, 5), bits(word, 20, 16), 1 << bits(word, 23, 22)];
  const product = hasPattern(word, 0xff20f000, 0x04206000) ? PRODUCTS[bits(word, 11, 10)] : undefined;
  if (product)
    return [
      product[0],
      (cpu) => {
        const [a, b] = [n, m].map((number) => cpu.get(scalable(cpu, number)));
        const lane = (at: bigint): bigint =>
          unsigned(product[1](unsigned(a >> at, size), unsigned(b >> at, size), size), size) << at;
        cpu.set(
          scalable(cpu, d),
          range(0, cpu.vectorBytes / size).reduce((all, i) => all | lane(BigInt(8 * size * i)), 0n),
        );
      },
    ];
  const bitwise = hasPattern(word, 0xff20f800, 0x04203800)
    ? BITWISE[4 * bits(word, 10) + bits(word, 23, 22)]
    : undefined;
  if (bitwise)
    return [
      bitwise[0],
      (cpu) =>
        cpu.set(
          scalable(cpu, d),
          bitwise[1](cpu.get(scalable(cpu, d)), cpu.get(scalable(cpu, m)), cpu.get(scalable(cpu, n))),
        ),
    ];
  if (!hasPattern(word, 0xff20fc00, 0x25203000)) return undefined;
  // The lanes that two addresses this far apart let a loop do at once.
  const bothWays = bits(word, 4) === 1;
  return [
    bothWays ? 'whilerw' : 'whilewr',
    (cpu) => {
      const [distance, lanes] = [Number(read(cpu, m) - read(cpu, n)), cpu.vectorBytes / size];
      const apart = Math.trunc((bothWays ? Math.abs(distance) : distance) / size);
      const count = apart > 0 ? Math.min(apart, lanes) : lanes;
      cpu.set(
        predicate(cpu, d & 15),
        range(0, count).reduce((all, i) => all | (1n << BigInt(size * i)), 0n),
      );
      cpu.set(NZCV, count < lanes ? 0xa0000000n : 0x80000000n);
    },
  ];
}

export function decodeSve2(word: number): Instruction | undefined {
  const named = performerOf(word);
  return named && { kind: 'ordinary', text: named[0], length: 4, perform: named[1] };
}
