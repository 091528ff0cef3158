// What a target tells the emulator, and what it may do in the emulator's place.

/**
 * A register that Unicorn's API does not reach, by its place in the saved state: `offset` bytes past a register that
 * it does. That one is found by the value `marker`, for which any will do unless some bits are reserved.
 */
export interface Hidden {
  near: number;
  marker?: bigint;
  offset: number;
  size: number;
}

/** A number is Unicorn's. */
export type Register = number | Hidden;

export interface Registers {
  get(register: Register): bigint;
  set(register: Register, value: bigint): void;
  readonly wordSize: number;
  readonly vectorBytes: number;
}

/** What an instruction works on. Unless the instruction is `ordinary`, an access must be naturally aligned. */
export interface Processor extends Registers {
  load(address: bigint, size: number): bigint;
  store(address: bigint, size: number, value: bigint): void;
  /** Tells of a store that the engine is about to make. */
  announce(address: bigint, size: number, value: bigint): void;
  /** Leaves eight bytes at the `scratch` address, for what the engine runs next. */
  hand(value: bigint): void;
  /** Memory as it is, without an access. */
  peek(address: bigint, size: number): bigint;
  /** For the registers of a unit that the engine lacks. It starts as zeros, and each thread has its own. */
  readonly unit: Buffer;
}

/** Does the work of an instruction that the engine lacks, gets wrong, or makes unseen. Throws `Unperformed`. */
export type Perform = (processor: Processor) => void;

/** The instruction has a form, or meets a state, that its `Perform` does not cover. */
export class Unperformed extends Error {}

export type Rounding = 'up' | 'down';

export interface Emulation {
  /** Unicorn's numbers for the processor and its program counter, or the file in native/ that emulates it behind Unicorn's API. */
  core: { arch: number; mode: number; cpu?: number; pc: number } | { source: string };
  /** Switches the processor's units on. */
  switchOn?(cpu: Registers): void;
  /** Privileged code that does the rest of that, in hexadecimal. */
  boot?: string;
  /** Sets the rounding mode. Where no register reaches it, this gives the code that does, in hexadecimal. */
  round(cpu: Registers, rounding: Rounding): string | void;
  /** By length, in hexadecimal: what the engine runs in place of a system call, or of an instruction with `perform`. */
  nops?: Readonly<Record<number, string>>;
  unitBytes?(vectorBytes: number): number;
  /** A page in which libatomic looks for the kernel's helpers. It finds zeros, and does without them. */
  kernelPage?: number;
  /** Unicorn fetches its instructions only from memory that can be written. */
  fetchesAsWrite?: true;
  /** Whether a run can stop before `pc` and go on later, where that is not so everywhere. `previous` has just run. */
  mayPause?(codeAt: (address: number) => Buffer, pc: number, previous: number | undefined): boolean;
  /** `scan` finds all that the engine cannot run, so any exception is the program's own. */
  scansAll?: true;
}

/** The accesses of a block of memory, each of at most a word: `visit` gets an offset and a size. */
export function inPieces(length: number, visit: (offset: bigint, size: number) => void): void {
  for (let at = 0; at < length; at += 8) visit(BigInt(at), Math.min(8, length - at));
}

/** Reads all of a block before it writes any of it. */
export function copyBlock(cpu: Processor, to: bigint, from: bigint, length: number): void {
  const values: bigint[] = [];
  inPieces(length, (offset, size) => values.push(cpu.load(from + offset, size)));
  inPieces(length, (offset, size) => cpu.store(to + offset, size, values[Number(offset) / 8]));
}

export function fillBlock(cpu: Processor, to: bigint, byte: bigint, length: number): void {
  inPieces(length, (offset, size) => cpu.store(to + offset, size, (byte & 0xffn) * 0x0101010101010101n));
}
