import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { withScratch } from '../support/scratch.js';
import { findProgram, runTool } from '../support/tools.js';
import type { Compiler } from './compiler.js';
import { FAMILIES } from './families/all.js';
import type { Language } from './source.js';

/** A line of `-###` that starts gcc's `cc1` or `cc1plus`, or clang with `-cc1`. A name with odd characters is quoted. */
const COMPILER_PROPER = /^ (?:"([^"]*)" "-cc1" |"([^"]*cc1(?:plus)?)" |(\S*cc1(?:plus)?) )/m;

/** The files that make up one build of a compiler. */
export interface BuildFiles {
  paths: string[];
  /** Changes when any of them is rewritten or replaced. */
  stamp: string;
}

/**
 * The driver says which programs it would run, and that answer passes through wrapper scripts, ccache and symlinks.
 * The command's first word counts too, since a wrapper may add flags.
 */
export async function buildFiles({ argv, family, limits }: Compiler, language: Language): Promise<BuildFiles> {
  const { stderr } = await withScratch((scratch) =>
    runTool([...argv, '-###', '-c', '-x', language, '/dev/null', '-o', join(scratch, 'none.o')], { limits, scratch }),
  );
  const driver = /^COLLECT_GCC=(.*)$/m.exec(stderr)?.[1];
  const proper = COMPILER_PROPER.exec(stderr)?.slice(1).find(Boolean);
  const programs = [argv[0], driver, proper].flatMap((name) => (name && findProgram(name)) || []);
  const paths = await Promise.all(programs.map((program) => realpath(program)));
  const { optimiserLibraries } = FAMILIES[family];
  if (optimiserLibraries && paths.length > 0 && findProgram('ldd')) {
    const { stdout } = await runTool(['ldd', paths[paths.length - 1]]);
    for (const [, path] of stdout.matchAll(optimiserLibraries)) paths.push(path);
  }
  const distinct = [...new Set(paths)];
  const states = await Promise.all(distinct.map((path) => stat(path, { bigint: true })));
  const stamp = states.map(({ ino, size, ctimeNs }, i) => `${distinct[i]} ${ino} ${size} ${ctimeNs}`).join('\n');
  return { paths: distinct, stamp };
}

/** Tells one build of a compiler from another with the same version. */
export async function hashOf({ paths }: BuildFiles): Promise<string> {
  const hash = createHash('sha256');
  for (const path of paths)
    for await (const chunk of createReadStream(path, { highWaterMark: 1 << 20 })) hash.update(chunk as Buffer);
  return hash.digest('hex').slice(0, 16);
}
