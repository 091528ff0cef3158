// The system calls beneath the real C library. Each gives the same answer on every run, and none reaches the host.
import { range } from '../../targets/target.js';
import type { Arena } from '../arena.js';
import { CallFrame } from '../call-frame.js';
import { Halt } from '../ending.js';
import type { Engine } from '../engine.js';
import { newEvent } from '../new-event.js';
import { RESULT } from '../result.js';
import { mapMemory, unmapMemory } from './allocation.js';
import { FILE_CALLS } from './files.js';
import { Errno, Exit, failWith, writeBytes, writeNumber, type Host, type Work } from './host.js';
import { PROCESSORS } from './libc.js';
import { TIME_FUNCTIONS } from './time.js';
import { recordCall } from './unknown.js';
import { futex } from './waiting.js';

const PROCESS_ID = 1000;

const failing =
  (errno: number): Work =>
  (_, host) =>
    failWith(host, errno, -1);

function fill(host: Host, pc: number, address: number, size: number, byte: number): number {
  if (address !== 0) writeBytes(host, pc, address, Buffer.alloc(size, byte));
  return 0;
}

const wordSizeOf = ({ recorder }: Host): number => recorder.memory.wordSize;

/** Nothing is limited. */
const getLimit: Work = (call, host, pc) => (call.int(), fill(host, pc, call.word(), 2 * wordSizeOf(host), 0xff));

const getRandom: Work = (call, host, pc) => {
  const address = call.word();
  const size = Math.min(call.word(), 256);
  writeBytes(
    host,
    pc,
    address,
    Buffer.from(Array.from({ length: size }, () => TIME_FUNCTIONS.rand(call, host, pc) >> 8)),
  );
  return size;
};

const getAffinity: Work = (call, host, pc) => {
  call.int();
  call.word();
  const address = call.word();
  writeNumber(host, pc, address, wordSizeOf(host), BigInt(2 ** PROCESSORS - 1));
  return wordSizeOf(host);
};

const map: Work = (call, host, pc) => {
  const { arena, wordSize } = host.recorder.memory;
  const list = host.image.target.systemCalls.mapsIndirectly && call.word();
  return mapMemory(
    host,
    pc,
    range(0, 4).map((i) => (list ? Number(arena.read(list + i * wordSize, wordSize)) : call.word())),
  );
};

const exit: Work = (call, { recorder }) => {
  recorder.push(newEvent('store', 0, RESULT, 0, 4, BigInt(call.int() >>> 0)));
  throw new Exit();
};

/** A 32-bit target has a second call of each kind for a 64-bit `time_t`. */
export const withWideTime =
  (work: Work): Work =>
  (call, host, pc) => {
    host.timeSize = 8;
    try {
      return work(call, host, pc);
    } finally {
      host.timeSize = host.image.target.wordSize;
    }
  };

const all = (names: string, work: Work): Record<string, Work> =>
  Object.fromEntries(names.split(' ').map((name) => [name, work]));

/** Each fails as a function of libc does, with -1 and `errno`. */
const CALLS: Readonly<Record<string, Work | undefined>> = {
  ...FILE_CALLS,
  futex,
  futex_time64: withWideTime(futex),
  ...Object.fromEntries(
    ['clock_gettime', 'gettimeofday', 'nanosleep', 'clock_nanosleep', 'poll'].map((name) => [
      name,
      TIME_FUNCTIONS[name],
    ]),
  ),
  clock_gettime64: withWideTime(TIME_FUNCTIONS.clock_gettime),
  clock_nanosleep_time64: withWideTime(TIME_FUNCTIONS.clock_nanosleep),
  gettid: (_, { threads }) => PROCESS_ID + (threads?.self ?? 0),
  ...all('getpid getuid geteuid', () => PROCESS_ID),
  ...all('mmap mmap2', map),
  munmap: unmapMemory,
  ...all('brk mremap', failing(Errno.ENOMEM)),
  ...all('getrlimit ugetrlimit', getLimit),
  prlimit64: (call, host, pc) => fill(host, pc, call.peek(4)[3], 16, 0xff),
  getrandom: getRandom,
  sched_getaffinity: getAffinity,
  getcpu: (call, host, pc) => fill(host, pc, call.word(), 4, 0) + fill(host, pc, call.word(), 4, 0),
  // No signal ever comes, and no page is ever protected.
  ...all('sched_yield sched_setaffinity mprotect madvise prctl rt_sigaction sigaltstack', () => 0),
  rt_sigprocmask(call, host, pc) {
    const [, , blocked, size] = call.peek(4);
    return fill(host, pc, blocked, size, 0);
  },
  // Libraries ask for these, and do without.
  ...all('membarrier sysinfo getrusage clock_getres fstat fstat64 newfstatat fstatat64 statx', failing(Errno.ENOSYS)),
  ...all('readlink readlinkat', failing(Errno.ENOENT)),
  ioctl: failing(Errno.ENOTTY),
  ...all('exit exit_group', exit),
  tgkill() {
    throw new Halt('failed', 'sends itself a signal');
  },
};

/** In a fragment, a call that is not served is like that of an undefined function. */
function perform(number: number, call: CallFrame, host: Host, pc: number): number {
  const work = CALLS[host.image.target.systemCalls.names.get(number) ?? ''];
  if (work) return work(call, host, pc);
  if (!host.unknownCalls) throw new Halt('unsupported', `makes system call ${number}, and nothing may reach the host`);
  recordCall(host, pc, `(system-call-${number})`);
  return failWith(host, Errno.ENOSYS, -1);
}

/** libc's `syscall`, for targets that have no libc to link. */
export const systemCallFunction: Work = (call, host, pc) => perform(call.word(), call, host, pc);

/** Does the work of the instruction at `pc`, which has been replaced by a `nop`. */
export function serveSystemCall(engine: Engine, arena: Arena, host: Host, pc: number, own: number | undefined): void {
  const { target } = host.image;
  const { systemCalls } = target;
  const number = own ?? Number(BigInt.asUintN(32, engine.register(systemCalls.number)));
  const call = new CallFrame(engine, arena, {
    ...target,
    registers: { ...target.registers, arguments: systemCalls.arguments },
  });
  const serve = (): void => {
    const before = arena.read(host.errno, 4);
    const result = perform(number, call, host, pc);
    const error = result === -1 ? Number(arena.read(host.errno, 4)) : 0;
    arena.write(host.errno, 4, before);
    if (systemCalls.errorFlag !== undefined) engine.setRegister(systemCalls.errorFlag, BigInt(error !== 0));
    call.setResult(error === 0 ? result : systemCalls.errorFlag === undefined ? -error : error);
  };
  if (host.threads) host.threads.step(systemCalls.names.get(number) ?? 'syscall', serve);
  else serve();
}
