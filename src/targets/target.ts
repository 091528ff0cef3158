import type { Hardware, Machine } from '../trace/events.js';

export type TargetName = 'x86-64' | 'aarch64' | 'armv7' | 'riscv64' | 'power';

/** What an instruction works on. Registers go by Unicorn's numbers, and an access must be naturally aligned. */
export interface Processor {
  get(register: number): bigint;
  set(register: number, value: bigint): void;
  load(address: bigint, size: number): bigint;
  store(address: bigint, size: number, value: bigint): void;
}

/** Does the work of an instruction that is newer than the engine. */
export type Perform = (processor: Processor) => void;

/** An instruction that is more than a plain access. */
export type Instruction = { text: string; length: number; perform?: Perform } & (
  | { kind: 'barrier'; pairs: number }
  /** `pair` is two registers loaded or stored by one instruction. An `update` reads and writes indivisibly. */
  | { kind: 'access' | 'pair' | 'update' | 'load-exclusive' | 'store-exclusive'; hardware: Hardware }
  /** A conditional branch and then a pipeline flush order the load that the branch tests. */
  | { kind: 'branch' | 'flush' }
  /** Unicorn cannot run it, but the host may. */
  | { kind: 'host-only' }
  /** Its effect on memory order is not modelled. */
  | { kind: 'unknown' }
);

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
  /** Every one-instruction update is a full barrier, whatever its ordering bits say. */
  fullUpdates?: boolean;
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

export interface Target {
  name: TargetName;
  triple: string;
  /** The Debian packages that let gcc and clang build for it on an x86-64 host. */
  packages: readonly string[];
  /** What `--vary-flags` may draw, if the compiler takes it. The emulator runs all code that these give. */
  choices: {
    processors: readonly string[];
    /** Processors whose code runs on the host, each with the macro that the host must have. */
    hosted?: Readonly<Record<string, string>>;
    codeModels: readonly string[];
    switches: readonly string[];
  };
  /** The program of `qemu-user` that runs its demos. */
  qemu: string;
  recognises(macros: Probe['macros']): boolean;
  wordSize: 4 | 8;
  bigEndian: boolean;
  machine: Machine;
  features(probe: Probe): Features;
  fences: readonly FenceInstruction[];

  /** Unicorn's numbers for the processor, and the registers that must be set to switch its units on. */
  unicorn: { arch: number; mode: number; cpu: number; setup: readonly (readonly [number, bigint])[] };
  /** By Unicorn's numbers. Without `link`, a call pushes its return address. */
  registers: {
    sp: number;
    link?: number;
    /** Where a caller passes the memory for a structured result, if not as the first argument. */ resultAddress?: number;
    thread: number;
    arguments: readonly number[];
    results: readonly number[];
    /** Where a variadic call passes doubles, if not with the integers. */
    doubles?: readonly number[];
  };
  abi: {
    /** A two-word argument starts in an even register. */
    evenPairs: boolean;
    /** From the stack pointer at entry to the first argument on the stack. */
    stackArguments: number;
    /** The size of the largest structure that a function returns in registers. */
    recordInRegisters: number;
    /** A 32-bit value is sign-extended in its register, whatever its type. */
    signExtends?: boolean;
    /** Registers that hold the address of a symbol. */
    bases?: readonly (readonly [number, string])[];
    /** From the thread register to the first byte of thread-local data, given its size. */
    threadData(size: number): number;
    /** What the linker takes off each offset that `__tls_get_addr` is given. */
    offsetBias?: number;
  };
  /** A page in which libatomic looks for the kernel's helpers. It finds zeros, and does without them. */
  kernelPage?: number;
  returnInstruction: string;
  /** The bytes of the instruction that a waiting loop runs, in hexadecimal. */
  spinHint?: string;
  /** The word that the engine runs in place of an instruction with `perform`. */
  nop?: number;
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
  /** How an instruction, as GNU objdump prints it, uses the registers. Only targets with a pipeline flush need it. */
  registerUse?(mnemonic: string, operands: readonly string[]): RegisterUse;
  /** Whether `bytes` starts with an instruction that is there to stop the program. */
  isTrap(bytes: Buffer): boolean;
  /** Whether it starts with an instruction that copies, fills or searches memory, whose accesses come in any order. */
  isBulk?(bytes: Buffer): boolean;
  /** The extension that an instruction belongs to, if known. `text` is its disassembly. */
  extensionOf?(bytes: Buffer, text: string): string | undefined;
  /** Assembly text for the instruction that `bytes` starts with, where no `objdump` is needed for it. */
  disassemble?(bytes: Uint8Array, address: number): string;
}

export function range(first: number, count: number): number[] {
  return Array.from({ length: count }, (_, i) => first + i);
}

export function bits(word: number, high: number, low: number = high): number {
  return (word >>> low) & (2 ** (high - low + 1) - 1);
}

export function hasPattern(word: number, mask: number, pattern: number): boolean {
  return (word & mask) >>> 0 === pattern;
}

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
