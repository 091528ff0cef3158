import type { Machine } from '../../trace/events.js';
import { MACHINE } from '../../trace/ordering.js';
import { ALL_PAIRS, Pair } from '../../trace/pairs.js';
import type { Hidden } from '../emulation.js';
import type { Instruction } from '../instruction.js';
import { powerUse } from '../register-use.js';
import { POWER_32_CALLS, POWER_64_CALLS } from '../system-calls.js';
import { bits, hasPattern, range, scanWords, type Target } from '../target.js';
import { decodeFloating } from './floating.js';
import { litmus } from './litmus.js';
import { POWER_MAPPING } from './lowering.js';
import { decodePower10 } from './power10.js';
import { decodePrefixed, isPrefix } from './prefixed.js';

const length = 4;
const BCLR = 16;
const OR = 444;
const BCCTR = 528;
const LWSYNC = ALL_PAIRS & ~Pair.WR;

/** Primary opcode 31, by extended opcode. */
const FORM_X: Record<number, Instruction> = {
  20: { kind: 'load-exclusive', hardware: {}, text: 'lwarx', length },
  52: { kind: 'load-exclusive', hardware: {}, text: 'lbarx', length },
  84: { kind: 'load-exclusive', hardware: {}, text: 'ldarx', length },
  116: { kind: 'load-exclusive', hardware: {}, text: 'lharx', length },
  150: { kind: 'store-exclusive', hardware: {}, text: 'stwcx.', length },
  182: { kind: 'store-exclusive', hardware: {}, text: 'stqcx.', length },
  214: { kind: 'store-exclusive', hardware: {}, text: 'stdcx.', length },
  276: { kind: 'load-exclusive', hardware: {}, text: 'lqarx', length },
  694: { kind: 'store-exclusive', hardware: {}, text: 'stbcx.', length },
  726: { kind: 'store-exclusive', hardware: {}, text: 'sthcx.', length },
  598: { kind: 'barrier', pairs: ALL_PAIRS, text: 'sync', length },
  854: { kind: 'barrier', pairs: Pair.WW, text: 'eieio', length },
  // The atomic memory operations of POWER9.
  ...Object.fromEntries([582, 614, 710, 742].map((code) => [code, { kind: 'unknown', text: 'lwat', length }])),
  1014: { kind: 'unknown', text: 'dcbz', length },
};

function decode(word: number): Instruction | undefined {
  const opcode = bits(word, 31, 26);
  const extended = bits(word, 10, 1);
  if (opcode === 31 && extended === 598 && bits(word, 22, 21) === 1)
    return { kind: 'barrier', pairs: LWSYNC, text: 'lwsync', length };
  if (opcode === 31) return FORM_X[extended];
  if (opcode === 19 && extended === 150) return { kind: 'flush', text: 'isync', length };
  // The top bit of BO says to ignore the condition.
  const isBranch = opcode === 16 || (opcode === 19 && (extended === BCLR || extended === BCCTR));
  if (isBranch && !bits(word, 25)) return { kind: 'branch', text: 'bc', length };
  if (opcode === 56 || (opcode === 62 && (word & 3) === 2))
    return { kind: 'pair', hardware: {}, text: opcode === 56 ? 'lq' : 'stq', length };
  return opcode === 17 ? { kind: 'system-call', text: 'sc', length } : undefined;
}

const machine: Machine = MACHINE.power;
const BIG_ENDIAN = 2 ** 30;
const MSR = 77;
const [SF, HV, VEC, VSX, FP, LE] = [63n, 60n, 25n, 23n, 13n, 0n].map((bit) => 1n << bit);
/** TWI and TW, TDI and TD. */
const isTrap = (word: number): boolean => bits(word, 31, 27) === 1 || hasPattern(word, 0xfc00077e, 0x7c000008);

export const power: Target = {
  name: 'power',
  triple: 'powerpc-linux-gnu',
  triples: /^(powerpc|ppc)(32)?(-|$)/,
  packages: ['gcc-powerpc-linux-gnu', 'libc6-dev-powerpc-cross'],
  choices: {
    processors: ['-mcpu=603e', '-mcpu=750', '-mcpu=604e'],
    codeModels: [],
    switches: ['-mno-update', '-mstrict-align', '-mlongcall'],
  },
  qemu: 'qemu-ppc',
  breakpoints: { pc: 'machine->uc_regs->gregs[32]', length: '4', undefined: '0' },
  recognises: (macros) => macros.has('__powerpc__') && !macros.has('__powerpc64__') && macros.has('__BIG_ENDIAN__'),
  wordSize: 4,
  bigEndian: true,
  machine,
  features: () => ({ machine, wideAtomic: false }),
  usualMapping: POWER_MAPPING,
  fences: [
    { instruction: 'lwsync', pairs: LWSYNC, cost: 2 },
    { instruction: 'sync', pairs: ALL_PAIRS, cost: 3 },
  ],
  dialects: () => [litmus],

  emulation: {
    core: { arch: 5, mode: BIG_ENDIAN + 4, cpu: 289 /* 7457A */, pc: 1 },
    switchOn: (cpu) => cpu.set(MSR, FP | VEC),
    round: (_, rounding) => (rounding === 'up' ? 'ff80210c' : 'ff80310c'), // mtfsfi 7,2 and 7,3
    nops: { 4: '60000000' },
  },
  registers: {
    sp: 3,
    link: 74,
    thread: 4,
    arguments: range(5, 8),
    results: range(5, 4),
    floatResults: range(43, 2),
    doubles: range(43, 8),
  },
  abi: {
    evenPairs: true,
    stackArguments: 8,
    recordInRegisters: 0,
    largeRecords: { above: 0, go: 'by address' },
    bases: [[15, '_SDA_BASE_']],
    threadData: () => -0x7000,
    offsetBias: 0x8000,
  },
  systemCalls: { names: POWER_32_CALLS, number: 2, arguments: range(5, 6), errorFlag: 34 },
  returnInstruction: 'blr',
  callRelocations: [10, 18, 23],

  scan: scanWords(decode, true),
  isTrap: (bytes) => isTrap(bytes.readUInt32BE(0)),
  registerUse: powerUse,
  isSingleCopy: (address, size) => size <= 4 && address % size === 0,
};

/** A move of a register to itself sets the thread's priority, for which Unicorn stops. */
function decodeHint(word: number): Instruction | undefined {
  const isHint =
    hasPattern(word, 0xfc0007ff, 0x7c000000 + 2 * OR) &&
    [20, 15].every((high) => bits(word, high, high - 4) === bits(word, 25, 21));
  return isHint ? { kind: 'ordinary', text: 'or', length, perform: () => {} } : undefined;
}

const WORKING = SF | VEC | VSX | FP | LE;
const WHOLE_MSR: Hidden = { near: MSR, marker: WORKING, offset: 0, size: 8 };

export const ppc64le: Target = {
  ...power,
  name: 'ppc64le',
  triple: 'powerpc64le-linux-gnu',
  triples: /^(powerpc|ppc)64le/,
  packages: ['gcc-powerpc64le-linux-gnu', 'libc6-dev-ppc64el-cross'],
  choices: {
    processors: ['-mcpu=power8', '-mcpu=power9', '-mcpu=power10'],
    codeModels: ['-mcmodel=small', '-mcmodel=large'],
    switches: ['-mno-update', '-mno-vsx', '-misel'],
  },
  qemu: 'qemu-ppc64le',
  breakpoints: { pc: 'machine->gp_regs[32]', length: 'code[3] >> 2 == 1 ? 8 : 4', undefined: '0' },
  qemuCpu: 'power10',
  systemCalls: { ...power.systemCalls, names: POWER_64_CALLS },
  recognises: (macros) => macros.has('__powerpc64__') && macros.has('__LITTLE_ENDIAN__'),
  wordSize: 8,
  bigEndian: false,
  features: () => ({ machine, wideAtomic: true }),

  emulation: {
    // Unicorn offers only the big-endian mode, and its default model is POWER9 in all but name.
    core: { arch: 5, mode: BIG_ENDIAN + 8, pc: 1 },
    switchOn(cpu) {
      // Without address translation only the hypervisor reaches memory, and the API does not set that bit.
      cpu.set(WHOLE_MSR, WORKING | HV);
      cpu.set(MSR, WORKING | HV);
    },
    round: (_, rounding) => (rounding === 'up' ? '0c2180ff' : '0c3180ff'), // mtfsfi 7,2 and 7,3
    nops: { 4: '00000060', 8: '0000006000000060' },
  },
  registers: {
    sp: 3,
    link: 74,
    entry: 14,
    sometimesZero: 2,
    thread: 15,
    arguments: range(5, 8),
    results: range(5, 2),
    floatResults: range(43, 8),
  },
  abi: {
    ...power.abi,
    evenPairs: false,
    floatsTakePlaces: true,
    largeRecords: undefined,
    stackArguments: 96,
    recordInRegisters: 16,
    bases: [[4, '.TOC.']],
  },
  globalEntryBytes: (other) => (other >> 5 < 2 ? 0 : 1 << (other >> 5)),
  callRelocations: [10, 116, 120, 122],

  scan({ address, bytes }, found) {
    for (let at = 0; at + 4 <= bytes.length; at += isPrefix(bytes.readUInt32LE(at)) ? 8 : 4) {
      const word = bytes.readUInt32LE(at);
      const instruction =
        isPrefix(word) && at + 8 <= bytes.length
          ? decodePrefixed(word, bytes.readUInt32LE(at + 4), address + at)
          : (decode(word) ?? decodeHint(word) ?? decodeFloating(word) ?? decodePower10(word));
      if (instruction) found(address + at, instruction);
    }
  },
  isTrap: (bytes) => isTrap(bytes.readUInt32LE(0)),
  extensionOf: (bytes) => (isPrefix(bytes.readUInt32LE(0)) ? 'POWER10' : undefined),
  isSingleCopy: (address, size, instruction) =>
    address % size === 0 && (size <= 8 || instruction?.kind === 'pair' || instruction?.kind === 'load-exclusive'),
};
