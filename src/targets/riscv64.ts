import type { Hardware, Machine } from '../trace/events.js';
import { ALL_PAIRS, Pair } from '../trace/pairs.js';
import { bits, range, type Instruction, type Target } from './target.js';

const length = 4;
const OPERATIONS: Record<number, string> = {
  0b00000: 'amoadd',
  0b00001: 'amoswap',
  0b00010: 'lr',
  0b00011: 'sc',
  0b00100: 'amoxor',
  0b01000: 'amoor',
  0b01100: 'amoand',
  0b10000: 'amomin',
  0b10100: 'amomax',
  0b11000: 'amominu',
  0b11100: 'amomaxu',
};

/** The A extension. `lr.rl` and `sc.aq`, without the other bit, promise no more than the bare instruction. */
function atomic(word: number): Instruction {
  const name = OPERATIONS[bits(word, 31, 27)] as string | undefined;
  if (!name) return { kind: 'unknown', text: `.insn 0x${word.toString(16)}`, length };
  const [aq, rl] = [bits(word, 26) === 1, bits(word, 25) === 1];
  const text = `${name}.${'bhwd'[bits(word, 13, 12)]}${aq || rl ? '.' : ''}${aq ? 'aq' : ''}${rl ? 'rl' : ''}`;
  const acquires = aq && (name !== 'sc' || rl);
  const hardware: Hardware = {
    acquire: acquires ? 'sc' : undefined,
    release: rl && (name !== 'lr' || aq),
    single: acquires && name !== 'lr',
  };
  return {
    kind: name === 'lr' ? 'load-exclusive' : name === 'sc' ? 'store-exclusive' : 'update',
    hardware,
    text,
    length,
  };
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

const machine: Machine = { name: 'riscv64', keeps: 0, multiCopyAtomic: true };

export const riscv64: Target = {
  name: 'riscv64',
  triple: 'riscv64-linux-gnu',
  packages: ['gcc-riscv64-linux-gnu', 'libc6-dev-riscv64-cross'],
  recognises: (macros) => macros.get('__riscv_xlen') === '64',
  wordSize: 8,
  bigEndian: false,
  machine,
  features: ({ macros }) => ({
    machine: macros.has('__riscv_ztso') ? { ...machine, keeps: ALL_PAIRS & ~Pair.WR } : machine,
    wideAtomic: false,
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
    signExtends: true,
    bases: [[4, '__global_pointer$']],
    threadData: () => 0,
  },
  returnInstruction: 'ret',
  callRelocations: [17, 18, 19],

  scan({ address, bytes }, found) {
    for (let at = 0; at + 4 <= bytes.length;) {
      const compressed = (bytes[at] & 3) !== 3;
      const instruction = compressed ? undefined : decode(bytes.readUInt32LE(at));
      if (instruction) found(address + at, instruction);
      at += compressed ? 2 : 4;
    }
  },
  isSingleCopy: (address, size) => size <= 8 && address % size === 0,
};
