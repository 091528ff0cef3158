import type { Hardware, Machine } from '../../trace/events.js';
import { MACHINE } from '../../trace/ordering.js';
import { ALL_PAIRS, Pair } from '../../trace/pairs.js';
import { armBarrier } from '../arm-barrier.js';
import type { Instruction } from '../instruction.js';
import { aarch64Use } from '../register-use.js';
import { GENERIC_64_CALLS } from '../system-calls.js';
import { bits, hasPattern, range, scanWords, type Target } from '../target.js';
import { decodeAtomic, extremum, update } from './atomics.js';
import { decodeCssc } from './cssc.js';
import { litmus } from './litmus.js';
import { AARCH64_MAPPING } from './lowering.js';
import { decodeMops, isMops } from './mops.js';
import { vector } from './registers.js';
import { decodeSve, switchOnSve } from './sve.js';

const ZERO_REGISTER = 31;
const OPERATIONS = ['ldadd', 'ldclr', 'ldeor', 'ldset', 'ldsmax', 'ldsmin', 'ldumax', 'ldumin', 'swp'];
const length = 4;

/** The encoding classes "Load/store exclusive", "Load/store ordered" and "Compare and swap". */
function exclusiveOrOrdered(word: number): Instruction {
  const o2 = bits(word, 23);
  const load = bits(word, 22);
  const o1 = bits(word, 21);
  const o0 = bits(word, 15);
  if (o1 && (o2 || !bits(word, 31))) return update(o2 ? 'cas' : 'casp', load, o0, bits(word, 20, 16) === ZERO_REGISTER);
  const hardware: Hardware = !o0 ? {} : load ? { acquire: 'sc' } : { release: true };
  if (o2) return { kind: 'access', hardware, text: o0 ? (load ? 'ldar' : 'stlr') : load ? 'ldlar' : 'stllr', length };
  const text = `${load ? 'ld' : 'st'}${o0 ? (load ? 'a' : 'l') : ''}x${o1 ? 'p' : 'r'}`;
  return { kind: load ? 'load-exclusive' : 'store-exclusive', hardware, text, length };
}

/** The encoding class "Atomic memory operations". */
function atomicMemoryOperation(word: number): Instruction {
  const operation = bits(word, 15, 12);
  if (operation === 0b1100) return { kind: 'access', hardware: { acquire: 'pc' }, text: 'ldapr', length };
  if (operation >= OPERATIONS.length) return { kind: 'unknown', text: `.inst 0x${word.toString(16)}`, length };
  const instruction = update(OPERATIONS[operation], bits(word, 23), bits(word, 22), bits(word, 4, 0) === ZERO_REGISTER);
  return bits(word, 15, 14) === 0b01 ? { ...instruction, perform: extremum(word) } : instruction;
}

function decode(word: number): Instruction | undefined {
  if (hasPattern(word, 0x3f000000, 0x08000000)) return exclusiveOrOrdered(word);
  if (hasPattern(word, 0x3f200c00, 0x38200000)) return atomicMemoryOperation(word);
  if (hasPattern(word, 0x3f200c00, 0x19000000)) {
    const load = bits(word, 23, 22) !== 0;
    return {
      kind: 'access',
      hardware: load ? { acquire: 'pc' } : { release: true },
      text: load ? 'ldapur' : 'stlur',
      length,
    };
  }
  if (hasPattern(word, 0x3e000000, 0x28000000))
    return { kind: 'pair', hardware: {}, text: bits(word, 22) ? 'ldp' : 'stp', length };
  if (hasPattern(word, 0xfffff0ff, 0xd50330bf)) return armBarrier('dmb', bits(word, 11, 8), true);
  if (hasPattern(word, 0xfffff0ff, 0xd503309f)) return armBarrier('dsb', bits(word, 11, 8), true);
  if (hasPattern(word, 0xfffff0ff, 0xd50330df)) return { kind: 'flush', text: 'isb', length };
  if (hasPattern(word, 0xff000010, 0x54000000) || hasPattern(word, 0x7c000000, 0x34000000))
    return { kind: 'branch', text: 'b.cond', length };
  if (hasPattern(word, 0xffe0001f, 0xd4000001)) return { kind: 'system-call', text: 'svc', length };
  if (hasPattern(word, 0xffffffe0, 0xd50b7420)) return { kind: 'unknown', text: 'dc zva', length };
  if (hasPattern(word, 0x1e000000, 0x04000000)) return decodeSve(word);
  return isMops(word) ? decodeMops(word) : (decodeAtomic(word) ?? decodeCssc(word));
}

const EXTENSIONS: readonly [name: string, mask: number, pattern: number][] = [
  ['SVE2', 0x1e000000, 0x04000000],
  ['SME', 0x9e000000, 0x80000000],
  ['MTE', 0xff200000, 0xd9200000],
  ['LS64', 0xffe08c00, 0xf8208000],
  ['HBC', 0xff000010, 0x54000010],
  ['CMPBR', 0x7e000000, 0x74000000],
];

function extensionOf(bytes: Buffer): string | undefined {
  return EXTENSIONS.find(([, mask, pattern]) => hasPattern(bytes.readUInt32LE(0), mask, pattern))?.[0];
}

const machine: Machine = MACHINE.aarch64;

export const aarch64: Target = {
  name: 'aarch64',
  triple: 'aarch64-linux-gnu',
  triples: /^(aarch64|arm64e?)(-|$)/,
  host: 'arm64',
  packages: ['gcc-aarch64-linux-gnu', 'libc6-dev-arm64-cross'],
  choices: {
    processors: [
      '-march=armv8.1-a',
      '-march=armv8.3-a',
      '-march=armv8.4-a',
      '-march=armv8.2-a+rcpc',
      '-march=armv8.4-a+rcpc3',
      '-march=armv8.4-a+lse128',
      '-mcpu=cortex-a53',
      '-mcpu=neoverse-n1',
    ],
    laterProcessors: ['-march=armv8.2-a+sve', '-march=armv9-a', '-mcpu=neoverse-v2'],
    codeModels: ['-mcmodel=tiny', '-mcmodel=large'],
    switches: ['-mno-outline-atomics', '-moutline-atomics', '-mstrict-align'],
  },
  qemu: 'qemu-aarch64',
  breakpoints: { pc: 'machine->pc', length: '4', undefined: '0' },
  recognises: (macros) => macros.has('__aarch64__') && macros.has('__AARCH64EL__') && macros.has('__LP64__'),
  wordSize: 8,
  bigEndian: false,
  machine,
  // FEAT_LSE2 is part of Armv8.4 and has no macro.
  features: ({ macros, driver }) => ({
    machine,
    wideAtomic: /\+lse2|\+v(8\.[4-9]|9(\.\d)?)a|=armv(8\.[4-9]|9)/.test(driver),
    vectorBytes: Number(macros.get('__ARM_FEATURE_SVE_BITS')) / 8 || undefined,
  }),
  usualMapping: AARCH64_MAPPING,
  fences: [
    { instruction: 'dmb ishld', pairs: Pair.RR | Pair.RW, cost: 2 },
    { instruction: 'dmb ishst', pairs: Pair.WW, cost: 2 },
    { instruction: 'dmb ish', pairs: ALL_PAIRS, cost: 3 },
  ],
  dialects: () => [litmus],

  emulation: {
    core: { arch: 2, mode: 0, cpu: 3 /* MAX, for LSE and SVE */, pc: 260 },
    switchOn(cpu) {
      cpu.set(261, 3n << 20n); // CPACR_EL1.FPEN
      switchOnSve(cpu);
    },
    round: (cpu, rounding) => cpu.set(291, (rounding === 'up' ? 1n : 2n) << 22n), // FPCR.RMode
    nops: { 4: '1f2003d5' },
  },
  registers: {
    sp: 4,
    link: 2,
    resultAddress: 207,
    thread: 262,
    arguments: range(199, 8),
    results: range(199, 2),
    floatResults: range(vector(0), 4),
    doubles: range(40, 8),
  },
  abi: {
    largeRecords: { above: 16, go: 'by address' },
    evenPairs: true,
    stackArguments: 0,
    recordInRegisters: 16,
    threadData: () => 16,
  },
  systemCalls: { names: GENERIC_64_CALLS, number: 207, arguments: range(199, 6) },
  mappingSymbols: 'plain',
  returnInstruction: 'ret',
  spinHint: '3f2003d5',
  callRelocations: [282, 283],
  atomicsFlag: '__aarch64_have_lse_atomics',

  scan: scanWords(decode),
  // BRK, HLT and UDF.
  isTrap: (bytes) => [0x6a1, 0x6a2].includes(bits(bytes.readUInt32LE(0), 31, 21)) || bytes.readUInt16LE(2) === 0,
  isBulk: (bytes) => isMops(bytes.readUInt32LE(0)),
  extensionOf,
  // A pair is two accesses, even when exclusive, unless LSE2 joins it or a store-exclusive then succeeds.
  // Arm's ABI puts an `ldar` of one half before a 16-byte `seq_cst` load, to keep that behind earlier releases.
  leadsWideLoad: (instruction) => instruction.kind === 'access' && instruction.hardware.acquire === 'sc',
  isSingleCopy: (address, size, instruction, wide) =>
    address % size === 0 && (instruction?.kind === 'pair' ? wide?.promised === true : size <= 8),
  registerUse: aarch64Use,
};
