import type { Image } from '../../compiler/image.js';
import { isAccess, type Access, type Event, type Load, type Range } from '../../trace/events.js';
import { ByteSet } from '../../trace/ranges.js';
import { loadsFromOthers } from './communication.js';
import { Handoffs, type Handoff } from './handoffs.js';
import { hasLookalike, type Scheduler, type Step } from './scheduler.js';
import { wholeLocations } from './whole-locations.js';

/** A step that the subject must make too. Its events take in those of the private steps before it. */
export interface PlannedStep extends Step {
  /** The numbers of the first and the last of the reference's steps that it stands for. */
  first: number;
  time: number;
  /** For an access to a stack. */
  handoff?: Handoff;
  hasLookalike: boolean;
  /** For a volatile load: the numbers of the planned steps before it that may be unsequenced with it. */
  operands: number[];
}

/** What the subject is held to: the reference's steps, without the atomics that no other thread can reach, and unused loads. */
export class Plan {
  readonly steps: PlannedStep[] = [];
  readonly handoffs: Handoffs;
  readonly wholeLocations: ReturnType<typeof wholeLocations>;
  /** The heap blocks that a thread other than their allocator touches. */
  readonly sharedBlocks = new Set<string>();
  readonly atomic = new ByteSet();
  /** By heap block: the bytes whose first use is that their allocator stores 0 there. */
  readonly cleared = new Map<string, Range[]>();
  private readonly libraryWrites = new ByteSet();
  /** The static objects with arrays of bytes that hold other things. Their types say nothing about padding. */
  private readonly storage = new Set<string>();

  /** The plain loads of the heap and the stacks that find what another thread has written. */
  private readonly fromOthers: ReadonlySet<Event>;

  constructor(readonly reference: Scheduler) {
    const { process, allocators } = reference;
    const { image } = process.runner.loaded;
    for (const { self, events } of process.threads)
      for (const event of events) {
        if (event.kind === 'free' && (allocators.get(event.object) ?? self) !== self)
          this.sharedBlocks.add(event.object);
        if (!isAccess(event)) continue;
        if (event.order) this.atomic.add(event);
        if (event.kind !== 'load' && image.inPrebuilt(event.pc ?? 0)) this.libraryWrites.add(event);
        if (process.memory.space.named(event.object) && process.memory.isStorage(event)) this.storage.add(event.object);
        if ((allocators.get(event.object) ?? self) !== self) this.sharedBlocks.add(event.object);
      }
    this.findCleared();
    this.handoffs = new Handoffs(reference);
    this.wholeLocations = wholeLocations(reference);

    this.fromOthers = loadsFromOthers(
      reference,
      (access) => !this.isTyped(access.object) && !this.atomic.meets([access]),
    );
    const open = new Map<number, { from: number; first: number }>();
    const latest = new Map<number, number>();
    reference.steps.forEach((step, time) => {
      const { thread, event, to } = step;
      const start = open.get(thread) ?? { from: step.from, first: time };
      const isOnStack = event !== undefined && process.ownerOf(event.object) !== undefined;
      const handoff = isOnStack ? this.handoffs.of(event, time) : undefined;
      const isPrivate = isOnStack
        ? !handoff
        : event && allocators.has(event.object) && !this.sharedBlocks.has(event.object);
      if (isPrivate || (event?.kind === 'load' && event.irrelevant)) return void open.set(thread, start);
      open.delete(thread);
      const alike = event !== undefined && hasLookalike(process.threads[thread].events, start.from, to, event);
      const operands = this.operandsBefore(event, latest.get(thread));
      latest.set(thread, this.steps.length);
      this.steps.push({ ...step, ...start, time, handoff, hasLookalike: alike, operands });
    });
  }

  private findCleared(): void {
    const { process, allocators } = this.reference;
    const used = new ByteSet();
    for (const { self, events } of this.sharedBlocks.size > 0 ? process.threads : [])
      for (const event of events) {
        if (!isAccess(event) || !this.sharedBlocks.has(event.object) || allocators.get(event.object) !== self) continue;
        if (event.kind === 'store' && event.value === 0n && !used.meets([event])) {
          if (!this.cleared.has(event.object)) this.cleared.set(event.object, []);
          this.cleared.get(event.object)?.push(event);
        }
        used.add(event);
      }
  }

  /** Volatile loads of static objects in a row, on one line, may be the operands of one expression. */
  private operandsBefore(event: Access | undefined, previous: number | undefined): number[] {
    const { debug } = this.reference.process.runner.loaded.image;
    const lineOf = (load: Access | undefined): number | undefined =>
      load?.kind === 'load' && load.volatile && this.isTyped(load.object) ? debug?.lineAt(load.pc ?? 0) : undefined;
    const line = lineOf(event);
    if (previous === undefined || line === undefined || line !== lineOf(this.steps[previous].event)) return [];
    const numbers = [...this.steps[previous].operands, previous];
    // A second pass through the same instruction belongs to another evaluation, as in a loop that waits.
    return numbers.slice(numbers.findLastIndex((number) => this.steps[number].event?.pc === event?.pc) + 1);
  }

  /** The loads of a step that find what another thread has written, each with its handoff if it is on a stack. */
  readsFromOthers({ thread, from, to, time }: PlannedStep): { load: Load; handoff?: Handoff }[] {
    const { process } = this.reference;
    if (this.fromOthers.size === 0) return [];
    return process.threads[thread].events.slice(from, to).flatMap((load) => {
      if (load.kind !== 'load' || !this.fromOthers.has(load)) return [];
      if (!process.ownerOf(load.object)) return { load };
      const handoff = this.handoffs.of(load, time);
      return handoff ? { load, handoff } : [];
    });
  }

  /** Whether a library makes this access of `image` to an atomic. That is the same in both builds, and shows no order. */
  isHidden(access: Access, image: Image, place: Range = access): boolean {
    return image.inPrebuilt(access.pc ?? 0) && this.atomic.meets([place]);
  }

  /** Whether a library writes to an atomic there. That is in no trace, so what the program loads there has no explanation. */
  isOpaque(range: Range): boolean {
    return this.libraryWrites.meets([range]) && this.atomic.meets([range]);
  }

  /** Whether the object's type can be trusted to tell values from padding. */
  isTyped(object: string): boolean {
    return this.reference.process.memory.space.named(object) !== undefined && !this.storage.has(object);
  }
}
