import { IMAGE_BASE } from '../compiler/link.js';
import { isAccess, type Event, type Write } from '../trace/events.js';
import { addressText, extentAt, shiftOf, slice } from '../trace/ranges.js';
import type { Waived } from '../trace/waived.js';
import type { Placement } from './address-space.js';
import { EXIT, HEAP, inArena, STACK } from './arena.js';
import type { Memory } from './memory.js';
import { RESULT } from './result.js';

/** Stands for the address of anything that the builds do not have in common: the stack, a string, a private block. */
const ELSEWHERE = BigInt(EXIT);
const LOWEST = BigInt(IMAGE_BASE);

/** What an address may point into: the thing that holds it, and the one that it is just past. */
function targetsOf(memory: Memory, address: number): Placement[] {
  const inside = memory.at(address);
  const before = memory.at(address - 1);
  const folded =
    inside?.offset === address && !inside.shared ? memory.space.all.filter((other) => other.offset === address) : [];
  const all = [inside, before, ...folded].filter((placement) => placement !== undefined);
  // A label lies elsewhere in each build of its function.
  return all.filter(({ isCode, offset }) => !isCode || offset === address);
}

/** Puts the pointer values of both runs into the reference's address space, so that they compare as object and offset. */
export class PointerTranslation {
  readonly names = new Map<bigint, string>([[ELSEWHERE, '&(elsewhere)']]);
  /** The words in the reference that may be addresses. They settle which object an ambiguous one means. */
  private readonly known = new Set<bigint>();

  constructor(
    private readonly reference: Memory,
    private readonly subject: Memory,
    private readonly returnsPointer: boolean,
    private readonly waived: Waived,
  ) {}

  /** The reference comes first. */
  translateReference(events: readonly Event[]): void {
    this.rewrite(events, this.reference, (word, typed) => this.ofReference(word, typed));
  }

  translateInitial(writes: readonly Write[]): void {
    for (const write of writes)
      write.value = this.words(write, write.value, this.reference, (word, typed) => this.ofReference(word, typed));
  }

  translateSubject(events: readonly Event[]): void {
    this.rewrite(events, this.subject, (word, typed) => {
      const address = Number(word);
      const twins = targetsOf(this.subject, address).flatMap(({ twin, offset }) =>
        twin ? [BigInt(twin.isFrame ? twin.offset : twin.offset + address - offset)] : [],
      );
      const isInFrame = this.subject.at(address)?.isFrame;
      const readings =
        !typed && !isInFrame
          ? [word, ...twins]
          : this.subject.stacks
            ? [...twins, word, ELSEWHERE]
            : [...twins, ELSEWHERE];
      return readings.find((reading) => this.known.has(reading)) ?? readings[0];
    });
  }

  private ofReference(word: bigint, typed: boolean): bigint {
    const address = Number(word);
    const target = targetsOf(this.reference, address).find((placement) => placement.twin);
    // No offset in a coroutine's frame means the same in both builds.
    const offset = target && !target.isFrame ? address - target.offset : 0;
    const value = target ? BigInt(target.offset + offset) : typed ? ELSEWHERE : word;
    if (target) this.names.set(value, `&${addressText({ object: target.name, offset })}`);
    if (value === ELSEWHERE) this.waived.add('private-address', '(elsewhere)');
    this.known.add(value);
    return value;
  }

  private rewrite(events: readonly Event[], memory: Memory, translate: (word: bigint, typed: boolean) => bigint): void {
    for (const event of events) {
      if (event.kind === 'other')
        for (const write of event.writes) write.value = this.words(write, write.value, memory, translate);
      if (!isAccess(event) || event.size < memory.wordSize) continue;
      event.value = this.words(event, event.value, memory, translate);
      if (event.kind === 'rmw') event.old = this.words(event, event.old, memory, translate);
    }
  }

  private words(
    write: Write,
    value: bigint,
    memory: Memory,
    translate: (word: bigint, typed: boolean) => bigint,
  ): bigint {
    const size = memory.wordSize;
    const { bigEndian } = memory.arena;
    // Where threads really run, the heap has no types. There any word may be an address, and carry a tag above 48 bits.
    const isLoose = memory.stacks !== undefined;
    if (value < LOWEST || (write.size === size && value >= ELSEWHERE && !isLoose)) return value;
    const slots = memory.named(write.object)?.slots ?? [];
    // A pointer in a packed structure need not be aligned.
    for (let offset = write.offset; offset + size <= write.offset + write.size; offset++) {
      const slot = extentAt(slots, offset);
      const typed = write.object === RESULT ? this.returnsPointer : slot?.type === 'pointer' && slot.offset === offset;
      if (!typed && offset % size !== 0 && write.size !== size) continue;
      const word = BigInt.asUintN(isLoose ? 48 : 64, slice(value, write, { offset, size }, bigEndian));
      if (inArena(Number(word))) {
        const isNameless = Number(word) >= STACK || (Number(word) < HEAP && !memory.at(Number(word)));
        const isAddress = Number(word) === memory.callback || (isNameless && size === 8 && slot?.type !== 'integer');
        value ^= (word ^ translate(word, typed || isAddress || isLoose)) << shiftOf(write, { offset, size }, bigEndian);
      }
      if (offset % size === 0 && slot?.offset === offset && slot.size >= size) offset += size - 1;
    }
    return value;
  }
}
