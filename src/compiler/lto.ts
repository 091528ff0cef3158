// Link-time optimisation, up to one relocatable object. So every external symbol stays one that other threads can use.
import { join } from 'node:path';
import { drive } from './compile.js';
import type { Compiler } from './compiler.js';
import { BuildFailure } from './failure.js';
import { PART_MACRO, unitsOf, type Source } from './source.js';

const isLtoFlag = (word: string): boolean => /^-f(no-lto|lto(=.*)?)$/.test(word);

/** Whether the compiler's own flags and these ask for it. */
export function usesLto({ argv }: Compiler, flags: readonly string[]): boolean {
  return ([...argv, ...flags].findLast(isLtoFlag) ?? '-fno-lto') !== '-fno-lto';
}

export const hasParts = ({ text }: Source): boolean => new RegExp(`^#if ${PART_MACRO} `, 'm').test(text);

/** gcc 12 takes a relocatable object for part of a shared library, and then inlines no external function. */
const INLINABLE = '-fno-semantic-interposition';

/** The files that link-time optimisation joins. */
export function ltoUnitsOf({ family }: Compiler, source: Source): Source[] {
  const [main, ...others] = unitsOf(
    family === 'gcc' ? { ...source, flags: [INLINABLE, ...(source.flags ?? [])] } : source,
  );
  const part = (number: number): Source => ({ ...main, flags: [...(main.flags ?? []), `-D${PART_MACRO}=${number}`] });
  return [...(hasParts(main) ? [part(1), part(2)] : [main]), ...others];
}

/** The arguments of one run of the driver, which gives assembly text if asked, and otherwise an object. */
type Way = (flags: readonly string[], objects: readonly string[], assembly: boolean) => string[];

/** The driver does not pass `-mllvm` on to the linker. */
const throughLinker: Way = (flags, objects, assembly) => [
  ...flags,
  ...[...flags.filter((_, i) => flags[i - 1] === '-mllvm'), ...(assembly ? ['emit-asm'] : [])].map(
    (option) => `-Wl,-plugin-opt=${option}`,
  ),
  ...['-r', '-nostdlib', '-Wl,--build-id=none', ...objects],
];

/** The first that works counts. Without a linker that knows bitcode, clang joins the modules and optimises them again. */
const CLANG_WAYS: readonly Way[] = [
  throughLinker,
  (flags, ...rest) => throughLinker([...flags, '-fuse-ld=lld'], ...rest),
  (flags, [first, ...others], assembly) => [
    ...[...flags, '-fno-lto', assembly ? '-S' : '-c', '-x', 'ir', first],
    ...others.flatMap((object) => ['-Xclang', '-mlink-bitcode-file', '-Xclang', object]),
  ],
];
const gccWay: Way = (flags, objects, assembly) => [
  ...[INLINABLE, ...flags, '-r', '-nostdlib', '-flinker-output=nolto-rel', ...objects],
  ...(assembly ? ['-flto-partition=one', '-save-temps'] : []),
];

/** By command and version: the way that has worked before. */
const working = new Map<string, Way>();

/** Joins `objects` into the file `output` in `folder`. gcc leaves the `assembly` beside it instead. Throws `BuildFailure`. */
export async function joinObjects(
  compiler: Compiler,
  flags: readonly string[],
  objects: readonly string[],
  folder: string,
  output: string,
  assembly: boolean = false,
): Promise<void> {
  const key = `${compiler.command} ${compiler.version}`;
  const known = compiler.family === 'gcc' ? gccWay : working.get(key);
  let last: BuildFailure | undefined;
  for (const way of known ? [known] : CLANG_WAYS) {
    try {
      await drive(compiler, [...way(flags, objects, assembly), '-w', '-o', join(folder, output)], folder);
      return void working.set(key, way);
    } catch (error) {
      if (!(error instanceof BuildFailure) || (error.why !== 'rejected' && error.why !== 'missing tool')) throw error;
      last = error;
    }
  }
  throw last as BuildFailure;
}
