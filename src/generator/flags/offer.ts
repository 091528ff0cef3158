import type { Compiler } from '../../compiler/compiler.js';
import { withScratch } from '../../support/scratch.js';
import { runTool } from '../../support/tools.js';

/** The flags of one compiler that keep the language's semantics. A flag may be two words. */
export interface Offer {
  /** By level: the flags that add a pass to it, and those that take one away. */
  levels: Record<string, { adding: string[]; removing: string[] }>;
  /** Each parameter, in the settings worth trying. */
  parameters: string[][];
  tunings: string[];
  /** The kinds of link-time optimisation. */
  linkTime: string[];
}

/** All that the compiler prints when asked, whether or not it then fails. */
export async function answerTo({ argv, limits }: Compiler, question: readonly string[]): Promise<string> {
  const { stdout, stderr } = await withScratch((scratch) =>
    runTool([...argv, ...question, '-x', 'c', '/dev/null'], { limits, scratch, cwd: scratch }),
  );
  return `${stdout}\n${stderr}`;
}

/** With the weight of each in a draw. */
export const LEVELS = { '-O1': 2, '-O2': 4, '-O3': 4, '-Os': 2, '-Oz': 1, '-Og': 0.5 };
