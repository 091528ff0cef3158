import { basename } from 'node:path';
import { Cursor } from '../cursor.js';
import type { DebugInfo, Fragment, Scope, Signature, Variable, VolatileLocal } from '../debug-info.js';
import type { Elf } from '../elf.js';
import { Padding } from '../padding.js';
import type { Shape } from '../shape.js';
import { sourceFileName, type Source } from '../source.js';
import { flagOf, type Flag } from './flag.js';
import { lineTable } from './lines.js';
import { volatileLocalsOf } from './locals.js';
import { travelsByAddress } from './passing.js';
import { Shapes } from './shapes.js';
import { At, Tag, Unit, type Entry } from './unit.js';

/** Whether an object of one shape may lie in a variable of another, as a part or in an array of characters. */
function mayHold(variable: Shape | undefined, { size, slots: [first] }: Shape): boolean {
  if (!variable || variable.size < size) return false;
  return variable.slots.some((slot) => slot.size === 1 || (slot.size === first?.size && slot.type === first.type));
}

const OP = { addr: 0x03, plusConstant: 0x23, piece: 0x93, addrx: 0xa1 };
/** `DW_ATE_signed` and `DW_ATE_signed_char`. */
const SIGNED_ENCODINGS = [5, 6];
const SCOPES: readonly number[] = [Tag.namespace, Tag.structure, Tag.class];
const RECORDS: readonly number[] = [Tag.structure, Tag.class, Tag.union];
const WRAPPERS: readonly number[] = [Tag.typedef, Tag.const, Tag.volatile, Tag.atomic];

/** A larger type counts as padded. */
const LARGEST_SEARCHED = 4096;

/** What DWARF says about one translation unit. */
class UnitInfo implements Omit<DebugInfo, 'padding'> {
  readonly variables = new Map<number, Variable>();
  readonly flags = new Map<number, Flag['values']>();
  readonly fragments: Fragment[] = [];
  private readonly functions = new Map<number, Entry>();
  private readonly declarations = new Map<string, Entry>();
  private readonly signatures = new Map<Entry, Signature>();
  private readonly volatileLocals = new Map<number, readonly VolatileLocal[]>();
  private readonly shapes: Shapes;
  private lines: ReturnType<typeof lineTable> | undefined;

  private readonly file: string;

  constructor(
    private readonly unit: Unit,
    source: Source,
    x87: boolean,
  ) {
    this.file = sourceFileName(source);
    this.shapes = new Shapes(unit, x87, source);
    const namesakes = new Map<string, Variable[]>();
    for (const entry of unit.entries.values()) {
      const start = entry.tag === Tag.subprogram ? unit.own(entry, At.lowPc) : undefined;
      if (typeof start === 'number') this.functions.set(start, entry);
      const symbol = entry.tag === Tag.subprogram ? unit.own(entry, At.linkageName) : undefined;
      if (typeof symbol === 'string') this.declarations.set(symbol, entry);
      const expression = entry.tag === Tag.variable ? unit.own(entry, At.location) : undefined;
      if (Buffer.isBuffer(expression)) this.addFragments(entry, expression);
      if (!Buffer.isBuffer(expression) || (expression[0] !== OP.addr && expression[0] !== OP.addrx)) continue;
      const address = this.staticAddress(expression);
      const flag = address === undefined ? flagOf(unit, expression) : undefined;
      if (flag) this.flags.set(flag.address, flag.values);
      if (address === undefined || this.variables.has(address)) continue;
      const name = this.qualified(entry);
      const line = unit.number(entry, At.line) ?? 0;
      const inFunction = entry.parent?.tag === Tag.subprogram || entry.parent?.tag === Tag.block;
      const variable: Variable = {
        name,
        line,
        inFunction,
        namesake: [1, 1],
        shape: () => this.shapes.of(unit.typeOf(entry)),
      };
      this.variables.set(address, variable);
      if (!namesakes.get(`${name}@${line}`)?.push(variable)) namesakes.set(`${name}@${line}`, [variable]);
    }
    for (const group of namesakes.values()) group.forEach((variable, i) => (variable.namesake = [i + 1, group.length]));
  }

  lineAt(address: number): number | undefined {
    return (this.lines ??= lineTable(this.unit, this.file))(address);
  }

  signatureAt(address: number): Signature | undefined {
    const entry = this.functionAt(address);
    return entry && this.signatureOf(entry);
  }

  /** gcc declares all variants of a constructor as one, which it numbers 4. */
  declarationOf(symbol: string): Signature | undefined {
    const entry = this.declarations.get(symbol) ?? this.declarations.get(symbol.replace(/C[12]E/, 'C4E'));
    if (entry && !this.signatures.has(entry)) this.signatures.set(entry, this.signatureOf(entry));
    return entry && this.signatures.get(entry);
  }

  private signatureOf(entry: Entry): Signature {
    const { unit } = this;
    const parameters = entry.children
      .filter((child) => child.tag === Tag.parameter)
      .map((child, i) => ({
        name: unit.name(child) ?? `arg${i + 1}`,
        shape: this.isRecord(unit.typeOf(child)) ? undefined : this.shapes.of(unit.typeOf(child)),
        record: this.isRecord(unit.typeOf(child)) ? this.shapes.of(unit.typeOf(child)) : undefined,
        isSigned: this.isSigned(unit.typeOf(child)),
        byAddress: travelsByAddress(unit, unit.typeOf(child)),
      }));
    const result = unit.typeOf(entry);
    return {
      name: this.qualified(entry),
      line: unit.number(entry, At.line) ?? 0,
      parameters,
      result: this.shapes.of(result),
      returnsRecord: this.isRecord(result),
      returnsByAddress: travelsByAddress(unit, result),
    };
  }

  /** `address` may carry the Thumb bit. */
  private functionAt(address: number): Entry | undefined {
    return this.functions.get(address) ?? this.functions.get(address - (address % 2));
  }

  volatileLocalsAt(address: number): readonly VolatileLocal[] {
    const known = this.volatileLocals.get(address);
    if (known) return known;
    const routine = this.functionAt(address);
    const locals = routine ? volatileLocalsOf(this.unit, this.shapes, routine) : [];
    this.volatileLocals.set(address, locals);
    return locals;
  }

  /** Undefined for a temporary, and if a block's code does not lie in one piece. */
  scopeOf(shape: Shape, address: number, pc: number): Scope | undefined {
    const { unit } = this;
    const rangeOf = (block: Entry): Scope => {
      const low = unit.number(block, At.lowPc) ?? NaN;
      const high = unit.number(block, At.highPc) ?? NaN;
      // Since DWARF 4 the end may be given as a length.
      return { low, high: high < low ? low + high : high };
    };
    let scope: Scope | undefined;
    for (let block = this.functionAt(address); block;) {
      const variables = block.children.filter(({ tag }) => tag === Tag.variable || tag === Tag.parameter);
      if (variables.some((variable) => mayHold(this.shapes.of(unit.typeOf(variable)), shape))) scope = rangeOf(block);
      const inner = block.children.filter(({ tag }) => tag === Tag.block || tag === Tag.inlined);
      if (inner.some((one) => one.tag === Tag.block && unit.own(one, At.ranges) !== undefined)) return undefined;
      block = inner.find((one) => rangeOf(one).low <= pc && pc < rangeOf(one).high);
    }
    return scope;
  }

  addPaddingTo(padding: Padding): void {
    const { unit } = this;
    for (const entry of unit.entries.values()) {
      const size = RECORDS.includes(entry.tag) || entry.tag === Tag.base ? unit.number(entry, At.byteSize) : undefined;
      const shape = size && size <= LARGEST_SEARCHED ? this.shapes.of(entry) : undefined;
      if (shape) padding.add(shape);
      else if (size) padding.addUnknown(size);
    }
  }

  /** Reads a location that is a list of pieces (DWARF 5, section 2.6.1.2), as far as each is empty or a plain address. */
  private addFragments(entry: Entry, expression: Buffer): void {
    const { unit } = this;
    const cursor = new Cursor(expression, unit.elf.bigEndian);
    let address: number | undefined;
    for (let offset = 0; cursor.at < expression.length;) {
      const op = cursor.uint(1);
      if (op === OP.addr) address = cursor.uint(unit.elf.wordSize);
      else if (op === OP.addrx) address = unit.address(cursor.uleb());
      else if (op === OP.plusConstant && address !== undefined) address += cursor.uleb();
      else if (op !== OP.piece) return;
      else {
        const variable = { name: this.qualified(entry), line: unit.number(entry, At.line) ?? 0 };
        if (address !== undefined) this.fragments.push({ variable, offset, address });
        offset += cursor.uleb();
        address = undefined;
      }
    }
  }

  private isRecord(type: Entry | undefined): boolean {
    while (type && WRAPPERS.includes(type.tag)) type = this.unit.typeOf(type);
    return type !== undefined && RECORDS.includes(type.tag);
  }

  private isSigned(type: Entry | undefined): boolean {
    while (type && (WRAPPERS.includes(type.tag) || type.tag === Tag.enumeration)) type = this.unit.typeOf(type);
    return type !== undefined && SIGNED_ENCODINGS.includes(this.unit.number(type, At.encoding) ?? 0);
  }

  private qualified(entry: Entry): string {
    const names = [this.unit.name(entry) ?? ''];
    for (let scope = this.unit.declarationOf(entry).parent; scope && SCOPES.includes(scope.tag); scope = scope.parent) {
      const name = this.unit.name(scope);
      if (name) names.unshift(name);
    }
    return names.join('::');
  }

  private staticAddress(expression: Buffer): number | undefined {
    const cursor = new Cursor(expression, this.unit.elf.bigEndian, 1);
    let address = expression[0] === OP.addr ? cursor.uint(this.unit.elf.wordSize) : this.unit.address(cursor.uleb());
    if (expression[cursor.at] === OP.plusConstant) {
      cursor.at++;
      address += cursor.uleb();
    }
    return cursor.at === expression.length ? address : undefined;
  }
}

/** The program's units are linked first, in their order. One that defines nothing may be left out. */
export function readDwarf(elf: Elf, sources: readonly Source[], x87: boolean): DebugInfo {
  const units: UnitInfo[] = [];
  const size = elf.section('.debug_info')?.bytes.length ?? 0;
  for (let start = 0; units.length === 0 || (units.length < sources.length && start < size);) {
    const unit = new Unit(elf, start);
    const source = sources.find((one) => sourceFileName(one) === basename(unit.name(unit.root) ?? ''));
    units.push(new UnitInfo(unit, source ?? sources[0], x87));
    start = unit.end;
  }
  let padding: Padding | undefined;
  const first = <T>(ask: (unit: UnitInfo) => T | undefined): T | undefined => units.map(ask).find(Boolean);
  return {
    variables: new Map(units.flatMap(({ variables }) => [...variables])),
    flags: new Map(units.flatMap(({ flags }) => [...flags])),
    fragments: units.flatMap(({ fragments }) => fragments),
    padding() {
      if (padding) return padding;
      padding = new Padding(elf.bigEndian, elf.wordSize);
      for (const unit of units) unit.addPaddingTo(padding);
      return padding;
    },
    lineAt: (address) => units[0].lineAt(address),
    signatureAt: (address) => first((unit) => unit.signatureAt(address)),
    declarationOf: (symbol) => first((unit) => unit.declarationOf(symbol)),
    volatileLocalsAt: (address) => units.flatMap((unit) => unit.volatileLocalsAt(address)),
    scopeOf: (shape, address, pc) => first((unit) => unit.scopeOf(shape, address, pc)),
  };
}
