import { asmStatementsOf, type AsmStatement } from '../compiler/asm-marks.js';
import type { Image } from '../compiler/image.js';
import { Undecided } from '../support/errors.js';
import type { Instruction } from '../targets/instruction.js';
import {
  Arena,
  ERRNO,
  EXIT,
  HEAP,
  Mark,
  NO_ALIASES,
  RESULT_SPACE,
  SCRATCH,
  STACK,
  STACK_END,
  THREAD_DATA,
  type Aliases,
} from './arena.js';
import { CALLER_BYTES, CallFrame } from './call-frame.js';
import type { Engine, Listener, Stop } from './engine.js';
import type { Foreign } from './foreign.js';
import { NativeEngine } from './native-engine.js';
import type { PointerResult } from './recorder.js';
import type { Served } from './runtime/host.js';
import { servedFunction } from './runtime/index.js';
import { UnicornEngine } from './unicorn-engine.js';
import { GARBAGE, type Variation } from './variation.js';

/** Copies of stretches of memory, by address. */
export type Snapshot = readonly (readonly [number, Buffer])[];

/** All builds of a program share these, so that they start alike. The first to boot finds them out. */
export interface ConstructorNeeds {
  /** The undefined functions whose results the constructors follow as pointers. */
  pointerResults: PointerResult[];
  areKnown: boolean;
  /** Whether they call an undefined function, which leaves unset all that it is meant to fill. */
  callUndefined?: true;
}

export const newConstructorNeeds = (): ConstructorNeeds => ({ pointerResults: [], areKnown: false });

/** How much of the stack is zeroed before each run, so that no run sees what the last one left. */
const CLEAN_STACK = 16384;
/** A library uses this x86 instruction so that its older meaning, `nop`, does as well. */
const FOR_ANY_PROCESSOR = /^rdssp/;
/** In the first word of glibc's `FILE`. */
const IO_UNBUFFERED = 2n;
/** On either side of a further thread's pointer. */
export const MAX_THREAD_DATA = 30 * 1024;
export const STACK_TOP = STACK_END - 4096;

/** The atomics of a library's code are no steps, so a loop must give way at its hint or when it calls an archive. */
function placesToGiveWay(image: Image): number[] {
  const places = (image.imports.archived ?? []).flatMap(
    (name) => image.entryOf(image.librarySymbol(name)?.address ?? 0) || [],
  );
  const { spinHint } = image.target;
  if (!spinHint) return places;
  for (const { address, bytes } of image.code())
    for (let at = -1; (at = bytes.indexOf(spinHint, at + 1, 'hex')) >= 0;)
      if (image.inPrebuilt(address + at)) places.push(address + at);
  return places;
}

/** One image, loaded and ready to run many times. */
export class LoadedImage {
  readonly arena: Arena;
  readonly instructions = new Map<number, Instruction>();
  /** By address. Undefined for a function that the tracer does not know. */
  readonly served = new Map<number, Served | undefined>();
  /** The reference's inline assembly, by each address within it. */
  readonly asm = new Map<number, AsmStatement>();
  /** The functions in which a statement has a `memory` clobber. */
  readonly clobberingFunctions: readonly string[];
  /** Set once the image runs on the host, where single instructions cannot be followed. */
  ignoresAsm = false;
  /** What each thread's own data starts as. */
  firstThreadData: Buffer | undefined;
  /** Marked only while threads run. */
  readonly spinHints = new Set<number>();
  /** Where the program enters the real code of libc. */
  readonly libcEntries = new Set<number>();
  variation: Variation = {};
  engine: Engine;
  private readonly marked = new Set<number>();
  /** The addresses that stand for the calls of served functions. */
  readonly callSites = new Set<number>();
  private readonly performed = new Map<number, Instruction>();
  private exclusives: boolean | undefined;
  private heapUsed = HEAP;
  /** Set from the preparation of a call until it runs. */
  private calling = false;
  private stackWatcher: Engine | undefined;
  private givesWayAt: readonly number[] | undefined;

  constructor(
    private readonly foreign: Foreign,
    readonly image: Image,
    readonly constructorNeeds: ConstructorNeeds = newConstructorNeeds(),
  ) {
    const { elf, target } = image;
    if (elf.segments.some(({ address, size }) => address + size > HEAP))
      throw new Undecided('the program has more than 60 MB of code and data');
    this.arena = Arena.take(foreign, target.bigEndian);
    for (const { address, bytes } of elf.segments) this.arena.slice(address, bytes.length).set(bytes);
    // Served functions print past the buffer of the real `stdout`, so what libc prints must not wait there.
    const flags = image.librarySymbol('_IO_2_1_stdout_')?.address;
    if (flags) this.arena.write(flags, 4, this.arena.read(flags, 4) | IO_UNBUFFERED);
    this.engine = new UnicornEngine(foreign, image, this.arena, this.performed);
    for (const code of image.code())
      target.scan(code, (address, instruction) => {
        if (instruction.perform) this.takeOver(address, instruction);
        if (instruction.kind !== 'ordinary' && !(FOR_ANY_PROCESSOR.test(instruction.text) && image.inPrebuilt(address)))
          this.instructions.set(address, instruction);
      });
    // A branch orders a load only together with a pipeline flush.
    const flushes = [...this.instructions.values()].some(({ kind }) => kind === 'flush');
    for (const [address, instruction] of this.instructions)
      if (flushes || instruction.kind !== 'branch') this.markInstruction(address, instruction);
    this.firstThreadData = elf.threadData?.bytes;
    const statements = asmStatementsOf(elf);
    this.clobberingFunctions = statements.flatMap(({ start, clobbersMemory }) =>
      clobbersMemory ? (image.functionAt(start)?.name ?? '') : [],
    );
    for (const statement of statements)
      for (let address = statement.start; address <= statement.end; address++) {
        this.asm.set(address, statement);
        // These are not all starts of instructions, so they must not become breakpoints on the host.
        this.arena.mark(address, 1, Mark.call);
      }
    for (const [address, name] of image.stubs) {
      const served = servedFunction(name);
      if (served === null) continue;
      this.served.set(address, served);
      this.mark(address, Mark.call);
    }
    for (const symbol of (image.imports.fromLibc ?? []).flatMap((name) => image.librarySymbol(name) ?? [])) {
      this.libcEntries.add(image.bodyOf(symbol));
      this.mark(image.bodyOf(symbol), Mark.call);
    }
  }

  get hasExclusives(): boolean {
    return (this.exclusives ??= [...this.instructions.values()].some(({ kind }) => kind === 'store-exclusive'));
  }

  get native(): boolean {
    return this.engine instanceof NativeEngine;
  }

  get watchesStack(): boolean {
    return this.stackWatcher === this.engine;
  }

  /** The runs that `action` makes have this variation. */
  varied<T>(variation: Variation, action: () => T): T {
    this.variation = variation;
    try {
      return action();
    } finally {
      this.variation = {};
    }
  }

  /** Returns whether that changed anything. It makes every later run slower. */
  watchStack(): boolean {
    if (this.watchesStack || !this.engine.stepping) return false;
    this.engine.stepping.watchStack(0, 0);
    this.stackWatcher = this.engine;
    return true;
  }

  /** For the next program of a batch, which may publish nothing. */
  unwatchStack(): void {
    if (this.watchesStack) this.engine.stepping?.watchStack(STACK, STACK_END);
    this.stackWatcher = undefined;
  }

  beginThreads(): void {
    for (const address of (this.givesWayAt ??= placesToGiveWay(this.image)))
      if (!this.marked.has(address)) this.spinHints.add(address);
    for (const address of this.spinHints) this.arena.mark(address, 1, Mark.call);
  }

  /** Threads choose what is seen of the stack while they run, and afterwards it is as before. */
  endThreads(): void {
    for (const address of this.spinHints) this.arena.unmark(address, 1, Mark.call);
    this.spinHints.clear();
    this.engine.stepping?.watchStack(STACK, this.watchesStack ? STACK : STACK_END);
  }

  mark(address: number, marks: number): void {
    this.arena.mark(address, 1, marks);
    this.marked.add(address);
    if (this.engine instanceof NativeEngine) this.engine.addBreakpoint(address);
  }

  /** From here on the image runs on the host. */
  goNative(): void {
    this.ignoresAsm = this.asm.size > 0;
    for (const address of this.asm.keys()) if (!this.marked.has(address)) this.arena.unmark(address, 1, Mark.call);
    this.asm.clear();
    const engine = new NativeEngine(this.foreign, this.image, this.arena);
    this.engine.close();
    this.engine = engine;
    this.arena.aliases = NO_ALIASES;
    for (const address of this.marked) {
      if (this.instructions.get(address)?.kind === 'host-only') this.arena.unmark(address, 1, Mark.call);
      else engine.addBreakpoint(address);
    }
  }

  /** Tells a runtime that has the choice whether it may use one-instruction atomics in place of exclusives. */
  setAtomicsFlag(isSet: boolean): void {
    const { image } = this;
    const flag = image.target.atomicsFlag && image.librarySymbol(image.target.atomicsFlag);
    if (flag) this.arena.write(flag.address, 1, BigInt(isSet));
  }

  /** The thread-local data of the thread with this pointer. */
  threadData(pointer: number = THREAD_DATA): { address: number; size: number } {
    const { size = 0, align = 1 } = this.image.elf.threadData ?? {};
    const aligned = (bytes: number): number => Math.ceil(bytes / align) * align;
    return { address: aligned(pointer + this.image.target.abi.threadData(aligned(size))), size };
  }

  /** Where that thread has `errno`. If real code of libc is linked, it has its own. */
  errnoAt(pointer: number = THREAD_DATA): number {
    const own = this.image.librarySymbol('errno');
    if (own?.kind === 'thread-local') return this.threadData(pointer).address + own.address;
    return pointer === THREAD_DATA ? ERRNO : pointer + MAX_THREAD_DATA;
  }

  /** Resets the registers for a call of a function that then returns to `EXIT`. A `fresh` thread gets its first data. */
  prepareCall(stackTop: number = STACK_TOP, pointer: number = THREAD_DATA, fresh: boolean = true): CallFrame {
    const { arena, engine } = this;
    const { registers, abi, wordSize } = this.image.target;
    engine.reset();
    if (this.variation.rounding) engine.round(this.variation.rounding);
    this.calling = true;
    const sp =
      stackTop - (this.variation.stackShift ?? 0) - CALLER_BYTES - (registers.link === undefined ? wordSize : 0);
    if (fresh) this.startThread(stackTop, pointer);
    engine.setRegister(registers.sp, BigInt(sp));
    if (registers.link === undefined) arena.write(sp, wordSize, BigInt(EXIT));
    else engine.setRegister(registers.link, BigInt(EXIT));
    for (const [register, name] of abi.bases ?? [])
      engine.setRegister(register, BigInt(this.image.librarySymbol(name)?.address ?? 0));

    if (registers.sometimesZero !== undefined) engine.setRegister(registers.sometimesZero, 16n);
    if (registers.resultAddress !== undefined) engine.setRegister(registers.resultAddress, BigInt(RESULT_SPACE));
    if (typeof registers.thread === 'number') engine.setRegister(registers.thread, BigInt(pointer));
    else registers.thread((register, value) => engine.setRegister(register, value), BigInt(pointer));
    return new CallFrame(engine, arena, this.image.target);
  }

  /** Runs the call that has been prepared, or goes on with one that has paused. */
  run(address: number, budget: number, listener: Listener): Stop {
    const { entry } = this.image.target.registers;
    if (this.calling && entry !== undefined) this.engine.setRegister(entry, BigInt(address));
    this.calling = false;
    return this.engine.run(address, budget, listener);
  }

  /** The data, the heap up to `heapTop`, and the stack above `stackTop`. */
  snapshot(heapTop: number, stackTop: number = STACK_END): Snapshot {
    // Position-independent code for Power has its data in a segment that is executable too.
    const data = this.image.elf.segments.filter((segment) => segment.writable);
    const stretches = [
      ...data,
      { address: HEAP, size: heapTop - HEAP },
      { address: stackTop, size: STACK_END - stackTop },
    ];
    return stretches.map(({ address, size }) => [address, Buffer.from(this.arena.slice(address, size))]);
  }

  restore(snapshot: Snapshot, aliases: Aliases = NO_ALIASES): void {
    if (aliases !== this.arena.aliases) this.engine.alias((this.arena.aliases = aliases));
    this.arena.slice(HEAP, this.heapUsed - HEAP).fill(0);
    this.heapUsed = HEAP;
    for (const [address, bytes] of snapshot) this.arena.slice(address, bytes.length).set(bytes);
  }

  /** Tells `restore` how much of the heap to clear. */
  usedHeap(top: number): void {
    this.heapUsed = Math.max(this.heapUsed, top);
  }

  instructionText(pc: number): string | undefined {
    return (
      this.image.target.disassemble?.(this.image.codeAt(pc), pc) ??
      (this.instructions.get(pc) ?? this.performed.get(pc))?.text
    );
  }

  close(): void {
    this.engine.close();
    this.arena.release();
  }

  private startThread(stackTop: number, pointer: number): void {
    const { arena, image } = this;
    const { wordSize } = image.target;
    arena.slice(stackTop - CLEAN_STACK, CLEAN_STACK).fill(this.variation.garbage ? GARBAGE : 0);
    // On x86 the thread's control block holds its own address twice.
    for (const word of [0, 2]) arena.write(pointer + word * wordSize, wordSize, BigInt(pointer));
    // On i386 it also says how glibc is to enter the kernel.
    const gate = image.librarySymbol('_dl_sysinfo_int80');
    if (gate) arena.write(pointer + 4 * wordSize, wordSize, BigInt(gate.address));
    if (this.firstThreadData) {
      const { address, size } = this.threadData(pointer);
      arena.slice(address, size).fill(0).set(this.firstThreadData);
    }
    arena.write(this.errnoAt(pointer), 4, 0n);
  }

  private takeOver(address: number, instruction: Instruction): void {
    const { length, runs } = instruction;
    const code = this.arena.slice(address, length);
    if (typeof runs === 'function') code.set(runs(SCRATCH));
    else if (!runs) code.write(this.image.target.emulation.nops?.[length] ?? '', 'hex');
    this.performed.set(address, instruction);
    this.arena.mark(address, 1, Mark.perform);
  }

  private markInstruction(address: number, instruction: Instruction): void {
    switch (instruction.kind) {
      case 'unknown':
      case 'host-only':
      case 'store-exclusive':
        return this.mark(address, Mark.call);
      case 'cycle-counter':
      case 'system-call':
        this.arena
          .slice(address, instruction.length)
          .write(this.image.target.emulation.nops?.[instruction.length] ?? '', 'hex');
        return this.mark(address, Mark.call);
      case 'branch':
      case 'flush':
      case 'barrier':
        return this.mark(address, Mark.log);
      case 'update':
        if (instruction.hardware.full) this.mark(address, Mark.log);
        return;
      case 'ordinary':
      case 'access':
      case 'pair':
      case 'load-exclusive':
        return;
    }
  }
}
