import { GAP, Heap, type Block } from '../../tracer/heap.js';
import type { Plan, PlannedStep } from './plan.js';

/**
 * Gives the subject's threads the blocks that they had in the reference, so that every pointer to the heap is the same in
 * both. An optimiser may remove an allocation, and then only the sizes say which.
 */
export class Allocations {
  readonly heap: Heap;
  private wasAmbiguous = false;
  private open: Block[] = [];
  private readonly sizes = new Set<number>();
  /** By thread: what it has left out so far. It may come later. */
  private readonly skipped = new Map<number, Block[]>();

  constructor(
    private readonly plan: Plan,
    /** The blocks from before the entry function. */
    own: readonly Block[],
    /** Which to take first when sizes do not decide. */
    private readonly prefers: 'earliest' | 'shared',
  ) {
    const { blocks } = plan.reference.process.memory.heap;
    this.heap = new Heap(blocks.map((block, i) => ({ ...block, freed: own[i]?.freed })));
    this.heap.blocks.forEach((block, i) => ([block.twin, blocks[i].twin] = [blocks[i], block]));
  }

  /** Whether one that it has left out had the size of one that it has made, in the same step. That may not have ended. */
  get isAmbiguous(): boolean {
    return this.wasAmbiguous || this.open.some(({ size }) => this.sizes.has(size));
  }

  begin({ thread, from, to }: PlannedStep): void {
    const events = this.plan.reference.process.threads[thread].events.slice(from, to);
    this.open = events.flatMap((event) => (event.kind === 'alloc' && this.heap.named(event.object)) || []);
  }

  end({ thread }: PlannedStep): void {
    this.wasAmbiguous = this.isAmbiguous;
    if (this.open.length > 0) this.skipped.set(thread, [...(this.skipped.get(thread) ?? []), ...this.open]);
    this.sizes.clear();
  }

  take(thread: number, size: number, align: number): Block {
    const wanted = Math.max(size, 1);
    const fits = (block: Block): boolean => block.size === wanted;
    const isPreferred = (block: Block): boolean => this.prefers === 'shared' && this.plan.sharedBlocks.has(block.name);
    this.sizes.add(wanted);
    const searches: [Block[], (block: Block) => boolean][] = [
      [this.open, (block) => fits(block) && isPreferred(block)],
      [this.open, fits],
      [this.skipped.get(thread) ?? [], fits],
      [this.open, (block) => block.size > wanted],
    ];
    for (const [blocks, test] of searches) {
      const index = blocks.findIndex(test);
      if (index >= 0) return blocks.splice(index, 1)[0];
    }
    // The subject's frame of a coroutine may be a little larger, and there is room for that before the next block.
    const frame = this.open.findIndex((block) => block.isFrame && wanted <= block.size + GAP);
    return frame < 0 ? this.heap.allocate(size, align) : Object.assign(this.open.splice(frame, 1)[0], { size: wanted });
  }
}
