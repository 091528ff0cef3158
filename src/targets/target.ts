import type { Machine } from '../trace/events.js';
import type { Extent } from '../trace/ranges.js';
import type { Dialect } from './dialect.js';
import type { Emulation, Register, Registers } from './emulation.js';
import type { Instruction } from './instruction.js';
import type { UsualMapping } from './lowering.js';
import type { SystemCallTable } from './system-calls.js';

export type TargetName =
  'x86-64' | 'aarch64' | 'armv7' | 'riscv64' | 'power' | 'ppc64le' | 's390x' | 'i386' | 'loongarch64' | 'riscv32';

/** A stretch of machine code in one instruction set. */
export interface Code {
  address: number;
  bytes: Buffer;
  thumb: boolean;
}

/** What the compiler says about the processor: its predefined macros and the flags that its driver passes on. */
export interface Probe {
  macros: ReadonlyMap<string, string>;
  driver: string;
}

/** The parts of the processor's guarantees that depend on compiler flags. */
export interface Features {
  /** An aligned access of two words is single-copy atomic, in the form that `isSingleCopy` names. */
  wideAtomic: boolean;
  /** No manual promises that, although gcc and libatomic count on it. */
  wideOnTrust?: boolean;
  /** It has no instruction that multiplies and adds with one rounding. */
  cannotFuse?: boolean;
  /** Every one-instruction update is a full barrier, whatever its ordering bits say. */
  fullUpdates?: boolean;
  /** The length of a vector register that the code counts on, where processors differ in that. */
  vectorBytes?: number;
  /** `float` and `double` are computed in a wider format. */
  excessPrecision?: boolean;
  /** Two loads of one address may pass each other, unless a barrier for loads, or one for no pairs, parts them. */
  looseLoads?: boolean;
  machine: Machine;
}

/** An access of more than a word. */
export interface WideAccess {
  /** Whether its code was built for a processor that has `wideAtomic`. */
  promised: boolean;
  /** Starts with its instruction. */
  code: Buffer;
}

/** Registers go by one name each, whatever their width. The condition flags and memory count as registers. */
export interface RegisterUse {
  reads: string[];
  writes: string[];
  /** Whether the instruction after it, and the address that it names, may run next. */
  goes: 'on' | 'there' | 'either' | 'away';
}

/** A barrier that the fence tools may place. */
export interface FenceInstruction {
  instruction: string;
  pairs: number;
  cost: number;
}

/** Everything that the rest of the program knows about one processor and its ABI. */
export interface Target {
  name: TargetName;
  triple: string;
  /** The triples of LLVM IR for this processor, whatever the system. */
  triples: RegExp;
  /** Node's name for a host that runs its programs. */
  host?: NodeJS.Architecture;
  /** The Debian packages that let gcc and clang build for it on an x86-64 host. */
  packages: readonly string[];
  /** For a compiler that has no C library for it: the triple whose headers serve, and the macros that they ask for. */
  borrows?: { triple: string; macros?: readonly string[] };
  /** What the reference needs besides `-O0`. */
  referenceFlags?: readonly string[];
  /**
   * What `--vary-flags` may draw, if the compiler takes it. The emulator runs nearly all code that these give. A change
   * to a list changes the flags of seeds that users have checked.
   */
  choices: {
    processors: readonly string[];
    /** Drawn from generator 3 on. */
    laterProcessors?: readonly string[];
    /** Processors whose code runs on the host, each with the macro that the host must have. */
    hosted?: Readonly<Record<string, string>>;
    codeModels: readonly string[];
    switches: readonly string[];
  };
  /** The program of `qemu-user` that runs its demos. */
  qemu: string;
  /** Its model with the most extensions, if that is not the default one. */
  qemuCpu?: string;
  /** How a demo's signal handler steps over one instruction. x86 has a flag for that, and s390x hides the faulting address. */
  breakpoints?: Breakpoints;
  hasTrapFlag?: true;
  recognises(macros: Probe['macros']): boolean;
  wordSize: 4 | 8;
  bigEndian: boolean;
  machine: Machine;
  features(probe: Probe): Features;
  /** Without it, the fence tools do not know this target. */
  usualMapping?: UsualMapping;
  fences: readonly FenceInstruction[];

  /** For a processor of the kind that `Features.machine` says: the first that has words for the code counts. */
  dialects(machine: Machine): readonly Dialect[];

  emulation: Emulation;
  /** Without `link`, a call pushes its return address. */
  registers: {
    sp: number;
    link?: number;
    /** Where a caller passes the memory for a structured result, if not as the first argument. */
    resultAddress?: number;
    /** Where a function that is called through a pointer finds its own address. */
    entry?: number;
    /** Reads as 0 in some operands and as itself in others. It starts with another value, so that a mix-up shows. */
    sometimesZero?: number;
    /** The thread pointer, or how to set it if it is no one register. */
    thread: number | ((set: Registers['set'], pointer: bigint) => void);
    arguments: readonly number[];
    results: readonly number[];
    /** Where a function returns floating-point values, and what each of those holds for 0 if that is not 0. */
    floatResults: readonly Register[];
    floatZero?: bigint;
    /** Where a variadic call passes doubles, if not with the integers. */
    doubles?: readonly Register[];
  };
  abi: {
    /** A two-word argument starts in an even register. */
    evenPairs: boolean | 'variadic';
    /** On the stack it is aligned like one word. */
    packsStack?: true;
    /** The most that a scalar member of a structure is aligned to, if that is less than the largest one's size. */
    memberAlignment?: number;
    /** A floating-point argument takes the place of an integer one. */
    floatsTakePlaces?: true;
    /** Where a structure of more than so many bytes goes as an argument. A smaller one goes word by word. */
    largeRecords?: { above: number; go: 'on the stack' | 'by address' };
    /** For a larger integer the caller passes its address. */
    largestByValue?: number;
    /** From the stack pointer at entry to the first argument on the stack. */
    stackArguments: number;
    /** From the stack pointer at entry to DWARF's canonical frame address, if that is not 0. */
    frameAddress?: number;
    /** The size of the largest structure that a function returns in registers. */
    recordInRegisters: number;
    /** A function that returns a structure in memory leaves that address as its result. */
    returnsAddress?: true;
    /** It also takes that address off the stack. */
    popsResultAddress?: true;
    /** A 32-bit value is sign-extended in its register, whatever its type. */
    signExtends?: boolean;
    /** `long double` has 80 bits, and padding. */
    x87?: true;
    /** Registers that hold the address of a symbol. */
    bases?: readonly (readonly [number, string])[];
    /** From the thread register to the first byte of thread-local data, given its size. */
    threadData(size: number): number;
    /** What the linker takes off each offset that `__tls_get_addr` is given. */
    offsetBias?: number;
  };
  systemCalls: SystemCalls;
  /** Mapping symbols tell its code from the data within it. With `thumb`, an odd address is one of Thumb code. */
  mappingSymbols?: 'plain' | 'thumb';
  /** The bytes at a function's start that only a call from afar runs, by the `st_other` of its symbol. */
  globalEntryBytes?(other: number): number;
  returnInstruction: string;
  /** The bytes of the instruction that a waiting loop runs, in hexadecimal. */
  spinHint?: string;
  /** The ELF relocation types of a direct call. */
  callRelocations: readonly number[];
  /** A flag that the runtime sets when it may use one-instruction atomics in place of exclusives. */
  atomicsFlag?: string;

  /** Reports each `Instruction` in `code`. */
  scan(code: Code, found: (address: number, instruction: Instruction) => void): void;
  /** Whether a load or store that is not an update is single-copy atomic. */
  isSingleCopy(
    address: number,
    size: number,
    instruction: Instruction | undefined,
    wide: WideAccess | undefined,
  ): boolean;
  /** Whether a plain load fetches the rest of an atomic whose first part a load-exclusive has reserved. */
  completesReservation?(reserved: Extent, load: Extent): boolean;
  /** Whether this load of a part of an atomic may be there only to order the load of the whole that follows it. */
  leadsWideLoad?(instruction: Instruction): boolean;
  /** How an instruction, as GNU objdump prints it, uses the registers. Only targets with a pipeline flush need it. */
  registerUse?(mnemonic: string, operands: readonly string[]): RegisterUse;
  /** Whether `bytes` starts with an instruction that is there to stop the program. */
  isTrap(bytes: Buffer): boolean;
  /** Whether code that `scan` cannot decode may be of an extension that it does not know. */
  mayBeNewer?(bytes: Buffer): boolean;
  /** Whether it starts with an instruction that copies, fills or searches memory, whose accesses come in any order. */
  isBulk?(bytes: Buffer): boolean;
  /** Whether any of the code computes in the wider format of `Features.excessPrecision`. */
  computesInExcess?(code: Code): boolean;
  /** The extension that an instruction belongs to, if known. `text` is its disassembly. */
  extensionOf?(bytes: Buffer, text: string): string | undefined;
  /** Assembly text for the instruction that `bytes` starts with, where no `objdump` is needed for it. */
  disassemble?(bytes: Uint8Array, address: number): string;
}

/** How Linux is called. The result comes back in the register of a function's result. */
export interface SystemCalls {
  names: SystemCallTable;
  number: number;
  arguments: readonly number[];
  /** The field whose lowest bit says that the result is an error. Without one, an error is negative. */
  errorFlag?: number;
  /** `mmap` takes the address of its six arguments. */
  mapsIndirectly?: true;
}

export function range(first: number, count: number): number[] {
  return Array.from({ length: count }, (_, i) => first + i);
}

export function bits(word: number, high: number, low: number = high): number {
  return (word >>> low) & (2 ** (high - low + 1) - 1);
}

export const signedBits = (word: number, high: number, low: number): number =>
  (word << (31 - high)) >> (31 - high + low);

export function hasPattern(word: number, mask: number, pattern: number): boolean {
  return (word & mask) >>> 0 === pattern;
}

export const unknownWord = (word: number): Instruction => ({
  kind: 'unknown',
  text: `.long 0x${word.toString(16)}`,
  length: 4,
});

/** Scans an instruction set whose instructions are all one word. */
export function scanWords(
  decode: (word: number) => Instruction | undefined,
  bigEndian: boolean = false,
): Target['scan'] {
  return ({ address, bytes }, found) => {
    for (let at = 0; at + 4 <= bytes.length; at += 4) {
      const instruction = decode(bigEndian ? bytes.readUInt32BE(at) : bytes.readUInt32LE(at));
      if (instruction) found(address + at, instruction);
    }
  };
}

/** As C text for Linux. `machine` is the `mcontext_t` of a signal, and `code` points to the bytes of an instruction. */
export interface Breakpoints {
  pc: string;
  length: string;
  /** The four bytes of an undefined instruction, or of two. */
  undefined: string;
}
