import type { Code, Target } from '../targets/target.js';
import type { Compiler } from './compiler.js';
import { Cursor } from './cursor.js';
import { DebugInfo } from './dwarf/debug-info.js';
import type { Elf, ElfSymbol } from './elf.js';
import type { Imports } from './link.js';
import type { Shape } from './shape.js';
import type { Source } from './source.js';

export const TYPE_PROBE = 'cmm_type_of_';

/** A linked program, ready to be loaded. */
export class Image {
  /** What the program defines, and the storage given to its undefined objects. */
  readonly symbols = new Map<string, ElfSymbol>();
  /** By address: the functions that nothing defines, which the tracer serves. */
  readonly stubs = new Map<number, string>();
  readonly debug: DebugInfo | undefined;
  /** The functions whose `target` attribute gives them atomic two-word accesses. */
  wideFunctions: readonly string[] = [];
  private readonly library = new Map<string, ElfSymbol>();

  constructor(
    readonly elf: Elf,
    readonly target: Target,
    defined: readonly ElfSymbol[],
    readonly imports: Imports,
    /** The types of undefined objects. */
    readonly externals: ReadonlyMap<string, Shape | undefined>,
    /** Undefined for a build without debug information. */
    source: Source | undefined,
    readonly compiler: Compiler,
  ) {
    const own = new Map(defined.map((symbol) => [symbol.name, symbol.local]));
    for (const name of imports.objects) own.set(name, false);
    const stubs = elf.section('.cmm_stubs');
    for (const symbol of elf.symbols) {
      const { name, address, kind } = symbol;
      if (!symbol.defined) continue;
      if (stubs && kind === 'function' && address >= stubs.address && address < stubs.address + stubs.bytes.length) {
        this.stubs.set(address - (address % 2), name);
      }
      const isOwn =
        kind !== 'other' &&
        own.has(name) &&
        (!symbol.local || !this.symbols.has(name)) &&
        !this.symbols.get(name)?.local;
      (isOwn ? this.symbols : this.library).set(name, symbol);
    }
    this.debug = source && new DebugInfo(elf, source, target.name === 'x86-64');
  }

  /** Where a function's code starts. On ARM its address may carry the Thumb bit. */
  entryOf(address: number): number {
    return this.target.name === 'armv7' ? address - (address % 2) : address;
  }

  librarySymbol(name: string): ElfSymbol | undefined {
    return this.library.get(name);
  }

  /** The function of libgcc or libatomic that `address` lies in. */
  libraryFunctionAt(address: number): string | undefined {
    for (const { kind, name, address: start, size } of this.library.values()) {
      if (kind === 'function' && address >= start - (start % 2) && address < start - (start % 2) + size) return name;
    }
    return undefined;
  }

  inLibrary(address: number): boolean {
    return this.libraryFunctionAt(address) !== undefined;
  }

  /** The bytes from `address` on, as many as the longest instruction has. Outside the image they are zeros. */
  codeAt(address: number): Buffer {
    const code = Buffer.alloc(16);
    const segment = this.elf.segments.find((one) => address >= one.address && address < one.address + one.bytes.length);
    segment?.bytes.copy(code, 0, address - segment.address);
    return code;
  }

  /** Whether the code at `address` was built for a processor with atomic two-word accesses by a choice of its own. */
  choosesWideAtomics(address: number): boolean {
    // libatomic asks the processor what it can do before it chooses a wide move.
    if (this.inLibrary(address)) return true;
    return this.wideFunctions.some((name) => {
      const { address: start = 0, size = 0 } = this.symbols.get(name) ?? {};
      return address >= start && address < start + size;
    });
  }

  /** The program's machine code. On ARM, mapping symbols tell ARM code, Thumb code and data apart. */
  code(): Code[] {
    const marks =
      this.target.name === 'armv7' ? this.elf.symbols.filter(({ name }) => /^\$[atd](\.|$)/.test(name)) : [];
    marks.sort((a, b) => a.address - b.address);
    return this.elf.sections
      .filter((section) => section.executable)
      .flatMap(({ address, bytes }) => {
        const own = marks.filter((mark) => mark.address >= address && mark.address < address + bytes.length);
        if (own.length === 0) return [{ address, bytes, thumb: false }];
        return own.flatMap((mark, i) => {
          const part = bytes.subarray(mark.address - address, own[i + 1] && own[i + 1].address - address);
          return mark.name[1] === 'd' ? [] : [{ address: mark.address, bytes: part, thumb: mark.name[1] === 't' }];
        });
      });
  }

  constructors(): number[] {
    const bytes = this.elf.section('.init_array')?.bytes ?? Buffer.alloc(0);
    const cursor = new Cursor(bytes, this.elf.bigEndian);
    return Array.from({ length: bytes.length / this.elf.wordSize }, () => cursor.uint(this.elf.wordSize));
  }
}
