import type { Signature } from '../compiler/debug-info.js';
import type { Image } from '../compiler/image.js';
import { CALLBACK } from '../compiler/link.js';
import { arrayOf, type Slot } from '../compiler/shape.js';
import { Undecided } from '../support/errors.js';
import type { Target } from '../targets/target.js';
import type { AddressSpace, Placement } from './address-space.js';
import { RESULT_SPACE, STACK } from './arena.js';
import type { Ending } from './ending.js';
import { Heap, type Block } from './heap.js';
import { STACK_TOP, type LoadedImage, type Snapshot } from './loaded-image.js';
import { Memory } from './memory.js';
import { Recorder } from './recorder.js';
import { Run, type RunOptions } from './run.js';
import { Exit, type Host } from './runtime/host.js';

/** What to run. */
export interface Entry {
  /** For people. */
  name: string;
  /** The function's symbol. For a thread, that of `main`. */
  symbol: string;
  signature: Signature | undefined;
  /** Which of the threads that `main` starts, from 0. `main` runs untraced up to there. */
  thread?: number;
  unknownCalls: boolean;
  /** For `main`: the words of its command line, without its own name. */
  args?: readonly string[];
  /** Whether the function starts threads, which then run with it. */
  startsThreads?: boolean;
  /** Set for a thread that has been checked among the others, and now runs alone under made-up contexts. */
  brief?: boolean;
  /** What first runs have shown it to need. */
  needs?: Pick<RunOptions, 'atomicVolatiles' | 'clobbersMemory' | 'pointerResults'>;
}

export const returnsPointer = ({ signature }: Entry): boolean => signature?.result?.slots[0]?.type === 'pointer';

export const isMain = ({ symbol, thread }: Entry): boolean => symbol === 'main' && thread === undefined;

/** What to call for `main`. If the program has exit handlers, native/guest.c calls it and then them. */
export function withExitHandlers(image: Image, main: number): number {
  return image.librarySymbol('cmm_main')?.address ?? main;
}

/** The state from which every run of an entry begins. */
export interface Start {
  address: number;
  snapshot: Snapshot;
  heap: Heap;
  stackTop: number;
  /** An integer's value is left to the context. */
  parameters: { size: number; value?: bigint; isBool?: boolean; isSigned?: boolean }[];
}

const CONSTRUCTOR_STEPS = 50_000_000;
/** For `main`, on its way to a thread that is to run alone. */
const PROLOGUE = { steps: 5_000_000, events: 30_000 };
/** A pointer parameter points at this many elements, and pointers in them lead this many levels further. */
const FRESH = { elements: 16, untypedBytes: 256, depth: 2 };
const booted = new WeakMap<LoadedImage, { snapshot: Snapshot; heap: Heap }>();

/** Does what the C runtime does before `main`: picks the indirect functions, and runs the constructors. */
function boot(loaded: LoadedImage, space: AddressSpace): Memory {
  const { image, arena } = loaded;
  const { wordSize } = image.target;
  const done = booted.get(loaded);
  const memory = new Memory(arena, space, done?.heap.copy() ?? new Heap(), wordSize);
  if (done) {
    loaded.restore(done.snapshot);
    return memory;
  }
  const call = (address: number): bigint => {
    // A resolver's argument lists the processor's features.
    loaded.prepareCall().give(0xffffffffn, wordSize);
    const ending = new Run(loaded, new Recorder(memory), {
      unknownCalls: true,
      located: true,
      isWholeProgram: true,
    }).execute(address, CONSTRUCTOR_STEPS);
    if ('why' in ending) throw new Undecided(`a constructor ${ending.why}`);
    return loaded.engine.register(image.target.registers.results[0]);
  };
  for (const { offset, addend } of image.elf.relocations((name) => /^\.rela?\.(i?plt|dyn)$/.test(name))) {
    const resolver = addend ?? Number(arena.read(offset, wordSize));
    if (offset !== 0 && resolver !== 0) arena.write(offset, wordSize, call(resolver));
  }
  // Each thread has pointers to libc's tables of characters.
  const characters = image.librarySymbol('__ctype_init');
  if (characters) {
    call(characters.address);
    const { address, size } = loaded.threadData();
    loaded.firstThreadData = Buffer.from(arena.slice(address, size));
  }
  for (const constructor of image.constructors()) call(constructor);
  booted.set(loaded, { snapshot: loaded.snapshot(memory.heap.top), heap: memory.heap.copy() });
  return memory;
}

/** Makes up what the pointers of a fragment point at: new objects, and a function that is not known. */
class Pointees {
  constructor(
    private readonly memory: Memory,
    private readonly callback: number,
  ) {}

  addressFor(name: string, slot: Slot, depth: number): bigint {
    if (slot.callable) return BigInt(this.callback);
    const shape = slot.pointee?.();
    const typed = shape?.size ? arrayOf(shape, FRESH.elements) : undefined;
    const block = this.memory.heap.allocate(typed?.size ?? FRESH.untypedBytes, undefined, name);
    block.slots = typed?.slots;
    this.fill(block, depth, shape?.size);
    return BigInt(block.offset);
  }

  /** Sets the pointers of an object that the program does not initialise. */
  fill(object: Placement, depth: number, within: number = object.size): void {
    const pointers = (object.slots ?? []).filter(({ type, offset }) => type === 'pointer' && offset < within);
    for (const slot of depth === 0 ? [] : pointers.slice(0, FRESH.elements)) {
      const address = this.addressFor(`*${object.name}${slot.path}`, slot, depth - 1);
      this.memory.arena.write(object.offset + slot.offset, slot.size, address);
    }
  }
}

const pointeesOf = ({ image }: LoadedImage, memory: Memory): Pointees =>
  new Pointees(memory, image.librarySymbol(CALLBACK)?.address ?? 0);

/** A structure comes back in memory that the caller passes, unless it is small. Without parameters it cannot hurt to pass some. */
function resultParameter({ signature }: Entry, { registers, abi, wordSize }: Target): Start['parameters'] {
  if (!signature?.returnsRecord || registers.resultAddress !== undefined) return [];
  const inRegisters = (signature.result?.size ?? 0) <= abi.recordInRegisters && signature.parameters.length > 0;
  return inRegisters ? [] : [{ size: wordSize, value: BigInt(RESULT_SPACE) }];
}

/** `argc` and `argv`. The environment that follows them is empty. */
function commandLine({ heap, arena, wordSize }: Memory, args: readonly string[]): Start['parameters'] {
  const words = ['program', ...args].map((word) => Buffer.from(`${word}\0`));
  const table = (words.length + 2) * wordSize;
  const { offset } = heap.allocate(table + Buffer.concat(words).length, undefined, '*argv');
  let at = offset + table;
  words.forEach((word, i) => {
    arena.write(offset + i * wordSize, wordSize, BigInt(at));
    at += word.copy(arena.slice(at, word.length));
  });
  const pointers = [offset, offset + table - wordSize].map((value) => ({ size: wordSize, value: BigInt(value) }));
  return [{ size: 4, value: BigInt(words.length) }, ...pointers];
}

function parametersOf(entry: Entry, loaded: LoadedImage, memory: Memory): Start['parameters'] {
  if (entry.args) return commandLine(memory, entry.args);
  const pointees = pointeesOf(loaded, memory);
  return (entry.signature?.parameters ?? []).flatMap(({ name, shape, isSigned }): Start['parameters'] => {
    const slot = shape?.slots[0];
    if (!slot) throw new Undecided(`takes \`${name}\`, a structure, by value; add a \`test\` that calls it`);
    // It travels in a register of its own kind, which is zero.
    if (slot.type === 'float') return loaded.image.target.abi.floatsTakePlaces ? [{ size: slot.size, value: 0n }] : [];
    if (slot.type !== 'pointer') return [{ size: slot.size, isBool: slot.type !== 'integer', isSigned }];
    return [{ size: slot.size, value: pointees.addressFor(`*${name}`, slot, FRESH.depth) }];
  });
}

/** Runs an entry function by itself and reports each thread that it starts, until `visit` returns true. */
export function visitThreads(
  loaded: LoadedImage,
  memory: Memory,
  { symbol, args }: Entry,
  visit: (start: number, argument: number) => boolean,
): Ending {
  const parameters = args ? commandLine(memory, args) : [];
  const call = loaded.prepareCall();
  for (const { size, value = 0n } of parameters) call.give(value, size);
  const onThread: Host['onThread'] = (start, argument) => {
    if (visit(start, argument)) throw new Exit();
  };
  const run = new Run(loaded, new Recorder(memory, PROLOGUE.events), { unknownCalls: true, onThread });
  return run.execute(loaded.image.symbols.get(symbol)?.address ?? 0, PROLOGUE.steps);
}

export function bootedMemory(loaded: LoadedImage, space: AddressSpace): Memory {
  const memory = boot(loaded, space);
  // Both builds must allocate alike, so this goes by name, and only over what both have.
  const externals = space.all
    .filter((placement) => placement.external && placement.twin)
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  for (const external of externals) pointeesOf(loaded, memory).fill(external, FRESH.depth);
  return memory;
}

function threadStart(
  loaded: LoadedImage,
  memory: Memory,
  entry: Entry,
): Pick<Start, 'address' | 'stackTop' | 'parameters'> {
  const { arena, wordSize } = memory;
  let found: { address: number; argument: number; sp: number } | undefined;
  let count = 0;
  const ending = visitThreads(loaded, memory, entry, (address, argument) => {
    if (count++ === entry.thread)
      found = { address, argument, sp: Number(loaded.engine.register(loaded.image.target.registers.sp)) };
    return found !== undefined;
  });
  if (!found) throw new Undecided(`\`main\` ${'why' in ending ? ending.why : 'ends'} before it starts this thread`);
  let { argument } = found;
  if (argument >= STACK && argument < STACK_TOP) {
    // A variable of `main` has no common address in the two builds, so the thread gets a copy that has.
    const copy = memory.heap.allocate(FRESH.untypedBytes, undefined, '*argument');
    arena.slice(copy.offset, copy.size).set(arena.slice(argument, copy.size));
    argument = copy.offset;
  }
  return {
    address: found.address,
    stackTop: found.sp - (found.sp % 64) - 256,
    parameters: [{ size: wordSize, value: BigInt(argument) }],
  };
}

export function prepareStart(loaded: LoadedImage, space: AddressSpace, entry: Entry): Start {
  const memory = bootedMemory(loaded, space);
  const address = loaded.image.symbols.get(entry.symbol)?.address;
  if (address === undefined) throw new Undecided(`has no function \`${entry.name}\``);
  const start =
    entry.thread === undefined
      ? {
          address,
          stackTop: STACK_TOP,
          parameters: [...resultParameter(entry, loaded.image.target), ...parametersOf(entry, loaded, memory)],
        }
      : threadStart(loaded, memory, entry);

  // Whatever the arguments and the shared objects lead to is shared from the start.
  let found = 0;
  const number = (block: Block): void => void (block.found = found++);
  for (const { value } of start.parameters) {
    const block = memory.publish(Number(value ?? 0), undefined, 0);
    if (!block) continue;
    number(block);
    memory.publishFrom(block, 0, block.size, number);
  }
  if (memory.heap.blocks.length > 0) {
    for (const object of space.all.filter(({ shared }) => shared).sort((a, b) => (a.name < b.name ? -1 : 1)))
      memory.publishFrom(object, 0, object.size, number);
  }
  loaded.usedHeap(memory.heap.top);
  return { ...start, heap: memory.heap, snapshot: loaded.snapshot(memory.heap.top, start.stackTop) };
}
