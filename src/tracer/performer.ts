import type { Image } from '../compiler/image.js';
import type { Processor, Register } from '../targets/emulation.js';
import type { Instruction } from '../targets/instruction.js';
import { SCRATCH, type Arena } from './arena.js';
import { Halt } from './ending.js';
import { regionAt, regionsOf, WRITE, type Engine, type Region } from './engine.js';

/** Hears of an access before it is made, and returns whom to tell its value, if anyone. */
export type Reporter = (write: boolean, address: number, size: number) => ((value: bigint) => void) | undefined;

/** The processor that an instruction's `perform` works on. */
export class Performer implements Processor {
  readonly unit: Buffer;
  readonly wordSize: number;
  readonly vectorBytes: number;
  private readonly regions: readonly Region[];
  private aligned = false;

  constructor(
    private readonly engine: Engine,
    image: Image,
    private readonly arena: Arena,
    private readonly reporter: Reporter,
  ) {
    this.wordSize = image.target.wordSize;
    this.vectorBytes = image.vectorBytes;
    this.unit = Buffer.alloc(image.target.emulation.unitBytes?.(image.vectorBytes) ?? 0);
    this.regions = regionsOf(image);
  }

  perform({ kind, perform }: Instruction): void {
    this.aligned = kind !== 'ordinary';
    perform?.(this);
  }

  get(register: Register): bigint {
    return this.engine.register(register);
  }

  set(register: Register, value: bigint): void {
    this.engine.setRegister(register, value);
  }

  peek(address: bigint, size: number): bigint {
    return this.arena.read(this.checked(false, address, size), size);
  }

  hand(value: bigint): void {
    this.arena.write(SCRATCH, 8, BigInt.asUintN(64, value));
  }

  load(address: bigint, size: number): bigint {
    const at = this.checked(false, address, size);
    const report = this.reporter(false, at, size);
    const value = this.arena.read(at, size);
    report?.(value);
    return value;
  }

  announce(address: bigint, size: number, value: bigint): void {
    this.reporter(true, this.checked(true, address, size), size)?.(BigInt.asUintN(8 * size, value));
  }

  store(address: bigint, size: number, value: bigint): void {
    this.announce(address, size, value);
    this.arena.write(this.arena.near(address), size, BigInt.asUintN(8 * size, value));
  }

  private checked(write: boolean, address: bigint, size: number): number {
    const at = this.arena.near(address);
    const region = regionAt(this.regions, at);
    if (!region || (write && !(region.protection & WRITE)) || (this.aligned && at % size !== 0))
      throw new Halt('failed', 'crashes: an invalid access', region ? undefined : address);
    return at;
  }
}
