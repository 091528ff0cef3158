import type { Image } from '../compiler/image.js';
import { IMAGE_BASE } from '../compiler/link.js';
import { Undecided, UserError } from '../support/errors.js';
import { Unperformed, type Register, type Rounding } from '../targets/emulation.js';
import type { Instruction } from '../targets/instruction.js';
import { BOOT, EXIT, HEAP_END, Mark, PAGE, STACK, STACK_END, type Aliases, type Arena } from './arena.js';
import { Halt } from './ending.js';
import { EXECUTE, READ, regionsOf, WRITE, type Engine, type Listener, type Stepping, type Stop } from './engine.js';
import type { Emulator, Foreign, Pointer } from './foreign.js';
import { Performer, type Reporter } from './performer.js';
import { UnicornRegisters } from './unicorn-registers.js';

const HOOK = { code: 4, unmapped: 16 | 32, write: 2048, readAndWrite: 1024 | 2048 };
const SET_CPU_MODEL = 0x44000007;
const READ_ONLY = 1;
/** `UC_ERR_INSN_INVALID` and `UC_ERR_EXCEPTION`. */
const REFUSALS = [10, 21];
/** `UC_ERR_READ_UNMAPPED` and `UC_ERR_WRITE_UNMAPPED`. */
const UNMAPPED = [6, 7];
const CRASHES: Record<number, string> = {
  6: 'a read of unmapped memory',
  7: 'a write to unmapped memory',
  8: 'a jump to unmapped memory',
  12: 'a write to read-only memory',
  14: 'a jump into data',
};

/** The layout of `state` in native/probe.c, in 32-bit words. */
const PC = 0;
const STEPS = 1;
const BUDGET = 2;
const COUNT = 3;
const STOP = 4;
const WATCHED_STEP = 5;
const REGISTERS = 6;
const CHANGED = 7;
const REACH_NEXT = 8;
const WATCH_ALL = 9;
const OWN_LOW = 10;
const OWN_HIGH = 11;
const OVERRAN = 12;
const REGISTER_IDS = 14;
const REGISTER_VALUES = 26;
const LOG = 50;
const RECORD_WORDS = 6;
const LOG_RECORDS = 4096;
const RECORD = { write: 1, passed: 2 };
const NOTIFY = { reached: 1, read: 2, write: 3, perform: 4, forbidden: 5 };

let shared: { words: Uint32Array; values: BigUint64Array } | undefined;

/** Emulates any target, with Unicorn or a core of ours that has its API. Translated code is kept between runs. */
export class UnicornEngine implements Engine, Stepping {
  readonly stepping: Stepping = this;
  private readonly emulator: Emulator;
  private readonly engine: Pointer;
  private readonly registers: UnicornRegisters;
  private readonly performer: Performer;
  private readonly firstState: Pointer;
  private readonly pc: number | undefined;
  /** Where the image's data begin. */
  private readonly data: number;
  private listener: Listener | undefined;
  private readonly words: Uint32Array;
  private readonly values: BigUint64Array;
  /** The registers of a call, which the probe hands over while `reached` runs. */
  private readonly handed: readonly Register[];
  private aliased: Aliases | undefined;
  private reaching = false;
  private paused = false;
  private own: [number, number] | undefined;
  private readonly saved: ({ context: Pointer; unit: Buffer } | undefined)[] = [];

  constructor(
    private readonly foreign: Foreign,
    private readonly image: Image,
    private readonly arena: Arena,
    /** By address: the instructions marked `perform`. */
    private readonly performed: ReadonlyMap<number, Instruction>,
  ) {
    if (!shared) {
      const state = foreign.view(foreign.state(), 4 * (LOG + RECORD_WORDS * LOG_RECORDS));
      shared = { words: new Uint32Array(state), values: new BigUint64Array(state) };
    }
    ({ words: this.words, values: this.values } = shared);
    const { sp, link, arguments: given, results } = image.target.registers;
    this.handed = [...new Set([sp, link ?? sp, ...given, ...results])];
    const { core, switchOn, boot, kernelPage, fetchesAsWrite } = image.target.emulation;
    const emulator = (this.emulator = foreign.emulator('source' in core ? core.source : undefined));
    const { arch, mode, cpu, pc } = 'source' in core ? { arch: 0, mode: 0, cpu: undefined, pc: undefined } : core;
    this.pc = pc;
    const out: [Pointer | null] = [null];
    this.must(emulator.open(arch, mode, out));
    const engine = (this.engine = out[0] as Pointer);
    if (cpu !== undefined) this.must(emulator.control(engine, SET_CPU_MODEL, 'int', cpu));
    this.registers = new UnicornRegisters(foreign, emulator, engine);
    this.performer = new Performer(this, image, arena, this.reporter);
    const regions = regionsOf(image);
    for (const { address, size, protection } of regions) {
      const opened = fetchesAsWrite && (protection & (EXECUTE | WRITE)) === EXECUTE ? WRITE : 0;
      this.must(
        emulator.mapPointer(engine, address, size, protection | opened, arena.host + BigInt(address - IMAGE_BASE)),
      );
      if (opened) this.hook(HOOK.write, foreign.forbiddenHook(), address, address + size - 1);
    }
    if (kernelPage) this.must(emulator.mapZeros(engine, kernelPage, PAGE, READ_ONLY));
    switchOn?.(this.performer);
    if (boot)
      this.must(emulator.start(engine, BOOT, BOOT + arena.slice(BOOT, boot.length / 2).write(boot, 'hex'), 0, 0));
    this.data = regions.find((region) => region.watched)?.address ?? 0;
    this.hook(HOOK.code, foreign.codeHook(), 1, 0);
    this.hook(HOOK.readAndWrite, foreign.accessHook(), this.data, HEAP_END - 1);
    this.hook(HOOK.unmapped, foreign.unmappedHook(), 1, 0);
    this.firstState = this.newContext();
    this.must(emulator.saveContext(engine, this.firstState));
  }

  reset(): void {
    this.emulator.restoreContext(this.engine, this.firstState);
    this.performer.unit.fill(0);
  }

  round(rounding: Rounding): void {
    const code = this.image.target.emulation.round(this.performer, rounding);
    if (!code) return;
    // Unicorn keeps what it has translated, so each piece of code has a place of its own.
    const address = BOOT + (rounding === 'up' ? 64 : 96);
    const end = address + this.arena.slice(address, code.length / 2).write(code, 'hex');
    this.arena.select();
    this.emulator.use();
    for (const flag of [STEPS, STOP, REACH_NEXT]) this.words[flag] = 0;
    this.words[BUDGET] = code.length;
    this.must(this.emulator.start(this.engine, address, end, 0, 0));
  }

  alias(pages: Aliases): void {
    const { emulator, engine, foreign, arena, aliased } = this;
    if (!aliased && pages.size === 0) return;
    if (!aliased) {
      this.hook(HOOK.readAndWrite, foreign.accessHook(), 0, this.data - 1);
      this.hook(HOOK.readAndWrite, foreign.accessHook(), EXIT + PAGE, 2n ** 64n - 1n);
    }
    for (const page of aliased?.keys() ?? []) emulator.unmap(engine, page, PAGE);
    this.aliased = pages;
    for (const [page, near] of pages)
      if (emulator.mapPointer(engine, page, PAGE, READ | WRITE, arena.host + BigInt(near - IMAGE_BASE)) !== 0)
        throw new Halt('unsupported', `uses the address 0x${page.toString(16)}, where the emulator can map nothing`);
  }

  register(id: Register): bigint {
    const index = this.reaching ? this.handed.indexOf(id) : -1;
    return index >= 0 ? this.values[REGISTER_VALUES / 2 + index] : this.registers.get(id);
  }

  setRegister(id: Register, value: bigint): void {
    const index = this.reaching ? this.handed.indexOf(id) : -1;
    if (index < 0) return this.registers.set(id, value);
    this.values[REGISTER_VALUES / 2 + index] = value;
    this.words[CHANGED] |= 1 << index;
  }

  run(pc: number, budget: number, listener: Listener): Stop {
    const { words, foreign, emulator } = this;
    let thrown: { error: unknown } | undefined;
    /** What stores into code have overwritten, where that had to be left writable. */
    const overwritten: [number, Buffer][] = [];
    this.listener = listener;
    foreign.onNotify((reason, address, size) => {
      try {
        this.drain(listener);
        this.reaching = reason === NOTIFY.reached;
        if (this.reaching) listener.reached(address);
        else if (reason === NOTIFY.perform) this.performer.perform(this.performed.get(address) as Instruction);
        else if (reason === NOTIFY.forbidden) overwritten.push([address, Buffer.from(this.arena.slice(address, size))]);
        else if (reason >= NOTIFY.read) listener.watched(reason === NOTIFY.write, words[PC], address, size);
      } catch (error) {
        // An exception cannot unwind through Unicorn.
        thrown = { error };
        words[STOP] = 1;
        words[COUNT] = 0;
      }
      this.reaching = false;
    });
    this.arena.select();
    emulator.use();
    for (const flag of [STEPS, COUNT, STOP, WATCHED_STEP, REACH_NEXT, OVERRAN]) words[flag] = 0;
    [words[OWN_LOW], words[OWN_HIGH]] = this.own ?? [0, 0];
    this.paused = false;
    words[BUDGET] = budget;
    words[REGISTERS] = this.handed.length;
    words.set(this.handed as number[], REGISTER_IDS);
    const error = emulator.start(this.engine, pc, EXIT, 0, 0);
    this.listener = undefined;
    for (const [address, bytes] of overwritten.toReversed()) this.arena.slice(address, bytes.length).set(bytes);
    if (thrown?.error instanceof Unperformed) return { kind: 'invalid', pc: words[PC] };
    if (thrown) throw thrown.error;
    this.drain(listener);
    if (overwritten.length > 0) return { kind: 'crashed', how: CRASHES[12], pc: words[PC] };
    // Unicorn does not stop within a Thumb IT block.
    if (this.paused && words[OVERRAN])
      throw new Undecided('synchronises in a conditional block, where the emulator cannot switch threads');
    if (this.paused) return { kind: 'paused', pc: words[PC], steps: words[STEPS] };
    if (words[STOP]) return { kind: 'endless', pc: words[PC] };
    // Unicorn also stops without an error at an instruction that halts the processor.
    if (error === 0 && (this.pc === undefined || Number(this.registers.get(this.pc)) === EXIT))
      return { kind: 'returned', steps: words[STEPS] };
    if (error === 0 || REFUSALS.includes(error)) return { kind: 'invalid', pc: words[PC] };
    const unmapped = UNMAPPED.includes(error) ? BigInt(foreign.unmapped()) : undefined;
    return { kind: 'crashed', how: CRASHES[error] ?? emulator.errorText(error), pc: words[PC], unmapped };
  }

  watchStack(low: number, high: number): void {
    if (!this.own) this.hook(HOOK.readAndWrite, this.foreign.accessHook(), STACK, STACK_END - 1);
    this.own = [low, high];
  }

  watchAll(): void {
    this.words[WATCH_ALL] = 1;
  }

  reachNext(): void {
    this.words[REACH_NEXT] = 1;
  }

  pause(): void {
    this.words[STOP] = 1;
    this.paused = true;
  }

  save(thread: number): void {
    const { unit } = this.performer;
    const saved = (this.saved[thread] ??= { context: this.newContext(), unit: Buffer.alloc(unit.length) });
    this.emulator.saveContext(this.engine, saved.context);
    saved.unit.set(unit);
  }

  restore(thread: number): void {
    const saved = this.saved[thread];
    if (!saved) return;
    this.emulator.restoreContext(this.engine, saved.context);
    this.performer.unit.set(saved.unit);
  }

  close(): void {
    this.registers.close();
    this.emulator.freeContext(this.firstState);
    for (const saved of this.saved) if (saved) this.emulator.freeContext(saved.context);
    this.emulator.close(this.engine);
  }

  /** For a performed instruction, what `on_access` in the probe is for the others. */
  private readonly reporter: Reporter = (write, address, size) => {
    const { words, listener } = this;
    const pc = words[PC];
    const step = words[STEPS];
    const isHooked = address >= STACK ? this.own && address < STACK_END : address >= this.data;
    const marks = this.arena.marksAt(address, size) | (words[WATCH_ALL] ? Mark.watch : 0);
    const isOwn = address >= words[OWN_LOW] && address < words[OWN_HIGH] && !(marks & (Mark.watch | Mark.shared));
    if (!listener || !isHooked || isOwn) return undefined;
    if (marks & Mark.watch && words[WATCHED_STEP] !== step) {
      words[WATCHED_STEP] = step;
      listener.watched(write, pc, address, size);
    }
    return (value) => listener.access(write, pc, step, address, size, value);
  };

  private hook(type: number, callback: Pointer, begin: number, end: number | bigint): void {
    this.must(this.emulator.addHook(this.engine, [0], type, callback, null, begin, end));
  }

  private newContext(): Pointer {
    const out: [Pointer | null] = [null];
    this.must(this.emulator.allocateContext(this.engine, out));
    return out[0] as Pointer;
  }

  private drain(listener: Listener): void {
    const { words, values } = this;
    const end = LOG + RECORD_WORDS * words[COUNT];
    words[COUNT] = 0;
    for (let at = LOG; at < end; at += RECORD_WORDS) {
      const kind = words[at] & 0xff;
      if (kind === RECORD.passed) listener.passed(words[at + 1], words[at + 2]);
      else
        listener.access(
          kind === RECORD.write,
          words[at + 1],
          words[at + 2],
          words[at + 3],
          words[at] >> 8,
          values[at / 2 + 2],
        );
    }
  }

  private must(error: number): void {
    if (error !== 0) throw new UserError(`Unicorn failed to start: ${this.emulator.errorText(error)}`);
  }
}
