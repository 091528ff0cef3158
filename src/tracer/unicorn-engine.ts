import type { Image } from '../compiler/image.js';
import { IMAGE_BASE } from '../compiler/link.js';
import { Undecided, UserError } from '../support/errors.js';
import { EXIT, HEAP_END, PAGE, STACK, STACK_END, type Arena } from './arena.js';
import { regionsOf, type Engine, type Observer, type Stepping, type Stop } from './engine.js';
import type { Foreign, Pointer } from './foreign.js';

const HOOK = { code: 4, readAndWrite: 1024 | 2048 };
const SET_CPU_MODEL = 0x44000007;
const READ_ONLY = 1;
/** `UC_ERR_INSN_INVALID` and `UC_ERR_EXCEPTION`. */
const REFUSALS = [10, 21];
const CRASHES: Record<number, string> = {
  6: 'a read of unmapped memory',
  7: 'a write to unmapped memory',
  8: 'a jump to unmapped memory',
  12: 'a write to read-only memory',
  14: 'a jump into data',
};

/** The layout of `state` in native/probe.c, in 32-bit words. */
const [PC, STEPS, BUDGET, COUNT, STOP, WATCHED_STEP, REGISTERS, CHANGED] = [0, 1, 2, 3, 4, 5, 6, 7];
const [REACH_NEXT, WATCH_ALL, OWN_LOW, OWN_HIGH, OVERRAN] = [8, 9, 10, 11, 12];
const [REGISTER_IDS, REGISTER_VALUES, LOG, RECORD_WORDS, LOG_RECORDS] = [14, 26, 50, 6, 4096];
const RECORD = { write: 1, passed: 2 };
const NOTIFY = { reached: 1, read: 2, write: 3 };

let shared: { words: Uint32Array; values: BigUint64Array } | undefined;

/** Emulates any target. Translated code is kept between runs. */
export class UnicornEngine implements Engine, Stepping {
  readonly stepping: Stepping = this;
  private readonly engine: Pointer;
  private readonly firstState: Pointer;
  private readonly cell = new BigUint64Array(2);
  private readonly words: Uint32Array;
  private readonly values: BigUint64Array;
  /** The registers of a call, which the probe hands over while `reached` runs. */
  private readonly handed: readonly number[];
  private reaching = false;
  private paused = false;
  private own: [number, number] | undefined;
  private readonly saved: (Pointer | undefined)[] = [];

  constructor(
    private readonly foreign: Foreign,
    image: Image,
    private readonly arena: Arena,
  ) {
    if (!shared) {
      const state = foreign.view(foreign.state(), 4 * (LOG + RECORD_WORDS * LOG_RECORDS));
      shared = { words: new Uint32Array(state), values: new BigUint64Array(state) };
    }
    ({ words: this.words, values: this.values } = shared);
    const { sp, link, arguments: given, results } = image.target.registers;
    this.handed = [...new Set([sp, link ?? sp, ...given, ...results])];
    const { arch, mode, cpu, setup } = image.target.unicorn;
    const out: [Pointer | null] = [null];
    this.must(foreign.open(arch, mode, out));
    const engine = (this.engine = out[0] as Pointer);
    this.must(foreign.control(engine, SET_CPU_MODEL, 'int', cpu));
    const regions = regionsOf(image);
    for (const { address, size, protection } of regions) {
      this.must(foreign.mapPointer(engine, address, size, protection, arena.host + BigInt(address - IMAGE_BASE)));
    }
    if (image.target.kernelPage) this.must(foreign.mapZeros(engine, image.target.kernelPage, PAGE, READ_ONLY));
    const data = regions.find((region) => region.watched)?.address ?? 0;
    this.must(foreign.addHook(engine, [0], HOOK.code, foreign.codeHook(), null, 1, 0));
    this.must(foreign.addHook(engine, [0], HOOK.readAndWrite, foreign.accessHook(), null, data, HEAP_END - 1));
    for (const [register, value] of setup) this.setRegister(register, value);
    this.must(foreign.allocateContext(engine, out));
    this.firstState = out[0] as Pointer;
    this.must(foreign.saveContext(engine, this.firstState));
  }

  reset(): void {
    this.foreign.restoreContext(this.engine, this.firstState);
  }

  register(id: number): bigint {
    const index = this.reaching ? this.handed.indexOf(id) : -1;
    if (index >= 0) return this.values[REGISTER_VALUES / 2 + index];
    this.cell.fill(0n);
    this.foreign.readRegister(this.engine, id, this.cell);
    return this.cell[0] | (this.cell[1] << 64n);
  }

  setRegister(id: number, value: bigint): void {
    const index = this.reaching ? this.handed.indexOf(id) : -1;
    if (index >= 0) {
      this.values[REGISTER_VALUES / 2 + index] = value;
      this.words[CHANGED] |= 1 << index;
      return;
    }
    this.cell[0] = value;
    this.cell[1] = value >> 64n;
    this.foreign.writeRegister(this.engine, id, this.cell);
  }

  run(pc: number, budget: number, observer: Observer): Stop {
    const { words, foreign } = this;
    let thrown: { error: unknown } | undefined;
    foreign.onNotify((reason, address, size) => {
      try {
        this.drain(observer);
        this.reaching = reason === NOTIFY.reached;
        if (this.reaching) observer.reached(address);
        else if (reason >= NOTIFY.read) observer.watched(reason === NOTIFY.write, words[PC], address, size);
      } catch (error) {
        // An exception cannot unwind through Unicorn.
        thrown = { error };
        words[STOP] = 1;
        words[COUNT] = 0;
      }
      this.reaching = false;
    });
    this.arena.select();
    words[STEPS] = words[COUNT] = words[STOP] = words[WATCHED_STEP] = words[REACH_NEXT] = words[OVERRAN] = 0;
    [words[OWN_LOW], words[OWN_HIGH]] = this.own ?? [0, 0];
    this.paused = false;
    words[BUDGET] = budget;
    words[REGISTERS] = this.handed.length;
    words.set(this.handed, REGISTER_IDS);
    const error = foreign.start(this.engine, pc, EXIT, 0, 0);
    if (thrown) throw thrown.error;
    this.drain(observer);
    // Unicorn does not stop within a Thumb IT block.
    if (this.paused && words[OVERRAN])
      throw new Undecided('synchronises in a conditional block, where the emulator cannot switch threads');
    if (this.paused) return { kind: 'paused', pc: words[PC], steps: words[STEPS] };
    if (words[STOP]) return { kind: 'endless', pc: words[PC] };
    if (error === 0) return { kind: 'returned', steps: words[STEPS] };
    return REFUSALS.includes(error)
      ? { kind: 'invalid', pc: words[PC] }
      : { kind: 'crashed', how: CRASHES[error] ?? foreign.errorText(error), pc: words[PC] };
  }

  watchStack(low: number, high: number): void {
    const { foreign, engine } = this;
    if (!this.own)
      this.must(foreign.addHook(engine, [0], HOOK.readAndWrite, foreign.accessHook(), null, STACK, STACK_END - 1));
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
    const out: [Pointer | null] = [this.saved[thread] ?? null];
    if (!out[0]) this.must(this.foreign.allocateContext(this.engine, out));
    this.foreign.saveContext(this.engine, (this.saved[thread] = out[0] as Pointer));
  }

  restore(thread: number): void {
    this.foreign.restoreContext(this.engine, this.saved[thread] as Pointer);
  }

  close(): void {
    for (const context of [this.firstState, ...this.saved]) if (context) this.foreign.freeContext(context);
    this.foreign.close(this.engine);
  }

  private drain(observer: Observer): void {
    const { words, values } = this;
    const end = LOG + RECORD_WORDS * words[COUNT];
    words[COUNT] = 0;
    for (let at = LOG; at < end; at += RECORD_WORDS) {
      const kind = words[at] & 0xff;
      if (kind === RECORD.passed) observer.passed(words[at + 1], words[at + 2]);
      else
        observer.access(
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
    if (error !== 0) throw new UserError(`Unicorn failed to start: ${this.foreign.errorText(error)}`);
  }
}
