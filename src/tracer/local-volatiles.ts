// The volatile accesses of a function to its own variables. Nothing says where the subject keeps those, so each access
// is only sought among all that the subject makes to its stack.
import type { Image } from '../compiler/image.js';
import { digest64 } from '../support/digest.js';
import type { Access } from '../trace/events.js';
import { extentAt, slice } from '../trace/ranges.js';
import { inArena } from './arena.js';
import type { CallStack } from './call-stack.js';
import { newEvent } from './new-event.js';

/** They are compared as one volatile store to this. */
export const LOCALS = '(locals)';

const SIZES = [1, 2, 4, 8];
/** gcc's vetting build first fills each variable with this byte. */
const FILLER = / 0x(fe)+$/;

export class LocalVolatiles {
  /** In the reference the volatile accesses, and in the subject all. Each has how often it is made. */
  private readonly counts = new Map<string, number>();
  private announced: { address: number; size: number } | undefined;
  /** For the subject: the first access that it lacks. */
  missing: string | undefined;

  constructor(
    private readonly image: Image,
    private readonly calls: Pick<CallStack, 'frames'>,
    /** Set for the subject. */
    private readonly wanted: LocalVolatiles | undefined,
  ) {}

  announce(address: number, size: number): void {
    this.announced = { address, size };
  }

  add(kind: Access['kind'], address: number, size: number, value: bigint, pc: number): void {
    const { wordSize, bigEndian } = this.image.target;
    if (this.wanted) {
      for (const part of SIZES)
        for (let offset = 0; offset + part <= size; offset += part)
          this.count(kind, part, slice(value, { offset: 0, size }, { offset, size: part }, bigEndian));
      return;
    }
    const isAnnounced = this.announced?.address === address && this.announced.size === size;
    if (isAnnounced) this.announced = undefined;
    if (size <= wordSize && kind !== 'rmw' && (isAnnounced || this.isDeclared(address, size, pc)))
      this.count(kind, size, value);
  }

  /** The subject's has the reference's value only if no access is missing. Undefined if the reference has made none. */
  event(): Access | undefined {
    const { counts } = this.wanted ?? this;
    const accesses = [...counts].filter(([access]) => !FILLER.test(access));
    if (accesses.length === 0) return undefined;
    this.missing = accesses.find(([access, count]) => (this.counts.get(access) ?? 0) < count)?.[0];
    const value = digest64(`${accesses.join()} ${this.missing}`);
    return Object.assign(newEvent('store', 0, LOCALS, 0, 8, value), { volatile: !this.wanted });
  }

  private count(kind: Access['kind'], size: number, value: bigint): void {
    const text =
      size === this.image.target.wordSize && inArena(Number(value)) ? 'an address' : `0x${value.toString(16)}`;
    const access = `${kind} of ${size} ${size === 1 ? 'byte' : 'bytes'} with ${text}`;
    this.counts.set(access, (this.counts.get(access) ?? 0) + 1);
  }

  private isDeclared(address: number, size: number, pc: number): boolean {
    const frame = this.calls.frames.at(-1);
    if (!frame) return false;
    const base = frame.top + (this.image.target.abi.frameAddress ?? 0);
    return (this.image.debug?.volatileLocalsAt?.(frame.function.address) ?? []).some(({ offset, shape, scope }) => {
      const at = address - base - offset;
      const slot = pc >= scope.low && pc < scope.high ? extentAt(shape.slots, at) : undefined;
      return slot?.volatile && slot.offset === at && slot.size === size && slot.mask === undefined;
    });
  }
}
