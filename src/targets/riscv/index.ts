import type { Machine } from '../../trace/events.js';
import { MACHINE } from '../../trace/ordering.js';
import { ALL_PAIRS, Pair } from '../../trace/pairs.js';
import type { Instruction } from '../instruction.js';
import { GENERIC_32_CALLS, GENERIC_64_CALLS } from '../system-calls.js';
import { bits, range, type Target } from '../target.js';
import { decodeAtomic, decodeFence } from './atomics.js';
import { litmus, ztsoLitmus } from './litmus.js';
import { RISCV_MAPPING } from './lowering.js';
import { F0, wholeFloating } from './registers.js';
import { decodeCompressed, decodeScalar } from './scalar.js';
import { unitBytes } from './vector-unit.js';
import { decodeVector } from './vector.js';

function decode(word: number, wordSize: number): Instruction | undefined {
  const opcode = bits(word, 6, 0);
  if (opcode === 0b0101111) return decodeAtomic(word, wordSize);
  if (opcode === 0b0001111 && bits(word, 14, 12) === 0) return decodeFence(word);
  if (word === 0x73) return { kind: 'system-call', text: 'ecall', length: 4 };
  return decodeScalar(word, wordSize) ?? decodeVector(word, wordSize);
}

const scanner =
  (wordSize: number): Target['scan'] =>
  ({ address, bytes }, found) => {
    for (let at = 0; at + 2 <= bytes.length;) {
      const compressed = (bytes[at] & 3) !== 3 || at + 4 > bytes.length;
      const instruction = compressed
        ? decodeCompressed(bytes.readUInt16LE(at), wordSize)
        : decode(bytes.readUInt32LE(at), wordSize);
      if (instruction) found(address + at, instruction);
      at += compressed ? 2 : 4;
    }
  };

/** Those that are not run, or not all of them, by mnemonic. */
const EXTENSIONS: readonly [string, RegExp][] = [
  ['V', /^v/],
  ['Zbc', /^clmul[hr]?$/],
  ['Zbkb', /^(pack[hw]?|brev8)$/],
  ['Zcmp', /^cm\.(push|pop|mv)/],
  ['Zfh', /^f([ls]h$|.*\.h\b)/],
  ['Zfa', /^f(li|minm|maxm|round(nx)?|leq|ltq|cvtmod|mv[hp])\./],
  ['Zawrs', /^wrs\./],
  ['Zicbom', /^cbo\.(clean|flush|inval)/],
  ['Zicboz', /^cbo\.zero/],
];

const machine: Machine = MACHINE.riscv;

export const riscv64: Target = {
  name: 'riscv64',
  triple: 'riscv64-linux-gnu',
  triples: /^riscv64/,
  packages: ['gcc-riscv64-linux-gnu', 'libc6-dev-riscv64-cross'],
  // Linker relaxation gives DWARF 5 relocations on which binutils 2.40 crashes.
  referenceFlags: ['-mno-relax'],
  choices: {
    processors: [
      '-march=rv64g',
      '-march=rv64gc_zacas',
      '-march=rv64gc_zabha',
      '-march=rv64gc_zabha_zacas',
      '-march=rv64gc_zalasr',
      '-march=rv64gc_ztso',
    ],
    laterProcessors: ['-march=rva23u64', '-march=rv64gcv'],
    codeModels: ['-mcmodel=medlow', '-mcmodel=medany'],
    switches: ['-mno-relax', '-msave-restore', '-mno-strict-align'],
  },
  qemu: 'qemu-riscv64',
  qemuCpu: 'max',
  breakpoints: { pc: 'machine->__gregs[0]', length: '(code[0] & 3) == 3 ? 4 : 2', undefined: '0' },
  recognises: (macros) => macros.get('__riscv_xlen') === '64',
  wordSize: 8,
  bigEndian: false,
  machine,
  features: ({ macros }) => ({
    machine: macros.has('__riscv_ztso') ? { ...machine, keeps: ALL_PAIRS & ~Pair.WR } : machine,
    wideAtomic: false,
    fullUpdates: macros.has('__riscv_ztso'),
    vectorBytes:
      Number(macros.get('__riscv_v_min_vlen')) > 128 ? Number(macros.get('__riscv_v_min_vlen')) / 8 : undefined,
  }),
  usualMapping: RISCV_MAPPING,
  fences: [
    { instruction: 'fence r,r', pairs: Pair.RR, cost: 1 },
    { instruction: 'fence w,w', pairs: Pair.WW, cost: 1 },
    { instruction: 'fence r,rw', pairs: Pair.RR | Pair.RW, cost: 2 },
    { instruction: 'fence rw,w', pairs: Pair.RW | Pair.WW, cost: 2 },
    { instruction: 'fence rw,rw', pairs: ALL_PAIRS, cost: 3 },
  ],
  dialects: ({ keeps }) => [keeps === 0 ? litmus : ztsoLitmus],

  emulation: {
    core: { arch: 8, mode: 8, cpu: 0, pc: 190 },
    switchOn: (cpu) => cpu.set(116, 3n << 13n), // mstatus.FS
    round: (_, rounding) => (rounding === 'up' ? '73d02100' : '73502100'), // fsrmi 3 and 2
    nops: { 2: '0100', 4: '13000000' },
    unitBytes,
  },
  registers: {
    sp: 3,
    link: 2,
    thread: 5,
    arguments: range(11, 8),
    results: range(11, 2),
    floatResults: range(F0 + 10, 2),
    // Any other upper half makes a NaN of a float.
    floatZero: 0xffffffff00000000n,
  },
  abi: {
    evenPairs: false,
    stackArguments: 0,
    recordInRegisters: 16,
    largeRecords: { above: 16, go: 'by address' },
    signExtends: true,
    bases: [[4, '__global_pointer$']],
    threadData: () => 0,
    offsetBias: 0x800,
  },
  systemCalls: { names: GENERIC_64_CALLS, number: 18, arguments: range(11, 6) },
  returnInstruction: 'ret',
  callRelocations: [17, 18, 19],

  scan: scanner(8),
  // C.UNIMP, C.EBREAK, EBREAK and UNIMP.
  isTrap: (bytes) =>
    [0, 0x9002].includes(bytes.readUInt16LE(0)) || [0x100073, 0xc0001073].includes(bytes.readUInt32LE(0)),
  extensionOf: (_, text) => EXTENSIONS.find(([, mnemonics]) => mnemonics.test(text.split(' ')[0]))?.[0],
  isSingleCopy: (address, size) => size <= 8 && address % size === 0,
};

export const riscv32: Target = {
  ...riscv64,
  name: 'riscv32',
  triple: 'riscv32-linux-gnu',
  triples: /^riscv32/,
  packages: [...riscv64.packages, 'lld'],
  borrows: { triple: riscv64.triple },
  choices: {
    ...riscv64.choices,
    processors: ['g', 'gc_zacas', 'gc_zabha_zacas', 'gc_zalasr', 'gc_zba_zbb_zbs_zicond', 'gcv'].map(
      (rest) => `-march=rv32${rest}`,
    ),
    laterProcessors: [],
    switches: ['-mno-relax', '-mno-strict-align'],
  },
  qemu: 'qemu-riscv32',
  breakpoints: { pc: 'machine->__gregs[0]', length: '(code[0] & 3) == 3 ? 4 : 2', undefined: '0' },
  recognises: (macros) => macros.get('__riscv_xlen') === '32',
  wordSize: 4,
  emulation: {
    ...riscv64.emulation,
    core: { arch: 8, mode: 4, cpu: 0, pc: 190 },
    switchOn(cpu) {
      riscv64.emulation.switchOn?.(cpu);
      cpu.get(wholeFloating(0)); // while they hold nothing
    },
  },
  registers: { ...riscv64.registers, floatResults: range(10, 2).map(wholeFloating) },
  abi: {
    ...riscv64.abi,
    largeRecords: { above: 8, go: 'by address' },
    evenPairs: 'variadic',
    largestByValue: 8,
    recordInRegisters: 8,
  },
  // It has only the futex with a 64-bit time.
  systemCalls: { ...riscv64.systemCalls, names: GENERIC_32_CALLS },
  scan: scanner(4),
  isSingleCopy: (address, size) => size <= 4 && address % size === 0,
};
