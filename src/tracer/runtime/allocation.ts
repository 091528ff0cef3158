import { HEAP_END, PAGE } from '../arena.js';
import { Halt } from '../ending.js';
import type { Block } from '../heap.js';
import { newEvent } from '../new-event.js';
import { GARBAGE } from '../variation.js';
import {
  Errno,
  failWith,
  readBytes,
  returning,
  writeBytes,
  writeNumber,
  type Actor,
  type Host,
  type Served,
  type Work,
} from './host.js';

/** 0 for a size that no machine of this kind could give. */
export function allocate(host: Actor, pc: number, size: number, align: number = 1): number {
  const { recorder } = host;
  if (Math.max(size, align) >= (recorder.memory.wordSize === 4 ? 2 ** 31 : 2 ** 47)) {
    recorder.refusals++;
    return 0;
  }
  const { name, offset, size: own } = (host.threads ?? recorder.memory.heap).allocate(size, align);
  if (host.variation.garbage) recorder.memory.arena.slice(offset, own).fill(GARBAGE);
  recorder.push(newEvent('alloc', pc, name, 0, own));
  return offset;
}

const orNoMemory = (host: Host, address: number): number => address || failWith(host, Errno.ENOMEM, 0);

function blockAt(host: Actor, address: number): Block {
  const block = host.recorder.memory.heap.at(address);
  if (block?.offset !== address || block.freed) throw new Halt('failed', 'frees memory that is not allocated');
  return block;
}

export function release(host: Actor, pc: number, address: number): void {
  if (address === 0) return;
  const block = blockAt(host, address);
  block.freed = true;
  host.recorder.push(newEvent('free', pc, block.name, 0, block.size));
}

const isPowerOfTwo = (number: number): boolean => number > 0 && 2 ** Math.round(Math.log2(number)) === number;

/** If it fails, the old block stays. Size 0 frees the block and gives no new one, as in glibc. */
const reallocate = returning((call, host, pc) => {
  const from = call.word();
  const size = call.word();
  const kept = from === 0 ? 0 : Math.min(size, blockAt(host, from).size);
  const frees = from !== 0 && size === 0;
  const to = frees ? 0 : orNoMemory(host, allocate(host, pc, size));
  if (to !== 0) writeBytes(host, pc, to, readBytes(host, pc, from, kept));
  if (to !== 0 || frees) release(host, pc, from);
  return to;
});

const allocateZeros = returning((call, host, pc) => {
  const size = call.word() * call.word();
  const address = orNoMemory(host, allocate(host, pc, size));
  if (address !== 0) writeBytes(host, pc, address, Buffer.alloc(size));
  return address;
});

const allocateAligned = returning((call, host, pc) => {
  const align = call.word();
  const size = call.word();
  if (isPowerOfTwo(align)) return orNoMemory(host, allocate(host, pc, size, align));
  host.recorder.refusals++;
  return failWith(host, Errno.EINVAL, 0);
});

/** It returns the error, and leaves `errno` alone. */
const allocateInto = returning((call, host, pc) => {
  const place = call.word();
  const align = call.word();
  const size = call.word();
  const { wordSize } = host.recorder.memory;
  if (!isPowerOfTwo(align) || align < wordSize) return Errno.EINVAL;
  const address = allocate(host, pc, size, align);
  if (address !== 0) writeNumber(host, pc, place, wordSize, BigInt(address));
  return address === 0 ? Errno.ENOMEM : 0;
});

const operatorNew = returning((call, host, pc) => {
  const address = allocate(host, pc, call.word());
  if (address === 0) throw new Halt('failed', 'throws `std::bad_alloc`');
  return address;
});

/** The C++ runtime keeps its own record of an exception before the object, and no target's is larger. */
const EXCEPTION_HEADER = 256;

const MAP_ANONYMOUS = 0x20;
const MAP_FIXED = 0x10;

/** Mapped memory is a heap block of zeros. One that the heap has no room for is refused, as a kernel may. */
export function mapMemory(host: Host, pc: number, [address, size, , flags]: readonly number[]): number {
  const { recorder, threads } = host;
  const { heap, arena } = recorder.memory;
  if (!(flags & MAP_ANONYMOUS)) return failWith(host, Errno.ENODEV, -1);
  if (size === 0) return failWith(host, Errno.EINVAL, -1);
  if (flags & MAP_FIXED) {
    if (!heap.at(address) || heap.at(address) !== heap.at(address + size - 1)) return failWith(host, Errno.ENOMEM, -1);
    arena.slice(address, size).fill(0);
    return address;
  }
  const length = Math.ceil(size / PAGE) * PAGE;
  if (heap.top + length + 2 * PAGE > HEAP_END) return failWith(host, Errno.ENOMEM, -1);
  const { name, offset } = (threads ?? heap).allocate(length, PAGE);
  recorder.push(newEvent('alloc', pc, name, 0, length));
  return offset;
}

/** A part of a block stays as it is. */
export const unmapMemory: Work = (call, host, pc) => {
  const address = call.word();
  const block = host.recorder.memory.heap.at(address);
  if (block?.offset === address && !block.freed && call.word() > block.size - PAGE) release(host, pc, address);
  return 0;
};

export const ALLOCATION_FUNCTIONS: readonly [RegExp, Served][] = [
  [/^malloc$/, returning((call, host, pc) => orNoMemory(host, allocate(host, pc, call.word())))],
  [/^_Zn[wa][mj]$/, operatorNew],
  [/^calloc$/, allocateZeros],
  [/^(aligned_alloc|memalign)$/, allocateAligned],
  [/^posix_memalign$/, allocateInto],
  [/^realloc$/, reallocate],
  [
    /^__cxa_allocate_exception$/,
    returning((call, host, pc) => allocate(host, pc, EXCEPTION_HEADER + call.word()) + EXCEPTION_HEADER),
  ],
  [/^__cxa_free_exception$/, (call, host, pc) => release(host, pc, call.word() - EXCEPTION_HEADER)],
  [/^__cxa_allocate_dependent_exception$/, returning((_, host, pc) => allocate(host, pc, EXCEPTION_HEADER))],
  [/^(free|__cxa_free_dependent_exception|_Zd[la]Pv[mj]?)$/, (call, host, pc) => release(host, pc, call.word())],
];
