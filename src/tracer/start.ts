import type { Signature } from '../compiler/debug-info.js';
import type { Image } from '../compiler/image.js';
import { Undecided } from '../support/errors.js';
import type { AddressSpace, Placement } from './address-space.js';
import { NO_ALIASES, PAGE, STACK, type Aliases } from './arena.js';
import { commandLine, give, madeUpParameters, type Parameter, type SetUp } from './arguments.js';
import { boot } from './boot.js';
import type { Ending } from './ending.js';
import type { Block, Heap } from './heap.js';
import { STACK_TOP, type LoadedImage, type Snapshot } from './loaded-image.js';
import type { Memory } from './memory.js';
import { FRESH, pointeesOf } from './pointees.js';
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
  /** Its undisturbed run has thousands of events, or does not end. */
  isLong?: boolean;
  /** Whether it is one of a file's functions, and neither `test` nor `main`. Nobody has then said what state it starts in. */
  isFragment?: boolean;
  /** Whether it comes from a report. */
  isExcerpt?: boolean;
  /** Whether its end says something, though it may share nothing: `main` asserts, or the result depends on its own atomics. */
  testsItself?: boolean;
  /** Set if it shares nothing, and has volatile variables of its own. */
  comparesLocals?: boolean;
  /** Its undisturbed run ends with nothing shared. */
  isIdle?: boolean;
  /** With `thread`: the entry that starts it. */
  starter?: Entry;
  setUp?: SetUp;
  /** What first runs have shown it to need. */
  needs?: Pick<RunOptions, 'atomicVolatiles' | 'clobbersMemory' | 'pointerResults' | 'declarations'>;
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
  parameters: Parameter[];
  aliases: Aliases;
}

/** For `main`, on its way to a thread that is to run alone. */
const PROLOGUE = { steps: 5_000_000, events: 30_000 };

/** Runs an entry function by itself and reports each thread that it starts, until `visit` returns true. */
export function visitThreads(
  loaded: LoadedImage,
  memory: Memory,
  entry: Entry,
  visit: (start: number, argument: number) => boolean,
): Ending {
  const { symbol, args, isFragment } = entry;
  const starter = entry.starter ?? entry;
  const parameters = args ? commandLine(memory, args) : isFragment ? madeUpParameters(starter, loaded, memory) : [];
  const call = loaded.prepareCall();
  for (const parameter of parameters) give(call, parameter);
  const onThread: Host['onThread'] = (start, argument) => {
    if (visit(start, argument)) throw new Exit();
  };
  const run = new Run(loaded, new Recorder(memory, PROLOGUE.events), { unknownCalls: true, onThread });
  return run.execute(loaded.image.symbols.get(symbol)?.address ?? 0, PROLOGUE.steps);
}

/** The undefined ones, by name, each as an object of the first thread. */
function externalThreadLocals(loaded: LoadedImage): Placement[] {
  const { image } = loaded;
  return (image.imports.threadLocals ?? []).toSorted().flatMap((name) => {
    const symbol = image.librarySymbol(name);
    const shape = image.externals.get(name);
    const offset = loaded.threadData().address + (symbol?.address ?? 0);
    return symbol && shape ? { name, offset, size: shape.size, shared: false, slots: shape.slots } : [];
  });
}

/** Their pointers are made up like those of any undefined object, and every thread starts with the same. */
function fillThreadLocals(loaded: LoadedImage, memory: Memory): void {
  const objects = externalThreadLocals(loaded);
  if (objects.length === 0) return;
  const { address, size } = loaded.threadData();
  const data = memory.arena.slice(address, size);
  data.fill(0).set(loaded.firstThreadData ?? []);
  for (const object of objects) pointeesOf(loaded, memory).fill(object, FRESH.depth);
  loaded.firstThreadData = Buffer.from(data);
}

export function bootedMemory(loaded: LoadedImage, space: AddressSpace): Memory {
  const memory = boot(loaded, space);
  // Both builds must allocate alike, so this goes by name, and only over what both have.
  const externals = space.all
    .filter((placement) => placement.external && placement.twin)
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  for (const external of externals) pointeesOf(loaded, memory).fill(external, FRESH.depth);
  fillThreadLocals(loaded, memory);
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

/** Gives each page a block of the heap, which is named after it. */
function aliasesFor(pages: readonly bigint[], { heap }: Memory): Aliases {
  if (pages.length === 0) return NO_ALIASES;
  return new Map(pages.map((page) => [page, heap.allocate(PAGE, PAGE, `*0x${page.toString(16)}`).offset]));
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
          parameters: entry.args ? commandLine(memory, entry.args) : madeUpParameters(entry, loaded, memory),
        }
      : threadStart(loaded, memory, entry);

  // These come last, since an address may depend on that of an argument.
  const aliases = aliasesFor(entry.setUp?.pages ?? [], memory);

  // Whatever the arguments and the shared objects lead to is shared from the start.
  let found = 0;
  const number = (block: Block): void => void (block.found = found++);
  for (const { value, isCopy } of start.parameters) {
    const block = isCopy ? memory.heap.at(Number(value)) : memory.publish(Number(value ?? 0), undefined, 0);
    if (!block) continue;
    if (!isCopy) number(block);
    memory.publishFrom(block, 0, block.size, number);
  }
  for (const near of aliases.values()) {
    const block = memory.publish(near, undefined, 0);
    if (block) number(block);
  }
  if (memory.heap.blocks.length > 0) {
    for (const object of externalThreadLocals(loaded)) memory.publishFrom(object, 0, object.size, number);
    for (const object of space.all.filter(({ shared }) => shared).sort((a, b) => (a.name < b.name ? -1 : 1)))
      memory.publishFrom(object, 0, object.size, number);
  }
  loaded.usedHeap(memory.heap.top);
  return { ...start, aliases, heap: memory.heap, snapshot: loaded.snapshot(memory.heap.top, start.stackTop) };
}
