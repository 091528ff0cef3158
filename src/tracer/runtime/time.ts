// The clock and `rand`. Both are the same on every run, and all clocks are one.
import { Halt } from '../ending.js';
import { Errno, failWith, readTime, writeNumber, type Host, type Surroundings, type Work } from './host.js';

/** A thread that runs alone is woken before a deadline that is later than this. Any other passes at once. */
const FAR_SECONDS = 1e9;
/** How far each reading puts the clock on, so that a loop which waits for it ends. */
const TICK = 1e-3;

export const newSurroundings = (): Surroundings => ({ clock: 1, seed: 1 });

/** Whether a thread that runs alone waits until the deadline. */
export function timesOut({ surroundings }: Host, deadline: number): boolean {
  if (deadline < FAR_SECONDS) surroundings.clock = Math.max(surroundings.clock, deadline);
  return deadline < FAR_SECONDS;
}

const now = ({ surroundings }: Host): number => (surroundings.clock += TICK);

/** Writes whole seconds, and then the rest in units of which a second has `scale`. */
function writeTime(host: Host, pc: number, address: number, scale: number): number {
  const time = now(host);
  const { timeSize } = host;
  writeNumber(host, pc, address, timeSize, BigInt(Math.floor(time)));
  writeNumber(host, pc, address + timeSize, timeSize, BigInt(Math.floor((time % 1) * scale)));
  return 0;
}

function sleepUntil(host: Host, deadline: number): number {
  if (host.threads) host.threads.sleep(0, deadline);
  else timesOut(host, deadline);
  return 0;
}

const sleepFor = (host: Host, seconds: number): number => sleepUntil(host, host.surroundings.clock + seconds);

/** Undefined if it is not valid. */
function durationAt(host: Host, address: number): number | undefined {
  const seconds = readTime(host, address) ?? -1;
  return seconds < 0 ? undefined : seconds;
}

const sleepAsTold =
  (invalid: (host: Host) => number): Work =>
  (call, host) => {
    const seconds = durationAt(host, call.word());
    return seconds === undefined ? invalid(host) : sleepFor(host, seconds);
  };

const random: Work = (_, { surroundings }) =>
  (surroundings.seed = (Math.imul(surroundings.seed, 747796405) + 2891336453) >>> 0) >>> 1;
const seedRandom: Work = (call, { surroundings }) => ((surroundings.seed = call.int() >>> 0), 0);

export const TIME_FUNCTIONS: Readonly<Record<string, Work>> = {
  clock_gettime: (call, host, pc) => (call.int(), writeTime(host, pc, call.word(), 1e9)),
  gettimeofday: (call, host, pc) => writeTime(host, pc, call.word(), 1e6),
  timespec_get: (call, host, pc) => writeTime(host, pc, call.word(), 1e9) + call.int(),
  clock: (_, host) => Math.floor(now(host) * 1e6),
  time(call, host, pc) {
    const seconds = Math.floor(now(host));
    const address = call.word();
    if (address !== 0) writeNumber(host, pc, address, host.timeSize, BigInt(seconds));
    return seconds;
  },
  sleep: (call, host) => sleepFor(host, call.int() >>> 0),
  usleep: (call, host) => sleepFor(host, (call.int() >>> 0) / 1e6),
  nanosleep: sleepAsTold((host) => failWith(host, Errno.EINVAL, -1)),
  // -1 would mean that a signal came.
  thrd_sleep: sleepAsTold(() => -2),
  clock_nanosleep(call, host) {
    call.int(); // the clock
    const isAbsolute = call.int() !== 0;
    const seconds = durationAt(host, call.word());
    return seconds === undefined ? Errno.EINVAL : (isAbsolute ? sleepUntil : sleepFor)(host, seconds);
  },
  poll(call, host) {
    call.word(); // the list of files
    const files = call.word();
    const milliseconds = call.int();
    if (files > 0) throw new Halt('unsupported', 'polls a file, which the tracer does not know how to wait for');
    return sleepFor(host, milliseconds < 0 ? Infinity : milliseconds / 1e3);
  },
  rand: random,
  random,
  srand: seedRandom,
  srandom: seedRandom,
};
