import { buildReference, buildSubject, type SubjectOptions } from '../compiler/build.js';
import { BuildFailure } from '../compiler/compile.js';
import type { Configuration } from '../compiler/compiler.js';
import type { Image } from '../compiler/image.js';
import type { Language, Source } from '../compiler/source.js';
import { Undecided } from '../support/errors.js';
import { Builds, withMachines } from './builds.js';
import { checkProgram } from './check.js';
import { entryOf } from './entries.js';
import { Exploration } from './exploration.js';
import { judgeEntry } from './judge.js';
import type { CheckOptions, CheckResult } from './result.js';
import { Values } from './values.js';

/** A generated program. Its entry is `test`. */
export interface Batchable {
  name: string;
  language: Language;
  /** Its text, with `PREFIX_MARK` before every name at file scope. */
  template: string;
}

export const PREFIX_MARK = '@';

export interface BatchOptions extends CheckOptions {
  /** Whether a verdict other than valid is replaced by that of the program built alone. By default it is. */
  confirm?: boolean;
  rewrite?: SubjectOptions['rewrite'];
}

/** One does not occur in another, nor in any generated name. */
const prefixOf = (index: number): string => `b${index}x_`;

export function sourceOf({ name, language, template }: Batchable): Source {
  return { name, language, text: template.replaceAll(PREFIX_MARK, '') };
}

/** The first observation that is not valid is enough, when the program is going to be checked alone. */
function screen(exploration: () => Exploration): CheckResult | undefined {
  try {
    const explored = exploration();
    if (!explored.suspects().next().done || explored.events === 0) return undefined;
    return {
      verdict: 'valid',
      findings: [],
      notes: explored.notes,
      contexts: explored.contexts,
      events: explored.events,
    };
  } catch (error) {
    if (error instanceof Undecided) return undefined;
    throw error;
  }
}

/** By configuration, then by program. Undefined where the program must be checked alone. */
async function together(
  programs: readonly Batchable[],
  configurations: readonly Configuration[],
  options: BatchOptions,
): Promise<(CheckResult | undefined)[][]> {
  const texts = programs.map((program, index) => program.template.replaceAll(PREFIX_MARK, prefixOf(index)));
  const source: Source = { name: 'batch', language: programs[0].language, text: texts.join('') };
  const reference = await buildReference(configurations[0].compiler, source, { volatileCasts: false, lean: true });
  const subjects: Image[] = [];
  for (const configuration of configurations)
    subjects.push(await buildSubject(configuration, source, undefined, { debug: false, rewrite: options.rewrite }));

  const results: (CheckResult | undefined)[][] = [];
  await withMachines(async (load) => {
    const loaded = load(reference);
    for (const [c, subject] of subjects.entries()) {
      const builds = new Builds(loaded, load(subject), configurations[c].features, true);
      const row: (CheckResult | undefined)[] = [];
      let lineOffset = 0;
      for (const [index, text] of texts.entries()) {
        const prefix = prefixOf(index);
        const symbol = reference.symbols.get(`${prefix}test`);
        if (!symbol) throw new BuildFailure('rejected', 'the entry function is missing');
        const program = { text, prefix, lineOffset, values: new Values(text) };
        const explore = (): Exploration => new Exploration(builds, entryOf(reference, symbol, false), program, options);
        row.push(
          options.confirm === false
            ? await judgeEntry(explore, async () => undefined, options, lineOffset)
            : screen(explore),
        );
        lineOffset += text.split('\n').length - 1;
      }
      results.push(row);
    }
  });
  return results;
}

/**
 * Checks generated programs with one run of the compiler for the references and one for each configuration's subjects.
 * All configurations must have the same compiler. Results are by configuration, then by program.
 */
export async function checkBatch(
  programs: readonly Batchable[],
  configurations: readonly Configuration[],
  options: BatchOptions = {},
): Promise<CheckResult[][]> {
  let results: (CheckResult | undefined)[][] = configurations.map(() => []);
  try {
    if (programs.length > 1 || options.rewrite) results = await together(programs, configurations, options);
  } catch (error) {
    if (!(error instanceof BuildFailure || error instanceof Undecided) || (options.rewrite && programs.length === 1))
      throw error;
    // Halving finds a crash in few runs. It would meet a time limit or a missing tool at every level, so then each
    // program goes alone.
    if (error instanceof Undecided || (error.why !== 'timed out' && error.why !== 'missing tool')) {
      const middle = programs.length >> 1;
      const halves = [
        await checkBatch(programs.slice(0, middle), configurations, options),
        await checkBatch(programs.slice(middle), configurations, options),
      ];
      return configurations.map((_, c) => [...halves[0][c], ...halves[1][c]]);
    }
  }
  for (const [c, configuration] of configurations.entries()) {
    for (const [index, program] of programs.entries())
      results[c][index] ??= await checkProgram(sourceOf(program), configuration, { ...options, generated: true });
  }
  return results as CheckResult[][];
}
