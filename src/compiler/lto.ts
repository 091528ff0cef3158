// Link-time optimisation, up to one relocatable object. So every external symbol stays one that other threads can use.
import { join } from 'node:path';
import { drive } from './compile.js';
import type { Compiler } from './compiler.js';
import { BuildFailure } from './failure.js';
import { familyOf } from './families/all.js';
import type { JoinArguments } from './families/family.js';
import { PART_MACRO, unitsOf, type Source } from './source.js';

const isLtoFlag = (word: string): boolean => /^-f(no-lto|lto(=.*)?)$/.test(word);

/** Whether the compiler's own flags and these ask for it. */
export function usesLto({ argv }: Compiler, flags: readonly string[]): boolean {
  return ([...argv, ...flags].findLast(isLtoFlag) ?? '-fno-lto') !== '-fno-lto';
}

export const hasParts = ({ text }: Source): boolean => new RegExp(`^#if ${PART_MACRO} `, 'm').test(text);

/** The files that link-time optimisation joins. */
export function ltoUnitsOf(compiler: Compiler, source: Source): Source[] {
  const [main, ...others] = unitsOf({
    ...source,
    flags: [...familyOf(compiler).lto.unitFlags, ...(source.flags ?? [])],
  });
  const part = (number: number): Source => ({ ...main, flags: [...(main.flags ?? []), `-D${PART_MACRO}=${number}`] });
  return [...(hasParts(main) ? [part(1), part(2)] : [main]), ...others];
}

/** By command and version: the way that has worked before. */
const working = new Map<string, JoinArguments>();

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
  const known = working.get(key);
  let last: BuildFailure | undefined;
  for (const way of known ? [known] : familyOf(compiler).lto.ways) {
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
