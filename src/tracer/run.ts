import type { Signature } from '../compiler/debug-info.js';
import { usesInstruction } from '../compiler/disassemble.js';
import type { Callee } from '../compiler/families/family.js';
import type { Image } from '../compiler/image.js';
import { isOperator } from '../compiler/libraries.js';
import { CALLBACK } from '../compiler/link.js';
import { Undecided } from '../support/errors.js';
import type { Features } from '../targets/target.js';
import { Announcements } from './announcements.js';
import { isOnStack, Mark } from './arena.js';
import { AutomaticObjects } from './automatic.js';
import { CallFrame } from './call-frame.js';
import { CallStack } from './call-stack.js';
import { Halt, type Ending } from './ending.js';
import type { Listener, Stop } from './engine.js';
import { InlineAsm } from './inline-asm.js';
import { Lifter } from './lifter.js';
import type { LoadedImage } from './loaded-image.js';
import { LocalVolatiles } from './local-volatiles.js';
import type { Follower, Player } from './other-threads.js';
import type { PointerResult, Recorder } from './recorder.js';
import { RestrictScopes } from './restrict.js';
import { Cut, Exit, type Host, type Surroundings, type Threads } from './runtime/host.js';
import { serveSystemCall } from './runtime/kernel.js';
import { SPIN } from './runtime/threads.js';
import { newSurroundings } from './runtime/time.js';
import { unknownCall } from './runtime/unknown.js';
import type { Variation } from './variation.js';

/** The run met an instruction that only the host can execute. It must start again on the native engine. */
export class NeedsHost extends Error {}

/** Thrown by a call that has to wait for another thread. */
export class Blocked extends Error {}

/** One of the program's own threads, as the run of its code sees it. */
export interface Turns extends Threads {
  readonly surroundings: Surroundings;
  readonly errno: number;
  /** Hears that an instruction is about to touch a watched byte. */
  watched(): void;
  /** Looks at the events so far, and says whether it is another thread's turn. */
  isOver(): boolean;
}

/** A run that is to go on later, at `pc`. */
export type Pause = Stop & { kind: 'paused' };

export interface RunOptions {
  turns?: Turns;
  /** Whether the program communicates through volatile accesses, although no other sign says so. */
  atomicVolatiles?: boolean;
  /** Whether the program has inline assembly that clobbers memory. Needed where an image holds several programs. */
  clobbersMemory?: boolean;
  pointerResults?: readonly PointerResult[];
  /** What the reference's debug information says of an undefined function. */
  declarations?: (symbol: string) => Signature | undefined;
  /** Set to compare the volatile accesses to automatic objects. The subject gets those of the reference. */
  locals?: { wanted?: LocalVolatiles };
  /** Whether to say where in the source a run fails. */
  located?: boolean;
  mostRepeats?: number;
  failing?: Host['failing'];
  isWholeProgram?: boolean;
  player?: Player;
  follower?: Follower;
  /** Set for the subject. */
  subject?: Features;
  /** Whether an undefined function counts as a call that may synchronise. If not, it ends the run. */
  unknownCalls: boolean;
  /** What the compiler knows of the undefined functions. */
  callees?: ReadonlyMap<string, Callee>;
  onThread?: Host['onThread'];
  /** Hears, at each call and return, the call sites of the frames that are running from then on. */
  onCalls?: (sites: number[], recorder: Recorder) => void;
  /** Hears of each instruction that touches an atomic object or orders accesses, once for each piece of an access. */
  onInstruction?: (pc: number) => void;
  /** The functions with `restrict` parameters, when the reference must watch them. */
  restricted?: ReadonlyMap<number, readonly boolean[]>;
}

/** The step of an instruction that the engine has not numbered. */
const OWN_STEP = 2 ** 32;
const LIBC_FRAME_BYTES = 1024;
/** The processor's clock goes on by this much each time that a thread reads it. */
const CYCLES_PER_READ = 1_000_003n;
/** More than there can be threads, so that no two events of a program have one `serial`. */
export const SERIALS_PER_ROUND = 1024;

/** The `serial` of a thread's event with this number. */
export const serialOf = (number: number, thread: number): number => SERIALS_PER_ROUND * number + thread;

/** One execution of one function: joins the engine to the lifter, the served functions and the other threads. */
export class Run implements Listener, Host {
  readonly image: Image;
  readonly lifter: Lifter;
  readonly player: Player | undefined;
  readonly follower: Follower | undefined;
  readonly isSubject: boolean;
  readonly mostRepeats: number;
  readonly threads: Turns | undefined;
  readonly surroundings: Surroundings;
  readonly errno: number;
  readonly onThread: Host['onThread'];
  readonly output: string[] = [];
  readonly held: Host['held'] = new Map();
  readonly restrict: RestrictScopes | undefined;
  attempts = 0;
  timeSize: number;
  nextCompareIsWeak = false;
  nextCopyIsVolatile = false;
  wasRefused = false;
  readonly variation: Variation;
  readonly failing: readonly number[];
  readonly isWholeProgram: boolean;
  readonly unknownCalls: boolean;
  readonly announcements: Announcements;
  private serials = 0;
  private cycleReads = 0;
  private readonly calls: CallStack | undefined;
  /** Set if the run has ended by a call. */
  exit: Exit | undefined;

  private readonly asm: InlineAsm | undefined;
  /** The last instruction or call that the run stopped at. */
  private site = 0;
  /** The last instruction, if it has run although the thread's turn was over. */
  private overdue: number | undefined;
  /** Undoes the change to memory that makes a store-exclusive fail. */
  private sabotage: (() => void) | undefined;
  /** The last watched access, if it was an ordinary read. An engine reports only the first of an instruction. */
  private watchedRead: { pc: number; address: number } | undefined;

  constructor(
    private readonly loaded: LoadedImage,
    readonly recorder: Recorder,
    private readonly options: RunOptions,
  ) {
    this.image = loaded.image;
    this.lifter = new Lifter(recorder, loaded.image, loaded.instructions, options.subject);
    ({ player: this.player, follower: this.follower, onThread: this.onThread, turns: this.threads } = options);
    this.mostRepeats = options.mostRepeats ?? Infinity;
    this.isSubject = options.subject !== undefined;
    this.surroundings = options.turns?.surroundings ?? newSurroundings();
    this.errno = options.turns?.errno ?? loaded.errnoAt();
    this.asm = loaded.asm.size > 0 ? new InlineAsm(this, loaded) : undefined;
    if (loaded.ignoresAsm) recorder.waived.add('uninstrumented-update', '(inline assembly)');
    const clobbers = loaded.asm.size > 0 && (options.clobbersMemory ?? loaded.clobberingFunctions.length > 0);
    this.timeSize = loaded.image.target.wordSize;
    this.variation = loaded.variation;
    this.failing = options.failing ?? [];
    this.isWholeProgram = options.isWholeProgram ?? false;
    this.unknownCalls = options.unknownCalls;
    this.announcements = new Announcements(
      this,
      clobbers || options.turns !== undefined || options.atomicVolatiles === true,
    );
    this.restrict = options.restricted?.size ? new RestrictScopes(loaded, recorder, options.restricted) : undefined;
    const automatic = loaded.watchesStack && (this.player ?? this.follower) !== undefined;
    this.calls = automatic || options.onCalls ? new CallStack(loaded) : undefined;
    if (!automatic || !this.calls) return;
    if (options.locals) recorder.locals = new LocalVolatiles(this.image, this.calls, options.locals.wanted);
    const debug = options.subject ? undefined : this.image.debug;
    recorder.memory.automatic = new AutomaticObjects(
      recorder.events,
      this.calls,
      debug,
      loaded.arena.bigEndian,
      (object) => this.follower?.placed(object),
    );
  }

  get threadLocal(): Host['threadLocal'] {
    const { thread } = this.image.target.registers;
    if (typeof thread !== 'number') throw new Halt('unsupported', 'asks the dynamic linker for thread-local data');
    const pointer = Number(this.loaded.engine.register(thread));
    return { pointer, data: this.loaded.threadData(pointer).address };
  }

  /** Runs the function at `address`, whose call the machine has prepared. */
  execute(address: number, budget: number): Ending {
    return this.resume(address, budget) as Ending;
  }

  /** Only a run with `turns` can pause. */
  resume(address: number, budget: number): Ending | Pause {
    try {
      const stop = this.loaded.run(address, budget, this);
      if (stop.kind === 'paused') return stop;
      this.settle();
      return this.located(this.endingOf(stop, budget), 'pc' in stop ? stop.pc : undefined);
    } catch (error) {
      if (error instanceof Exit) this.exit = error;
      if (error instanceof Exit || error instanceof Cut)
        return { kind: error instanceof Exit ? 'exited' : 'cut', steps: budget };
      if (error instanceof Undecided)
        return this.located(
          error instanceof Halt
            ? { kind: error.kind, why: error.message, unmapped: error.unmapped }
            : { kind: 'unsupported', why: error.message },
          this.site,
        );
      throw error;
    } finally {
      this.sabotage?.();
      this.follower?.close();
      this.recorder.memory.automatic?.finish();
      this.loaded.usedHeap(this.recorder.memory.heap.top);
    }
  }

  access(write: boolean, pc: number, step: number, address: number, size: number, value: bigint): void {
    if (this.overdue !== undefined) throw new Undecided('synchronises where the emulator cannot switch threads');
    this.lifter.access(write, pc, step, address, size, value);
    if (this.options.onInstruction && this.loaded.arena.marksAt(address, size) & Mark.atomic)
      this.options.onInstruction(pc);
    if (!write || this.watchedRead?.pc !== pc || this.watchedRead.address !== address) return;
    // One instruction without a lock, such as `inc`, can be an atomic load and the store after it.
    this.watchedRead = undefined;
    this.follower?.access(true, undefined, address, size);
  }

  passed(pc: number, step: number): void {
    this.lifter.begin(pc, step);
    this.options.onInstruction?.(pc);
  }

  watched(write: boolean, pc: number, address: number, size: number): void {
    if (this.sabotage) return;
    this.lifter.flush();
    const instruction = this.loaded.instructions.get(pc);
    this.watchedRead = write || instruction ? undefined : { pc, address };
    this.follower?.access(write, instruction, address, size);
    this.player?.watched?.(pc, this.recorder);
    this.asm?.watched(write, pc, address, size);
    if (!this.threads) return;
    this.threads.watched();
    this.loaded.engine.stepping?.reachNext();
  }

  reached(pc: number): void {
    const { loaded } = this;
    this.site = pc;
    this.settle(pc);
    if (this.threads?.isOver() && this.pausesAt(pc)) return;
    this.asm?.reached(pc);
    this.sabotage?.();
    this.restrict?.reached(pc, this.callFrame());
    if (loaded.libcEntries.has(pc)) this.clearForLibc();
    const name = this.image.stubs.get(pc);
    if (this.calls) this.followCalls(this.calls, pc);
    const instruction = loaded.instructions.get(pc);
    if (name !== undefined) this.serve(name, pc);
    else if (this.threads && loaded.spinHints.has(pc)) {
      this.threads.step(SPIN, () => {});
      loaded.engine.stepping?.reachNext();
    } else if (instruction?.kind === 'host-only' && !loaded.native) {
      if (this.image.target.choices.hosted) throw new NeedsHost(`\`${instruction.text}\``);
      throw new Halt('unsupported', usesInstruction(this.image, pc, 'the emulator lacks'));
    } else if (instruction?.kind === 'unknown')
      throw new Halt('unsupported', usesInstruction(this.image, pc, 'the tracer does not know'));
    else if (instruction?.kind === 'system-call') this.enterKernel(pc, instruction.number);
    else if (instruction?.kind === 'cycle-counter') this.countCycles();
    else if (instruction?.kind === 'store-exclusive') this.maybeFail(pc + instruction.length);
    else if (instruction && loaded.arena.marksAt(pc) & Mark.log) this.lifter.begin(pc, OWN_STEP);
  }

  nextSerial(): number {
    return serialOf(this.serials++, this.threads?.self ?? 0);
  }

  /** If it cannot, it tries again at the next instruction. */
  private pausesAt(pc: number): boolean {
    const { image, engine } = this.loaded;
    const pauses = image.target.emulation.mayPause?.((address) => image.codeAt(address), pc, this.overdue) ?? true;
    this.overdue = pauses ? undefined : pc;
    if (pauses) engine.stepping?.pause();
    else engine.stepping?.reachNext();
    return pauses;
  }

  private serve(name: string, stub: number): void {
    const { loaded, options } = this;
    const frame = this.callFrame();
    const site = (this.site = frame.returnAddress - 1);
    const mayBeUnknown = (options.unknownCalls || name === CALLBACK) && !this.threads;
    if (name.startsWith('__sync_') && !loaded.served.get(stub))
      throw new Halt('unsupported', `calls \`${name}\`, which no library defines, so it would not link`);
    if (isOperator(name)) throw new Halt('unsupported', `calls \`${name}\`, which this compiler's libraries lack`);
    const served =
      loaded.served.get(stub) ??
      (mayBeUnknown &&
        unknownCall(name, options.callees?.get(name), options.pointerResults, options.declarations?.(name)));
    if (!served)
      throw new Halt(
        'unsupported',
        `calls \`${name}\`, which the tracer does not know; --with adds a file that defines it`,
      );
    loaded.callSites.add(site);
    this.unlessBlocked(site, () => served(frame, this, site));
  }

  private enterKernel(pc: number, number: number | undefined): void {
    const { engine, arena } = this.loaded;
    this.unlessBlocked(pc, () => serveSystemCall(engine, arena, this, pc, number));
  }

  /** libc hands out bytes of its own frame that it never sets, as in a `sigset_t`. Each build has left other things there. */
  private clearForLibc(): void {
    const start = this.callFrame().stackPointer - LIBC_FRAME_BYTES;
    if (isOnStack(start)) this.loaded.arena.slice(start, LIBC_FRAME_BYTES).fill(0);
  }

  private countCycles(): void {
    const [low, high] = this.image.target.registers.results;
    const cycles = BigInt(++this.cycleReads) * CYCLES_PER_READ;
    this.loaded.engine.setRegister(low, BigInt.asUintN(32, cycles));
    this.loaded.engine.setRegister(high, cycles >> 32n);
  }

  /** A call that has to wait pauses the run, and is made again when that goes on. */
  private unlessBlocked(site: number, call: () => void): void {
    const { stepping } = this.loaded.engine;
    this.recorder.memory.automatic?.running(site);
    try {
      call();
      if (this.threads?.isOver()) stepping?.reachNext();
    } catch (error) {
      if (!(error instanceof Blocked)) throw error;
      stepping?.pause();
    }
  }

  private located(ending: Ending, pc: number | undefined): Ending {
    const place = 'why' in ending && this.options.located && pc ? this.image.placeOf(pc) : undefined;
    return place && 'why' in ending ? { ...ending, why: `${ending.why} (${place})` } : ending;
  }

  private callFrame(): CallFrame {
    return new CallFrame(this.loaded.engine, this.loaded.arena, this.image.target);
  }

  private followCalls(calls: CallStack, pc: number): void {
    const { recorder } = this;
    const entered = calls.reached(pc, this.callFrame());
    if (entered) recorder.memory.automatic?.entered(entered);
    recorder.memory.automatic?.running(pc);
    this.options.onCalls?.(
      calls.frames.slice(1).map(({ returnsTo }) => returnsTo - 1),
      recorder,
    );
  }

  private endingOf(stop: Exclude<Stop, Pause>, budget: number): Ending {
    switch (stop.kind) {
      case 'returned':
        return stop;
      case 'endless':
        return { kind: 'endless', why: `does not end within ${budget} instructions` };
      case 'crashed':
        return { kind: 'failed', why: `crashes: ${stop.how}`, unmapped: stop.unmapped };
      case 'invalid': {
        const { image, instructions, native } = this.loaded;
        if (image.target.mayBeNewer?.(image.codeAt(stop.pc)))
          return {
            kind: 'unsupported',
            why: 'uses an instruction of an extension that the tracer does not know, such as APX',
          };
        if ((image.target.emulation.scansAll && !native) || image.target.isTrap(image.codeAt(stop.pc)))
          return { kind: 'failed', why: 'crashes: a trap' };
        // The engine knows this one, so it is the operand that it refuses.
        if (!native && instructions.has(stop.pc)) return { kind: 'failed', why: 'crashes: a misaligned access' };
        const why = usesInstruction(image, stop.pc, `${native ? 'this host' : 'the emulator'} lacks`);
        return { kind: 'unsupported', why };
      }
    }
  }

  /** Ends the last instruction, now that the next is at `pc`. */
  private settle(pc?: number): void {
    this.lifter.flush();
    this.announcements.settle();
    this.asm?.settle(pc);
  }

  /** Unicorn lets a store-exclusive succeed if memory still holds what was loaded, so for one instruction it does not. */
  private maybeFail(next: number): void {
    const { arena } = this.loaded;
    const piece = this.lifter.reserved?.piece;
    if (!piece || !this.follower?.takeSpurious()) return;
    const wasMarked = arena.marksAt(next) & Mark.call;
    arena.write(piece.address, piece.size, BigInt.asUintN(8 * piece.size, ~piece.value));
    arena.mark(next, 1, Mark.call);
    this.lifter.failing = true;
    this.sabotage = () => {
      arena.write(piece.address, piece.size, piece.value);
      if (!wasMarked) arena.unmark(next, 1, Mark.call);
      this.lifter.failing = false;
      this.sabotage = undefined;
    };
  }
}
