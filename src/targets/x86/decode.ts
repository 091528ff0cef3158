import { ALL_PAIRS } from '../../trace/pairs.js';
import type { Instruction } from '../instruction.js';
import type { Target } from '../target.js';
import { iced, type Iced } from './iced.js';
import { decodePopcnt } from './popcnt.js';

const { CpuidFeature: Cpu, Mnemonic, OpKind } = iced;

/** What Unicorn 2.0 runs faithfully. It refuses `popcnt`, and reads some later encodings as others without complaint. */
const EMULATED = new Set<number>([
  ...[Cpu.INTEL8086, Cpu.INTEL186, Cpu.INTEL286, Cpu.INTEL386, Cpu.INTEL486, Cpu.X64, Cpu.CPUID, Cpu.CMOV],
  ...[Cpu.CX8, Cpu.CMPXCHG16B, Cpu.FPU, Cpu.FPU287, Cpu.FPU387, Cpu.MMX, Cpu.MULTIBYTENOP, Cpu.PAUSE, Cpu.CET_IBT],
  ...[Cpu.SSE, Cpu.SSE2, Cpu.SSE3, Cpu.SSSE3, Cpu.SSE4_1, Cpu.SSE4_2, Cpu.PREFETCHW, Cpu.LZCNT],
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
  // Compilers use it for any processor. It is the one instruction of BMI1 that Unicorn is trusted with.
  if (mnemonic === Mnemonic.Tzcnt) return 'ordinary';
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
  const isSystemCall =
    instruction.mnemonic === Mnemonic.Syscall ||
    (instruction.mnemonic === Mnemonic.Int && instruction.immediate8 === 0x80);
  if (isSystemCall) return { kind: 'system-call', ...common };
  if (instruction.mnemonic === Mnemonic.Rdtsc) return { kind: 'cycle-counter', ...common };
  if (kind === 'mfence') return { kind: 'barrier', pairs: ALL_PAIRS, ...common };
  return kind === 'unknown' || kind === 'host-only'
    ? { kind, ...common }
    : { kind: 'update', hardware: { full: true, compare: common.text.includes('cmpxchg') }, ...common };
}

/** Lends out the first instruction in `bytes`, which lives in WebAssembly memory. */
export function decoded<T>(
  bitness: number,
  bytes: Uint8Array,
  address: number,
  use: (instruction: Iced.Instruction) => T,
): T {
  const decoder = new iced.Decoder(bitness, bytes, iced.DecoderOptions.None);
  decoder.ip = BigInt(address);
  const instruction = decoder.decode();
  const result = use(instruction);
  instruction.free();
  decoder.free();
  return result;
}

const TRAPS = [Mnemonic.Ud0, Mnemonic.Ud1, Mnemonic.Ud2, Mnemonic.Int3, Mnemonic.Hlt];
const LOCK = 0xf0;
/** After any legacy prefixes: EVEX, VEX and REX2, which newer extensions than the decoder knows are encoded with. */
const EXTENDED = /^(66|f[023])*(62|c4|d5)/;
/** `jmpabs` is for linkers. A compiler that writes it has not been asked for APX. */
const JMPABS = 'd500a1';

const X87_ARITHMETIC = /^F(i?(add|sub|mul|div)r?p?|sqrt)$/;

/** The instruction is lent, and `at` is where it starts. */
function visit(bitness: number, bytes: Buffer, see: (instruction: Iced.Instruction, at: number) => void): void {
  const decoder = new iced.Decoder(bitness, bytes, iced.DecoderOptions.None);
  const instruction = new iced.Instruction();
  for (let at = 0; at < bytes.length; at = decoder.position) {
    decoder.decodeOut(instruction);
    see(instruction, at);
  }
  instruction.free();
  decoder.free();
}

type Decoding = Pick<
  Target,
  'scan' | 'computesInExcess' | 'isTrap' | 'mayBeNewer' | 'isBulk' | 'extensionOf' | 'disassemble'
>;

export function decoding(bitness: 32 | 64): Decoding {
  return {
    scan: ({ address, bytes }, found) =>
      visit(bitness, bytes, (instruction, at) => {
        const special = classify(instruction, bytes[at] === LOCK || bytes[at + 1] === LOCK || bytes[at + 2] === LOCK);
        if (special) found(address + at, (bitness === 32 && decodePopcnt(instruction)) || special);
      }),
    computesInExcess({ bytes }) {
      const names: string[] = [];
      visit(bitness, bytes, ({ mnemonic }) => names.push(Mnemonic[mnemonic]));
      const count = (pattern: RegExp): number => names.filter((name) => pattern.test(name)).length;
      // An integer may have more bits than the type that it is converted to, unless it is only on its way back to memory.
      return count(X87_ARITHMETIC) > 0 || count(/^Fild$/) > count(/^Fistp$/);
    },
    isTrap: (bytes) => decoded(bitness, bytes, 0, ({ mnemonic }) => TRAPS.includes(mnemonic)),
    mayBeNewer(bytes) {
      const start = Buffer.from(bytes.subarray(0, 4)).toString('hex');
      return (
        EXTENDED.test(start) && !start.startsWith(JMPABS) && decoded(bitness, bytes, 0, ({ isInvalid }) => isInvalid)
      );
    },
    isBulk: (bytes) => decoded(bitness, bytes, 0, ({ isStringInstruction }) => isStringInstruction),
    extensionOf: (bytes) =>
      decoded(bitness, bytes, 0, (instruction) =>
        instruction.isInvalid
          ? undefined
          : [...instruction.cpuidFeatures()].map((feature) => Cpu[feature]).join(' and '),
      ),
    disassemble: (bytes, address) => decoded(bitness, bytes, address, (instruction) => formatter.format(instruction)),
  };
}
