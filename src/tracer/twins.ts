import type { ElfSymbol } from '../compiler/elf.js';
import { familyOf } from '../compiler/families/all.js';
import type { Image } from '../compiler/image.js';
import type { Slot } from '../compiler/shape.js';
import { extentAt } from '../trace/ranges.js';
import { AddressSpace, newPlacement, type Placement } from './address-space.js';
import { partsOf, slotsOfPart, type Part } from './split-statics.js';

// Finds the twin that each object and function of a reference has in another build.

type Located = Pick<ElfSymbol, 'address' | 'size'>;

/** An object or a function of a reference. */
export interface Definition {
  /** What `symbolsOf` calls its twin. */
  key: string;
  /** What traces call it. */
  name: string;
  symbol: Located & Pick<ElfSymbol, 'name' | 'kind' | 'local'>;
  slots: readonly Slot[] | undefined;
  changeable: boolean;
  external: boolean;
  inFunction: boolean;
  /** Of a static object that the subject does not have whole. */
  parts(): Part[];
}

/** All that must be known of a reference, whether or not it is compiled. */
export interface Defining {
  definitions: readonly Definition[];
  startsAsZeros(bytes: Located): boolean;
}

const isBare = ({ debug, merged }: Image): boolean => !debug || merged;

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
export function symbolsOf(image: Image, bare: boolean): Map<string, ElfSymbol> {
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
const isGuard = ({ name }: Pick<ElfSymbol, 'name'>): boolean => name.startsWith('_ZGV');
/** No context changes a guard: the traced thread is the first to get there. */
const guardSlots = ({ size }: ElfSymbol): Slot[] => [{ offset: 0, size, path: '', type: 'opaque', constant: true }];

function startsAsZeros({ elf }: Image, { address, size }: Located): boolean {
  const segment = elf.segments.find((one) => address >= one.address && address < one.address + one.size);
  return !segment?.bytes.subarray(address - segment.address, address - segment.address + size).some(Boolean);
}

/**
 * A compiler may split a static object, find it constant, or drop the initial value of one that nothing depends on.
 * Then its accesses cannot be compared.
 */
function survives({ symbol }: Definition, other: ElfSymbol, reference: Defining, image: Image): boolean {
  if (symbol.kind === 'function' || isGuard(symbol)) return true;
  if (symbol.local && startsAsZeros(image, other) && !reference.startsAsZeros(symbol)) return false;
  const whole = !other.local || !other.writable || !image.debug || image.debug.variables.has(other.address);
  return symbol.size === other.size && whole;
}

/** The placements that stand for a static object which the subject has split. Their twins are added to `theirs`. */
function splitUp(
  whole: Placement,
  parts: readonly Part[],
  reference: Defining,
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
      startsAsZeros(subject, symbol) && !reference.startsAsZeros({ address: whole.offset + offset, size });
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

function definitionsOf(reference: Image, subject: Image): Definition[] {
  const names = new Set<string>();
  return [...symbolsOf(reference, isBare(subject))].map(([key, symbol]) => {
    const variable = symbol.kind === 'object' ? reference.debug?.variables.get(symbol.address) : undefined;
    const external = reference.imports.objects.includes(key);
    const guard = isGuard(symbol);
    const slots = guard ? guardSlots(symbol) : (external ? reference.externals.get(key) : variable?.shape())?.slots;
    const name = variable?.name && !names.has(variable.name) && !/[\s+#]/.test(variable.name) ? variable.name : key;
    names.add(name);
    const constant = slots !== undefined && slots.every((slot) => slot.constant && !slot.volatile);
    const changeable = symbol.writable && (guard || ((external || variable !== undefined) && !constant));
    const parts = (): Part[] => (variable ? partsOf(symbol, variable, reference, subject) : []);
    return { key, name, symbol, slots, changeable, external, inFunction: variable?.inFunction === true, parts };
  });
}

/** Finds what a subject has in common with a reference, and which of it is shared. */
export function pairDefinitions(reference: Defining, subject: Image): [AddressSpace, AddressSpace] {
  const others = symbolsOf(subject, isBare(subject));
  const ours: Placement[] = [];
  const theirs: Placement[] = [];
  for (const definition of reference.definitions) {
    const { key, name, symbol, slots, changeable, external, inFunction } = definition;
    const other = others.get(key);
    const values = other && slots?.length === 1 ? subject.debug?.flags.get(other.address) : undefined;
    const common = other !== undefined && (values !== undefined || survives(definition, other, reference, subject));
    const shared = changeable && common && other.writable;
    const placement = Object.assign(newPlacement(name, symbol.address, symbol.size), {
      shared,
      slots,
      internal: symbol.local,
      external,
      inFunction,
      isCode: symbol.kind === 'function',
    });
    placement.removed = changeable && !shared;
    placement.readOnlyVolatile = !changeable && slots !== undefined && slots.some((slot) => slot.volatile);
    const parts = !other && changeable && symbol.local ? definition.parts() : [];
    ours.push(...(parts.length > 0 ? splitUp(placement, parts, reference, subject, theirs) : [placement]));
    if (!common) continue;
    placement.twin = Object.assign(newPlacement(name, other.address, other.size), {
      shared,
      slots,
      internal: symbol.local,
      external,
      isCode: placement.isCode,
      twin: placement,
      symbol: other.name,
      flag: values && { size: symbol.size, values: values.map((value) => BigInt.asUintN(8 * symbol.size, value)) },
    });
    theirs.push(placement.twin);
    others.delete(key);
  }
  const names = new Set(reference.definitions.map(({ name }) => name));
  for (const [name, { address, size }] of others) if (!names.has(name)) theirs.push(newPlacement(name, address, size));
  return [new AddressSpace(ours), new AddressSpace(theirs)];
}

export function pairAddressSpaces(reference: Image, subject: Image): [AddressSpace, AddressSpace] {
  const definitions = definitionsOf(reference, subject);
  return pairDefinitions({ definitions, startsAsZeros: (bytes) => startsAsZeros(reference, bytes) }, subject);
}
