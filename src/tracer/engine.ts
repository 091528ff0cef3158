import type { Image } from '../compiler/image.js';
import type { Register, Rounding } from '../targets/emulation.js';
import { EXIT, HEAP, HEAP_END, PAGE, STACK, type Aliases } from './arena.js';

/** Hears what an engine does, in program order. `step` numbers the instructions. Throwing ends the run. */
export interface Listener {
  /** An access to the image's data or to the heap. */
  access(write: boolean, pc: number, step: number, address: number, size: number, value: bigint): void;
  /** An instruction marked `log`, before its accesses. */
  passed(pc: number, step: number): void;
  /** An instruction marked `call`, before it runs. */
  reached(pc: number): void;
  /** The first access of an instruction to a byte marked `watch`, before it is made. */
  watched(write: boolean, pc: number, address: number, size: number): void;
}

export type Stop =
  | { kind: 'returned'; steps: number }
  /** The observer asked for it. The instruction at `pc` has not run. */
  | { kind: 'paused'; pc: number; steps: number }
  | { kind: 'endless'; pc?: number }
  | { kind: 'crashed'; how: string; pc?: number; unmapped?: bigint }
  /** The instruction traps, or the engine cannot run it. */
  | { kind: 'invalid'; pc: number };

/** What it takes to follow single instructions, and to run several threads in turn. */
export interface Stepping {
  /** From now on reports the stack's accesses too, but between `low` and `high` only those to marked bytes. */
  watchStack(low: number, high: number): void;
  /** Within `reached`: every access of this instruction counts as watched. */
  watchAll(): void;
  /** The next instruction counts as marked `call`. */
  reachNext(): void;
  /** Within `reached`: ends the run before this instruction. */
  pause(): void;
  /** Keeps the registers under a thread's number, and gets them back. */
  save(thread: number): void;
  restore(thread: number): void;
}

/** Runs machine code in an `Arena`. */
export interface Engine {
  /** Puts every register back to its first state. */
  reset(): void;
  register(id: Register): bigint;
  setRegister(id: Register, value: bigint): void;
  /** Holds until the next `reset`. */
  round(rounding: Rounding): void;
  /** Runs from `pc` until the code returns to `EXIT`, for about `budget` instructions at most. */
  run(pc: number, budget: number, listener: Listener): Stop;
  /** Maps these pages, in place of those of the last call. An access to one is reported at its address in the arena. */
  alias(pages: Aliases): void;
  readonly stepping?: Stepping;
  close(): void;
}

export interface Region {
  address: number;
  size: number;
  /** As `mmap` and Unicorn both take it. */
  protection: number;
  /** Whether accesses to it are reported. */
  watched: boolean;
}

export function regionAt(regions: readonly Region[], address: number): Region | undefined {
  return regions.find((region) => address >= region.address && address < region.address + region.size);
}

export const READ = 1;
export const WRITE = 2;
export const EXECUTE = 4;

export function regionsOf(image: Image): Region[] {
  const regions: Region[] = [];
  for (const { address, size, writable, executable } of image.elf.segments) {
    const start = address - (address % PAGE);
    const end = Math.ceil((address + size) / PAGE) * PAGE;
    const region = {
      address: start,
      size: end - start,
      protection: READ | (writable ? WRITE : 0) | (executable ? EXECUTE : 0),
      watched: writable,
    };
    const last = regions.at(-1);
    if (!last || last.address + last.size <= start) regions.push(region);
    else
      Object.assign(last, {
        size: end - last.address,
        protection: last.protection | region.protection,
        watched: last.watched || writable,
      });
  }
  return [
    ...regions,
    { address: HEAP, size: HEAP_END - HEAP, protection: READ | WRITE, watched: true },
    { address: STACK, size: EXIT - STACK, protection: READ | WRITE, watched: false },
    { address: EXIT, size: PAGE, protection: READ | EXECUTE, watched: false },
  ];
}
