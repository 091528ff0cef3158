import type { Machine } from '../../trace/events.js';
import { ALL_PAIRS, Pair } from '../../trace/pairs.js';
import type { Instruction } from '../instruction.js';
import { litmus } from '../riscv/litmus.js';
import { GENERIC_64_CALLS } from '../system-calls.js';
import { bits, range, scanWords, type Target } from '../target.js';
import { completesReservation, decodeAtomic } from './atomics.js';
import { decodeLasx } from './lasx.js';
import { decodeLsx } from './lsx.js';
import { FCSR, general, vector } from './registers.js';

/** Values of bits 31 to 15. */
const BREAK = 0x54;
const SYSCALL = 0x56;
const AMSWAP_W = 0x70c0;

function decode(word: number): Instruction | undefined {
  if (bits(word, 31, 15) === SYSCALL) return { kind: 'system-call', text: 'syscall', length: 4 };
  return isTrap(word) ? undefined : (decodeAtomic(word) ?? decodeLsx(word) ?? decodeLasx(word));
}

/** Clang traps with a swap whose result would overwrite its address, which is reserved. */
function isTrap(word: number): boolean {
  return (
    bits(word, 31, 15) === BREAK ||
    (bits(word, 31, 15) === AMSWAP_W && bits(word, 14, 10) === 1 && bits(word, 4, 0) === bits(word, 9, 5))
  );
}

/** It may reorder any two accesses, and a store reaches all other processors at once. */
const machine: Machine = { name: 'loongarch64', keeps: 0, multiCopyAtomic: true };

export const loongarch64: Target = {
  name: 'loongarch64',
  triple: 'loongarch64-linux-gnu',
  triples: /^loongarch64/,
  packages: ['libc6-dev-riscv64-cross', 'lld'],
  // Both ports have Linux's generic types.
  borrows: { triple: 'riscv64-linux-gnu', macros: ['__riscv_xlen=64', '__riscv_float_abi_double'] },
  choices: {
    processors: [
      '-mno-lsx',
      '-march=la64v1.0',
      '-march=la464',
      '-mlam-bh',
      '-mlamcas',
      '-mlam-bh -mlamcas -mld-seq-sa -mdiv32',
    ],
    codeModels: ['-mcmodel=normal', '-mcmodel=medium', '-mcmodel=extreme'],
    switches: ['-mstrict-align', '-mno-relax'],
  },
  qemu: 'qemu-loongarch64',
  // The counter comes first. Borrowed headers have another name for it.
  breakpoints: { pc: '*(unsigned long *)machine', length: '4', undefined: '0' },
  recognises: (macros) => macros.get('__loongarch_grlen') === '64',
  wordSize: 8,
  bigEndian: false,
  machine,
  features: ({ macros }) => ({
    machine,
    wideAtomic: macros.has('__loongarch_sx'),
    wideOnTrust: true,
    looseLoads: !macros.has('__loongarch_ld_seq_sa'),
  }),
  fences: [
    { instruction: 'dbar 0x14', pairs: Pair.RR | Pair.RW, cost: 2 },
    { instruction: 'dbar 0x12', pairs: Pair.RW | Pair.WW, cost: 2 },
    { instruction: 'dbar 0x10', pairs: ALL_PAIRS, cost: 3 },
  ],
  dialects: () => [{ ...litmus, borrowed: true }],

  emulation: {
    core: { source: 'loongarch' },
    round: (cpu, rounding) => cpu.set(FCSR, (rounding === 'up' ? 2n : 3n) << 8n),
    nops: { 4: '00004003' },
  },
  registers: {
    sp: general(3),
    link: general(1),
    thread: general(2),
    arguments: range(general(4), 8),
    results: range(general(4), 2),
    floatResults: range(vector(0), 2),
  },
  abi: {
    largeRecords: { above: 16, go: 'by address' },
    evenPairs: 'variadic',
    stackArguments: 0,
    recordInRegisters: 16,
    signExtends: true,
    threadData: () => 0,
  },
  systemCalls: { names: GENERIC_64_CALLS, number: general(11), arguments: range(general(4), 6) },
  returnInstruction: 'jr $ra',
  callRelocations: [66, 110],

  scan: scanWords(decode),
  isTrap: (bytes) => isTrap(bytes.readUInt32LE(0)),
  extensionOf: (_, text) => (text.startsWith('xv') ? 'LASX' : text.startsWith('v') ? 'LSX' : undefined),
  // Only `vld` and `vst` move 16 bytes at once.
  isSingleCopy: (address, size, _, wide) =>
    address % size === 0 && (size <= 8 || (size === 16 && wide?.promised === true)),
  completesReservation,
};
