import { familyOf } from '../../compiler/families/all.js';
import type { Image } from '../../compiler/image.js';
import { INTEGER, type Operation as Apply } from '../../targets/integers.js';
import type { Access, Hardware } from '../../trace/events.js';
import { atLeast, ORDERS, type Order } from '../../trace/order.js';
import { sameRange } from '../../trace/ranges.js';
import { Mark, STACK, type Arena } from '../arena.js';
import type { CallFrame } from '../call-frame.js';
import { Halt, invalidAccess } from '../ending.js';
import { regionAt, regionsOf, type Region } from '../engine.js';
import { STACK_NAME } from '../recorder.js';
import { anchor, makeFence, readNumber, writeNumber, type Actor, type Host, type Served } from './host.js';
import { updateNamed, vetUpdate } from './updates.js';

const replace = INTEGER.second;

/** gcc keeps flags for `__sync` and lock elision above the low bits. */
function takeOrder(call: CallFrame): Order {
  const order: Order | undefined = ORDERS[call.int() & 0x7fff];
  if (!order) throw new Halt('failed', 'uses an invalid memory order');
  return order;
}

/** What is left of an order for an access that only reads, or only writes. */
function orderFor(kind: Access['kind'], order: Order): Order {
  if (kind === 'rmw' || order === 'seq_cst') return order;
  if (kind === 'store') return atLeast(order, 'release') ? 'release' : 'relaxed';
  return order === 'acq_rel' ? 'acquire' : order === 'release' ? 'relaxed' : order;
}

/** One call of an atomic operation. */
export interface Request {
  kind: Access['kind'];
  address: number;
  size: number;
  order: Order;
  operand: bigint;
  /** The value that it leaves. */
  apply: Apply;
  /** For a compare-and-swap. */
  compare:
    | {
        expected: bigint;
        strength: Access['compare'];
        failure: Order;
        /** Set if it fails although it finds what it expects. */ isRefused?: boolean;
      }
    | undefined;
}

const fails = ({ compare }: Request, old: bigint): boolean =>
  compare !== undefined && (old !== compare.expected || compare.isRefused === true);

/** Changes memory as asked, and returns the value that it leaves. */
function perform(arena: Arena, request: Request, old: bigint): bigint {
  if (request.kind === 'load' || fails(request, old)) return old;
  const value = BigInt.asUintN(8 * request.size, request.apply(old, request.operand, request.size));
  arena.write(request.address, request.size, value);
  return value;
}

/** Whether an update would change any value. Each operation that can changes a least or a greatest one. */
function isEffective({ apply, operand, size, compare }: Request): boolean {
  if (compare !== undefined) return true;
  const ones = BigInt.asUintN(8 * size, -1n);
  const changes = (old: bigint): boolean => (apply(old, operand, size) & ones) !== old;
  return changes(0n) || changes(ones) || changes(ones >> 1n) || changes((ones >> 1n) + 1n);
}

/** What a correct library gives for an order, and no more. */
function promisedBy(order: Order): Hardware {
  if (order === 'seq_cst') return { full: true };
  return { acquire: atLeast(order, 'consume') ? 'pc' : undefined, release: atLeast(order, 'release') };
}

/** The subject's call of a libatomic that could not be linked. */
function inPlaceOfLibrary({ recorder, follower }: Host, pc: number, request: Request): bigint {
  const { arena } = recorder.memory;
  const { address, size, compare } = request;
  if (arena.marksAt(address, size) & Mark.watch) follower?.access(request.kind !== 'load', undefined, address, size);
  const old = arena.read(address, size);
  const failed = compare && fails(request, old);
  const kind = failed ? 'load' : request.kind;
  const hardware = {
    ...promisedBy(orderFor(kind, failed ? compare.failure : request.order)),
    compare: compare && true,
  };
  const events = recorder.access(kind, address, size, perform(arena, request, old), pc, old);
  events.forEach((event, i) => (event.hardware = i === 0 ? hardware : { ...hardware, joined: true }));
  recorder.waived.add('served-libatomic', '(libatomic)');
  return old;
}

function nudge({ recorder, variation: { nudged } }: Actor, pc: number, { address, size }: Request): void {
  if (!nudged || nudged.has(pc)) return;
  nudged.add(pc);
  const { arena } = recorder.memory;
  arena.write(address, size, BigInt.asUintN(8 * size, arena.read(address, size) + 1n));
}

/** Makes one atomic access of the reference, and returns the value that it finds. */
export function inReference(host: Actor, pc: number, request: Request): bigint {
  const { recorder } = host;
  const { arena } = recorder.memory;
  const { address, size, compare } = request;
  const placement = recorder.traced(address);
  if (!placement) {
    if (address >= STACK) nudge(host, pc, request);
    const old = arena.read(address, size);
    const value = perform(arena, request, old);
    if (address >= STACK) recorder.waived.add('automatic-object', STACK_NAME);
    if (address >= STACK && request.kind !== 'load') recorder.memory.automatic?.stored(address, size, value, pc);
    return old;
  }

  const range = { object: placement.name, offset: address - placement.offset, size };
  const slot = recorder.memory.slotAt(range);
  const guess = recorder.events.at(-1);
  // A loop that the back end wrote for an uninstrumented update starts with a plain load of the atomic.
  if (compare && slot?.atomic && guess?.kind === 'load' && !guess.order && sameRange(guess, range))
    recorder.events.pop();
  host.player?.before({ pc, range, kind: request.kind, expected: compare?.expected }, recorder);
  const serial = compare || request.kind === 'load' ? host.nextSerial() : undefined;
  if (compare && serial !== undefined) compare.isRefused = host.failing.includes(serial);
  const old = arena.read(address, size);
  const failed = compare && fails(request, old);
  const kind = failed ? 'load' : request.kind;
  const event = recorder.access(kind, address, size, perform(arena, request, old), pc, old)[0];
  event.order = orderFor(kind, failed ? compare.failure : request.order);
  if (!failed) event.effective = kind === 'rmw' && isEffective(request);
  if (compare) event.compare = compare.strength;
  else if (kind === 'rmw' && request.apply === replace) event.exchange = true;
  if (slot?.volatile) event.volatile = true;
  event.serial = serial;
  anchor(host, event);
  const { misread } = host.variation;
  return serial !== undefined && misread?.loads.has(serial) ? BigInt.asUintN(8 * size, misread.change(old)) : old;
}

const regions = new WeakMap<Image, Region[]>();

/** A structure may be less aligned than its size, and on some targets a wide integer too. Bytes that are cast may not. */
function mayBeMisaligned({ recorder }: Host, { address, size }: Request): boolean {
  const placement = recorder.traced(address);
  if (!placement) return true;
  const offset = address - placement.offset;
  const slot = recorder.memory.slotAt({ object: placement.name, offset });
  return slot?.offset === offset && (slot.size === size || (slot.size < size && !slot.path.endsWith(']')));
}

/** What would stop the instruction stops the call that stands for it. */
function vetAddress(host: Host, request: Request, { caller }: Passing): void {
  const { image } = host;
  const { address, size } = request;
  if (!regions.has(image)) regions.set(image, regionsOf(image));
  if (!regionAt(regions.get(image) ?? [], address)) throw invalidAccess(address);
  const alignment = Math.min(size, image.target.abi.memberAlignment ?? size);
  if (caller === 'sanitizer' && address % alignment !== 0 && !mayBeMisaligned(host, request))
    throw new Halt('failed', 'makes a misaligned atomic access');
}

function atomically(host: Host, pc: number, request: Request, passing: Passing): bigint {
  vetAddress(host, request, passing);
  return host.isSubject ? inPlaceOfLibrary(host, pc, request) : inReference(host, pc, request);
}

/** Operands come by value, or for libatomic's generic functions by pointer. */
interface Passing {
  caller: 'sanitizer' | 'library';
  /** Comes first. `delivers` says whether the function has a value of that size to give back. */
  size(call: CallFrame, delivers: boolean): number;
  take(call: CallFrame, host: Host, pc: number, size: number): bigint;
  /** Takes the place for the result, if that is an argument. */
  resultPlace(call: CallFrame): number;
  deliver(call: CallFrame, host: Host, pc: number, size: number, place: number, value: bigint): void;
}

class ByValue implements Passing {
  constructor(
    readonly caller: Passing['caller'],
    private readonly bytes: number,
  ) {}

  size(call: CallFrame, delivers: boolean): number {
    if (delivers) call.willReturn(this.bytes);
    return this.bytes;
  }

  take(call: CallFrame, { image }: Host): bigint {
    // The i386 ABI has no such integer. Only clang's instrumentation passes one, and LLVM 21 began to align it.
    if (this.bytes === 16 && image.target.abi.packsStack && image.compiler.major >= 21) call.align(16);
    return call.take(this.bytes);
  }

  resultPlace(): number {
    return 0;
  }

  deliver(call: CallFrame, { image }: Host, _pc: number, size: number, _place: number, value: bigint): void {
    const signed = this.caller === 'sanitizer' && familyOf(image.compiler).reference.signsResults && size <= 4;
    call.setResult(signed ? BigInt.asIntN(8 * size, value) : BigInt.asUintN(8 * size, value), size);
  }
}

const BY_POINTER: Passing = {
  caller: 'library',
  size: (call) => call.word(),
  take: (call, host, pc, size) => readNumber(host, pc, call.word(), size),
  resultPlace: (call) => call.word(),
  deliver: (_call, host, pc, size, place, value) => writeNumber(host, pc, place, size, value),
};

function compareAndSwap(passing: Passing, form: string): Served {
  return (call, host, pc) => {
    // The library's function has one form for both.
    const strength = form === '_weak' || host.nextCompareIsWeak ? 'weak' : form === '' ? 'unknown' : 'strong';
    host.nextCompareIsWeak = false;
    const size = passing.size(call, form === '_val');
    const address = call.word();
    const holder = form === '_val' ? undefined : call.word();
    const expected = holder === undefined ? passing.take(call, host, pc, size) : readNumber(host, pc, holder, size);
    const operand = passing.take(call, host, pc, size);
    const order = takeOrder(call);
    const compare: Request['compare'] = { expected, strength, failure: takeOrder(call) };
    const request: Request = { kind: 'rmw', address, size, order, operand, apply: replace, compare };
    const old = atomically(host, pc, request, passing);
    host.wasRefused = compare.isRefused === true;
    if (holder === undefined) return passing.deliver(call, host, pc, size, passing.resultPlace(call), old);
    if (fails(request, old)) writeNumber(host, pc, holder, size, old);
    call.setResult(Number(!fails(request, old)));
  };
}

function operation(name: string, passing: Passing): Served | undefined {
  if (name.startsWith('compare_exchange')) return compareAndSwap(passing, name.slice('compare_exchange'.length));
  const kind = name === 'load' || name === 'store' ? name : 'rmw';
  const update = name.replace(/^fetch_|_fetch$/, '');
  const apply = kind === 'rmw' ? updateNamed(update) : replace;
  if (!apply) return undefined;
  const returnsNew = name.endsWith('_fetch');
  return (call, host, pc) => {
    const size = passing.size(call, kind !== 'store');
    const address = call.word();
    const operand = kind === 'load' ? 0n : passing.take(call, host, pc, size);
    const place = kind === 'store' ? 0 : passing.resultPlace(call);
    const order = takeOrder(call);
    const echoes = kind === 'load' && passing.caller === 'library' && host.lifter.echo.takes(pc, address, size);
    const old = echoes
      ? host.recorder.memory.arena.read(address, size)
      : atomically(host, pc, { kind, address, size, order, operand, apply, compare: undefined }, passing);
    vetUpdate(update, old, operand, size);
    if (kind === 'load' && passing.caller === 'sanitizer') host.lifter.echo.expect(pc, address, size);
    if (kind !== 'store') passing.deliver(call, host, pc, size, place, returnsNew ? apply(old, operand, size) : old);
  };
}

const fence: Served = (call, host, pc) => makeFence(host, pc, takeOrder(call));

/** A library may be lock-free for more than this, so a larger object has no one right answer. */
const isLockFree: Served = (call, { image }) => {
  const size = call.word();
  const address = call.word();
  if (size > image.target.wordSize || (size & (size - 1)) !== 0 || address % size !== 0)
    throw new Halt('unsupported', 'asks whether a wide atomic is lock-free, which depends on the library');
  call.setResult(1);
};

/** The calls that `-fsanitize=thread` makes of atomics, and libatomic's. Null for one that needs no answer. */
export function atomicFunction(name: string): Served | null | undefined {
  if (name === '__tsan_atomic_thread_fence') return fence;
  const sanitizer = /^__tsan_atomic(\d+)_(\w+)$/.exec(name);
  if (sanitizer) return operation(sanitizer[2], new ByValue('sanitizer', Number(sanitizer[1]) / 8));
  if (name === '__atomic_is_lock_free') return isLockFree;
  if (name.startsWith('__tsan_') || name === '__atomic_feraiseexcept') return null;
  const library = /^__atomic_(\w+?)(?:_(\d+))?$/.exec(name);
  return library
    ? operation(library[1], library[2] ? new ByValue('library', Number(library[2])) : BY_POINTER)
    : undefined;
}
