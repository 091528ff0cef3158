import { compile } from '../compiler/compile.js';
import type { Configuration } from '../compiler/compiler.js';
import type { Source } from '../compiler/source.js';
import { optWords } from '../compiler/words.js';
import { withScratch } from '../support/scratch.js';
import { firstThatHolds } from './bisect.js';

const limit = (count: number): string => `-mllvm -opt-bisect-limit=${count}`;

/** Releases spell one pass as `DSEPass` and as `dse`. */
function passName(listed: string): string {
  return / /.test(listed)
    ? listed
    : listed
        .replace(/<.*|Pass$/g, '')
        .replaceAll('-', '')
        .toLowerCase();
}

/** The first pass with which the fault appears. `fails` tries the subject with more flags. */
export async function clangCause(
  { compiler, opt }: Configuration,
  source: Source,
  fails: (flags: string) => Promise<boolean>,
): Promise<string | undefined> {
  // A limit of -1 would also do, but newer releases then list nothing.
  const flags = [...optWords(`${opt} ${limit(2 ** 30)}`).kept, '-c'];
  const { stderr } = await withScratch((folder) => compile(compiler, source, flags, folder, 'program.o'));
  const passes = [...stderr.matchAll(/^BISECT: running pass \(\d+\) (.*?) on /gm)].map(([, name]) => name);
  if (passes.length === 0) return undefined;
  const first = await firstThatHolds(passes.length, (count) => fails(limit(count)));
  return first === 1 && (await fails(limit(0))) ? undefined : passName(passes[first - 1]);
}
