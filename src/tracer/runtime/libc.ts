import { Undecided } from '../../support/errors.js';
import type { CallFrame } from '../call-frame.js';
import { newEvent } from '../new-event.js';
import { readBytes, readString, writeBytes, type Host, type Served } from './host.js';
import { formatted } from './printf.js';

function allocate(host: Host, pc: number, size: number, align?: number): number {
  const { name, offset, size: own } = host.recorder.memory.heap.allocate(size, align);
  host.recorder.push(newEvent('alloc', pc, name, 0, own));
  return offset;
}

function release(host: Host, pc: number, address: number): void {
  if (address === 0) return;
  const block = host.recorder.memory.heap.at(address);
  if (block?.offset !== address || block.freed) throw new Undecided('frees memory that is not allocated');
  block.freed = true;
  host.recorder.push(newEvent('free', pc, block.name, 0, block.size));
}

/** Functions that libatomic calls under its lock touch atomics, and the other thread must act before them. */
function follow(host: Host, pc: number, address: number, size: number): void {
  if (host.follower && host.image.inLibrary(pc)) host.follower.access(false, undefined, address, size);
}

const copy: Served = (call, host, pc) => {
  const [to, from, size] = [call.word(), call.word(), call.word()];
  for (const address of [from, to]) follow(host, pc, address, size);
  writeBytes(host, pc, to, readBytes(host, pc, from, size));
  call.setResult(to);
};

function fill(host: Host, pc: number, to: number, byte: number, size: number): number {
  if (size > 0) host.recorder.memory.arena.slice(to, size); // fails on a wild size before the bytes are made
  writeBytes(host, pc, to, Buffer.alloc(size, byte & 0xff));
  return to;
}

const compare: Served = (call, host, pc) => {
  const [a, b, size] = [call.word(), call.word(), call.word()];
  follow(host, pc, a, size);
  call.setResult(Buffer.compare(readBytes(host, pc, a, size), readBytes(host, pc, b, size)));
};

const reallocate: Served = (call, host, pc) => {
  const [from, size] = [call.word(), call.word()];
  const kept = Math.min(size, host.recorder.memory.heap.at(from)?.size ?? 0);
  const to = allocate(host, pc, size);
  writeBytes(host, pc, to, readBytes(host, pc, from, kept));
  release(host, pc, from);
  call.setResult(to);
};

const text = (call: CallFrame, host: Host, pc: number): string => readString(host, pc, call.word());

/** `skipped` arguments, such as the stream, come first. */
function print(skipped: number, what: (call: CallFrame, host: Host, pc: number) => string): Served {
  return (call, host, pc) => {
    for (let i = 0; i < skipped; i++) call.word();
    const printed = what(call, host, pc);
    host.output.push(printed);
    call.setResult(printed.length);
  };
}

const abort: Served = () => {
  throw new Undecided('aborts');
};

export const LIBC_FUNCTIONS: readonly [RegExp, Served][] = [
  [/^(__tsan_|__aeabi_|__)?mem(cpy|move)([48]|_chk)?$/, copy],
  [
    /^(__tsan_|__)?memset(_chk)?$/,
    (call, host, pc) => call.setResult(fill(host, pc, call.word(), call.int(), call.word())),
  ],
  [/^(__aeabi_memclr[48]?|bzero)$/, (call, host, pc) => void fill(host, pc, call.word(), 0, call.word())],
  [
    /^__aeabi_memset[48]?$/,
    (call, host, pc) => {
      const [to, size] = [call.word(), call.word()];
      fill(host, pc, to, call.int(), size);
    },
  ],
  [/^(memcmp|bcmp)$/, compare],
  [/^strlen$/, (call, host, pc) => call.setResult(text(call, host, pc).length)],
  [
    /^strcmp$/,
    (call, host, pc) =>
      call.setResult(
        Buffer.compare(Buffer.from(text(call, host, pc), 'latin1'), Buffer.from(text(call, host, pc), 'latin1')),
      ),
  ],
  [
    /^strcpy$/,
    (call, host, pc) => {
      const to = call.word();
      writeBytes(host, pc, to, Buffer.from(`${text(call, host, pc)}\0`, 'latin1'));
      call.setResult(to);
    },
  ],
  [/^(malloc|_Zn[wa][mj])$/, (call, host, pc) => call.setResult(allocate(host, pc, call.word()))],
  [
    /^calloc$/,
    (call, host, pc) => {
      const size = call.word() * call.word();
      call.setResult(fill(host, pc, allocate(host, pc, size), 0, size));
    },
  ],
  [
    /^(aligned_alloc|memalign)$/,
    (call, host, pc) => {
      const align = call.word();
      call.setResult(allocate(host, pc, call.word(), align));
    },
  ],
  [/^realloc$/, reallocate],
  [/^(free|_Zd[la]Pv[mj]?)$/, (call, host, pc) => release(host, pc, call.word())],

  [/^printf$/, print(0, formatted)],
  [/^(fprintf|__printf_chk)$/, print(1, formatted)],
  [/^__fprintf_chk$/, print(2, formatted)],
  [/^puts$/, print(0, (call, host, pc) => `${text(call, host, pc)}\n`)],
  [/^fputs$/, print(0, text)],
  [/^(putchar|f?putc)$/, print(0, (call) => String.fromCharCode(call.int() & 0xff))],
  [
    /^fwrite$/,
    print(0, (call, host, pc) => readBytes(host, pc, call.word(), call.word() * call.word()).toString('latin1')),
  ],

  [/^(abort|raise|__assert_fail|__stack_chk_fail|_ZSt9terminatev|_ZSt\d+__throw_.*)$/, abort],
  [/^(fflush|atexit|__cxa_atexit|__aeabi_atexit|_ZNSt8ios_base4InitC1Ev|(__)?getauxval)$/, (call) => call.setResult(0)],
  // The guard of a C++ local static: the traced thread is the first to get there.
  [/^__cxa_guard_acquire$/, (call) => call.setResult(1)],
  [/^__cxa_guard_release$/, (call, host) => host.recorder.memory.arena.write(call.word(), 1, 1n)],
];
