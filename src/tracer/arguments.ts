// The arguments and the memory with which an entry function is called. Both builds get the same.
import type { Signature } from '../compiler/debug-info.js';
import type { Shape, Slot } from '../compiler/shape.js';
import { Undecided } from '../support/errors.js';
import { range, type Target } from '../targets/target.js';
import type { Write } from '../trace/events.js';
import { locationsIn } from '../trace/ranges.js';
import { RESULT_SPACE } from './arena.js';
import type { CallFrame } from './call-frame.js';
import type { LoadedImage } from './loaded-image.js';
import type { Memory } from './memory.js';
import { FRESH, pointeesOf, type Layout, type Pointees } from './pointees.js';
import { Recorder } from './recorder.js';
import { Run } from './run.js';
import type { Entry } from './start.js';

/** One word or scalar of a call. Without a `value`, it is an integer that the context chooses. */
export interface Parameter {
  size: number;
  value?: bigint;
  /** The integer's value where the context has none. */
  usual?: bigint;
  isBool?: boolean;
  isSigned?: boolean;
  onStack?: true;
  /** It points to the callee's own copy of a structure, which no other thread can reach. */
  isCopy?: true;
}

export type Prelude = Pick<Entry, 'symbol' | 'signature' | 'needs'>;

/** What first runs have shown a function to need, beyond zeroed objects for its pointers. */
export interface SetUp extends Layout {
  /** The file's own functions that run before it. */
  prelude?: readonly Prelude[];
  /** The words that it follows as pointers, to objects or to functions. */
  pointers?: readonly { object: string; offset: number; callable: boolean }[];
  /** The numbers in shared memory that it needs to be other than they are, as for an assertion or a division. */
  numbers?: readonly Write[];
  /** By position: the integer parameters that are addresses. */
  addresses?: readonly number[];
  /** The value of its other integer parameters. */
  integer?: bigint;
  /** Whether a pointer that follows one of the same type marks the end of that one's array. */
  ranges?: true;
  /** The pages that it reaches through a constant address, or far from an argument. */
  pages?: readonly bigint[];
  /** Whether structures come by address whatever their size, though the debug information does not say so. */
  recordsByAddress?: true;
}

const PRELUDE_STEPS = 2_000_000;
/** Of an object whose type nothing says. */
const FOLLOWED_BYTES = 4096;

export function give(
  call: CallFrame,
  { size, value, usual = 1n, isSigned, onStack }: Parameter,
  chosen?: bigint,
): void {
  const given = value ?? chosen ?? usual;
  if (onStack) call.giveOnStack(given);
  else call.give(isSigned ? BigInt.asIntN(8 * size, given) : given, size);
}

/** A structure comes back in memory that the caller passes, unless it is small. Without parameters it cannot hurt to pass some. */
function resultParameter(signature: Signature | undefined, { registers, abi, wordSize }: Target): Parameter[] {
  const inMemory = registers.resultAddress === undefined ? [{ size: wordSize, value: BigInt(RESULT_SPACE) }] : [];
  if (signature?.returnsByAddress) return inMemory;
  if (!signature?.result) return [];
  const { size, slots } = signature.result;
  // So does a scalar of four words, or one that would not be passed by value.
  const largest =
    abi.largestByValue ?? (abi.popsResultAddress && slots.at(0)?.type === 'integer' ? 2 * wordSize : Infinity);
  const inRegisters = signature.returnsRecord
    ? size <= abi.recordInRegisters && signature.parameters.length > 0
    : size <= largest;
  return inRegisters ? [] : inMemory;
}

/** `argc` and `argv`. The environment that follows them is empty. */
export function commandLine({ heap, arena, wordSize }: Memory, args: readonly string[]): Parameter[] {
  const words = ['program', ...args].map((word) => Buffer.from(`${word}\0`));
  const table = (words.length + 2) * wordSize;
  const { offset } = heap.allocate(table + Buffer.concat(words).length, undefined, '*argv');
  let at = offset + table;
  words.forEach((word, i) => {
    arena.write(offset + i * wordSize, wordSize, BigInt(at));
    at += word.copy(arena.slice(at, word.length));
  });
  const pointers = [offset, offset + table - wordSize].map((value) => ({ size: wordSize, value: BigInt(value) }));
  return [{ size: 4, value: BigInt(words.length) }, ...pointers];
}

/** Two pointers with the same one are taken to point to one type. */
function pointeeKey(shape: Shape | undefined): string | undefined {
  const [slot] = shape?.slots ?? [];
  const pointee = slot?.type === 'pointer' ? slot.pointee?.() : undefined;
  return pointee?.size
    ? `${pointee.size} ${pointee.slots
        .slice(0, 8)
        .map(({ path, type }) => path + type)
        .join()}`
    : undefined;
}

class Arguments {
  /** By `pointeeKey`: the first parameter of the entry function that points to that type. */
  private readonly typed = new Map<string | undefined, Parameter>();
  private readonly pointees: Pointees;

  constructor(
    private readonly loaded: LoadedImage,
    private readonly memory: Memory,
    private readonly setUp: SetUp,
  ) {
    this.pointees = pointeesOf(loaded, memory, setUp);
  }

  ofEntry(signature: Signature | undefined): Parameter[] {
    const { addresses = [], ranges } = this.setUp;
    const own = (signature?.parameters ?? []).flatMap((parameter, i): Parameter[] => {
      const { name, shape } = parameter;
      const size = shape?.size ?? this.memory.wordSize;
      if (addresses.includes(i)) return [{ size, value: this.pointees.addressFor(`*${name}`, {}, 0, FOLLOWED_BYTES) }];
      const key = pointeeKey(shape);
      const start = key && this.typed.get(key)?.value;
      if (ranges && start) return [{ size, value: start + BigInt(2 * (shape?.slots[0].pointee?.()?.size ?? 0)) }];
      const made = this.of(parameter, name);
      if (key && !start) this.typed.set(key, made[0]);
      return made;
    });
    return [...resultParameter(signature, this.loaded.image.target), ...own];
  }

  /** It gets the entry's objects where their types fit, and the entry gets the object that it returns. */
  runPrelude({ symbol, signature, needs }: Prelude): void {
    const { loaded, memory } = this;
    const { target, symbols } = loaded.image;
    const own = (signature?.parameters ?? []).flatMap(
      (parameter) => this.typed.get(pointeeKey(parameter.shape)) ?? this.of(parameter, `${symbol}.${parameter.name}`),
    );
    const call = loaded.prepareCall();
    for (const parameter of [...resultParameter(signature, target), ...own]) give(call, parameter);
    const run = new Run(loaded, new Recorder(memory), { ...needs, unknownCalls: true });
    const ending = run.execute(symbols.get(symbol)?.address ?? 0, PRELUDE_STEPS);
    if (ending.kind !== 'returned')
      throw new Undecided(`\`${symbol}\`, which sets it up, ${'why' in ending ? ending.why : 'does not return'}`);
    // What is shared is found anew, in an order that holds for both builds.
    for (const block of memory.heap.blocks) block.shared = false;
    const taker = this.typed.get(pointeeKey(signature?.result));
    const result = taker && memory.heap.at(Number(call.result(target.wordSize)));
    if (!taker || !result) return;
    taker.value = call.result(target.wordSize);
    const shape = signature?.result?.slots[0].pointee?.();
    if (shape?.size === result.size) result.slots = shape.slots;
  }

  followPointers(): void {
    const { memory } = this;
    for (const { object, offset, callable } of this.setUp.pointers ?? []) {
      const slot = memory.slotAt({ object, offset });
      const name = `*${object}${slot?.path ?? `@${offset}`}`;
      const pointee = slot?.offset === offset ? slot.pointee : undefined;
      const address = this.pointees.addressFor(name, { callable, pointee }, 1, FOLLOWED_BYTES);
      const holder = memory.addressOf({ object, offset });
      if (holder !== undefined) memory.arena.write(holder, memory.wordSize, address);
    }
  }

  setNumbers(): void {
    for (const { size, value, ...place } of this.setUp.numbers ?? []) {
      const address = this.memory.addressOf(place);
      if (address !== undefined) this.memory.arena.write(address, size, value);
    }
  }

  private of(
    { shape, record, isSigned, byAddress, isWritable }: Signature['parameters'][number],
    name: string,
  ): Parameter[] {
    const slot = shape?.slots[0];
    if (record || byAddress) return this.ofRecord(record ?? { size: FRESH.untypedBytes, slots: [] }, name, byAddress);
    if (!slot)
      throw new Undecided(`takes \`${name}\`, whose type the tracer cannot pass; add a \`test\` that calls it`);
    // It travels in a register of its own kind, which is zero.
    const { floatsTakePlaces, largestByValue = Infinity } = this.loaded.image.target.abi;
    if (slot.type === 'float')
      return floatsTakePlaces || slot.size > largestByValue ? [{ size: slot.size, value: 0n }] : [];
    if (slot.type !== 'pointer')
      return [
        {
          size: slot.size,
          isBool: slot.type !== 'integer',
          isSigned,
          usual: slot.type === 'integer' ? this.setUp.integer : undefined,
        },
      ];
    const value = this.pointees.addressFor(`*${name}`, slot, FRESH.depth);
    const block = this.memory.heap.at(Number(value));
    if (block && isWritable) block.isWritable = true;
    return [{ size: slot.size, value }];
  }

  /** Its numbers are 0, and its pointers are made up like any other. */
  private ofRecord({ size, slots }: Shape, name: string, byAddress: boolean = false): Parameter[] {
    const { arena, heap, wordSize } = this.memory;
    const { largeRecords, floatsTakePlaces } = this.loaded.image.target.abi;
    const block = Object.assign(heap.allocate(size + wordSize, undefined, name), { slots });
    this.pointees.fill(block, FRESH.depth);
    const isReal = (some: readonly Slot[]): boolean =>
      !floatsTakePlaces && some.length > 0 && some.every(({ type }) => type === 'float');
    const large = largeRecords && size > largeRecords.above ? largeRecords.go : undefined;
    if (byAddress || this.setUp.recordsByAddress || large === 'by address')
      return [{ size: wordSize, value: BigInt(block.offset), isCopy: true }];
    return range(0, slots.length === 0 ? 0 : Math.ceil(size / wordSize)).flatMap((i): Parameter[] => {
      const word = { offset: i * wordSize, size: wordSize };
      if (!large && isReal(locationsIn(slots, word))) return [];
      return [{ size: wordSize, value: arena.read(block.offset + word.offset, wordSize), onStack: large && true }];
    });
  }
}

/** Makes the objects that they point to, and runs the prelude. Throws `Undecided`. */
export function madeUpParameters({ signature, setUp = {} }: Entry, loaded: LoadedImage, memory: Memory): Parameter[] {
  const made = new Arguments(loaded, memory, setUp);
  const parameters = made.ofEntry(signature);
  for (const one of setUp.prelude ?? []) made.runPrelude(one);
  made.followPointers();
  made.setNumbers();
  return parameters;
}
