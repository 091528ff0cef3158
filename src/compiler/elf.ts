import { Cursor, stringAt } from './cursor.js';

export interface Section {
  name: string;
  type: number;
  address: number;
  bytes: Buffer;
  link: number;
  writable: boolean;
  executable: boolean;
}

export interface Segment {
  address: number;
  bytes: Buffer;
  /** In memory, where zeros follow `bytes`. */
  size: number;
  align: number;
  writable: boolean;
  executable: boolean;
}

export interface ElfSymbol {
  name: string;
  address: number;
  size: number;
  kind: 'object' | 'function' | 'thread-local' | 'other';
  local: boolean;
  weak: boolean;
  defined: boolean;
  /** `st_other`, whose upper bits each processor uses in its own way. */
  other: number;
  writable: boolean;
  /** For a local symbol: the source file that it comes from. */
  file: string | undefined;
}

export interface Relocation {
  offset: number;
  type: number;
  symbol: number;
  /** Undefined when the addend is stored in place. */
  addend: number | undefined;
}

const SHT = { SYMTAB: 2, RELA: 4, NOBITS: 8, REL: 9 };
const STT_FILE = 4;
const PT = { LOAD: 1, TLS: 7 };
const SYMBOL_KINDS: Record<number, ElfSymbol['kind']> = { 1: 'object', 2: 'function', 5: 'object', 6: 'thread-local' };

export function isElf(bytes: Buffer): boolean {
  return bytes.toString('latin1', 0, 4) === '\x7fELF';
}

/** An ELF file of either class and byte order. */
export class Elf {
  readonly wordSize: number;
  readonly bigEndian: boolean;
  readonly sections: Section[] = [];
  readonly segments: Segment[] = [];
  readonly threadData: Segment | undefined;
  readonly symbols: ElfSymbol[];

  constructor(readonly bytes: Buffer) {
    const word = (this.wordSize = bytes[4] === 2 ? 8 : 4);
    this.bigEndian = bytes[5] === 2;
    const header = this.cursor(24 + word);
    const programs = header.uint(word);
    const sections = header.uint(word);
    header.at += 6;
    const [programSize, programCount, sectionSize, sectionCount, names] = [2, 2, 2, 2, 2].map((size) =>
      header.uint(size),
    );

    for (let i = 0; i < programCount; i++) {
      const [type, segment] = this.readSegment(this.cursor(programs + i * programSize));
      if (type === PT.LOAD && segment.size > 0) this.segments.push(segment);
      if (type === PT.TLS) this.threadData = segment;
    }
    const read = Array.from({ length: sectionCount }, (_, i) =>
      this.readSection(this.cursor(sections + i * sectionSize)),
    );
    for (const [name, section] of read) this.sections.push({ ...section, name: stringAt(read[names][1].bytes, name) });
    this.symbols = this.readSymbols();
  }

  section(name: string): Section | undefined {
    return this.sections.find((section) => section.name === name);
  }

  /** The relocations of the sections whose name `wanted` accepts. */
  *relocations(wanted: (section: string) => boolean): Generator<Relocation> {
    for (const { type, bytes, name } of this.sections) {
      if ((type !== SHT.RELA && type !== SHT.REL) || !wanted(name)) continue;
      for (const cursor = new Cursor(bytes, this.bigEndian); cursor.at < bytes.length;) {
        const offset = cursor.uint(this.wordSize);
        const info = cursor.uint(this.wordSize);
        const scale = this.wordSize === 8 ? 2 ** 32 : 256;
        const addend = type === SHT.RELA ? cursor.uint(this.wordSize) : undefined;
        yield { offset, type: info % scale, symbol: Math.floor(info / scale), addend };
      }
    }
  }

  private cursor(at: number): Cursor {
    return new Cursor(this.bytes, this.bigEndian, at);
  }

  private readSegment(cursor: Cursor): [number, Segment] {
    const word = this.wordSize;
    const type = cursor.uint(4);
    let flags = word === 8 ? cursor.uint(4) : 0;
    const [offset, address, , fileSize, size] = [word, word, word, word, word].map((width) => cursor.uint(width));
    if (word === 4) flags = cursor.uint(4);
    const bytes = this.bytes.subarray(offset, offset + fileSize);
    return [
      type,
      { address, bytes, size, align: cursor.uint(word), writable: (flags & 2) !== 0, executable: (flags & 1) !== 0 },
    ];
  }

  private readSection(cursor: Cursor): [number, Omit<Section, 'name'>] {
    const word = this.wordSize;
    const [name, type, flags, address, offset, size, link] = [4, 4, word, word, word, word, 4].map((width) =>
      cursor.uint(width),
    );
    const bytes = this.bytes.subarray(offset, type === SHT.NOBITS ? offset : offset + size);
    return [name, { type, address, bytes, link, writable: (flags & 1) !== 0, executable: (flags & 4) !== 0 }];
  }

  private readSymbols(): ElfSymbol[] {
    const table = this.sections.find((section) => section.type === SHT.SYMTAB);
    if (!table) return [];
    const symbols: ElfSymbol[] = [];
    const wide = this.wordSize === 8;
    let file: string | undefined;
    for (const cursor = new Cursor(table.bytes, this.bigEndian); cursor.at < table.bytes.length;) {
      const name = stringAt(this.sections[table.link].bytes, cursor.uint(4));
      let [address, size] = wide ? [0, 0] : [cursor.uint(4), cursor.uint(4)];
      const info = cursor.uint(1);
      const other = cursor.uint(1);
      const section = cursor.uint(2);
      if (wide) [address, size] = [cursor.uint(8), cursor.uint(8)];
      const writable = this.sections[section]?.writable ?? false;
      if ((info & 15) === STT_FILE) file = name;
      symbols.push({
        name,
        address,
        size,
        kind: SYMBOL_KINDS[info & 15] ?? 'other',
        local: info >> 4 === 0,
        weak: info >> 4 === 2,
        defined: section !== 0,
        other,
        writable,
        file: info >> 4 === 0 ? file : undefined,
      });
    }
    return symbols;
  }
}
