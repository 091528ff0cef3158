// What the guarded build calls. AddressSanitizer's instrumentation names each access, and keeps a shadow of the stack.
import { HEAP, HEAP_END, isOnStack, STACK, STACK_END } from '../arena.js';
import type { Memory } from '../memory.js';
import type { Served } from './host.js';

/** One byte of shadow says how many of this many bytes may be used: 0 for all, and none if it is negative. */
const GRANULE = 8;
const POISON = 0xf8;
/** On each side of what `alloca` gives. */
const RED_ZONE = 32;

/** The guarded build runs one thread, so the shadow lies where the stacks of further threads would. */
export const SHADOW_OFFSET = STACK - STACK / GRANULE;

const shadowOf = (address: number): number => SHADOW_OFFSET + Math.floor(address / GRANULE);

/** `from` is the start of a granule. */
function shade({ arena }: Memory, from: number, to: number, byte: number): void {
  if (isOnStack(from) && to > from) arena.slice(shadowOf(from), Math.ceil((to - from) / GRANULE)).fill(byte);
}

function unpoison(memory: Memory, address: number, size: number): void {
  shade(memory, address, address + size, 0);
  if (isOnStack(address) && size % GRANULE > 0) memory.arena.write(shadowOf(address + size), 1, BigInt(size % GRANULE));
}

export const clearShadow = (memory: Memory): void => shade(memory, STACK, STACK_END, 0);

function isPoisoned({ arena }: Memory, address: number): boolean {
  const usable = Number(BigInt.asIntN(8, arena.read(shadowOf(address), 1)));
  return usable !== 0 && address % GRANULE >= usable;
}

/** Notes the first access that lies outside every live object. Static objects are left to the vetting build. */
export function guardAccess(memory: Memory, address: number, size: number): void {
  if (size === 0) return;
  if (address >= HEAP && address < HEAP_END) {
    const block = memory.heap.at(address);
    if (!block || address + size > block.offset + block.size) memory.misuse ??= 'accesses the heap outside its blocks';
  }
  for (let at = address; at < address + size && isOnStack(at); at++)
    if (isPoisoned(memory, at)) memory.misuse ??= 'accesses the stack outside its live objects';
}

const guarding =
  (size: number | undefined): Served =>
  (call, { recorder: { memory } }) => {
    const address = call.word();
    if (isOnStack(address) && address < call.stackPointer)
      memory.misuse ??= 'uses an object of a function that has returned';
    guardAccess(memory, address, size ?? call.word());
  };

const BY_NAME: Record<string, Served | undefined> = {
  __asan_poison_stack_memory(call, { recorder }) {
    const address = call.word();
    shade(recorder.memory, address, address + call.word(), POISON);
  },
  __asan_unpoison_stack_memory: (call, { recorder }) => unpoison(recorder.memory, call.word(), call.word()),
  __asan_alloca_poison(call, { recorder }) {
    const address = call.word();
    const size = call.word();
    shade(recorder.memory, address - RED_ZONE, address + size + RED_ZONE, POISON);
    unpoison(recorder.memory, address, size);
  },
  __asan_allocas_unpoison: (call, { recorder }) => shade(recorder.memory, call.word(), call.word(), 0),
  // A throw or a `longjmp` leaves frames without clearing their shadow.
  __asan_handle_no_return: (_, { recorder }) => clearShadow(recorder.memory),
};

export function guardFunction(name: string): Served | undefined {
  if (!name.startsWith('__asan_')) return undefined;
  const size = /^__asan_(?:load|store)(\d+|N)/.exec(name)?.[1];
  if (size) return guarding(size === 'N' ? undefined : Number(size));
  const byte = /^__asan_set_shadow_(\w\w)$/.exec(name)?.[1];
  if (byte) return (call, { recorder }) => void recorder.memory.arena.slice(call.word(), call.word()).fill(byte, 'hex');
  return BY_NAME[name];
}
