// Does what the C runtime does before `main`: picks the indirect functions, and runs the constructors.
import { Undecided } from '../support/errors.js';
import type { AddressSpace } from './address-space.js';
import { Heap } from './heap.js';
import type { LoadedImage, Snapshot } from './loaded-image.js';
import { Memory } from './memory.js';
import { Recorder } from './recorder.js';
import { Run } from './run.js';

const CONSTRUCTOR_STEPS = 50_000_000;
const MOST_POINTER_RESULTS = 32;

const booted = new WeakMap<LoadedImage, { snapshot: Snapshot; heap: Heap }>();

class FailedConstructor extends Undecided {
  constructor(
    why: string,
    /** The undefined function that was called last before a crash. */
    readonly suspect: string | undefined,
  ) {
    super(`a constructor ${why}`);
  }
}

function call(loaded: LoadedImage, memory: Memory, address: number): bigint {
  const { wordSize, registers } = loaded.image.target;
  // A resolver's argument lists the processor's features.
  loaded.prepareCall().give(0xffffffffn, wordSize);
  const recorder = new Recorder(memory);
  const { pointerResults } = loaded.constructorNeeds;
  const run = new Run(loaded, recorder, { unknownCalls: true, located: true, isWholeProgram: true, pointerResults });
  const ending = run.execute(address, CONSTRUCTOR_STEPS);
  if (recorder.lastUnknown !== undefined) loaded.constructorNeeds.callUndefined = true;
  if ('why' in ending)
    throw new FailedConstructor(ending.why, ending.kind === 'failed' ? recorder.lastUnknown : undefined);
  return loaded.engine.register(registers.results[0]);
}

function prepareLibraries(loaded: LoadedImage, memory: Memory): void {
  const { image, arena } = loaded;
  const { wordSize } = image.target;
  for (const { offset, addend } of image.elf.relocations((name) => /^\.rela?\.(i?plt|dyn)$/.test(name))) {
    const resolver = addend ?? Number(arena.read(offset, wordSize));
    if (offset !== 0 && resolver !== 0) arena.write(offset, wordSize, call(loaded, memory, resolver));
  }
  // Each thread has pointers to libc's tables of characters.
  const characters = image.librarySymbol('__ctype_init');
  if (!characters) return;
  call(loaded, memory, characters.address);
  const { address, size } = loaded.threadData();
  loaded.firstThreadData = Buffer.from(arena.slice(address, size));
}

/** A crash after an undefined function has returned 0 may be the use of a pointer, so they start over with memory from it. */
function construct(loaded: LoadedImage, first: Memory): Memory {
  const constructors = loaded.image.constructors();
  if (constructors.length === 0) return first;
  const needs = loaded.constructorNeeds;
  const before = loaded.snapshot(first.heap.top);
  for (;;) {
    const memory = first.copy(first.space);
    try {
      for (const constructor of constructors) call(loaded, memory, constructor);
      needs.areKnown = true;
      return memory;
    } catch (error) {
      loaded.restore(before);
      const suspect = error instanceof FailedConstructor && !needs.areKnown ? error.suspect : undefined;
      const { pointerResults } = needs;
      const isTried = pointerResults.some(({ name }) => name === suspect);
      if (suspect === undefined || isTried || pointerResults.length === MOST_POINTER_RESULTS) throw error;
      pointerResults.push({ name: suspect, path: [] });
    }
  }
}

/** The memory as it is when `main` begins. */
export function boot(loaded: LoadedImage, space: AddressSpace): Memory {
  const done = booted.get(loaded);
  const first = new Memory(loaded.arena, space, done?.heap.copy() ?? new Heap(), loaded.image.target.wordSize);
  if (done) {
    loaded.restore(done.snapshot);
    return first;
  }
  prepareLibraries(loaded, first);
  const memory = construct(loaded, first);
  booted.set(loaded, { snapshot: loaded.snapshot(memory.heap.top), heap: memory.heap.copy() });
  return memory;
}
