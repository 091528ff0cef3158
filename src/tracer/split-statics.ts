import type { Variable } from '../compiler/debug-info.js';
import type { ElfSymbol } from '../compiler/elf.js';
import type { Image } from '../compiler/image.js';
import { slotLike, type Slot } from '../compiler/shape.js';
import { locationsIn, type Extent } from '../trace/ranges.js';

// An optimiser may split a static object whose address never escapes. Each part that it keeps is compared by itself.

/** Bytes of an object of the reference, and the subject's object that holds them. */
export interface Part {
  offset: number;
  symbol: ElfSymbol;
}

function describedParts({ name, line }: Variable, subject: Image): Part[] {
  const own = subject.debug?.fragments.filter(({ variable }) => variable.name === name && variable.line === line) ?? [];
  return own.flatMap(({ offset, address }) => {
    const symbol = [...subject.symbols.values()].find((one) => one.kind === 'object' && one.address === address);
    return symbol ? { offset, symbol } : [];
  });
}

/** LLVM numbers the parts in the order of their offsets, so those follow if no byte is missing. */
export function numberedParts({ name, size }: Pick<ElfSymbol, 'name' | 'size'>, subject: Image): Part[] {
  const parts: Part[] = [];
  let offset = 0;
  for (let symbol; (symbol = subject.symbols.get(`${name}.${parts.length}`)); offset += symbol.size)
    parts.push({ offset, symbol });
  return offset === size ? parts : [];
}

/** The parts that the subject has of one static object of the reference, by offset. */
export function partsOf(symbol: ElfSymbol, variable: Variable, reference: Image, subject: Image): Part[] {
  const parts = subject.debug ? describedParts(variable, subject) : numberedParts(symbol, subject);
  return parts.filter(
    (part) => variable.namesake[1] === 1 && part.symbol.writable && !reference.symbols.has(part.symbol.name),
  );
}

/** The locations of a part, or undefined if it cuts through one. */
export function slotsOfPart(slots: readonly Slot[], part: Extent): Slot[] | undefined {
  const own = locationsIn(slots, part);
  const isWhole = own.every(({ offset, size }) => offset >= part.offset && offset + size <= part.offset + part.size);
  return own.length > 0 && isWhole
    ? own.map((slot) => slotLike(slot, slot.offset - part.offset, own.length > 1 ? slot.path : ''))
    : undefined;
}
