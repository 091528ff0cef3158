import { Undecided } from '../support/errors.js';
import type { Hidden, Register } from '../targets/emulation.js';
import type { Emulator, Foreign, Pointer } from './foreign.js';

const MARKER = 0x5c3a_91e7_d4b2_086fn;

/** Reads and writes the registers of one Unicorn. Those that its API lacks are reached through a saved state. */
export class UnicornRegisters {
  private readonly cell = new BigUint64Array(2);
  private scratch: { context: Pointer; bytes: Buffer } | undefined;
  private readonly places = new Map<number, number>();

  constructor(
    private readonly foreign: Foreign,
    private readonly emulator: Emulator,
    private readonly engine: Pointer,
  ) {}

  get(register: Register): bigint {
    const { cell } = this;
    if (typeof register !== 'number') {
      const at = this.placeOf(register);
      return this.saved()
        .bytes.subarray(at, at + register.size)
        .reduceRight((value, byte) => (value << 8n) | BigInt(byte), 0n);
    }
    cell[0] = cell[1] = 0n;
    this.emulator.readRegister(this.engine, register, cell);
    return cell[1] === 0n ? cell[0] : cell[0] | (cell[1] << 64n);
  }

  set(register: Register, value: bigint): void {
    if (typeof register !== 'number') {
      const at = this.placeOf(register);
      const { context, bytes } = this.saved();
      for (let i = 0; i < register.size; i++) bytes[at + i] = Number((value >> BigInt(8 * i)) & 0xffn);
      this.emulator.restoreContext(this.engine, context);
      return;
    }
    this.cell[0] = value;
    this.cell[1] = value >> 64n;
    this.emulator.writeRegister(this.engine, register, this.cell);
  }

  close(): void {
    if (this.scratch) this.emulator.freeContext(this.scratch.context);
  }

  private saved(): { context: Pointer; bytes: Buffer } {
    const { emulator, engine } = this;
    if (!this.scratch) {
      const out: [Pointer | null] = [null];
      emulator.allocateContext(engine, out);
      const context = out[0] as Pointer;
      this.scratch = { context, bytes: Buffer.from(this.foreign.view(context, emulator.contextSize(engine))) };
    }
    emulator.saveContext(engine, this.scratch.context);
    return this.scratch;
  }

  /** The saved state differs from one version of Unicorn to the next, but neighbours in it stay neighbours. */
  private placeOf({ near, marker = MARKER, offset }: Hidden): number {
    let place = this.places.get(near);
    if (place === undefined) {
      const old = this.get(near);
      this.set(near, marker);
      place = this.saved().bytes.indexOf(Buffer.from(BigUint64Array.of(marker).buffer));
      this.set(near, old);
      if (place < 0)
        throw new Undecided('this version of Unicorn keeps its registers in a way that the tracer does not know');
      this.places.set(near, place);
    }
    return place + offset;
  }
}
