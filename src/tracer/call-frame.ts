import { BINARY64, toNumber } from '../targets/floating.js';
import { range, type Target } from '../targets/target.js';
import type { Arena } from './arena.js';
import type { Engine } from './engine.js';

/** The room that an entry function's caller has above the stack pointer. */
export const CALLER_BYTES = 256;

/** The integer arguments and the result of a function that has just been called. Arguments are taken in order. */
export class CallFrame {
  private copies = 0;
  private next = 0;
  private nextDouble = 0;
  private stackOffset = 0;
  private resultAddress: number | undefined;

  constructor(
    private readonly engine: Engine,
    private readonly arena: Arena,
    private readonly target: Target,
  ) {}

  get stackPointer(): number {
    return Number(this.engine.register(this.target.registers.sp));
  }

  get returnAddress(): number {
    const { link } = this.target.registers;
    const address = Number(
      link === undefined ? this.arena.read(this.stackPointer, this.target.wordSize) : this.engine.register(link),
    );
    return this.target.mappingSymbols === 'thumb' ? address - (address % 2) : address;
  }

  /** Where the caller wants a structure that comes back in memory. */
  get resultPlace(): number {
    const { resultAddress } = this.target.registers;
    return resultAddress === undefined ? this.peek(1)[0] : Number(this.engine.register(resultAddress));
  }

  /** A pointer or a size. */
  word(): number {
    return this.arena.near(this.take(this.target.wordSize));
  }

  int(): number {
    return Number(BigInt.asIntN(32, this.take(4)));
  }

  /** The first arguments as words, which are still to be taken afterwards. */
  peek(count: number): number[] {
    const again = new CallFrame(this.engine, this.arena, this.target);
    return range(0, count).map(() => again.word());
  }

  /** An integer among the further arguments of a variadic function. */
  further(size: number): bigint {
    if (size > this.target.wordSize && this.target.abi.evenPairs) this.next += this.next % 2;
    return this.take(size);
  }

  /** Comes first, if the function returns an integer of this size. */
  willReturn(size: number): void {
    const { registers, wordSize } = this.target;
    if (size > registers.results.length * wordSize) this.resultAddress = this.word();
  }

  /** For the next argument, which is on the stack. */
  align(bytes: number): void {
    this.stackOffset = Math.ceil(this.stackOffset / bytes) * bytes;
  }

  /** An argument of a variadic function. */
  double(): number {
    const { doubles } = this.target.registers;
    if (!doubles) return toNumber(this.further(8), BINARY64);
    if (this.nextDouble < doubles.length) return toNumber(this.engine.register(doubles[this.nextDouble++]), BINARY64);
    this.stackOffset += (this.stackOffset % 8) + 8;
    return toNumber(
      this.arena.read(this.stackPointer + this.target.abi.stackArguments + this.stackOffset - 8, 8),
      BINARY64,
    );
  }

  take(size: number): bigint {
    const { registers, wordSize } = this.target;
    if (size <= wordSize && this.next < registers.arguments.length) {
      const word = this.engine.register(registers.arguments[this.next++]);
      return size === wordSize ? word : BigInt.asUintN(8 * size, word);
    }
    if (this.isInMemory(size)) return this.arena.read(this.word(), size);
    const places = this.places(size);
    let value = 0n;
    for (const place of this.target.bigEndian ? places : places.reverse()) {
      const word =
        'register' in place
          ? this.engine.register(place.register)
          : this.arena.read(place.address, this.target.wordSize);
      value = (value << BigInt(8 * this.target.wordSize)) | word;
    }
    return BigInt.asUintN(8 * size, value);
  }

  /** Passes the next argument, as a caller does. */
  give(value: bigint, size: number): void {
    if (this.isInMemory(size)) {
      // The copy lies above the arguments that come on the stack.
      const copy = this.stackPointer + CALLER_BYTES - size * ++this.copies;
      this.arena.write(copy, size, BigInt.asUintN(8 * size, value));
      return this.give(BigInt(copy), this.target.wordSize);
    }
    const words = this.split(value, size);
    this.places(size).forEach((place, i) => {
      if ('register' in place) this.engine.setRegister(place.register, words[i]);
      else this.arena.write(place.address, this.target.wordSize, words[i]);
    });
  }

  /** Passes a word that no register takes. */
  giveOnStack(value: bigint): void {
    const { abi, wordSize } = this.target;
    this.arena.write(this.stackPointer + abi.stackArguments + this.stackOffset, wordSize, value);
    this.stackOffset += wordSize;
  }

  setResult(value: bigint | number, size: number = this.target.wordSize): void {
    if (this.resultAddress !== undefined) return this.returnInMemory(this.resultAddress, BigInt(value), size);
    const words = this.split(BigInt(value), size);
    for (let i = 0; i < words.length; i++) this.engine.setRegister(this.target.registers.results[i], words[i]);
  }

  /** For a function whose type is not known. The two builds have left different things in these registers. */
  clearResults(): void {
    const { results, floatResults, floatZero = 0n } = this.target.registers;
    for (const register of results) this.engine.setRegister(register, 0n);
    for (const register of floatResults) this.engine.setRegister(register, floatZero);
  }

  result(size: number): bigint {
    const { results } = this.target.registers;
    const words = results
      .slice(0, Math.ceil(size / this.target.wordSize))
      .map((register) => this.engine.register(register));
    if (!this.target.bigEndian) words.reverse();
    return BigInt.asUintN(
      8 * size,
      words.reduce((high, low) => (high << BigInt(8 * this.target.wordSize)) | low),
    );
  }

  private returnInMemory(address: number, value: bigint, size: number): void {
    const { abi, registers, wordSize } = this.target;
    this.arena.write(address, size, value);
    if (!abi.popsResultAddress) return;
    const above = this.stackPointer + wordSize;
    this.arena.write(above, wordSize, BigInt(this.returnAddress));
    this.engine.setRegister(registers.sp, BigInt(above));
  }

  private isInMemory(size: number): boolean {
    return size > (this.target.abi.largestByValue ?? Infinity);
  }

  /** In memory order, as registers hold a value of several words. */
  private split(value: bigint, size: number): bigint[] {
    const bits = 8 * this.target.wordSize;
    if (size <= this.target.wordSize)
      return [BigInt.asUintN(bits, size === 4 && this.target.abi.signExtends ? BigInt.asIntN(32, value) : value)];
    const words = range(0, size / this.target.wordSize).map((i) => BigInt.asUintN(bits, value >> BigInt(i * bits)));
    return this.target.bigEndian ? words.reverse() : words;
  }

  private places(size: number): ({ register: number } | { address: number })[] {
    const { wordSize, abi, registers } = this.target;
    const count = Math.ceil(size / wordSize);
    if (count > 1 && abi.evenPairs === true) this.next += this.next % 2;
    const first = this.next;
    this.next += count;
    // Two words stay together. Four, which only clang's instrumentation passes, may run over onto the stack.
    const inRegisters =
      count > 2 || this.next <= registers.arguments.length ? registers.arguments.slice(first, this.next) : [];
    if (count > 1 && inRegisters.length === 0 && !abi.packsStack) this.stackOffset += this.stackOffset % (2 * wordSize);
    const address = inRegisters.length < count ? this.stackPointer + abi.stackArguments + this.stackOffset : 0;
    const onStack = range(0, count - inRegisters.length).map((i) => ({ address: address + i * wordSize }));
    this.stackOffset += onStack.length * wordSize;
    return [...inRegisters.map((register) => ({ register })), ...onStack];
  }
}
