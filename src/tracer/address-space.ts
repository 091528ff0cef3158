import type { ElfSymbol } from '../compiler/elf.js';
import { familyOf } from '../compiler/families/all.js';
import type { Image } from '../compiler/image.js';
import type { Slot } from '../compiler/shape.js';
import { extentAt } from '../trace/ranges.js';
import { partsOf, slotsOfPart, type Part } from './split-statics.js';

/** Something with an address in one build: an object, a function or a heap block. `offset` is that address. */
export interface Placement {
  name: string;
  offset: number;
  size: number;
  /** Whether other threads can reach it, so that its accesses are events. */
  shared: boolean;
  /** The same thing in the other build. */
  twin?: Placement;
  /** Undefined when its type is unknown. */
  slots?: readonly Slot[];
  /** The compiler may know every value that it ever holds. */
  internal?: boolean;
  /** The program can change it, but the subject has nothing to compare it with. */
  removed?: boolean;
  /** The name of its symbol. */
  symbol?: string;
  /** Set if the subject keeps it in one byte: its size in the source, and the values that 0 and 1 stand for. */
  flag?: { size: number; values: readonly bigint[] };
  /** The program declares it but does not define it. */
  external?: boolean;
  /** It is the frame of a coroutine, which each build lays out as it likes. */
  isFrame?: boolean;
  /** Only one function can name it. */
  inFunction?: boolean;
}

/** With every field present, so that V8 gives all placements one hidden class. */
export function newPlacement(name: string, offset: number, size: number): Placement {
  return {
    name,
    offset,
    size,
    shared: false,
    twin: undefined,
    slots: undefined,
    internal: false,
    removed: false,
    symbol: undefined,
    flag: undefined,
    external: false,
    isFrame: false,
    inFunction: false,
  };
}

/** The named things of one image, by address and by name. */
export class AddressSpace {
  readonly placements: readonly Placement[];
  readonly hasFlags: boolean;
  private readonly byName: Map<string, Placement>;

  /** Where two things share an address, as functions that were folded into one do, lookups by address give the first. */
  constructor(readonly all: readonly Placement[]) {
    const sorted = all.toSorted((a, b) => a.offset - b.offset || Number(b.shared) - Number(a.shared));
    this.placements = sorted.filter(
      (placement, i) => i === 0 || placement.offset >= sorted[i - 1].offset + sorted[i - 1].size,
    );
    this.hasFlags = all.some(({ flag }) => flag);
    this.byName = new Map(all.map((placement) => [placement.name, placement]));
  }

  named(name: string): Placement | undefined {
    return this.byName.get(name);
  }
}

/** gcc numbers the static variables of functions in the order that it emits them, which differs between builds. */
function keyOf(image: Image, symbol: ElfSymbol): string {
  const variable =
    symbol.kind === 'object' && /\.\d+$/.test(symbol.name) ? image.debug?.variables.get(symbol.address) : undefined;
  if (!variable) return symbol.name;
  const [which, count] = variable.namesake;
  // If the optimiser has removed a namesake, nothing says which one, and none of them finds a twin.
  return `${variable.name}@${variable.line}${count > 1 ? `.${which}of${count}` : ''}`;
}

/** With `bare`, no suffix counts. A name that several static objects share then pairs with none. */
function symbolsOf(image: Image, bare: boolean): Map<string, ElfSymbol> {
  const symbols = [...image.symbols.values()]
    .filter(({ kind, size }) => size > 0 && kind !== 'thread-local')
    // The address of Thumb code is one past its start, and must not make it reach into the next function.
    .map((one) =>
      one.kind === 'function' ? { ...one, size: one.size - (one.address - image.entryOf(one.address)) } : one,
    );
  if (!bare) return new Map(symbols.map((symbol) => [keyOf(image, symbol), symbol]));
  const stems = symbols.map(({ name }) => name.replace(familyOf(image.compiler).staticSuffix, ''));
  const counts = new Map<string, number>();
  for (const stem of stems) counts.set(stem, (counts.get(stem) ?? 0) + 1);
  return new Map(
    symbols.map((symbol, i) => [counts.get(stems[i]) === 1 ? stems[i] : `${stems[i]}@${symbol.address}`, symbol]),
  );
}

/** The C++ ABI's name for the guard of a local static, which DWARF does not describe. */
const isGuard = ({ name }: ElfSymbol): boolean => name.startsWith('_ZGV');
/** No context changes a guard: the traced thread is the first to get there. */
const guardSlots = ({ size }: ElfSymbol): Slot[] => [{ offset: 0, size, path: '', type: 'opaque', constant: true }];

function startsAsZeros({ elf }: Image, { address, size }: Pick<ElfSymbol, 'address' | 'size'>): boolean {
  const segment = elf.segments.find((one) => address >= one.address && address < one.address + one.size);
  return !segment?.bytes.subarray(address - segment.address, address - segment.address + size).some(Boolean);
}

/**
 * A compiler may split a static object, find it constant, or drop the initial value of one that nothing depends on.
 * Then its accesses cannot be compared.
 */
function survives(symbol: ElfSymbol, other: ElfSymbol, reference: Image, image: Image): boolean {
  if (symbol.kind === 'function' || isGuard(symbol)) return true;
  if (symbol.local && startsAsZeros(image, other) && !startsAsZeros(reference, symbol)) return false;
  const whole = !other.local || !other.writable || !image.debug || image.debug.variables.has(other.address);
  return symbol.size === other.size && whole;
}

/** The placements that stand for a static object which the subject has split. Their twins are added to `theirs`. */
function splitUp(
  whole: Placement,
  parts: readonly Part[],
  reference: Image,
  subject: Image,
  theirs: Placement[],
): Placement[] {
  const ours: Placement[] = [];
  let end = 0;
  const skipTo = (offset: number): void => {
    if (offset > end)
      ours.push({
        ...whole,
        name: end === 0 ? whole.name : `${whole.name}@${end}`,
        offset: whole.offset + end,
        size: offset - end,
        slots: undefined,
      });
  };
  for (const { offset, symbol } of parts) {
    const { size } = symbol;
    const slots = slotsOfPart(whole.slots ?? [], { offset, size });
    const lostItsValue =
      startsAsZeros(subject, symbol) && !startsAsZeros(reference, { address: whole.offset + offset, size });
    if (!slots || lostItsValue) continue;
    const name =
      slots.length > 1
        ? `${whole.name}@${offset}`
        : whole.name + extentAt(whole.slots ?? [], offset + slots[0].offset)?.path;
    const own = { ...whole, name, offset: whole.offset + offset, size, slots, shared: true, removed: false };
    own.twin = { ...own, offset: symbol.address, twin: own, symbol: symbol.name };
    skipTo(offset);
    ours.push(own);
    theirs.push(own.twin);
    end = offset + size;
  }
  skipTo(whole.size);
  return ours;
}

/** A copy of the reference's `space`, and the same objects in another unoptimised build of its source. */
export function pairWithVetting(space: AddressSpace, reference: Image, vetting: Image): [AddressSpace, AddressSpace] {
  const [wholes, others] = pairAddressSpaces(reference, vetting);
  const theirs = others.all.filter(({ twin }) => !twin);
  const ours = space.all.map((placement) => {
    const whole = extentAt(wholes.placements, placement.offset);
    const own = { ...placement, shared: placement.shared && whole?.twin !== undefined };
    // A function has another length there, and a part of a split object has the same.
    const size = whole?.twin && whole.size === own.size ? whole.twin.size : own.size;
    own.twin = whole?.twin && { ...own, offset: whole.twin.offset + own.offset - whole.offset, size, twin: own };
    if (own.twin) theirs.push(own.twin);
    return own;
  });
  return [new AddressSpace(ours), new AddressSpace(theirs)];
}

/** Finds what the two builds have in common, and which of it is shared. */
export function pairAddressSpaces(reference: Image, subject: Image): [AddressSpace, AddressSpace] {
  const bare = !subject.debug || subject.merged;
  const others = symbolsOf(subject, bare);
  const ours: Placement[] = [];
  const theirs: Placement[] = [];
  const names = new Set<string>();
  for (const [key, symbol] of symbolsOf(reference, bare)) {
    const variable = symbol.kind === 'object' ? reference.debug?.variables.get(symbol.address) : undefined;
    const external = reference.imports.objects.includes(key);
    const guard = isGuard(symbol);
    const slots = guard ? guardSlots(symbol) : (external ? reference.externals.get(key) : variable?.shape())?.slots;
    const name = variable?.name && !names.has(variable.name) && !/[\s+#]/.test(variable.name) ? variable.name : key;
    names.add(name);
    const constant = slots !== undefined && slots.every((slot) => slot.constant && !slot.volatile);
    const changeable = symbol.writable && (guard || ((external || variable !== undefined) && !constant));
    const other = others.get(key);
    const values = other && slots?.length === 1 ? subject.debug?.flags.get(other.address) : undefined;
    const common = other !== undefined && (values !== undefined || survives(symbol, other, reference, subject));
    const shared = changeable && common && other.writable;
    const placement = Object.assign(newPlacement(name, symbol.address, symbol.size), {
      shared,
      slots,
      internal: symbol.local,
      external,
      inFunction: variable?.inFunction === true,
    });
    placement.removed = changeable && !shared;
    const parts = !other && changeable && symbol.local && variable ? partsOf(symbol, variable, reference, subject) : [];
    ours.push(...(parts.length > 0 ? splitUp(placement, parts, reference, subject, theirs) : [placement]));
    if (!common) continue;
    placement.twin = Object.assign(newPlacement(name, other.address, other.size), {
      shared,
      slots,
      internal: symbol.local,
      external,
      twin: placement,
      symbol: other.name,
      flag: values && { size: symbol.size, values: values.map((value) => BigInt.asUintN(8 * symbol.size, value)) },
    });
    theirs.push(placement.twin);
    others.delete(key);
  }
  for (const [name, { address, size }] of others) if (!names.has(name)) theirs.push(newPlacement(name, address, size));
  return [new AddressSpace(ours), new AddressSpace(theirs)];
}
