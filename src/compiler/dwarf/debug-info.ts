import { sourceFileName, type Source } from '../source.js';
import { Cursor } from '../cursor.js';
import type { Elf } from '../elf.js';
import type { Shape } from '../shape.js';
import { lineTable } from './lines.js';
import { Shapes } from './shapes.js';
import { At, Tag, Unit, type Entry } from './unit.js';

export interface Variable {
  /** With its namespaces and classes. */
  name: string;
  line: number;
  shape: () => Shape | undefined;
}

export interface Signature {
  name: string;
  line: number;
  parameters: { name: string; shape: Shape | undefined }[];
  result: Shape | undefined;
  /** Whether the result is a structure, whatever its size. */
  returnsRecord: boolean;
}

const OP = { addr: 0x03, plusConstant: 0x23, addrx: 0xa1 };
const SCOPES: readonly number[] = [Tag.namespace, Tag.structure, Tag.class];
const RECORDS: readonly number[] = [Tag.structure, Tag.class, Tag.union];
const WRAPPERS: readonly number[] = [Tag.typedef, Tag.const, Tag.volatile, Tag.atomic];

/** What DWARF says about the program's static objects, functions and lines. */
export class DebugInfo {
  /** By address. Only objects that lie whole at one address. */
  readonly variables = new Map<number, Variable>();
  private readonly functions = new Map<number, Entry>();
  private readonly unit: Unit;
  private readonly shapes: Shapes;
  private lines: ReturnType<typeof lineTable> | undefined;

  private readonly file: string;

  constructor(elf: Elf, source: Source, x87: boolean) {
    const unit = (this.unit = new Unit(elf));
    this.file = sourceFileName(source);
    this.shapes = new Shapes(unit, x87, source);
    for (const entry of unit.entries.values()) {
      const address =
        entry.tag === Tag.variable
          ? this.staticAddress(entry)
          : entry.tag === Tag.subprogram
            ? unit.own(entry, At.lowPc)
            : undefined;
      if (typeof address !== 'number') continue;
      if (entry.tag === Tag.subprogram) this.functions.set(address, entry);
      else
        this.variables.set(address, {
          name: this.qualified(entry),
          line: unit.number(entry, At.line) ?? 0,
          shape: () => this.shapes.of(unit.typeOf(entry)),
        });
    }
  }

  lineAt(address: number): number | undefined {
    return (this.lines ??= lineTable(this.unit, this.file))(address);
  }

  /** `address` may carry the Thumb bit. */
  signatureAt(address: number): Signature | undefined {
    const { unit } = this;
    const entry = this.functions.get(address) ?? this.functions.get(address - (address % 2));
    if (!entry) return undefined;
    const parameters = entry.children
      .filter((child) => child.tag === Tag.parameter)
      .map((child, i) => ({
        name: unit.name(child) ?? `arg${i + 1}`,
        shape: this.isRecord(unit.typeOf(child)) ? undefined : this.shapes.of(unit.typeOf(child)),
      }));
    const result = unit.typeOf(entry);
    return {
      name: this.qualified(entry),
      line: unit.number(entry, At.line) ?? 0,
      parameters,
      result: this.shapes.of(result),
      returnsRecord: this.isRecord(result),
    };
  }

  private isRecord(type: Entry | undefined): boolean {
    while (type && WRAPPERS.includes(type.tag)) type = this.unit.typeOf(type);
    return type !== undefined && RECORDS.includes(type.tag);
  }

  private qualified(entry: Entry): string {
    const names = [this.unit.name(entry) ?? ''];
    for (let scope = this.unit.declarationOf(entry).parent; scope && SCOPES.includes(scope.tag); scope = scope.parent) {
      const name = this.unit.name(scope);
      if (name) names.unshift(name);
    }
    return names.join('::');
  }

  private staticAddress(entry: Entry): number | undefined {
    const expression = this.unit.own(entry, At.location);
    if (!Buffer.isBuffer(expression) || (expression[0] !== OP.addr && expression[0] !== OP.addrx)) return undefined;
    const cursor = new Cursor(expression, this.unit.elf.bigEndian, 1);
    let address = expression[0] === OP.addr ? cursor.uint(this.unit.elf.wordSize) : this.unit.address(cursor.uleb());
    if (expression[cursor.at] === OP.plusConstant) {
      cursor.at++;
      address += cursor.uleb();
    }
    return cursor.at === expression.length ? address : undefined;
  }
}
