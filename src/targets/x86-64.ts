import type { Machine } from '../trace/events.js';
import { MACHINE } from '../trace/ordering.js';
import { ALL_PAIRS } from '../trace/pairs.js';
import { iced, type Iced } from './iced.js';
import { range, type Instruction, type Target } from './target.js';

const { CpuidFeature: Cpu, Mnemonic, OpKind } = iced;

/** What Unicorn 2.0 runs faithfully. It refuses `popcnt`, and reads some later encodings as others without complaint. */
const EMULATED = new Set<number>([
  ...[Cpu.INTEL8086, Cpu.INTEL186, Cpu.INTEL286, Cpu.INTEL386, Cpu.INTEL486, Cpu.X64, Cpu.CPUID, Cpu.CMOV],
  ...[Cpu.CX8, Cpu.CMPXCHG16B, Cpu.FPU, Cpu.FPU287, Cpu.FPU387, Cpu.MMX, Cpu.MULTIBYTENOP, Cpu.PAUSE, Cpu.CET_IBT],
  ...[Cpu.SSE, Cpu.SSE2, Cpu.SSE3, Cpu.SSSE3, Cpu.SSE4_1, Cpu.SSE4_2, Cpu.PREFETCHW],
]);

/** System calls, the clock and random numbers, and the non-temporal stores, which are weakly ordered. */
const UNKNOWN =
  /^(Sys(call|enter)|Int|Rdtscp?|Rdrand|Rdseed|V?[Mm]ovnt(i|q|dq|p[sd]|s[sd])|V?[Mm]askmov(q|dqu)|Movdir.*|Xbegin)$/;

type Class = 'mfence' | 'xchg' | 'unknown' | 'host-only' | 'ordinary';
const classes: (Class | undefined)[] = [];

function classOf(instruction: Iced.Instruction): Class {
  const { mnemonic } = instruction;
  if (mnemonic === Mnemonic.Mfence) return 'mfence';
  if (mnemonic === Mnemonic.Xchg) return 'xchg';
  if (UNKNOWN.test(Mnemonic[mnemonic])) return 'unknown';
  return [...instruction.cpuidFeatures()].every((feature) => EMULATED.has(feature)) ? 'ordinary' : 'host-only';
}

const formatter = new iced.Formatter(iced.FormatterSyntax.Gas);
formatter.uppercaseHex = false;
formatter.ripRelativeAddresses = true;

/** A locked instruction is a full barrier wherever its operand lies, and `xchg` with memory is always locked. */
function classify(instruction: Iced.Instruction, mayBeLocked: boolean): Instruction | undefined {
  const kind = (classes[instruction.code] ??= classOf(instruction));
  if (kind === 'ordinary' && !(mayBeLocked && instruction.hasLockPrefix)) return undefined;
  if (kind === 'xchg' && instruction.op0Kind !== OpKind.Memory) return undefined;
  const common = { text: formatter.formatMnemonic(instruction), length: instruction.length };
  if (kind === 'mfence') return { kind: 'barrier', pairs: ALL_PAIRS, ...common };
  return kind === 'unknown' || kind === 'host-only'
    ? { kind, ...common }
    : { kind: 'update', hardware: { full: true, compare: common.text.includes('cmpxchg') }, ...common };
}

/** Lends out the first instruction in `bytes`, which lives in WebAssembly memory. */
function decoded<T>(bytes: Uint8Array, address: number, use: (instruction: Iced.Instruction) => T): T {
  const decoder = new iced.Decoder(64, bytes, iced.DecoderOptions.None);
  decoder.ip = BigInt(address);
  const instruction = decoder.decode();
  const result = use(instruction);
  instruction.free();
  decoder.free();
  return result;
}

/** The only 16-byte accesses that Intel promises to be atomic (SDM volume 3, Guaranteed Atomic Operations). */
const ALIGNED_MOVE = /^(Vm|M)ov(aps|apd|dqa(32|64)?)$/;
const TRAPS = [Mnemonic.Ud0, Mnemonic.Ud1, Mnemonic.Ud2, Mnemonic.Int3, Mnemonic.Hlt];
const LOCK = 0xf0;
const machine: Machine = MACHINE.x86;

export const x86_64: Target = {
  name: 'x86-64',
  triple: 'x86_64-linux-gnu',
  packages: ['gcc', 'libc6-dev'],
  choices: {
    processors: ['-march=x86-64-v2', '-march=nocona', '-march=core2', '-march=nehalem', '-march=k8', '-mcx16'],
    hosted: { '-march=x86-64-v3': '__AVX2__', '-march=x86-64-v4': '__AVX512VL__' },
    codeModels: ['-mcmodel=medium', '-mcmodel=large'],
    switches: ['-mno-red-zone', '-minline-all-stringops', '-mstackrealign', '-mno-push-args'],
  },
  qemu: 'qemu-x86_64',
  recognises: (macros) => macros.has('__x86_64__') && macros.has('__LP64__'),
  wordSize: 8,
  bigEndian: false,
  machine,
  // Intel and AMD both promise atomic aligned 16-byte moves on processors with AVX.
  features: ({ macros }) => ({ machine, wideAtomic: macros.has('__AVX__') }),
  fences: [{ instruction: 'mfence', pairs: ALL_PAIRS, cost: 1 }],

  unicorn: {
    arch: 4,
    mode: 8,
    cpu: 16 /* Westmere */,
    setup: [
      [249, 0x1f80n] /* MXCSR */,
      [246, 0x37fn] /* FPCW */,
      [247, 0xffffn] /* FPTAG */,
    ],
  },
  registers: { sp: 44, thread: 250, arguments: [39, 43, 40, 38, 106, 107], results: [35, 40], doubles: range(122, 8) },
  abi: { evenPairs: false, stackArguments: 8, recordInRegisters: 16, threadData: (size) => -size },
  returnInstruction: 'ret',
  spinHint: 'f390',
  callRelocations: [4, 31],

  scan({ address, bytes }, found) {
    const decoder = new iced.Decoder(64, bytes, iced.DecoderOptions.None);
    const instruction = new iced.Instruction();
    for (let at = 0; at < bytes.length; at = decoder.position) {
      decoder.decodeOut(instruction);
      const special = classify(instruction, bytes[at] === LOCK || bytes[at + 1] === LOCK || bytes[at + 2] === LOCK);
      if (special) found(address + at, special);
    }
    instruction.free();
    decoder.free();
  },
  isSingleCopy(address, size, _, wide) {
    if (!wide) return (address % 64) + size <= 64;
    const move = decoded(wide.code, 0, ({ mnemonic }) => Mnemonic[mnemonic]);
    // A processor that runs the form with a V has AVX.
    return size === 16 && address % 16 === 0 && ALIGNED_MOVE.test(move) && (wide.promised || move.startsWith('V'));
  },
  isTrap: (bytes) => decoded(bytes, 0, ({ mnemonic }) => TRAPS.includes(mnemonic)),
  isBulk: (bytes) => decoded(bytes, 0, ({ isStringInstruction }) => isStringInstruction),
  extensionOf: (bytes) =>
    decoded(bytes, 0, (instruction) =>
      instruction.isInvalid ? undefined : [...instruction.cpuidFeatures()].map((feature) => Cpu[feature]).join(' and '),
    ),
  disassemble: (bytes, address) => decoded(bytes, address, (instruction) => formatter.format(instruction)),
};
