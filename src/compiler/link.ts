import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Undecided, UserError } from '../support/errors.js';
import { withScratch } from '../support/scratch.js';
import { TARGETS } from '../targets/index.js';
import type { Target } from '../targets/target.js';
import { drive } from './compile.js';
import type { Compiler } from './compiler.js';
import { Elf } from './elf.js';
import { BuildFailure } from './failure.js';

/** Where images are linked: below 2 GB for every code model, and unlike the numbers that programs compute. */
export const IMAGE_BASE = 0x5a300000;
/** The storage of an undefined object whose type gives no size. */
export const UNKNOWN_OBJECT_BYTES = 4096;

const SCATTER_OFFSET = 0x130000;
const SCATTER_SCRIPT =
  'SECTIONS { .cmm_data : SUBALIGN(1024) { *(.data.* .bss.* .sdata.* .sbss.*) } } INSERT AFTER .data;';

/** What libgcc and libatomic themselves call. */
const LIBRARY_IMPORTS = [
  ...['pthread_mutex_lock', 'pthread_mutex_unlock', 'memcpy', 'memmove', 'memcmp', 'memset'],
  ...['getauxval', '__getauxval', 'abort', 'raise', '__stack_chk_fail'],
];

export interface Imports {
  functions: string[];
  objects: string[];
}

/** An undefined symbol has no type, so it counts as a function when something calls it. */
export function importsOf(object: Elf, target: Target): Imports {
  const called = new Set<number>();
  for (const { type, symbol } of object.relocations((name) => !name.includes('.debug'))) {
    if (target.callRelocations.includes(type)) called.add(symbol);
  }
  const imports: Imports = { functions: [], objects: [] };
  object.symbols.forEach(({ name, defined, kind }, index) => {
    if (defined || kind === 'thread-local' || /^$|^_GLOBAL_OFFSET_TABLE_$|^_SDA_BASE_$/.test(name)) return;
    // A runtime function can also be reached through the GOT, as with -fno-plt.
    const runtime = /^(__tsan_|__atomic_|pthread_|mtx_|mem(cpy|set|move|cmp)$|(m|c)alloc$|free$)/.test(name);
    (called.has(index) || runtime ? imports.functions : imports.objects).push(name);
  });
  return imports;
}

/** Weak definitions, linked last: the libraries win, and what they lack becomes a return or zeroed storage. */
function stubAssembly(imports: Imports, sizes: ReadonlyMap<string, number>, target: Target): string {
  const lines = ['.section .cmm_stubs,"ax",%progbits'];
  for (const name of new Set([...imports.functions, ...LIBRARY_IMPORTS])) {
    lines.push(`.balign 4\n.weak "${name}"\n.type "${name}",%function\n"${name}": ${target.returnInstruction}`);
  }
  lines.push('.bss');
  for (const name of imports.objects) {
    const size = sizes.get(name) || UNKNOWN_OBJECT_BYTES;
    lines.push(
      `.balign 64\n.weak "${name}"\n.type "${name}",%object\n.size "${name}",${size}\n"${name}": .zero ${size + 1}`,
    );
  }
  return `${lines.join('\n')}\n.section .note.GNU-stack,"",%progbits\n`;
}

export interface LinkOptions {
  /** The reference leaves libatomic out, so that its calls still show their memory order. */
  libatomic: boolean;
  /** Puts everything at other addresses, and leaves a gap after each object. */
  scattered: boolean;
  objectSizes: ReadonlyMap<string, number>;
}

/** Links to the file `image` in `folder`. */
async function runLinker(compiler: Compiler, args: readonly string[], folder: string): Promise<void> {
  // The plugin is a large program to start, and there is nothing for it to do.
  const lean = compiler.family === 'gcc' ? ['-fno-use-linker-plugin'] : [];
  const flags = ['-nostdlib', '-static', '-g0', '-gz=none', '-Wl,--compress-debug-sections=none', ...lean];
  await drive(compiler, [...flags, ...args, '-o', join(folder, 'image')], folder);
}

export async function link(
  compiler: Compiler,
  folder: string,
  object: string,
  imports: Imports,
  options: LinkOptions,
): Promise<Elf> {
  const target = TARGETS[compiler.target];
  const stubs = join(folder, 'stubs.s');
  await writeFile(stubs, stubAssembly(imports, options.objectSizes, target));
  const linker = [
    `-Ttext-segment=0x${(IMAGE_BASE + (options.scattered ? SCATTER_OFFSET : 0)).toString(16)}`,
    '-e',
    '0',
    '--unresolved-symbols=ignore-all',
    '--build-id=none',
    '-z',
    'norelro',
  ];
  if (options.scattered) {
    await writeFile(join(folder, 'scatter.ld'), SCATTER_SCRIPT);
  }
  const script = options.scattered ? ['-T', join(folder, 'scatter.ld')] : [];
  const libraries =
    options.libatomic && imports.functions.some((name) => name.startsWith('__atomic_'))
      ? ['-latomic', '-lgcc']
      : ['-lgcc'];
  try {
    await runLinker(
      compiler,
      [`-Wl,${linker.join(',')}`, ...script, join(folder, object), ...libraries, stubs],
      folder,
    );
  } catch (error) {
    throw error instanceof BuildFailure && error.why === 'crashed' ? new Undecided('the linker crashed') : error;
  }
  return new Elf(await readFile(join(folder, 'image')));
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
    if (!(await lacks('-latomic', '-lgcc'))) return true;
    const complaint = await lacks('-lgcc');
    if (!complaint) return false;
    const { packages } = TARGETS[compiler.target];
    const advice = `it needs a linker and libgcc for ${compiler.target} (on Debian: apt-get install ${packages.join(' ')})`;
    throw new UserError(`\`${compiler.command}\` cannot link: ${complaint}; ${advice}`);
  });
}
