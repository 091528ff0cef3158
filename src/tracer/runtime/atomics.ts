import { Undecided } from '../../support/errors.js';
import type { Access } from '../../trace/events.js';
import { atLeast, ORDERS, type Order } from '../../trace/order.js';
import { sameRange } from '../../trace/ranges.js';
import { STACK } from '../arena.js';
import type { CallFrame } from '../call-frame.js';
import { newEvent } from '../new-event.js';
import { synchronise, type Host, type Served } from './host.js';

const OPERATIONS: Record<string, (old: bigint, operand: bigint) => bigint> = {
  exchange: (_, operand) => operand,
  add: (old, operand) => old + operand,
  sub: (old, operand) => old - operand,
  and: (old, operand) => old & operand,
  or: (old, operand) => old | operand,
  xor: (old, operand) => old ^ operand,
  nand: (old, operand) => ~(old & operand),
};

/** gcc keeps flags for `__sync` and lock elision above the low bits. */
function takeOrder(call: CallFrame): Order {
  const order: Order | undefined = ORDERS[call.int() & 0x7fff];
  if (!order) throw new Undecided('uses an invalid memory order');
  return order;
}

/** What is left of an order for an access that only reads, or only writes. */
function orderFor(kind: Access['kind'], order: Order): Order {
  if (kind === 'rmw' || order === 'seq_cst') return order;
  if (kind === 'store') return atLeast(order, 'release') ? 'release' : 'relaxed';
  return order === 'acq_rel' ? 'acquire' : order === 'release' ? 'relaxed' : order;
}

interface Outcome {
  kind: Access['kind'];
  value: bigint;
  order: Order;
  effective?: boolean;
}

/** Makes one atomic access, whose outcome `decide` gives from the value found, and returns that value. */
function atomically(
  host: Host,
  pc: number,
  address: number,
  size: number,
  kind: Access['kind'],
  decide: (old: bigint) => Outcome,
  compare?: { expected: bigint; strength: Access['compare'] },
): bigint {
  const { recorder } = host;
  const { arena } = recorder.memory;
  let old = 0n;
  const perform = (): Outcome => {
    const outcome = decide((old = arena.read(address, size)));
    outcome.value = BigInt.asUintN(8 * size, outcome.value);
    if (outcome.kind !== 'load') arena.write(address, size, outcome.value);
    return outcome;
  };
  const placement = recorder.traced(address);
  if (!placement) {
    if (address >= STACK)
      recorder.unchecked.set('(stack)', 'atomic operations on automatic or thread-local objects are not checked');
    perform();
    return old;
  }

  const range = { object: placement.name, offset: address - placement.offset, size };
  const slot = recorder.memory.slotAt(range);
  const guess = recorder.events.at(-1);
  // A loop that the back end wrote for an uninstrumented update starts with a plain load of the atomic.
  if (compare && slot?.atomic && guess?.kind === 'load' && !guess.order && sameRange(guess, range))
    recorder.events.pop();
  synchronise(host, { pc, range, kind, expected: compare?.expected }, () => {
    const outcome = perform();
    const [event] = recorder.access(outcome.kind, address, size, outcome.value, pc, old);
    event.order = orderFor(outcome.kind, outcome.order);
    event.effective = outcome.effective;
    if (compare) event.compare = compare.strength;
    if (slot?.volatile) event.volatile = true;
    return event;
  });
  return old;
}

type Caller = 'sanitizer' | 'library';

/** Operands come by value, or for libatomic's generic functions by pointer. */
interface Passing {
  size(call: CallFrame): number;
  take(call: CallFrame, host: Host, pc: number, size: number): bigint;
  /** Takes the place for the result, if that is an argument, and returns the function that delivers it. */
  result(call: CallFrame, host: Host, pc: number, size: number): (value: bigint) => void;
}

function load(host: Host, pc: number, address: number, size: number): bigint {
  const value = host.recorder.memory.arena.read(address, size);
  host.lifter.served(false, pc, address, size, value);
  return value;
}

function store(host: Host, pc: number, address: number, size: number, value: bigint): void {
  host.recorder.memory.arena.write(address, size, value);
  host.lifter.served(true, pc, address, size, value);
}

const byValue = (size: number, from: Caller): Passing => ({
  size: () => size,
  take: (call) => call.take(size),
  result(call, { image }) {
    // Clang declares the sanitizer's results as signed. All others are unsigned.
    const signed = from === 'sanitizer' && image.family === 'clang' && size < 4;
    return (value) => call.setResult(signed ? BigInt.asIntN(8 * size, value) : BigInt.asUintN(8 * size, value), size);
  },
});

const BY_POINTER: Passing = {
  size: (call) => call.word(),
  take: (call, host, pc, size) => load(host, pc, call.word(), size),
  result(call, host, pc, size) {
    const address = call.word();
    return (value) => store(host, pc, address, size, value);
  },
};

function compareAndSwap(passing: Passing, form: string): Served {
  return (call, host, pc) => {
    const size = passing.size(call);
    const address = call.word();
    const holder = form === '_val' ? undefined : call.word();
    const expected = holder === undefined ? call.take(size) : load(host, pc, holder, size);
    const desired = passing.take(call, host, pc, size);
    const [success, failure] = [takeOrder(call), takeOrder(call)];
    const strength = form === '_weak' ? 'weak' : form === '_strong' ? 'strong' : 'unknown';
    const decide = (old: bigint): Outcome =>
      old === expected
        ? { kind: 'rmw', value: desired, order: success, effective: true }
        : { kind: 'load', value: old, order: failure };
    const old = atomically(host, pc, address, size, 'rmw', decide, { expected, strength });
    if (holder === undefined) return passing.result(call, host, pc, size)(old);
    if (old !== expected) store(host, pc, holder, size, old);
    call.setResult(Number(old === expected));
  };
}

function operation(name: string, passing: Passing, from: Caller): Served | undefined {
  if (name.startsWith('compare_exchange')) return compareAndSwap(passing, name.slice('compare_exchange'.length));
  const apply = OPERATIONS[name.replace(/^fetch_|_fetch$/, '')] as (typeof OPERATIONS)[string] | undefined;
  const kind = name === 'load' || name === 'store' ? name : apply && 'rmw';
  if (!kind) return undefined;
  return (call, host, pc) => {
    const size = passing.size(call);
    const address = call.word();
    const operand = kind === 'load' ? 0n : passing.take(call, host, pc, size);
    const deliver = kind === 'store' ? undefined : passing.result(call, host, pc, size);
    const order = takeOrder(call);
    const next = (old: bigint): bigint => (apply ? apply(old, operand) : kind === 'load' ? old : operand);
    const ones = BigInt.asUintN(8 * size, -1n);
    const effective = kind === 'rmw' && [0n, ones].some((old) => (next(old) & ones) !== old);
    const echoes = kind === 'load' && from === 'library' && host.lifter.isEcho(pc, address, size);
    const old = echoes
      ? host.recorder.memory.arena.read(address, size)
      : atomically(host, pc, address, size, kind, (found) => ({ kind, value: next(found), order, effective }));
    if (kind === 'load' && from === 'sanitizer') host.lifter.expectEcho(pc, address, size);
    deliver?.(name.endsWith('_fetch') ? next(old) : old);
  };
}

const fence: Served = (call, host, pc) => {
  const event = newEvent('fence', pc);
  event.order = takeOrder(call);
  if (event.order === 'relaxed') return;
  host.recorder.push(event);
  host.player?.after(event, host.recorder);
};

/** The calls that `-fsanitize=thread` makes of atomics, and libatomic's. Null for one that needs no answer. */
export function atomicFunction(name: string): Served | null | undefined {
  if (name === '__tsan_atomic_thread_fence') return fence;
  const sanitizer = /^__tsan_atomic(\d+)_(\w+)$/.exec(name);
  if (sanitizer) return operation(sanitizer[2], byValue(Number(sanitizer[1]) / 8, 'sanitizer'), 'sanitizer');
  const volatile = /^__tsan_(?:unaligned_)?volatile_(?:read|write)(\d+)$/.exec(name);
  if (volatile) return (call, host) => host.announceVolatile(call.word(), Number(volatile[1]));
  if (name.startsWith('__tsan_') || name === '__atomic_feraiseexcept') return null;
  const library = /^__atomic_(\w+?)(?:_(\d+))?$/.exec(name);
  return library
    ? operation(library[1], library[2] ? byValue(Number(library[2]), 'library') : BY_POINTER, 'library')
    : undefined;
}
