// What a compiler gets when it has no C library, libgcc or linker for its target, as is usual for the newer ports.
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { packagePath } from '../support/package-root.js';
import { withScratch } from '../support/scratch.js';
import { findProgram, newestProgram, runTool } from '../support/tools.js';
import { TARGETS } from '../targets/all.js';
import type { Compiler } from './compiler.js';
import { familyOf } from './families/all.js';

async function works({ argv, limits }: Compiler, args: readonly string[]): Promise<boolean> {
  return withScratch(
    async (scratch) => (await runTool([...argv, ...args, '-o', `${scratch}/out`], { limits, scratch })).ok,
  );
}

const links = (compiler: Compiler, ...args: string[]): Promise<boolean> =>
  works(compiler, ['-nostdlib', '-static', '-Wl,-e,0', '-x', 'assembler', '/dev/null', '-x', 'none', ...args]);

const withFlags = (compiler: Compiler, flags: readonly string[]): Compiler => ({
  ...compiler,
  argv: [...compiler.argv, ...flags],
});

async function withHeaders(compiler: Compiler, triple: string, macros: readonly string[]): Promise<Compiler> {
  const folder = `/usr/${triple}/include`;
  const includes = ['pthread.h', 'errno.h'].flatMap((header) => ['-include', header]);
  if (!existsSync(folder) || (await works(compiler, [...includes, '-E', '-x', 'c', '/dev/null']))) return compiler;
  // Its own headers, such as <stdatomic.h>, still come first.
  const own = (
    await runTool([...compiler.argv, '-print-file-name=include'], { limits: compiler.limits })
  ).stdout.trim();
  const folders = [own, packagePath('native/include'), folder].flatMap((one) => ['-isystem', one]);
  return withFlags(compiler, [...folders, ...macros.map((macro) => `-D${macro}`)]);
}

async function withLinker(compiler: Compiler): Promise<Compiler> {
  const lld = findProgram(newestProgram('ld.lld') ?? 'ld.lld');
  const flag = lld && familyOf(compiler).linkerFlag?.(lld);
  return flag && !(await links(compiler)) ? { ...withFlags(compiler, [flag]), linker: 'lld' } : compiler;
}

/** Those of the cross gcc, if it builds for the same target. */
async function withLibraries(compiler: Compiler, triple: string): Promise<Compiler> {
  const needs = ['-Wl,-u,__popcountdi2', '-lgcc'];
  if (await links(compiler, ...needs)) return compiler;
  const lender = `${triple}-gcc`;
  const gcc = triple === TARGETS[compiler.target].triple && findProgram(lender);
  const libgcc = gcc && (await runTool([gcc, '-print-libgcc-file-name'])).stdout.trim();
  const borrowing = libgcc && withFlags(compiler, [`-L${dirname(libgcc)}`, `-L/usr/${triple}/lib`]);
  return borrowing && (await links(borrowing, ...needs))
    ? { ...borrowing, lender }
    : { ...compiler, lacksLibgcc: true };
}

/** The compiler, with what it lacks taken from the packages that its target names. */
export async function completed(compiler: Compiler): Promise<Compiler> {
  const { triple, macros = [] } = TARGETS[compiler.target].borrows ?? {};
  return triple ? withLibraries(await withLinker(await withHeaders(compiler, triple, macros)), triple) : compiler;
}
