import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { addToCache, fromCache } from './cache.js';
import { UserError } from './errors.js';
import { packagePath } from './package-root.js';
import { withScratch } from './scratch.js';
import { findProgram, runTool } from './tools.js';

/** The path of `native/<name>.c` built for this machine. It is built once for each version of its source. */
export async function buildHelper(name: string, flags: readonly string[]): Promise<string> {
  const source = packagePath(`native/${name}.c`);
  const built = `${name}-${process.arch}-${createHash('sha256')
    .update(await readFile(source))
    .digest('hex')
    .slice(0, 12)}`;
  const cached = await fromCache(built);
  if (cached) return cached;
  // The system's own compiler comes first: the one on PATH may be the one under test.
  const cc = ['/usr/bin/cc', 'cc', 'gcc', 'clang'].find(findProgram);
  if (!cc) throw new UserError('cmm-fuzz needs a C compiler for this machine, once: install gcc');
  return withScratch(async (scratch) => {
    const run = await runTool([cc, '-O2', ...flags, source, '-o', join(scratch, built)], { scratch });
    if (!run.ok) throw new UserError(`could not build native/${name}.c with ${cc}: ${run.stderr.trim()}`);
    return addToCache(join(scratch, built), built);
  });
}
