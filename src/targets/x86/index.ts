import type { Machine } from '../../trace/events.js';
import { MACHINE } from '../../trace/ordering.js';
import { ALL_PAIRS } from '../../trace/pairs.js';
import { I386_CALLS, X86_64_CALLS } from '../system-calls.js';
import { range, type Probe, type Target } from '../target.js';
import { decoded, decoding } from './decode.js';
import { iced } from './iced.js';
import { litmus } from './litmus.js';
import { X86_MAPPING } from './lowering.js';

/** The only 16-byte accesses that Intel promises to be atomic (SDM volume 3, Guaranteed Atomic Operations). */
const ALIGNED_MOVE = /^(Vm|M)ov(aps|apd|dqa(32|64)?)$/;
const machine: Machine = MACHINE.x86;
const HASWELL = 19;
const usesX87 = (macros: Probe['macros']): boolean => !macros.has('__SSE2_MATH__');
const isWithinLine = (address: number, size: number): boolean => (address % 64) + size <= 64;

const hasFma = (macros: Probe['macros']): boolean => macros.has('__FMA__') || macros.has('__FMA4__');

/** It is empty at a call, and the emulator lets a caller pop what nobody has pushed. */
const X87_STACK = range(114, 8);

export const x86_64: Target = {
  name: 'x86-64',
  triple: 'x86_64-linux-gnu',
  triples: /^(x86[_-]64|amd64)/,
  host: 'x64',
  packages: ['gcc', 'libc6-dev'],
  choices: {
    processors: ['-march=x86-64-v2', '-march=nocona', '-march=core2', '-march=nehalem', '-march=k8', '-mcx16'],
    hosted: { '-march=x86-64-v3': '__AVX2__', '-march=x86-64-v4': '__AVX512VL__' },
    codeModels: ['-mcmodel=medium', '-mcmodel=large'],
    switches: ['-mno-red-zone', '-minline-all-stringops', '-mstackrealign', '-mno-push-args'],
  },
  qemu: 'qemu-x86_64',
  hasTrapFlag: true,
  recognises: (macros) => macros.has('__x86_64__') && macros.has('__LP64__'),
  wordSize: 8,
  bigEndian: false,
  machine,
  // Intel and AMD both promise atomic aligned 16-byte moves on processors with AVX.
  features: ({ macros }) => ({
    machine,
    wideAtomic: macros.has('__AVX__'),
    excessPrecision: usesX87(macros),
    cannotFuse: !hasFma(macros),
  }),
  usualMapping: X86_MAPPING,
  fences: [{ instruction: 'mfence', pairs: ALL_PAIRS, cost: 1 }],
  dialects: () => [litmus],

  emulation: {
    core: { arch: 4, mode: 8, cpu: HASWELL, pc: 41 },
    switchOn(cpu) {
      cpu.set(249, 0x1f80n); // MXCSR
      cpu.set(246, 0x37fn); // FPCW
      cpu.set(247, 0xffffn); // FPTAG
    },
    round(cpu, rounding) {
      const mode = rounding === 'up' ? 2n : 1n;
      cpu.set(249, 0x1f80n | (mode << 13n)); // MXCSR.RC
      cpu.set(246, 0x37fn | (mode << 10n)); // FPCW.RC
    },
    scansAll: true,
    nops: { 2: '6690' },
  },
  registers: {
    sp: 44,
    thread: 250,
    arguments: [39, 43, 40, 38, 106, 107],
    results: [35, 40],
    floatResults: [...range(122, 2), ...X87_STACK],
    doubles: range(122, 8),
  },
  abi: {
    evenPairs: false,
    stackArguments: 8,
    frameAddress: 8,
    recordInRegisters: 16,
    largeRecords: { above: 16, go: 'on the stack' },
    returnsAddress: true,
    x87: true,
    threadData: (size) => -size,
  },
  systemCalls: { names: X86_64_CALLS, number: 35, arguments: [39, 43, 40, 108, 106, 107] },
  returnInstruction: 'ret',
  spinHint: 'f390',
  callRelocations: [4, 31],

  ...decoding(64),
  isSingleCopy(address, size, _, wide) {
    if (!wide) return isWithinLine(address, size);
    const move = decoded(64, wide.code, 0, ({ mnemonic }) => iced.Mnemonic[mnemonic]);
    // A processor that runs the form with a V has AVX.
    return size === 16 && address % 16 === 0 && ALIGNED_MOVE.test(move) && (wide.promised || move.startsWith('V'));
  },
};

const MSR = 248;
const GS_BASE = 0xc0000101n;

export const i386: Target = {
  ...x86_64,
  name: 'i386',
  triple: 'i686-linux-gnu',
  triples: /^i[3-6]86/,
  host: undefined,
  packages: ['gcc-i686-linux-gnu', 'libc6-dev-i386-cross'],
  borrows: { triple: 'i686-linux-gnu' },
  choices: {
    processors: [
      '-march=i586',
      '-march=i686',
      '-march=pentium3',
      '-march=pentium4',
      '-march=core2',
      '-msse2 -mfpmath=sse',
    ],
    codeModels: [],
    switches: ['-minline-all-stringops', '-mstackrealign', '-mno-push-args'],
  },
  qemu: 'qemu-i386',
  recognises: (macros) => macros.has('__i386__'),
  wordSize: 4,
  features: ({ macros }) => ({
    machine,
    wideAtomic: true,
    excessPrecision: usesX87(macros),
    cannotFuse: !hasFma(macros),
  }),

  emulation: { ...x86_64.emulation, core: { arch: 4, mode: 4, cpu: HASWELL, pc: 26 } },
  // Unicorn takes the number of a model-specific register together with its value.
  registers: {
    sp: 30,
    thread: (set, pointer) => set(MSR, (pointer << 64n) | GS_BASE),
    arguments: [],
    results: [19, 24],
    floatResults: X87_STACK,
  },
  abi: {
    ...x86_64.abi,
    packsStack: true,
    memberAlignment: 4,
    popsResultAddress: true,
    floatsTakePlaces: true,
    stackArguments: 4,
    frameAddress: 4,
    recordInRegisters: 0,
  },
  systemCalls: { names: I386_CALLS, number: 19, arguments: [21, 22, 24, 29, 23, 20] },
  callRelocations: [2, 4],

  ...decoding(32),
  // Since the Pentium that holds for the eight bytes of an x87, MMX or SSE move too.
  isSingleCopy: (address, size) => size <= 8 && isWithinLine(address, size),
};
