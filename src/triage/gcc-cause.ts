import type { Configuration } from '../compiler/compiler.js';
import { optWords } from '../compiler/words.js';
import { withScratch } from '../support/scratch.js';
import { runTool } from '../support/tools.js';
import { firstThatHolds } from './bisect.js';

/**
 * Many options cure a fault merely by keeping the code from reaching the guilty pass. So the analyses and the passes
 * that move memory accesses are switched off first, and the others only if that is not enough.
 */
const SUSPECTS = [
  ...[
    'ipa-reference',
    'ipa-modref',
    'ipa-pure-const',
    'tree-loop-im',
    'tree-cselim',
    'tree-loop-if-convert',
    'tree-ter',
  ],
  ...[
    'store-merging',
    'tree-loop-vectorize',
    'tree-slp-vectorize',
    'tree-loop-distribute-patterns',
    'predictive-commoning',
  ],
  ...[
    'if-conversion',
    'if-conversion2',
    'schedule-insns',
    'schedule-insns2',
    'peephole2',
    'tree-sink',
    'code-hoisting',
  ],
  ...['hoist-adjacent-loads', 'tree-tail-merge', 'tree-pre', 'tree-dse', 'dse', 'gcse', 'tree-fre'],
];
/** These change what the program means, or what the check may assume. */
const NOT_PASSES =
  /^(allow-store-data-races|math-errno|trapping-math|signed-zeros|strict-|fp-|.*unwind-tables|plt|exceptions|threadsafe|rtti|lifetime-dse|printf|semantic|var-tracking|stack-|short-|toplevel|handle-|delete-dead-exc|nothrow)/;

async function enabledPasses({ compiler, opt }: Configuration): Promise<string[]> {
  const argv = [...compiler.argv, ...optWords(opt).kept, '-Q', '--help=optimizers'];
  const { stdout } = await withScratch((scratch) => runTool(argv, { limits: compiler.limits, scratch }));
  const listed = new Map(
    [...stdout.matchAll(/^\s+-f([\w-]+)\s+(\[\w+\])?$/gm)].map(([, name, state]) => [name, state]),
  );
  const others = [...listed].filter(
    ([name, state]) => state === '[enabled]' && !NOT_PASSES.test(name) && !SUSPECTS.includes(name),
  );
  return [...SUSPECTS.filter((name) => listed.has(name)), ...others.map(([name]) => name)];
}

/** The option whose `-fno-` form cures the fault. `fails` tries the subject with more flags. */
export async function gccCause(
  configuration: Configuration,
  fails: (flags: string) => Promise<boolean>,
): Promise<string | undefined> {
  const passes = await enabledPasses(configuration);
  const cured = async (count: number): Promise<boolean> =>
    !(await fails(
      passes
        .slice(0, count)
        .map((name) => `-fno-${name}`)
        .join(' '),
    ));
  for (const bound of [Math.min(8, passes.length), Math.min(SUSPECTS.length, passes.length), passes.length]) {
    if (await cured(bound)) return `-f${passes[(await firstThatHolds(bound, cured)) - 1]}`;
  }
  return undefined;
}
