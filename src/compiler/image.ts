import type { Code, Target } from '../targets/target.js';
import { extentAt, type Extent } from '../trace/ranges.js';
import type { Compiler } from './compiler.js';
import { Cursor } from './cursor.js';
import type { DebugInfo } from './debug-info.js';
import type { Elf, ElfSymbol } from './elf.js';
import { familyOf } from './families/all.js';
import type { Imports } from './imports.js';
import type { Shape } from './shape.js';

export const TYPE_PROBE = 'cmm_type_of_';
const LIBATOMIC = /^(libat_|__atomic_)/;
const ATOMIC_ROUTINE = /^(libat_|__atomic_|__aarch64_|__sync_)/;

/** Static objects of different files may share a name, so those of the further ones have their file's after it. */
export const localName = (name: string, unit: number): string => (unit === 0 ? name : `${name}.part${unit}`);

/** A linked program, ready to be loaded. */
export class Image {
  /** What the program defines, and the storage given to its undefined objects. */
  readonly symbols = new Map<string, ElfSymbol>();
  /** By address: the functions that nothing defines, which the tracer serves. */
  readonly stubs = new Map<number, string>();
  /** Undefined for a build without debug information. */
  debug: DebugInfo | undefined;
  /** Whether link-time optimisation has made one unit of its files. */
  merged = false;
  /** The functions whose `target` attribute gives them atomic two-word accesses. */
  wideFunctions: readonly string[] = [];
  /** The length of a vector register while it runs, where processors differ in that. */
  vectorBytes = 16;
  /** Whether its floating-point results may rightly differ from those of another build. */
  roundsFreely = false;
  ignoresSignOfZero = false;
  /** The addresses of the functions that resume coroutines. */
  readonly resumeFunctions = new Set<number>();
  private readonly library = new Map<string, ElfSymbol>();
  private readonly libraryCode: (Extent & { name: string })[] = [];
  private parts: Code[] | undefined;

  constructor(
    readonly elf: Elf,
    readonly target: Target,
    /** The symbols of each translation unit, the main one first. */
    units: readonly (readonly ElfSymbol[])[],
    readonly imports: Imports,
    /** The types of undefined objects. */
    readonly externals: ReadonlyMap<string, Shape | undefined>,
    readonly compiler: Compiler,
  ) {
    const own = new Map<string, string>(imports.objects.map((name) => [name, name]));
    const locals = new Map<string, string>();
    units.forEach((symbols, i) => {
      for (const { name, local, file } of symbols)
        if (!local) own.set(name, name);
        else locals.set(`${file} ${name}`, localName(name, i));
    });
    // The linker makes hidden symbols local, and names a file after its object if it has no name of its own.
    const unnamed = (name: string): string | undefined => locals.get(`undefined ${name}`);
    const globals = new Set(elf.symbols.flatMap(({ name, local }) => (local ? [] : name)));
    const stubs = elf.section('.cmm_stubs');
    for (const symbol of elf.symbols) {
      const { name, address, size, kind, local, file } = symbol;
      if (!symbol.defined) continue;
      if (stubs && kind === 'function' && address >= stubs.address && address < stubs.address + stubs.bytes.length) {
        this.stubs.set(address - (address % 2), name);
      }
      const asGlobal = local && globals.has(name) ? undefined : own.get(name);
      const key = local ? (locals.get(`${file} ${name}`) ?? unnamed(name) ?? asGlobal) : asGlobal;
      if (kind !== 'other' && key !== undefined && !this.symbols.has(key))
        this.symbols.set(key, key === name ? symbol : { ...symbol, name: key });
      else {
        this.library.set(name, symbol);
        if (kind === 'function' && size > 0) this.libraryCode.push({ name, offset: this.entryOf(address), size });
      }
    }
    for (const { kind, name, address } of this.symbols.values())
      if (kind === 'function' && familyOf(compiler).resumeFunction.test(name)) this.resumeFunctions.add(address);
    this.libraryCode.sort((a, b) => a.offset - b.offset || a.size - b.size);
  }

  /** Where a function's code starts. On ARM its address may carry the Thumb bit. */
  entryOf(address: number): number {
    return this.target.mappingSymbols === 'thumb' ? address - (address % 2) : address;
  }

  /** The first instruction that every call of a function runs. */
  bodyOf({ address, other }: ElfSymbol): number {
    return this.entryOf(address) + (this.target.globalEntryBytes?.(other) ?? 0);
  }

  librarySymbol(name: string): ElfSymbol | undefined {
    return this.library.get(name);
  }

  /** The function of a library that `address` lies in. */
  libraryFunctionAt(address: number): string | undefined {
    return extentAt(this.libraryCode, address)?.name;
  }

  /** The program's own function that `address` lies in. */
  functionAt(address: number): ElfSymbol | undefined {
    return [...this.symbols.values()].find(
      ({ kind, address: start, size }) =>
        kind === 'function' && address >= this.entryOf(start) && address < this.entryOf(start) + size,
    );
  }

  /** What the source calls one of the program's functions. */
  nameOf(symbol: ElfSymbol): string {
    return this.debug?.signatureAt(symbol.address)?.name || symbol.name;
  }

  /** The function and the line of an address, for people. */
  placeOf(address: number): string | undefined {
    const own = this.functionAt(address);
    const name = own ? this.nameOf(own) : this.libraryFunctionAt(address);
    const line = own && this.debug?.lineAt(address);
    return name && `in \`${name}\`${line ? `, line ${line}` : ''}`;
  }

  /** What to start an engine at, for it to go on with the instruction at `pc`. */
  resumeAddress(pc: number): number {
    if (this.target.mappingSymbols !== 'thumb') return pc;
    return pc + Number((this.parts ??= this.code()).findLast(({ address }) => address <= pc)?.thumb ?? false);
  }

  /** Whether it is library code that both builds run alike, and no routine that stands for an atomic operation. */
  inPrebuilt(address: number): boolean {
    const name = this.libraryFunctionAt(address);
    return name !== undefined && !ATOMIC_ROUTINE.test(name);
  }

  inLibatomic(address: number): boolean {
    return LIBATOMIC.test(this.libraryFunctionAt(address) ?? '');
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

  /** The program's machine code, without the data within it. */
  code(): Code[] {
    const marks = this.target.mappingSymbols ? this.elf.symbols.filter(({ name }) => /^\$[atxd](\.|$)/.test(name)) : [];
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
