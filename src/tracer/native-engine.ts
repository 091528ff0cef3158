import { constants } from 'node:os';
import type { Image } from '../compiler/image.js';
import { IMAGE_BASE } from '../compiler/link.js';
import { Undecided } from '../support/errors.js';
import type { Rounding } from '../targets/emulation.js';
import { EXIT, Mark, THREAD_DATA, type Aliases, type Arena } from './arena.js';
import { Halt } from './ending.js';
import { regionAt, regionsOf, type Engine, type Listener, type Region, type Stop } from './engine.js';
import type { Foreign } from './foreign.js';
import { accessRuleOf, type AccessRule, type MemoryAccess, type RegisterFile } from './x86-accesses.js';

/** The layout of `struct control` in native/runner.c. */
const AT = {
  command: 0,
  signal: 4,
  base: 8,
  regions: 12,
  fault: 16,
  registers: 24,
  masks: 208,
  vectors: 272,
  region: 2320,
  thread: 2576,
  rounding: 2584,
};
const COMMAND = { start: 0, run: 1, step: 2, stepAndStop: 3 };
/** Linux's order of saved registers. */
const SAVED = { r8: 0, r9: 1, r10: 2, rdi: 8, rsi: 9, rdx: 12, rax: 13, rcx: 14, rsp: 15, rip: 16, flags: 17 };
const BY_ENCODING = [13, 14, 12, 11, 15, 10, 9, 8, 0, 1, 2, 3, 4, 5, 6, 7];
const BY_UNICORN: Record<number, number> = {
  35: SAVED.rax,
  38: SAVED.rcx,
  39: SAVED.rdi,
  40: SAVED.rdx,
  43: SAVED.rsi,
  44: SAVED.rsp,
  106: SAVED.r8,
  107: SAVED.r9,
  108: SAVED.r10,
};

const BREAKPOINT = 0xcc;
const MAX_INSTRUCTION = 15;
/** The processor cannot count instructions for us, so a stop counts as this many, and so does a microsecond. */
const STEPS_PER_STOP = 100;
const { SIGSEGV, SIGTRAP, SIGILL, SIGFPE } = constants.signals;

/** Runs x86-64 code on the host, in a confined child process, for the instructions that Unicorn lacks. */
export class NativeEngine implements Engine {
  private child: { pid: number; socket: number } | undefined;
  private readonly regions: Region[];
  private readonly control: DataView;
  private readonly rules = new Map<number, AccessRule>();
  /** The first byte of each instruction that has a breakpoint on it. */
  private readonly covered = new Map<number, number>();
  private readonly registers: RegisterFile = {
    general: (number) => this.saved(BY_ENCODING[number]),
    vector: (number) => new DataView(this.control.buffer, this.control.byteOffset + AT.vectors + 64 * number, 64),
    mask: (number) => this.control.getBigUint64(AT.masks + 8 * number, true),
  };

  constructor(
    private readonly foreign: Foreign,
    private readonly image: Image,
    private readonly arena: Arena,
  ) {
    this.regions = regionsOf(image);
    this.control = arena.control;
    arena.write(EXIT, 1, BigInt(BREAKPOINT));
  }

  reset(): void {
    if (!this.child) this.spawn();
    for (let index = 0; index < SAVED.rip; index++) this.save(index, 0n);
    this.save(SAVED.flags, 0x202n);
    this.control.setUint32(AT.rounding, 0, true);
  }

  alias(pages: Aliases): void {
    if (pages.size > 0)
      throw new Halt('unsupported', 'uses both a fixed address and instructions that only the host can run');
  }

  round(rounding: Rounding): void {
    this.control.setUint32(AT.rounding, rounding === 'up' ? 2 : 1, true);
  }

  register(id: number): bigint {
    const vector = this.image.target.registers.doubles?.indexOf(id) ?? -1;
    return vector < 0 ? this.saved(BY_UNICORN[id]) : this.registers.vector(vector).getBigUint64(0, true);
  }

  setRegister(id: number, value: bigint): void {
    const vector = this.image.target.registers.doubles?.indexOf(id) ?? -1;
    if (id in BY_UNICORN) this.save(BY_UNICORN[id], value);
    else if (vector >= 0)
      for (const at of [0, 8]) this.registers.vector(vector).setBigUint64(at, value >> BigInt(8 * at), true);
  }

  /** Makes the instruction at `address` stop, as its marks ask. */
  addBreakpoint(address: number): void {
    const byte = this.arena.slice(address, 1);
    if (!this.covered.has(address)) this.covered.set(address, byte[0]);
    byte[0] = BREAKPOINT;
  }

  run(pc: number, budget: number, listener: Listener): Stop {
    const deadline = performance.now() + Math.max(1000, budget / STEPS_PER_STOP / 200);
    let command = COMMAND.start;
    let written: MemoryAccess[] = [];
    this.save(SAVED.rip, BigInt(pc));
    for (let step = 1; ; step++) {
      const stopped = step * STEPS_PER_STOP <= budget * 4 ? this.resume(command, deadline) : 0;
      if (command === COMMAND.stepAndStop) this.addBreakpoint(pc);
      if (stopped <= 0) {
        this.close();
        return stopped === 0 ? { kind: 'endless' } : { kind: 'crashed', how: 'a system call, or another fatal signal' };
      }
      for (const { address, size } of written)
        listener.access(true, pc, step - 1, address, size, this.arena.read(address, size));
      written = [];

      const signal = this.control.getUint32(AT.signal, true);
      const stepped = command === COMMAND.stepAndStop && signal === SIGTRAP;
      command = COMMAND.run;
      if (stepped) continue;
      pc = Number(this.saved(SAVED.rip)) - (signal === SIGTRAP ? 1 : 0);
      if (pc === EXIT) return { kind: 'returned', steps: step * STEPS_PER_STOP };
      const original = signal === SIGTRAP ? this.covered.get(pc) : undefined;
      if (original !== undefined) {
        const marks = this.arena.marksAt(pc);
        if (marks & Mark.call) listener.reached(pc);
        else if (marks & Mark.log) listener.passed(pc, step);
        if (this.image.stubs.has(pc)) {
          this.returnToCaller();
          continue;
        }
        this.arena.slice(pc, 1)[0] = original;
        this.save(SAVED.rip, BigInt(pc));
      } else if (
        signal !== SIGSEGV ||
        !this.isWatched(Number(this.control.getBigUint64(AT.fault, true))) ||
        this.isWatched(pc)
      ) {
        if (signal === SIGILL) return { kind: 'invalid', pc };
        return { kind: 'crashed', how: signal === SIGFPE ? 'an arithmetic trap' : 'an invalid access or a trap' };
      }
      command = original === undefined ? COMMAND.step : COMMAND.stepAndStop;
      written = this.observe(pc, step, listener);
    }
  }

  close(): void {
    if (this.child) this.foreign.kill(this.child.pid, this.child.socket);
    this.child = undefined;
  }

  /** Reports the reads of the instruction about to run. Its writes have their values only at the next stop. */
  private observe(pc: number, step: number, listener: Listener): MemoryAccess[] {
    let rule = this.rules.get(pc);
    if (!rule) this.rules.set(pc, (rule = accessRuleOf(this.arena.slice(pc, MAX_INSTRUCTION), pc)));
    const accesses = rule(this.registers).filter(({ address }) => this.isWatched(address));
    const watched = accesses.find(({ address, size }) => this.arena.marksAt(address, size) & Mark.watch);
    if (watched) listener.watched(!watched.reads, pc, watched.address, watched.size);
    for (const { address, size, reads } of accesses)
      if (reads) listener.access(false, pc, step, address, size, this.arena.read(address, size));
    return accesses.filter((access) => access.writes);
  }

  private returnToCaller(): void {
    const sp = this.saved(SAVED.rsp);
    this.save(SAVED.rip, this.arena.read(Number(sp), 8));
    this.save(SAVED.rsp, sp + 8n);
  }

  private isWatched(address: number): boolean {
    return regionAt(this.regions, address)?.watched ?? false;
  }

  private resume(command: number, deadline: number): number {
    this.control.setUint32(AT.command, command, true);
    return this.child
      ? this.foreign.resume(this.child.socket, 1, Math.max(1, Math.ceil(deadline - performance.now())))
      : -1;
  }

  private spawn(): void {
    const { control, foreign } = this;
    control.setUint32(AT.base, IMAGE_BASE, true);
    control.setBigUint64(AT.thread, BigInt(THREAD_DATA), true);
    control.setUint32(AT.regions, this.regions.length, true);
    this.regions.forEach(({ address, size, protection, watched }, i) => {
      [address, size, protection, Number(watched)].forEach((value, field) =>
        control.setUint32(AT.region + 16 * i + 4 * field, value, true),
      );
    });
    const child = new Int32Array(2);
    if (foreign.runner && foreign.spawn(foreign.runner, this.arena.file, child) === 0) {
      this.child = { pid: child[0], socket: child[1] };
      if (foreign.resume(child[1], 0, 10_000) === 1) return;
      this.close();
    }
    throw new Undecided('the native engine cannot start: it needs an x86-64 host with seccomp');
  }

  private saved(index: number): bigint {
    return this.control.getBigUint64(AT.registers + 8 * index, true);
  }

  private save(index: number, value: bigint): void {
    this.control.setBigUint64(AT.registers + 8 * index, value, true);
  }
}
