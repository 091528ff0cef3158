import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Undecided, UserError } from '../support/errors.js';
import { withScratch } from '../support/scratch.js';
import { TARGETS } from '../targets/all.js';
import type { Target } from '../targets/target.js';
import { drive } from './compile.js';
import type { Compiler } from './compiler.js';
import { Elf } from './elf.js';
import { BuildFailure } from './failure.js';
import { familyOf } from './families/all.js';
import { callsLibatomic, importsOf, type Imports } from './imports.js';
import {
  GUEST_IMPORTS,
  guestObject,
  IN_PLACE_OF_LIBC,
  IN_PLACE_OF_LIBSTDCXX,
  isArithmetic,
  isComputing,
  isGuestFunction,
  needsLibstdcxx,
  STREAMS,
  takenFromLibc,
  THROUGH_GUEST,
} from './libraries.js';
import { machineFlagsOf, type Source } from './source.js';

/** Where images are linked: below 2 GB for every code model, and unlike the numbers that programs compute. */
export const IMAGE_BASE = 0x5a300000;
/** The storage of an undefined object whose type gives no size. */
export const UNKNOWN_OBJECT_BYTES = 4096;

const UNKNOWN_THREAD_LOCAL_BYTES = 256;
const SCATTER_OFFSET = 0x130000;
const SCATTER_GAP = 1024;

/** Each named object lies as far past a round address as it does in `like`, since a program may round its address up. */
function scatterScript(like: ReadonlyMap<string, { address: number }>): string {
  const kinds = ['.data', '.bss', '.sdata', '.sbss'];
  const sections = (name: string): string => `*(${kinds.map((kind) => `${kind}.${name}`).join(' ')})`;
  const named = [...like]
    .filter(([name]) => /^\w+$/.test(name))
    .map(
      ([name, { address }]) =>
        `. = ALIGN(${SCATTER_GAP}) + ${SCATTER_GAP + (address % SCATTER_GAP)}; ${sections(name)}`,
    );
  const own = `ALIGN(${SCATTER_GAP}) { ${named.join('\n')} }`;
  const rest = `SUBALIGN(${SCATTER_GAP}) { ${sections('*')} }`;
  return `SECTIONS { .cmm_named : ${own} .cmm_data : ${rest} } INSERT AFTER .data;`;
}

/** Stands for any function that the entry function is given a pointer to. */
export const CALLBACK = 'cmm_callback';
/** What libgcc and libatomic themselves call. */
const LIBRARY_IMPORTS = [
  ...['pthread_mutex_lock', 'pthread_mutex_unlock', 'memcpy', 'memmove', 'memcmp', 'memset'],
  ...['getauxval', '__getauxval', 'abort', 'raise', '__stack_chk_fail', CALLBACK],
];

/** Definitions that are only a return or zeroed storage. A library's own win over weak ones. */
function stubAssembly(
  { functions, objects, threadLocals = [] }: Imports,
  sizes: ReadonlyMap<string, number>,
  target: Target,
  binding: 'weak' | 'globl' = 'weak',
): string {
  // libc loads a word from `_DYNAMIC`, which on AArch64 must be aligned for the link to succeed.
  const lines = ['.section .cmm_stubs,"ax",%progbits'];
  for (const name of new Set(functions)) {
    lines.push(`.balign 8\n.${binding} "${name}"\n.type "${name}",%function\n"${name}": ${target.returnInstruction}`);
  }
  // The scatter script needs a `.data` to come after, even an empty one.
  lines.push('.data', '.bss');
  // A function whose address is only taken looks like an object.
  for (const name of objects.filter((one) => !functions.includes(one))) {
    const size = sizes.get(name) || UNKNOWN_OBJECT_BYTES;
    lines.push(
      `.balign 64\n.${binding} "${name}"\n.type "${name}",%object\n.size "${name}",${size}\n"${name}": .zero ${size + 1}`,
    );
  }
  for (const name of threadLocals) {
    const size = sizes.get(name) || UNKNOWN_THREAD_LOCAL_BYTES;
    lines.push(
      `.section .tbss,"awT",%nobits\n.balign 16\n.weak "${name}"\n.type "${name}",%tls_object\n.size "${name}",${size}\n"${name}": .zero ${size}`,
    );
  }
  return `${lines.join('\n')}\n.section .note.GNU-stack,"",%progbits\n`;
}

export interface LinkOptions {
  /** The reference leaves libatomic out, so that its calls still show their memory order. */
  libatomic: boolean;
  /** Puts everything at other addresses, and leaves a gap after each object. These are the subject's objects. */
  scattered?: ReadonlyMap<string, { address: number }>;
  objectSizes: ReadonlyMap<string, number>;
}

const libgccOf = ({ lacksLibgcc }: Compiler): string[] => (lacksLibgcc ? [] : ['-lgcc']);

/** Links to the file `output` in `folder`. */
async function runLinker(
  compiler: Compiler,
  args: readonly string[],
  folder: string,
  output: string = 'image',
): Promise<void> {
  const flags = ['-fno-lto', '-nostdlib', '-static', '-g0', '-gz=none', '-Wl,--compress-debug-sections=none'];
  await drive(compiler, [...flags, ...familyOf(compiler).linkFlags, ...args, '-o', join(folder, output)], folder);
}

/** Links one program's objects, in `folder`, with the libraries whose real code it may run. */
class Linker {
  private readonly target: Target;
  private files = 0;

  constructor(
    private readonly compiler: Compiler,
    private readonly source: Source,
    private readonly folder: string,
    private readonly options: LinkOptions,
  ) {
    this.target = TARGETS[compiler.target];
  }

  async link(objects: readonly string[], own: Imports): Promise<{ elf: Elf; imports: Imports }> {
    const { compiler, folder, options } = this;
    const { inputs, open, archived } = await this.withArchives(objects, own);
    const guest = own.hasDestructors === true || open.functions.some(isGuestFunction);
    const arithmetic = compiler.lacksLibgcc && open.functions.some(isArithmetic);
    const settings = [
      `${compiler.linker === 'lld' ? '--image-base' : '-Ttext-segment'}=0x${(IMAGE_BASE + (options.scattered ? SCATTER_OFFSET : 0)).toString(16)}`,
      ...['-e', '0', '--unresolved-symbols=ignore-all', '--build-id=none', '-z', 'norelro'],
      ...(guest ? ['--eh-frame-hdr'] : []),
    ];
    const start = [
      `-Wl,${settings.join(',')}`,
      ...(options.scattered ? ['-T', await this.file(scatterScript(options.scattered), 'ld')] : []),
      ...machineFlagsOf(this.source),
      // Code for a Cortex-M runs beside the libraries for a Cortex-A.
      ...(compiler.target === 'armv7' ? ['-Wl,--no-warn-mismatch'] : []),
      ...inputs,
      ...(guest ? [await this.guest('guest')] : []),
      ...(arithmetic ? [await this.guest('arithmetic')] : []),
      ...(options.libatomic && callsLibatomic(open) ? ['-latomic'] : []),
      ...libgccOf(compiler),
    ];
    const all = { ...open, functions: [...open.functions, ...LIBRARY_IMPORTS, ...(guest ? GUEST_IMPORTS : [])] };
    // A function that only has its address taken passes for an object.
    const real = await takenFromLibc(compiler, this.source, [...open.functions, ...open.objects.filter(isComputing)]);
    const comesFromLibc = (name: string): boolean => real.has(name) || STREAMS.includes(name);
    const withLibc = real.size > 0 && (await this.triesLibc(start, all, comesFromLibc));
    if (!withLibc) await runLinker(compiler, [...start, await this.stubs(all)], folder);

    const isOpen = (name: string): boolean =>
      (open.functions.includes(name) || open.objects.includes(name)) &&
      !isGuestFunction(name) &&
      !(withLibc && comesFromLibc(name));
    return {
      elf: new Elf(await readFile(join(folder, 'image'))),
      imports: {
        functions: own.functions.filter(isOpen),
        objects: own.objects.filter(isOpen),
        threadLocals: own.threadLocals?.filter((name) => open.threadLocals?.includes(name)),
        archived,
        fromLibc: withLibc ? own.functions.filter((name) => real.has(name) && !isComputing(name)) : [],
        jumps: own.jumps,
      },
    };
  }

  /** What archives leave undefined is known only once their members are chosen, so that takes a link of its own. */
  private async withArchives(
    objects: readonly string[],
    own: Imports,
  ): Promise<{ inputs: readonly string[]; open: Imports; archived: string[] }> {
    const { compiler, folder, source } = this;
    const prebuilt = source.prebuilt?.length ? ['-Wl,--start-group', ...source.prebuilt, '-Wl,--end-group'] : [];
    const merge = async (inputs: readonly string[], libraries: readonly string[], output: string): Promise<Imports> => {
      await runLinker(compiler, ['-r', ...machineFlagsOf(source), ...inputs, ...libraries], folder, output);
      return importsOf([new Elf(await readFile(join(folder, output)))], this.target);
    };
    let inputs = objects;
    let open = own;
    if (prebuilt.length > 0) [inputs, open] = [[join(folder, 'own.o')], await merge(inputs, prebuilt, 'own.o')];
    const archived = prebuilt.length > 0 ? own.functions.filter((name) => !open.functions.includes(name)) : [];
    if (![...open.functions, ...open.objects].some(needsLibstdcxx)) return { inputs, open, archived };
    const served = await this.stubs({ functions: IN_PLACE_OF_LIBSTDCXX, objects: [] });
    const left = await unlessMissing(merge([...inputs, served], [THROUGH_GUEST, '-lstdc++', '-lgcc_eh'], 'all.o'));
    if (!left) return { inputs, open, archived };
    const functions = [...left.functions, ...open.functions.filter((name) => IN_PLACE_OF_LIBSTDCXX.includes(name))];
    return { inputs: [join(folder, 'all.o')], open: { ...left, functions }, archived };
  }

  /** The first definition wins, so the stubs come before libc, which gives only what they leave out. */
  private async triesLibc(
    start: readonly string[],
    { functions, objects, threadLocals }: Imports,
    comesFromLibc: (name: string) => boolean,
  ): Promise<boolean> {
    const part = (real: boolean): Imports => ({
      functions: [...functions, ...IN_PLACE_OF_LIBC].filter((name) => comesFromLibc(name) === real),
      objects: objects.filter((name) => comesFromLibc(name) === real),
      threadLocals: real ? threadLocals : [],
    });
    const libc = ['-Wl,--allow-multiple-definition,-u,__ctype_init,-u,_nl_C_locobj', '-lm', '-lc', '-lgcc'];
    const args = [...start, await this.stubs(part(false), 'globl'), ...libc, await this.stubs(part(true))];
    return (await unlessMissing(runLinker(this.compiler, args, this.folder).then(() => true))) ?? false;
  }

  private async guest(stem: 'guest' | 'arithmetic'): Promise<string> {
    return this.file(await guestObject(this.compiler, this.source, stem), 'o');
  }

  private stubs(imports: Imports, binding?: 'globl'): Promise<string> {
    return this.file(stubAssembly(imports, this.options.objectSizes, this.target, binding), 's');
  }

  private async file(content: string | Buffer, extension: string): Promise<string> {
    const path = join(this.folder, `link${++this.files}.${extension}`);
    await writeFile(path, content);
    return path;
  }
}

/** Undefined if the compiler lacks a library. Its functions are then ones that the tracer does not know. */
function unlessMissing<T>(linking: Promise<T>): Promise<T | undefined> {
  return linking.catch((error: unknown) => {
    if (error instanceof BuildFailure && error.why === 'missing tool') return undefined;
    throw error;
  });
}

/** Gives the linked program, and those of its `own` imports that are still undefined. */
export async function link(
  compiler: Compiler,
  source: Source,
  folder: string,
  objects: readonly string[],
  own: Imports,
  options: LinkOptions,
): Promise<{ elf: Elf; imports: Imports }> {
  try {
    return await new Linker(compiler, source, folder, options).link(objects, own);
  } catch (error) {
    // The large code model cannot call libatomic's indirect functions in a static program, so then the tracer serves them.
    const calls = options.libatomic && callsLibatomic(own);
    if (error instanceof BuildFailure && error.why === 'rejected' && calls)
      return link(compiler, source, folder, objects, own, { ...options, libatomic: false });
    throw error instanceof BuildFailure && error.why === 'crashed' ? new Undecided('the linker crashed') : error;
  }
}

/** Throws `UserError` if the compiler cannot link at all. */
export function linksLibatomic(compiler: Compiler): Promise<boolean> {
  return withScratch(async (folder) => {
    const lacks = (...libraries: string[]): Promise<string | undefined> =>
      runLinker(compiler, ['-Wl,-e,0', ...libraries], folder).then(
        () => undefined,
        (error: unknown) => {
          if (!(error instanceof BuildFailure)) throw error;
          return error.why === 'missing tool' ? error.message : undefined;
        },
      );
    if (!compiler.lacksLibgcc && !(await lacks('-latomic', '-lgcc'))) return true;
    const complaint = await lacks(...libgccOf(compiler));
    if (!complaint) return false;
    const { packages } = TARGETS[compiler.target];
    const advice = `it needs a linker and libgcc for ${compiler.target} (on Debian: apt-get install ${packages.join(' ')})`;
    throw new UserError(`\`${compiler.command}\` cannot link: ${complaint}; ${advice}`);
  });
}
