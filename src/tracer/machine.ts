import type { Image } from '../compiler/image.js';
import { Undecided } from '../support/errors.js';
import type { Instruction } from '../targets/target.js';
import { Arena, ERRNO, EXIT, HEAP, Mark, RESULT_SPACE, STACK_END, THREAD_DATA } from './arena.js';
import { CallFrame } from './call-frame.js';
import { regionsOf, WRITE, type Engine, type Region } from './engine.js';
import type { Foreign } from './foreign.js';
import { NativeEngine } from './native-engine.js';
import type { Served } from './runtime/host.js';
import { servedFunction } from './runtime/index.js';
import { UnicornEngine } from './unicorn-engine.js';

/** Copies of stretches of memory, by address. */
export type Snapshot = readonly (readonly [number, Buffer])[];

/** How much of the stack is zeroed before each run, so that no run sees what the last one left. */
const CLEAN_STACK = 16384;
export const STACK_TOP = STACK_END - 4096;

/** One image, loaded and ready to run many times. */
export class Machine {
  readonly arena: Arena;
  readonly instructions = new Map<number, Instruction>();
  /** By address. Undefined for a function that the tracer does not know. */
  readonly served = new Map<number, Served | undefined>();
  engine: Engine;
  private readonly marked = new Set<number>();
  /** The addresses that stand for the calls of served functions. */
  readonly callSites = new Set<number>();
  private readonly regions: readonly Region[];
  private heapUsed = HEAP;
  private stackWatcher: Engine | undefined;

  constructor(
    private readonly foreign: Foreign,
    readonly image: Image,
  ) {
    const { elf, target } = image;
    if (elf.segments.some(({ address, size }) => address + size > HEAP))
      throw new Undecided('the program has more than 60 MB of code and data');
    this.arena = Arena.take(foreign, target.bigEndian);
    for (const { address, bytes } of elf.segments) this.arena.slice(address, bytes.length).set(bytes);
    this.regions = regionsOf(image);
    this.engine = new UnicornEngine(foreign, image, this.arena);
    for (const code of image.code())
      target.scan(code, (address, instruction) => this.instructions.set(address, instruction));
    // A branch orders a load only together with a pipeline flush.
    const flushes = [...this.instructions.values()].some(({ kind }) => kind === 'flush');
    for (const [address, instruction] of this.instructions)
      if (flushes || instruction.kind !== 'branch') this.markInstruction(address, instruction);
    for (const [address, name] of image.stubs) {
      const served = servedFunction(name);
      if (served === null) continue;
      this.served.set(address, served);
      this.mark(address, Mark.call);
    }
  }

  get native(): boolean {
    return this.engine instanceof NativeEngine;
  }

  get watchesStack(): boolean {
    return this.stackWatcher === this.engine;
  }

  /** Returns whether that changed anything. It makes every later run slower. */
  watchStack(): boolean {
    if (this.watchesStack || !this.engine.watchStack) return false;
    this.engine.watchStack();
    this.stackWatcher = this.engine;
    return true;
  }

  mark(address: number, marks: number): void {
    this.arena.mark(address, 1, marks);
    this.marked.add(address);
    if (this.engine instanceof NativeEngine) this.engine.addBreakpoint(address);
  }

  /** From here on the image runs on the host. */
  goNative(): void {
    const engine = new NativeEngine(this.foreign, this.image, this.arena);
    this.engine.close();
    this.engine = engine;
    for (const address of this.marked) {
      if (this.instructions.get(address)?.kind === 'host-only') this.arena.unmark(address, 1, Mark.call);
      else engine.addBreakpoint(address);
    }
  }

  /** Resets the registers for a call of a function that then returns to `EXIT`. */
  prepareCall(stackTop: number = STACK_TOP): CallFrame {
    const { arena, engine } = this;
    const { registers, abi, wordSize } = this.image.target;
    const { threadData } = this.image.elf;
    engine.reset();
    arena.write(ERRNO, 4, 0n);
    arena.slice(stackTop - CLEAN_STACK, CLEAN_STACK).fill(0);
    const sp = stackTop - 256 - (registers.link === undefined ? wordSize : 0);
    engine.setRegister(registers.sp, BigInt(sp));
    if (registers.link === undefined) arena.write(sp, wordSize, BigInt(EXIT));
    else engine.setRegister(registers.link, BigInt(EXIT));
    for (const [register, name] of abi.bases ?? [])
      engine.setRegister(register, BigInt(this.image.librarySymbol(name)?.address ?? 0));

    if (registers.resultAddress !== undefined) engine.setRegister(registers.resultAddress, BigInt(RESULT_SPACE));
    engine.setRegister(registers.thread, BigInt(THREAD_DATA));
    arena.write(THREAD_DATA, wordSize, BigInt(THREAD_DATA));
    if (threadData) {
      const aligned = (size: number): number => Math.ceil(size / threadData.align) * threadData.align;
      const start = aligned(THREAD_DATA + abi.threadData(aligned(threadData.size)));
      arena.slice(start, threadData.size).fill(0).set(threadData.bytes);
    }
    return new CallFrame(engine, arena, this.image.target);
  }

  /** The data, the heap up to `heapTop`, and the stack above `stackTop`. */
  snapshot(heapTop: number, stackTop: number = STACK_END): Snapshot {
    const data = this.image.elf.segments.filter((segment) => segment.writable && !segment.executable);
    const stretches = [
      ...data,
      { address: HEAP, size: heapTop - HEAP },
      { address: stackTop, size: STACK_END - stackTop },
    ];
    return stretches.map(({ address, size }) => [address, Buffer.from(this.arena.slice(address, size))]);
  }

  restore(snapshot: Snapshot): void {
    this.arena.slice(HEAP, this.heapUsed - HEAP).fill(0);
    this.heapUsed = HEAP;
    for (const [address, bytes] of snapshot) this.arena.slice(address, bytes.length).set(bytes);
  }

  /** Tells `restore` how much of the heap to clear. */
  usedHeap(top: number): void {
    this.heapUsed = Math.max(this.heapUsed, top);
  }

  instructionText(pc: number): string | undefined {
    return this.image.target.disassemble?.(this.image.codeAt(pc), pc) ?? this.instructions.get(pc)?.text;
  }

  mayAccess(address: number, write: boolean): boolean {
    const region = this.regions.find((one) => address >= one.address && address < one.address + one.size);
    return region !== undefined && (!write || (region.protection & WRITE) !== 0);
  }

  close(): void {
    this.engine.close();
    this.arena.release();
  }

  private markInstruction(address: number, instruction: Instruction): void {
    if (instruction.perform) {
      this.arena.write(address, instruction.length, BigInt(this.image.target.nop ?? 0));
      return this.mark(address, Mark.call);
    }
    switch (instruction.kind) {
      case 'unknown':
      case 'host-only':
      case 'store-exclusive':
        return this.mark(address, Mark.call);
      case 'branch':
      case 'flush':
      case 'barrier':
        return this.mark(address, Mark.log);
      case 'update':
        if (instruction.hardware.full) this.mark(address, Mark.log);
        return;
      case 'access':
      case 'pair':
      case 'load-exclusive':
        return;
    }
  }
}
