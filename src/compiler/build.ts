import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withScratch } from '../support/scratch.js';
import { TARGETS } from '../targets/index.js';
import { BuildFailure, compile, drive } from './compile.js';
import type { Compiler, Configuration } from './compiler.js';
import { Elf, isElf } from './elf.js';
import { Image, TYPE_PROBE } from './image.js';
import { importsOf, link, type Imports } from './link.js';
import type { Shape } from './shape.js';
import type { Source } from './source.js';
import { optWords } from './words.js';

type Externals = ReadonlyMap<string, Shape | undefined>;

interface Recipe {
  flags: readonly string[];
  debug: boolean;
  libatomic: boolean;
  scattered?: boolean;
  externals?: Externals;
  /** Rewrites the assembly before it is assembled. */
  rewrite?: (assembly: string) => string;
}

const DEBUG = ['-g', '-gz=none', '-gno-split-dwarf', '-gno-column-info'];

/** Linker relaxation gives RISC-V's DWARF 5 relocations on which binutils 2.40 crashes. */
function unoptimised({ target }: Compiler): string[] {
  return target === 'riscv64' ? ['-O0', '-mno-relax'] : ['-O0'];
}

/** Makes atomics into calls that carry their order, and marks volatile accesses. */
function instrumentation({ family, major }: Compiler, volatileCasts: boolean): string[] {
  if (family === 'gcc') {
    return [
      '-fsanitize=thread',
      ...(major >= 11 ? ['--param=tsan-instrument-func-entry-exit=0', '--param=tsan-distinguish-volatile=1'] : []),
    ];
  }
  const accesses = volatileCasts ? '-tsan-distinguish-volatile' : '-tsan-instrument-memory-accesses=0';
  return ['-Xclang', '-fsanitize=thread', '-mllvm', '-tsan-instrument-func-entry-exit=0', '-mllvm', accesses];
}

async function linkObject(compiler: Compiler, source: Source, recipe: Recipe, folder: string): Promise<Image> {
  const bytes = await readFile(join(folder, 'program.o')).catch(() => Buffer.alloc(0));
  if (!isElf(bytes)) throw new BuildFailure('rejected', `\`${compiler.command}\` wrote no ELF object file`);
  const object = new Elf(bytes);
  const target = TARGETS[compiler.target];
  const imports = importsOf(object, target);
  const externals = recipe.externals ?? new Map<string, Shape>();
  const objectSizes = new Map([...externals].map(([name, shape]) => [name, shape?.size ?? 0]));
  const elf = await link(compiler, folder, 'program.o', imports, {
    libatomic: recipe.libatomic,
    scattered: recipe.scattered ?? false,
    objectSizes,
  });
  const defined = object.symbols.filter((symbol) => symbol.defined);
  // Clang gives even an empty file the sanitizer's constructor, and no debug information.
  const hasCode = defined.some(({ kind, name }) => kind === 'function' && name !== 'tsan.module_ctor');
  return new Image(elf, target, defined, imports, externals, recipe.debug && hasCode ? source : undefined, compiler);
}

function build(compiler: Compiler, source: Source, recipe: Recipe): Promise<Image> {
  return withScratch(async (folder) => {
    const flags = [...recipe.flags, ...(recipe.debug ? DEBUG : [])];
    if (recipe.rewrite) {
      const file = join(folder, 'program.s');
      await compile(compiler, source, [...flags, '-S'], folder, 'program.s');
      await writeFile(file, recipe.rewrite(await readFile(file, 'utf8')));
      await drive(compiler, [...recipe.flags, '-c', file, '-o', join(folder, 'program.o')], folder);
    } else await compile(compiler, source, [...flags, '-c'], folder, 'program.o');
    return linkObject(compiler, source, recipe, folder);
  });
}

/** Clang describes no undefined object in DWARF, so each type is read from a pointer declared for the purpose. */
async function externalTypes(compiler: Compiler, source: Source, imports: Imports): Promise<Externals> {
  const names = imports.objects.filter((name) => /^(?!_Z|__)[A-Za-z_]\w*$/.test(name));
  if (names.length === 0) return new Map();
  const text = `${source.text}\n${names.map((name) => `__typeof__(${name}) *${TYPE_PROBE}${name};\n`).join('')}`;
  const types = new Map<string, Shape | undefined>(names.map((name) => [name, undefined]));
  try {
    const image = await build(
      compiler,
      { ...source, text },
      { flags: unoptimised(compiler), debug: true, libatomic: false },
    );
    for (const { name, shape } of image.debug?.variables.values() ?? []) {
      if (name.startsWith(TYPE_PROBE)) types.set(name.slice(TYPE_PROBE.length), shape()?.slots[0].pointee?.());
    }
  } catch (error) {
    // An object declared only inside a function stays without a type.
    if (!(error instanceof BuildFailure)) throw error;
  }
  return types;
}

export interface ReferenceOptions {
  /** Whether the program may make a volatile access to an object that is not itself volatile. */
  volatileCasts?: boolean;
  /** Starts the compiler once more, to make the runs quicker. That pays for a batch of programs. */
  lean?: boolean;
}

/** gcc cannot be told to leave plain accesses alone, and the tracer has no use for the call before each. */
function withoutAccessCalls(assembly: string): string {
  return assembly.replace(/^\t(?:call|bl)\s+__tsan_(?:read|write)\d+\b.*$/gm, '');
}

/** The `-O0` build whose atomics say what the source asked for. */
export async function buildReference(
  compiler: Compiler,
  source: Source,
  options: ReferenceOptions = {},
): Promise<Image> {
  const flags = [
    ...unoptimised(compiler),
    '-fno-asynchronous-unwind-tables',
    ...instrumentation(compiler, options.volatileCasts ?? true),
  ];
  const rewrite = options.lean && compiler.family === 'gcc' ? withoutAccessCalls : undefined;
  const recipe: Recipe = { flags, debug: true, libatomic: false, rewrite };
  const image = await build(compiler, source, recipe);
  const externals = await externalTypes(compiler, source, image.imports);
  return externals.size === 0 ? image : build(compiler, source, { ...recipe, externals });
}

/** A reference that traps on undefined behaviour, at other addresses and with other contents in unset variables. */
export function buildVetting(compiler: Compiler, source: Source, reference: Image): Promise<Image> {
  const flags = [
    ...[
      ...unoptimised(compiler),
      '-fdata-sections',
      ...instrumentation(compiler, false),
      '-fsanitize=undefined',
      '-fsanitize-undefined-trap-on-error',
      '-fno-sanitize=vptr',
    ],
    ...(compiler.family === 'clang' ? ['-fno-sanitize=function'] : []),
    ...(compiler.family === 'clang' || compiler.major >= 12 ? ['-ftrivial-auto-var-init=pattern'] : []),
  ];
  return build(compiler, source, {
    flags,
    debug: true,
    libatomic: false,
    scattered: true,
    externals: reference.externals,
  });
}

export interface SubjectOptions {
  /** Debug information changes no code, but takes time. */
  debug: boolean;
  /** The detection benchmark seeds faults this way. */
  rewrite?: Recipe['rewrite'];
}

/** An attribute may give one function a newer processor than the flags do. The compiler's output says which has what. */
function wideFunctions({ compiler, opt }: Configuration, source: Source): Promise<string[]> {
  const isWide = (driver: string): boolean =>
    TARGETS[compiler.target].features({ macros: new Map(), driver }).wideAtomic;
  return withScratch(async (folder) => {
    const stage = compiler.family === 'clang' ? ['-S', '-emit-llvm'] : ['-S'];
    await compile(compiler, source, [...optWords(opt).kept, ...stage], folder, 'program.s');
    const text = await readFile(join(folder, 'program.s'), 'utf8');
    if (compiler.family === 'clang') {
      const groups = new Map(
        [...text.matchAll(/^attributes (#\d+) = (.*)$/gm)].map(([, id, list]) => [id, isWide(list)]),
      );
      return [...text.matchAll(/^define [^@\n]*@"?([\w.$]+).* (#\d+)/gm)].flatMap(([, name, id]) =>
        groups.get(id) ? name : [],
      );
    }
    return text
      .split(/^\t\.arch /m)
      .filter((part) => isWide(`=${part.split('\n', 1)[0]}`))
      .flatMap((part) => [...part.matchAll(/^\t\.type\t(\S+), %function/gm)].map(([, name]) => name));
  });
}

/** `reference` is absent for a batch, whose programs define all that they use and have no attributes. */
export async function buildSubject(
  configuration: Configuration,
  source: Source,
  reference: Image | undefined,
  options: SubjectOptions,
): Promise<Image> {
  const { compiler, opt, libatomic, features } = configuration;
  // DWARF 5 for optimised RISC-V code has relocations on which binutils 2.40 crashes.
  const flags = [...optWords(opt).kept, ...(options.debug ? ['-gdwarf-4'] : [])];
  const { debug, rewrite } = options;
  const image = await build(compiler, source, {
    flags,
    debug: debug && !rewrite,
    libatomic,
    externals: reference?.externals,
    rewrite,
  });
  const hasWide = reference?.imports.functions.some((name) =>
    /^__tsan_atomic128_|^__atomic_(load|store)(_16)?$/.test(name),
  );
  if (hasWide && compiler.target === 'aarch64' && !features.wideAtomic)
    image.wideFunctions = await wideFunctions(configuration, source);
  return image;
}

/** The subject's assembly text, with `.loc` directives. */
export function subjectAssembly({ compiler, opt }: Configuration, source: Source): Promise<string> {
  return withScratch(async (folder) => {
    await compile(compiler, source, [...optWords(opt).kept, '-gdwarf-4', '-S'], folder, 'program.s');
    return readFile(join(folder, 'program.s'), 'utf8');
  });
}
