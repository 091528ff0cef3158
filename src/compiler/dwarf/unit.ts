import { Undecided } from '../../support/errors.js';
import { Cursor } from '../cursor.js';
import type { Elf } from '../elf.js';
import { FormReader, IMPLICIT_CONST, type FormValue } from './forms.js';

export const Tag = {
  array: 0x01,
  class: 0x02,
  enumeration: 0x04,
  parameter: 0x05,
  block: 0x0b,
  member: 0x0d,
  pointer: 0x0f,
  reference: 0x10,
  structure: 0x13,
  subroutine: 0x15,
  typedef: 0x16,
  union: 0x17,
  inheritance: 0x1c,
  inlined: 0x1d,
  subrange: 0x21,
  base: 0x24,
  const: 0x26,
  subprogram: 0x2e,
  variable: 0x34,
  volatile: 0x35,
  restrict: 0x37,
  namespace: 0x39,
  rvalueReference: 0x42,
  atomic: 0x47,
} as const;

export const At = {
  location: 0x02,
  name: 0x03,
  byteSize: 0x0b,
  bitOffset: 0x0c,
  bitSize: 0x0d,
  statements: 0x10,
  lowPc: 0x11,
  highPc: 0x12,
  upperBound: 0x2f,
  origin: 0x31,
  artificial: 0x34,
  callingConvention: 0x36,
  count: 0x37,
  memberOffset: 0x38,
  line: 0x3b,
  declaration: 0x3c,
  encoding: 0x3e,
  frameBase: 0x40,
  specification: 0x47,
  type: 0x49,
  virtuality: 0x4c,
  ranges: 0x55,
  dataBitOffset: 0x6b,
  linkageName: 0x6e,
  stringBase: 0x72,
  addressBase: 0x73,
  deleted: 0x8a,
  defaulted: 0x8b,
  vector: 0x2107,
} as const;

interface Abbreviation {
  tag: number;
  hasChildren: boolean;
  names: number[];
  forms: number[];
  constants: number[];
}

/** A debugging information entry. */
export interface Entry {
  tag: number;
  parent: Entry | undefined;
  children: Entry[];
  names: readonly number[];
  values: FormValue[];
}

function readAbbreviations(cursor: Cursor): Map<number, Abbreviation> {
  const table = new Map<number, Abbreviation>();
  for (let code = cursor.uleb(); code !== 0; code = cursor.uleb()) {
    const abbreviation: Abbreviation = {
      tag: cursor.uleb(),
      hasChildren: cursor.uint(1) === 1,
      names: [],
      forms: [],
      constants: [],
    };
    for (let name = cursor.uleb(), form = cursor.uleb(); name !== 0; name = cursor.uleb(), form = cursor.uleb()) {
      abbreviation.names.push(name);
      abbreviation.forms.push(form);
      abbreviation.constants.push(form === IMPLICIT_CONST ? cursor.sleb() : 0);
    }
    table.set(code, abbreviation);
  }
  return table;
}

/** One compilation unit of a linked file. */
export class Unit {
  readonly entries = new Map<number, Entry>();
  readonly root: Entry;
  readonly forms: FormReader;
  /** Where the next unit starts. */
  readonly end: number;

  constructor(
    readonly elf: Elf,
    start: number,
  ) {
    const info = elf.section('.debug_info');
    const abbreviations = elf.section('.debug_abbrev');
    if (!info || !abbreviations) throw new Undecided('the compiler wrote no debug information');
    this.forms = new FormReader(elf);
    const cursor = new Cursor(info.bytes, elf.bigEndian, start);
    const end = (this.end = cursor.uint(4) + cursor.at);
    if (end > info.bytes.length) throw new Undecided('64-bit DWARF is not supported');
    const version = cursor.uint(2);
    if (version >= 5) cursor.at += 2;
    const table = readAbbreviations(new Cursor(abbreviations.bytes, elf.bigEndian, cursor.uint(4)));
    if (version < 5) cursor.at += 1;

    const first = cursor.at - start;
    for (let parent: Entry | undefined; cursor.at < end;) {
      const offset = cursor.at - start;
      const abbreviation = table.get(cursor.uleb());
      if (!abbreviation) {
        parent = parent?.parent;
        continue;
      }
      const { tag, names, forms, constants } = abbreviation;
      const values = forms.map((form, i) => (form === IMPLICIT_CONST ? constants[i] : this.forms.read(cursor, form)));
      const entry: Entry = { tag, parent, children: [], names, values };
      this.entries.set(offset, entry);
      parent?.children.push(entry);
      if (abbreviation.hasChildren) parent = entry;
    }
    this.root = this.entries.get(first) as Entry;
  }

  /** An attribute of the entry itself. */
  own(entry: Entry, name: number): number | string | Buffer | undefined {
    const value = entry.values[entry.names.indexOf(name)] as FormValue | undefined;
    if (typeof value !== 'object' || Buffer.isBuffer(value)) return value;
    if (value.table === 'addresses') return this.address(value.index);
    return this.forms.string(this.lookUp('.debug_str_offsets', At.stringBase, value.index, 4));
  }

  /** The declaration or abstract instance that an entry completes, or the entry itself. */
  declarationOf(entry: Entry): Entry {
    const next = this.entries.get(Number(this.own(entry, At.specification) ?? this.own(entry, At.origin)));
    return next ? this.declarationOf(next) : entry;
  }

  number(entry: Entry, name: number): number | undefined {
    const value = this.own(entry, name) ?? this.own(this.declarationOf(entry), name);
    return typeof value === 'number' ? value : undefined;
  }

  name(entry: Entry): string | undefined {
    const value = this.own(entry, At.name) ?? this.own(this.declarationOf(entry), At.name);
    return typeof value === 'string' ? value : undefined;
  }

  typeOf(entry: Entry): Entry | undefined {
    return this.entries.get(this.number(entry, At.type) ?? -1);
  }

  address(index: number): number {
    return this.lookUp('.debug_addr', At.addressBase, index, this.elf.wordSize);
  }

  private lookUp(section: string, base: number, index: number, size: number): number {
    const bytes = this.elf.section(section)?.bytes ?? Buffer.alloc(0);
    return new Cursor(bytes, this.elf.bigEndian, (this.number(this.root, base) ?? 8) + index * size).uint(size);
  }
}
