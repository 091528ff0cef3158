import type { Machine } from '../../trace/events.js';
import { ALL_PAIRS, Pair } from '../../trace/pairs.js';
import type { Instruction } from '../instruction.js';
import { S390X_CALLS } from '../system-calls.js';
import { range, type Target } from '../target.js';
import { litmus } from '../x86/litmus.js';
import { firstIn, mayPause } from './condition-code.js';
import { floating, general } from './registers.js';
import { decodeMistaken } from './repairs.js';
import { decodeScalar } from './scalar.js';
import { decodeStorage } from './storage.js';
import { decodeVector } from './vector.js';

/** That of the six-byte instructions has its second half in the last byte. */
const opcodeOf = (code: Buffer): number =>
  code.length === 6 ? 256 * code[0] + code[5] : code[0] === 0xb9 ? code.readUInt16BE(0) : code[0];

/** By opcode. */
const COMPARES: Record<number, string | undefined> = {
  0xba: 'cs',
  0xbb: 'cds',
  0xeb14: 'csy',
  0xeb30: 'csg',
  0xeb31: 'cdsy',
  0xeb3e: 'cdsg',
};
const UPDATES: Record<number, string | undefined> = {
  ...{ 0x93: 'ts', 0xebf4: 'lan', 0xebf6: 'lao', 0xebf7: 'lax', 0xebf8: 'laa', 0xebfa: 'laal' },
  ...{ 0xebe4: 'lang', 0xebe6: 'laog', 0xebe7: 'laxg', 0xebe8: 'laag', 0xebea: 'laalg' },
};
const PAIRS: Record<number, string | undefined> = { 0xe38f: 'lpq', 0xe38e: 'stpq' };

/**
 * A compare-and-swap serialises, whether or not it stores. The other interlocked updates complete all earlier accesses
 * first and their own store before they end, which comes to the same where loads stay in order.
 */
function decode(code: Buffer, address: number): Instruction | undefined {
  const { length } = code;
  const opcode = opcodeOf(code);
  const compare = COMPARES[opcode];
  const update = UPDATES[opcode];
  const pair = PAIRS[opcode];
  if (compare) return { kind: 'update', hardware: { full: true, compare: true }, text: compare, length };
  if (update) return { kind: 'update', hardware: { full: true }, text: update, length };
  if (pair) return { kind: 'pair', hardware: {}, text: pair, length };
  if (opcode === 0x07 && (code[1] === 0xe0 || code[1] === 0xf0))
    return { kind: 'barrier', pairs: ALL_PAIRS, text: `bcr ${code[1] >> 4},0`, length };
  return opcode === 0x0a
    ? { kind: 'system-call', text: 'svc', length, number: code[1] || undefined }
    : (decodeStorage(code, address) ?? decodeMistaken(code, address));
}

/** Compare and trap, load and trap, and the divisions. */
const TRAPS = /^(b9(6[01]|7[23]|[01]d|[89]7)|[15]d|ec.{8}7[0-3]|eb.{8}2[3b]|e3.{8}(85|9[cdf]|c8|[01]d|[89]7))/;
const PSW_MASK = 66;
/** The first two access registers, the high half first. Unicorn's API writes general registers in their place. */
const THREAD = floating(32);
/** A store can wait behind a later load, and nothing else is reordered. */
const machine: Machine = { name: 's390x', keeps: ALL_PAIRS & ~Pair.WR, multiCopyAtomic: true };

export const s390x: Target = {
  name: 's390x',
  triple: 's390x-linux-gnu',
  triples: /^(s390x|systemz)/,
  packages: ['gcc-s390x-linux-gnu', 'libc6-dev-s390x-cross'],
  choices: {
    processors: ['-march=z10', '-march=z196', '-march=zEC12', '-march=z13', '-march=z14', '-march=z15', '-march=z16'],
    codeModels: [],
    switches: ['-mbackchain', '-mmvcle'],
  },
  qemu: 'qemu-s390x',
  qemuCpu: 'max',
  recognises: (macros) => macros.has('__s390x__'),
  wordSize: 8,
  bigEndian: true,
  machine,
  features: () => ({ machine, wideAtomic: true }),
  fences: [{ instruction: 'bcr 15,0', pairs: ALL_PAIRS, cost: 1 }],
  dialects: () => [{ ...litmus, borrowed: true }],

  emulation: {
    core: { arch: 9, mode: 2 ** 30, cpu: 37 /* MAX */, pc: 65 },
    switchOn: (cpu) => cpu.set(PSW_MASK, 3n << 31n), // 64-bit addresses
    // Loads control register 0 with the bits for all floating-point registers and for vectors, and jumps past them.
    boot: 'c01000000008' + 'eb001000002f' + 'a7f40006' + '0000000000060000',
    round: (_, rounding) => (rounding === 'up' ? 'b2990002' : 'b2990003'), // srnm 2 and 3
    nops: { 2: '0700', 4: '47000000', 6: 'c00400000000' },
    unitBytes: () => 8,
    fetchesAsWrite: true,
    mayPause,
  },
  registers: {
    sp: general(15),
    link: general(14),
    thread: (set, pointer) => set(THREAD, (pointer >> 32n) | (pointer << 32n)),
    arguments: range(general(2), 5),
    results: [general(2)],
    floatResults: [floating(0)],
    doubles: [0, 2, 4, 6].map(floating),
  },
  abi: {
    largeRecords: { above: 8, go: 'by address' },
    evenPairs: false,
    largestByValue: 8,
    stackArguments: 160,
    frameAddress: 160,
    recordInRegisters: 0,
    threadData: (size) => -size,
  },
  systemCalls: { names: S390X_CALLS, number: general(1), arguments: range(general(2), 6), mapsIndirectly: true },
  returnInstruction: 'br %r14',
  callRelocations: [20],

  scan({ address, bytes }, found) {
    for (let at = 0; at + 2 <= bytes.length; at += firstIn(bytes, at).length) {
      const code = firstIn(bytes, at);
      const [first, second] = decodeScalar(code, opcodeOf(code)) ?? decodeVector(code) ?? [decode(code, address + at)];
      if (first) found(address + at, first);
      if (first && second) found(address + at + first.length, second);
    }
  },
  // Compilers also trap by jumping into the middle of the jump, where the opcode is 0.
  isTrap: (bytes) => bytes[0] === 0 || TRAPS.test(firstIn(bytes).toString('hex')),
  isBulk: (bytes) => decodeStorage(firstIn(bytes), 0) !== undefined,
  isSingleCopy: (address, size, instruction) => address % size === 0 && (size <= 8 || instruction?.kind === 'pair'),
};
