import type { Hardware, Machine } from '../trace/events.js';
import { MACHINE } from '../trace/ordering.js';
import { ALL_PAIRS, Pair } from '../trace/pairs.js';
import { extensionOf, performerOf } from './riscv64-extensions.js';
import { bits, range, type Instruction, type Target } from './target.js';

const length = 4;
const OPERATIONS: Record<number, string> = {
  0b00000: 'amoadd',
  0b00001: 'amoswap',
  0b00010: 'lr',
  0b00011: 'sc',
  0b00100: 'amoxor',
  0b00101: 'amocas',
  0b00110: 'l',
  0b00111: 's',
  0b01000: 'amoor',
  0b01100: 'amoand',
  0b10000: 'amomin',
  0b10100: 'amomax',
  0b11000: 'amominu',
  0b11100: 'amomaxu',
};

const KINDS: Record<string, 'load-exclusive' | 'store-exclusive' | 'access' | undefined> = {
  lr: 'load-exclusive',
  sc: 'store-exclusive',
  l: 'access',
  s: 'access',
};

/** A, Zacas, Zabha and Zalasr. `lr.rl` and `sc.aq`, without the other bit, promise no more than the bare instruction. */
function atomic(word: number): Instruction {
  const [name, width] = [OPERATIONS[bits(word, 31, 27)] as string | undefined, 'bhwdq'.at(bits(word, 14, 12))];
  if (!name || !width) return { kind: 'unknown', text: `.insn 0x${word.toString(16)}`, length };
  const kind = KINDS[name] ?? 'update';
  const [aq, rl] = [bits(word, 26) === 1, bits(word, 25) === 1];
  const text = `${name}${kind === 'access' ? '' : '.'}${width}${aq || rl ? '.' : ''}${aq ? 'aq' : ''}${rl ? 'rl' : ''}`;
  const acquires = aq && (name !== 'sc' || rl);
  const hardware: Hardware = {
    acquire: acquires ? 'sc' : undefined,
    release: rl && (name !== 'lr' || aq),
    single: acquires && name !== 'lr' && name !== 'l',
  };
  if (name === 'amocas') hardware.compare = true;
  return { kind, hardware, text, length, perform: performerOf(word, name) };
}

function fence(word: number): Instruction {
  const [before, after] = [bits(word, 27, 24), bits(word, 23, 20)];
  const [R, W] = [2, 1];
  const pairs =
    (before & R && after & R ? Pair.RR : 0) |
    (before & R && after & W ? Pair.RW : 0) |
    (before & W && after & R ? Pair.WR : 0) |
    (before & W && after & W ? Pair.WW : 0);
  if (bits(word, 31, 28) === 0b1000 && pairs === ALL_PAIRS)
    return { kind: 'barrier', pairs: pairs & ~Pair.WR, text: 'fence.tso', length };
  const set = (mask: number): string => [...'iorw'].filter((_, i) => mask & (8 >> i)).join('') || '0';
  return { kind: 'barrier', pairs, text: `fence ${set(before)},${set(after)}`, length };
}

function decode(word: number): Instruction | undefined {
  const opcode = bits(word, 6, 0);
  if (opcode === 0b0101111) return atomic(word);
  if (opcode === 0b0001111 && bits(word, 14, 12) === 0) return fence(word);
  return word === 0x73 ? { kind: 'unknown', text: 'ecall', length } : undefined;
}

const machine: Machine = MACHINE.riscv;

export const riscv64: Target = {
  name: 'riscv64',
  triple: 'riscv64-linux-gnu',
  packages: ['gcc-riscv64-linux-gnu', 'libc6-dev-riscv64-cross'],
  choices: {
    processors: [
      '-march=rv64g',
      '-march=rv64gc_zacas',
      '-march=rv64gc_zabha',
      '-march=rv64gc_zabha_zacas',
      '-march=rv64gc_zalasr',
      '-march=rv64gc_ztso',
    ],
    codeModels: ['-mcmodel=medlow', '-mcmodel=medany'],
    switches: ['-mno-relax', '-msave-restore', '-mno-strict-align'],
  },
  qemu: 'qemu-riscv64',
  recognises: (macros) => macros.get('__riscv_xlen') === '64',
  wordSize: 8,
  bigEndian: false,
  machine,
  features: ({ macros }) => ({
    machine: macros.has('__riscv_ztso') ? { ...machine, keeps: ALL_PAIRS & ~Pair.WR } : machine,
    wideAtomic: false,
    fullUpdates: macros.has('__riscv_ztso'),
  }),
  fences: [
    { instruction: 'fence r,r', pairs: Pair.RR, cost: 1 },
    { instruction: 'fence w,w', pairs: Pair.WW, cost: 1 },
    { instruction: 'fence r,rw', pairs: Pair.RR | Pair.RW, cost: 2 },
    { instruction: 'fence rw,w', pairs: Pair.RW | Pair.WW, cost: 2 },
    { instruction: 'fence rw,rw', pairs: ALL_PAIRS, cost: 3 },
  ],

  unicorn: { arch: 8, mode: 8, cpu: 0, setup: [[116, 3n << 13n]] /* mstatus.FS */ },
  registers: { sp: 3, link: 2, thread: 5, arguments: range(11, 8), results: range(11, 2) },
  abi: {
    evenPairs: false,
    stackArguments: 0,
    recordInRegisters: 16,
    signExtends: true,
    bases: [[4, '__global_pointer$']],
    threadData: () => 0,
    offsetBias: 0x800,
  },
  returnInstruction: 'ret',
  nop: 0x13,
  callRelocations: [17, 18, 19],

  scan({ address, bytes }, found) {
    for (let at = 0; at + 4 <= bytes.length;) {
      const compressed = (bytes[at] & 3) !== 3;
      const instruction = compressed ? undefined : decode(bytes.readUInt32LE(at));
      if (instruction) found(address + at, instruction);
      at += compressed ? 2 : 4;
    }
  },
  // C.UNIMP, C.EBREAK, EBREAK and UNIMP.
  isTrap: (bytes) =>
    [0, 0x9002].includes(bytes.readUInt16LE(0)) || [0x100073, 0xc0001073].includes(bytes.readUInt32LE(0)),
  extensionOf,
  isSingleCopy: (address, size) => size <= 8 && address % size === 0,
};
