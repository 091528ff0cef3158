import { IMAGE_BASE } from '../compiler/link.js';
import { UserError } from '../support/errors.js';
import { invalidAccess } from './ending.js';
import type { Foreign } from './foreign.js';

const MB = 2 ** 20;
export const PAGE = 4096;

/** The address space of a traced program: image, heap, stack, thread-local data, and the page it returns to. */
export const HEAP = IMAGE_BASE + 64 * MB;
export const HEAP_END = HEAP + 32 * MB;
export const STACK = HEAP_END + MB;
/** The stacks of up to 64 further threads lie below the first one's. */
export const STACK_END = STACK + 24 * MB;
/** For a structure that the entry function returns. */
export const RESULT_SPACE = STACK_END;
export const THREAD_DATA = STACK_END + MB / 2;
export const EXIT = STACK_END + MB;
export const ERRNO = EXIT - 16;
/** In the page of `EXIT`: a target's boot code, and a word that a performed instruction hands to the engine. */
export const BOOT = EXIT + 64;
export const SCRATCH = EXIT + 256;
const EXTENT = EXIT + PAGE - IMAGE_BASE;
/** The memory, one mark for each of its bytes, and a page for the native runner. */
const FILE_BYTES = 2 * EXTENT + PAGE;

/**
 * `call`, `log` and `perform` mark instructions, and the others data. `shared` is for a stack that another thread reaches into.
 * `inside` is for each byte of an atomic but its first.
 */
export const Mark = { call: 1, log: 2, watch: 4, atomic: 8, shared: 16, inside: 32, perform: 64 } as const;

export const isOnStack = (address: number): boolean => address >= STACK && address < STACK_END;

/** Whether it lies in a variable of a function, which may be the result of the entry function. */
export const isAutomatic = (address: number): boolean => address >= STACK && address < THREAD_DATA;

export function inArena(address: number): boolean {
  return address >= IMAGE_BASE && address < EXIT;
}

/** By the start of a page where a program expects memory and nothing is mapped: the address that holds its bytes. */
export type Aliases = ReadonlyMap<bigint, number>;
export const NO_ALIASES: Aliases = new Map();
/** As in native/probe.c. */
export const MOST_ALIASES = 8;

export const pageOf = (address: bigint): bigint => address - (address % BigInt(PAGE));

const unused: Arena[] = [];

/** Memory that JavaScript, Unicorn and the native runner all see. */
export class Arena {
  readonly file: number;
  readonly host: bigint;
  readonly control: DataView;
  bigEndian = false;
  aliases: Aliases = NO_ALIASES;
  private readonly bytes: Buffer;
  private readonly view: DataView;

  private constructor(private readonly foreign: Foreign) {
    this.file = foreign.memoryFile(FILE_BYTES);
    const mapped = this.file < 0 ? null : foreign.map(this.file, FILE_BYTES);
    if (!mapped) throw new UserError('cannot map memory for the tracer');
    const buffer = foreign.view(mapped, FILE_BYTES);
    this.host = foreign.addressOf(mapped);
    this.bytes = Buffer.from(buffer);
    this.view = new DataView(buffer);
    this.control = new DataView(buffer, 2 * EXTENT);
  }

  static take(foreign: Foreign, bigEndian: boolean): Arena {
    return Object.assign(unused.pop() ?? new Arena(foreign), { bigEndian, aliases: NO_ALIASES });
  }

  release(): void {
    if (this.foreign.clear(this.file, FILE_BYTES) === 0) unused.push(this);
  }

  /** Makes this the memory that the probe filters on. */
  select(): void {
    this.foreign.select(this.host, this.host + BigInt(EXTENT), IMAGE_BASE, EXTENT, Number(this.bigEndian));
    for (const [page, near] of this.aliases) this.foreign.alias(page, near);
  }

  /** Where the bytes are that a program has at `address`. */
  near(address: bigint): number {
    const near = this.aliases.size === 0 ? undefined : this.aliases.get(pageOf(address));
    return near === undefined ? Number(address) : near + Number(address - pageOf(address));
  }

  /** A live view, not a copy. */
  slice(address: number, size: number): Buffer {
    const at = this.offset(address, size);
    return this.bytes.subarray(at, at + size);
  }

  read(address: number, size: number): bigint {
    const at = this.offset(address, size);
    if (size === 4) return BigInt(this.view.getUint32(at, !this.bigEndian));
    if (size === 8) return this.view.getBigUint64(at, !this.bigEndian);
    if (size === 1) return BigInt(this.bytes[at]);
    if (size === 2) return BigInt(this.view.getUint16(at, !this.bigEndian));
    let value = 0n;
    for (let i = 0; i < size; i++) value = (value << 8n) | BigInt(this.bytes[at + (this.bigEndian ? i : size - 1 - i)]);
    return value;
  }

  write(address: number, size: number, value: bigint): void {
    const at = this.offset(address, size);
    if (size === 4) return this.view.setUint32(at, Number(value & 0xffffffffn), !this.bigEndian);
    if (size === 8) return this.view.setBigUint64(at, value, !this.bigEndian);
    for (let i = 0; i < size; i++, value >>= 8n)
      this.bytes[at + (this.bigEndian ? size - 1 - i : i)] = Number(value & 0xffn);
  }

  mark(address: number, size: number, marks: number): void {
    for (let at = EXTENT + this.offset(address, size); size-- > 0; at++) this.bytes[at] |= marks;
  }

  unmark(address: number, size: number, marks: number): void {
    for (let at = EXTENT + this.offset(address, size); size-- > 0; at++) this.bytes[at] &= ~marks;
  }

  marksAt(address: number, size: number = 1): number {
    let marks = 0;
    if (inArena(address)) for (let at = EXTENT + address - IMAGE_BASE; size-- > 0; at++) marks |= this.bytes[at];
    return marks;
  }

  private offset(address: number, size: number): number {
    const at = address - IMAGE_BASE;
    if (!(at >= 0 && at + size <= EXTENT)) throw invalidAccess(address);
    return at;
  }
}
