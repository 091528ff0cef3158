import type { ElfSymbol } from '../compiler/elf.js';
import { Mark } from './arena.js';
import type { CallFrame } from './call-frame.js';
import type { LoadedImage } from './loaded-image.js';

export interface Frame {
  function: Pick<ElfSymbol, 'address' | 'size'>;
  /** The stack pointer at entry. The frame lies below it. */
  top: number;
  returnsTo: number;
}

/** The program's own functions that are running, the innermost last. Following them costs a stop at each call. */
export class CallStack {
  readonly frames: Frame[] = [];
  private readonly functions = new Map<number, ElfSymbol>();

  constructor(private readonly loaded: LoadedImage) {
    for (const symbol of loaded.image.symbols.values()) {
      // gcc moves the unlikely blocks of a function to a symbol of their own, which is jumped to and has no frame.
      if (symbol.kind !== 'function' || /\.cold(\.\d+)?$/.test(symbol.name)) continue;
      const address = loaded.image.bodyOf(symbol);
      this.functions.set(address, symbol);
      loaded.mark(address, Mark.call);
    }
  }

  /** Returns the frame that begins at `pc`, if one does. */
  reached(pc: number, call: CallFrame): Frame | undefined {
    const { frames } = this;
    const top = call.stackPointer;
    while (frames.at(-1)?.returnsTo === pc && frames[frames.length - 1].top <= top) frames.pop();
    const symbol = this.functions.get(pc);
    // A tail call, or a loop to the first instruction, stays in its frame.
    if (!symbol || (frames.at(-1)?.top === top && frames.at(-1)?.returnsTo === call.returnAddress)) return undefined;
    this.loaded.mark(call.returnAddress, Mark.call);
    frames.push({ function: symbol, top, returnsTo: call.returnAddress });
    return frames.at(-1);
  }

  /** Where the frame at `depth` stands, when the innermost one is at `pc`. */
  siteOf(depth: number, pc: number): number {
    return depth + 1 < this.frames.length ? this.frames[depth + 1].returnsTo - 1 : pc;
  }
}
