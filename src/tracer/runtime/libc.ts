import { Mark, PAGE } from '../arena.js';
import { Halt } from '../ending.js';
import { recordThrow } from '../result.js';
import { compared, Errno, Exit, failWith, readBytes, returning, writeBytes, type Host, type Served } from './host.js';

const AT_PAGESZ = 6;
const LAST_SIGNAL = 64;
export const PROCESSORS = 4;
/** `_SC_PAGESIZE`, and the two `_SC_NPROCESSORS`. */
const SETTINGS: Record<number, number | undefined> = { 30: PAGE, 83: PROCESSORS, 84: PROCESSORS };

/** Functions that libatomic calls under its lock touch atomics, and the other thread must act before them. */
function follow(host: Host, pc: number, address: number, size: number): void {
  // It also copies between its own variables, in the middle of a loop of compare-and-swaps.
  const isWatched =
    host.follower && host.image.inLibrary(pc) && host.recorder.memory.arena.marksAt(address, size) & Mark.watch;
  if (isWatched) host.follower?.access(false, undefined, address, size);
}

const copy: Served = (call, host, pc) => {
  const to = call.word();
  const from = call.word();
  const size = call.word();
  for (const address of [from, to]) follow(host, pc, address, size);
  writeBytes(host, pc, to, readBytes(host, pc, from, size));
  host.nextCopyIsVolatile = false;
  call.setResult(to);
};

/** A compiler also calls this for the assignment of an object to itself. */
const copyApart: Served = (call, host, pc) => {
  const [to, from, size] = host.variation.guarded ? call.peek(3) : [0, 0, 0];
  if (to !== from && Math.abs(to - from) < size) host.recorder.memory.misuse ??= 'gives `memcpy` objects that overlap';
  copy(call, host, pc);
};

function fill(host: Host, pc: number, to: number, byte: number, size: number): number {
  if (size > 0) host.recorder.memory.arena.slice(to, size); // fails on a wild size before the bytes are made
  writeBytes(host, pc, to, Buffer.alloc(size, byte & 0xff));
  host.nextCopyIsVolatile = false;
  return to;
}

const compare: Served = (call, host, pc) => {
  const a = call.word();
  const b = call.word();
  const size = call.word();
  follow(host, pc, a, size);
  call.setResult(compared(host, readBytes(host, pc, a, size), readBytes(host, pc, b, size)));
};

function abort(): never {
  throw new Halt('failed', 'aborts');
}

/** The form that `_FORTIFY_SOURCE` calls has the size of the destination as a fourth argument. */
const fortified =
  (served: Served): Served =>
  (call, host, pc) => {
    const [, , size, room] = call.peek(4);
    return size > room ? abort() : served(call, host, pc);
  };

const set = returning((call, host, pc) => fill(host, pc, call.word(), call.int(), call.word()));

/** The processor's features read as none, so that the libraries choose code that every engine runs. */
const auxiliaryValue = returning((call, host) => (call.word() === AT_PAGESZ ? PAGE : failWith(host, Errno.ENOENT, 0)));

/** Its argument holds a module, of which there is one, and an offset. Some linkers leave the call in a static program. */
const threadLocalAddress = returning((call, { image, recorder, threadLocal }) => {
  const { wordSize, abi } = image.target;
  const offset = BigInt.asIntN(8 * wordSize, recorder.memory.arena.read(call.word() + wordSize, wordSize));
  return threadLocal.data + Number(offset) + (abi.offsetBias ?? 0);
});

/** native/guest.c keeps the handlers, and runs them after `main`. */
const hasExitHandler: Served = (_, host) => {
  if (!host.isWholeProgram) host.recorder.waived.add('exit-handler', '(exit)');
};

/** An exception that leaves a function is its caller's business. Only a program or a thread has no caller. */
const uncaught: Served = (_, host) => {
  if (host.isWholeProgram || host.threads) throw new Halt('failed', 'throws an exception that nothing catches');
  recordThrow(host.recorder);
  throw new Exit();
};

export const LIBC_FUNCTIONS: readonly [RegExp, Served][] = [
  [/^__tls_get_addr$/, threadLocalAddress],
  [/^__aeabi_read_tp$/, returning((_, { threadLocal }) => threadLocal.pointer)],
  [/^(__[at]san_|__aeabi_)?memcpy[48]?$/, copyApart],
  [/^(__[at]san_|__aeabi_)?memmove[48]?$/, copy],
  [/^__mem(cpy|move)_chk$/, fortified(copy)],
  [/^(__[at]san_)?memset$/, set],
  [/^__memset_chk$/, fortified(set)],
  [/^(__aeabi_memclr[48]?|bzero)$/, (call, host, pc) => void fill(host, pc, call.word(), 0, call.word())],
  [
    /^__aeabi_memset[48]?$/,
    (call, host, pc) => {
      const to = call.word();
      const size = call.word();
      fill(host, pc, to, call.int(), size);
    },
  ],
  [/^(memcmp|bcmp)$/, compare],

  [/^(abort|__assert_fail|__stack_chk_fail)$/, abort],
  [/^(_ZSt9terminatev|_ZSt\d+__(throw_|glibcxx_assert_fail).*|_ZN9__gnu_cxx27__verbose_terminate_handlerEv)$/, abort],
  [
    /^raise$/,
    returning((call, host) => {
      const signal = call.int();
      return signal === 0 ? 0 : signal < 0 || signal > LAST_SIGNAL ? failWith(host, Errno.EINVAL, -1) : abort();
    }),
  ],
  [/^_ZNSt8ios_base4Init[CD]1Ev$/, returning(() => 0)],
  [/^cmm_has_exit_handler$/, hasExitHandler],
  [/^cmm_uncaught$/, uncaught],
  [/^(__)?getauxval$/, auxiliaryValue],
  [/^__errno_location$/, returning((_, host) => host.errno)],
  // The environment is empty, and no message is translated.
  [/^(secure_)?getenv$/, returning(() => 0)],
  [/^gettext$/, returning((call) => call.word())],
  [/^(get_nprocs(_conf)?)$/, returning(() => PROCESSORS)],
  [/^getpagesize$/, returning(() => PAGE)],
  [/^sysconf$/, returning((call, host) => SETTINGS[call.int()] ?? failWith(host, Errno.EINVAL, -1))],
];
