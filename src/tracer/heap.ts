import { extentAt } from '../trace/ranges.js';
import { newPlacement, type Placement } from './address-space.js';
import { HEAP, HEAP_END } from './arena.js';
import { Halt } from './ending.js';

/** `shared` once its address has been published. */
export interface Block extends Placement {
  /** Orders the blocks that were already shared at entry. Both builds find them in the same order. */
  found?: number;
  freed?: boolean;
  /** It belongs to a parameter with LLVM's attribute `writable`. */
  isWritable?: boolean;
}

/** Keeps a pointer past one block from being a pointer to the next. */
export const GAP = 32;

/** Never reuses an address, so the same calls give the same addresses in both builds. */
export class Heap {
  private readonly byName: Map<string, Block>;

  constructor(readonly blocks: Block[] = []) {
    this.byName = new Map(blocks.toReversed().map((block) => [block.name, block]));
  }

  get top(): number {
    const last = this.blocks.at(-1);
    return last ? last.offset + last.size : HEAP;
  }

  /** Whether any was already shared at entry, as those are that have been made up. */
  get hasBlocksFromEntry(): boolean {
    return this.blocks.some(({ found }) => found !== undefined);
  }

  allocate(size: number, align: number = 64, name: string = `heap${this.blocks.length + 1}`): Block {
    const offset = Math.ceil((this.top + GAP) / Math.max(align, 64)) * Math.max(align, 64);
    if (!(offset + size <= HEAP_END)) throw new Halt('failed', `allocates more than ${(HEAP_END - HEAP) / 2 ** 20} MB`);
    const block: Block = newPlacement(name, offset, Math.max(size, 1));
    this.blocks.push(block);
    if (!this.byName.has(name)) this.byName.set(name, block);
    return block;
  }

  at(address: number): Block | undefined {
    return extentAt(this.blocks, address);
  }

  named(name: string): Block | undefined {
    return this.byName.get(name);
  }

  copy(): Heap {
    return new Heap(this.blocks.map((block) => ({ ...block })));
  }
}
