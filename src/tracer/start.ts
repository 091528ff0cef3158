import type { Signature } from '../compiler/dwarf/debug-info.js';
import { arrayOf, type Shape } from '../compiler/shape.js';
import { Undecided } from '../support/errors.js';
import type { Target } from '../targets/target.js';
import type { AddressSpace, Placement } from './address-space.js';
import { RESULT_SPACE, STACK } from './arena.js';
import type { Ending } from './ending.js';
import { Heap, type Block } from './heap.js';
import { STACK_TOP, type Machine, type Snapshot } from './machine.js';
import { Memory } from './memory.js';
import { Recorder } from './recorder.js';
import { Run } from './run.js';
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
}

/** The state from which every run of an entry begins. */
export interface Start {
  address: number;
  snapshot: Snapshot;
  heap: Heap;
  stackTop: number;
  /** An integer's value is left to the context. */
  parameters: { size: number; value?: bigint; isBool?: boolean }[];
}

const PROLOGUE_BUDGET = 50_000_000;
/** A pointer parameter points at this many elements, and pointers in them lead this many levels further. */
const FRESH = { elements: 16, untypedBytes: 256, depth: 2 };
const booted = new WeakMap<Machine, { snapshot: Snapshot; heap: Heap }>();

function untraced(
  machine: Machine,
  memory: Memory,
  address: number,
  argument: bigint,
  onThread?: Host['onThread'],
): Ending {
  const call = machine.prepareCall();
  call.give(argument, memory.wordSize);
  if (onThread) call.give(BigInt(STACK_TOP), memory.wordSize); // an argv of null pointers
  return new Run(machine, new Recorder(memory), { unknownCalls: true, onThread }).execute(address, PROLOGUE_BUDGET);
}

/** Does what the C runtime does before `main`: picks the indirect functions, and runs the constructors. */
function boot(machine: Machine, space: AddressSpace): Memory {
  const { image, arena } = machine;
  const { wordSize } = image.target;
  const done = booted.get(machine);
  const memory = new Memory(arena, space, done?.heap.copy() ?? new Heap(), wordSize);
  if (done) {
    machine.restore(done.snapshot);
    return memory;
  }
  const call = (address: number): bigint => {
    // A resolver's argument lists the processor's features.
    const ending = untraced(machine, memory, address, 0xffffffffn);
    if ('why' in ending) throw new Undecided(`a constructor ${ending.why}`);
    return machine.engine.register(image.target.registers.results[0]);
  };
  for (const { offset, addend } of image.elf.relocations((name) => /^\.rela?\.(i?plt|dyn)$/.test(name))) {
    const resolver = addend ?? Number(arena.read(offset, wordSize));
    if (offset !== 0 && resolver !== 0) arena.write(offset, wordSize, call(resolver));
  }
  for (const constructor of image.constructors()) call(constructor);
  booted.set(machine, { snapshot: machine.snapshot(memory.heap.top), heap: memory.heap.copy() });
  return memory;
}

function freshObject(memory: Memory, name: string, shape: Shape | undefined, count: number, depth: number): Block {
  const typed = shape?.size ? (count === 1 ? shape : arrayOf(shape, count)) : undefined;
  const block = memory.heap.allocate(typed?.size ?? FRESH.untypedBytes, undefined, name);
  block.slots = typed?.slots;
  fillPointers(memory, block, depth, shape?.size);
  return block;
}

/** Gives the pointers in an object that the program does not initialise something to point at. */
function fillPointers(memory: Memory, object: Placement, depth: number, within: number = object.size): void {
  for (const slot of depth === 0
    ? []
    : (object.slots ?? [])
        .filter(({ type, offset }) => type === 'pointer' && offset < within)
        .slice(0, FRESH.elements)) {
    const block = freshObject(memory, `*${object.name}${slot.path}`, slot.pointee?.(), FRESH.elements, depth - 1);
    memory.arena.write(object.offset + slot.offset, slot.size, BigInt(block.offset));
  }
}

/** A structure comes back in memory that the caller passes, unless it is small. Without parameters it cannot hurt to pass some. */
function resultParameter({ signature }: Entry, { registers, wordSize }: Target): Start['parameters'] {
  if (!signature?.returnsRecord || registers.resultAddress !== undefined) return [];
  if ((signature.result?.size ?? 0) <= 2 * wordSize && signature.parameters.length > 0)
    throw new Undecided('returns a small structure');
  return [{ size: wordSize, value: BigInt(RESULT_SPACE) }];
}

function parametersOf(entry: Entry, memory: Memory): Start['parameters'] {
  return (entry.signature?.parameters ?? []).flatMap(({ name, shape }): Start['parameters'] => {
    const slot = shape?.slots[0];
    if (!slot) throw new Undecided(`takes \`${name}\`, a structure, by value`);
    if (slot.type === 'float') return []; // it travels in a register of its own kind, which is zero
    if (slot.type !== 'pointer') return [{ size: slot.size, isBool: slot.type !== 'integer' }];
    return [
      {
        size: slot.size,
        value: BigInt(freshObject(memory, `*${name}`, slot.pointee?.(), FRESH.elements, FRESH.depth).offset),
      },
    ];
  });
}

/** Runs `main` and reports each thread that it starts, until `visit` returns true. */
export function visitThreads(
  machine: Machine,
  memory: Memory,
  main: number,
  visit: (start: number, argument: number) => boolean,
): Ending {
  return untraced(machine, memory, main, 1n, (start, argument) => {
    if (visit(start, argument)) throw new Exit();
  });
}

export function bootedMemory(machine: Machine, space: AddressSpace): Memory {
  const memory = boot(machine, space);
  // Both builds must allocate alike, so this goes by name, and only over what both have.
  const externals = space.all
    .filter((placement) => placement.external && placement.twin)
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  for (const external of externals) fillPointers(memory, external, FRESH.depth);
  return memory;
}

function threadStart(
  machine: Machine,
  memory: Memory,
  main: number,
  thread: number,
): Pick<Start, 'address' | 'stackTop' | 'parameters'> {
  const { arena, wordSize } = memory;
  let found: { address: number; argument: number; sp: number } | undefined;
  let count = 0;
  const ending = visitThreads(machine, memory, main, (address, argument) => {
    if (count++ === thread)
      found = { address, argument, sp: Number(machine.engine.register(machine.image.target.registers.sp)) };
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

export function prepareStart(machine: Machine, space: AddressSpace, entry: Entry): Start {
  const memory = bootedMemory(machine, space);
  const address = machine.image.symbols.get(entry.symbol)?.address;
  if (address === undefined) throw new Undecided(`has no function \`${entry.name}\``);
  const start =
    entry.thread === undefined
      ? {
          address,
          stackTop: STACK_TOP,
          parameters: [...resultParameter(entry, machine.image.target), ...parametersOf(entry, memory)],
        }
      : threadStart(machine, memory, address, entry.thread);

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
  machine.usedHeap(memory.heap.top);
  return { ...start, heap: memory.heap, snapshot: machine.snapshot(memory.heap.top, start.stackTop) };
}
