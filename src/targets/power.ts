import type { Machine } from '../trace/events.js';
import { MACHINE } from '../trace/ordering.js';
import { ALL_PAIRS, Pair } from '../trace/pairs.js';
import { powerUse } from './register-use.js';
import { bits, hasPattern, range, scanWords, type Instruction, type Target } from './target.js';

const length = 4;
const LWSYNC = ALL_PAIRS & ~Pair.WR;

/** Primary opcode 31, by extended opcode. */
const FORM_X: Record<number, Instruction> = {
  20: { kind: 'load-exclusive', hardware: {}, text: 'lwarx', length },
  52: { kind: 'load-exclusive', hardware: {}, text: 'lbarx', length },
  116: { kind: 'load-exclusive', hardware: {}, text: 'lharx', length },
  150: { kind: 'store-exclusive', hardware: {}, text: 'stwcx.', length },
  694: { kind: 'store-exclusive', hardware: {}, text: 'stbcx.', length },
  726: { kind: 'store-exclusive', hardware: {}, text: 'sthcx.', length },
  598: { kind: 'barrier', pairs: ALL_PAIRS, text: 'sync', length },
  854: { kind: 'barrier', pairs: Pair.WW, text: 'eieio', length },
  1014: { kind: 'unknown', text: 'dcbz', length },
};

function decode(word: number): Instruction | undefined {
  const [opcode, extended] = [bits(word, 31, 26), bits(word, 10, 1)];
  if (opcode === 31 && extended === 598 && bits(word, 22, 21) === 1)
    return { kind: 'barrier', pairs: LWSYNC, text: 'lwsync', length };
  if (opcode === 31) return FORM_X[extended];
  if (opcode === 19 && extended === 150) return { kind: 'flush', text: 'isync', length };
  // The top bit of BO says to ignore the condition.
  if (opcode === 16 && !bits(word, 25)) return { kind: 'branch', text: 'bc', length };
  return opcode === 17 ? { kind: 'unknown', text: 'sc', length } : undefined;
}

const machine: Machine = MACHINE.power;

export const power: Target = {
  name: 'power',
  triple: 'powerpc-linux-gnu',
  packages: ['gcc-powerpc-linux-gnu', 'libc6-dev-powerpc-cross'],
  choices: {
    processors: ['-mcpu=603e', '-mcpu=750', '-mcpu=604e'],
    codeModels: [],
    switches: ['-mno-update', '-mstrict-align', '-mlongcall'],
  },
  qemu: 'qemu-ppc',
  recognises: (macros) => macros.has('__powerpc__') && !macros.has('__powerpc64__') && macros.has('__BIG_ENDIAN__'),
  wordSize: 4,
  bigEndian: true,
  machine,
  features: () => ({ machine, wideAtomic: false }),
  fences: [
    { instruction: 'lwsync', pairs: LWSYNC, cost: 2 },
    { instruction: 'sync', pairs: ALL_PAIRS, cost: 3 },
  ],

  unicorn: {
    arch: 5,
    mode: 4 + 2 ** 30,
    cpu: 289 /* 7457A */,
    setup: [[77, (1n << 13n) | (1n << 25n)]] /* MSR.FP, MSR.VEC */,
  },
  registers: { sp: 3, link: 74, thread: 4, arguments: range(5, 8), results: range(5, 4), doubles: range(43, 8) },
  abi: {
    evenPairs: true,
    stackArguments: 8,
    recordInRegisters: 0,
    bases: [[15, '_SDA_BASE_']],
    threadData: () => -0x7000,
    offsetBias: 0x8000,
  },
  returnInstruction: 'blr',
  callRelocations: [10, 18, 23],

  scan: scanWords(decode, true),
  // TWI and TW.
  isTrap: (bytes) => bytes[0] >> 2 === 3 || hasPattern(bytes.readUInt32BE(0), 0xfc0007fe, 0x7c000008),
  registerUse: powerUse,
  isSingleCopy: (address, size) => size <= 4 && address % size === 0,
};
