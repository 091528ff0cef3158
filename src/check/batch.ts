import type { Configuration } from '../compiler/compiler.js';
import { BuildFailure } from '../compiler/failure.js';
import type { Image } from '../compiler/image.js';
import { buildReference } from '../compiler/reference.js';
import type { Language, Source } from '../compiler/source.js';
import { buildSubject, type SubjectOptions } from '../compiler/subject.js';
import { Undecided } from '../support/errors.js';
import type { Entry } from '../tracer/start.js';
import { digestOf } from './behaviour.js';
import { Builds, withMachines } from './builds.js';
import { checkProgram } from './check.js';
import { entryOf } from './entries.js';
import { explorationOf, judgeEntry, resultOf, type JudgeOptions, type ProgramInBuilds } from './judge.js';
import type { CheckOptions, CheckResult } from './result.js';
import { Values } from '../context/values.js';
import { consultSecond } from './second-reference.js';

/** A generated program. Its entry is `test`. */
export interface Batchable {
  name: string;
  language: Language;
  /** Its text, with `PREFIX_MARK` before every name at file scope. */
  template: string;
}

export const PREFIX_MARK = '@';

export interface BatchOptions extends JudgeOptions {
  /** Whether a verdict other than valid is replaced by that of the program built alone. By default it is. */
  confirm?: boolean;
  rewrite?: SubjectOptions['rewrite'];
  /** Adds `behaviour` to each result. */
  behaviour?: boolean;
}

/** One does not occur in another, nor in any generated name. */
const prefixOf = (index: number): string => `b${index}x_`;

export function sourceOf({ name, language, template }: Batchable): Source {
  return { name, language, text: template.replaceAll(PREFIX_MARK, '') };
}

/** The first observation that is not valid is enough, when the program is going to be checked alone. */
function screen(
  builds: Builds,
  entry: Entry,
  program: ProgramInBuilds,
  options: CheckOptions,
): CheckResult | undefined {
  try {
    const exploration = explorationOf(builds, entry, program, options);
    return exploration.suspects().next().done ? resultOf(exploration) : undefined;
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
  const [{ compiler, second }] = configurations;
  const reference = await buildReference(compiler, source, { volatileCasts: false, lean: true });
  const other = second && (await buildReference(second.compiler, source, { volatileCasts: false, lean: true }));
  const subjects: Image[] = [];
  for (const configuration of configurations)
    subjects.push(await buildSubject(configuration, source, undefined, { debug: false, rewrite: options.rewrite }));

  const results: (CheckResult | undefined)[][] = [];
  await withMachines(async (load) => {
    const [loaded, machine] = [load(reference), other && load(other)];
    const vet = (): Promise<undefined> => Promise.resolve(undefined);
    for (const [c, subject] of subjects.entries()) {
      const builds = new Builds(loaded, load(subject), configurations[c].features, true);
      const row: (CheckResult | undefined)[] = [];
      let lineOffset = 0;
      for (const [index, text] of texts.entries()) {
        const prefix = prefixOf(index);
        const symbol = reference.symbols.get(`${prefix}test`);
        if (!symbol) throw new BuildFailure('rejected', 'the entry function is missing');
        const [entry, program] = [entryOf(reference, symbol, false), { prefix, lineOffset, values: new Values(text) }];
        const confirm = options.confirm ?? true;
        let result = confirm
          ? screen(builds, entry, program, options)
          : await judgeEntry(builds, entry, program, vet, options);
        if (result && machine)
          result = await consultSecond(result, { builds, entry, text, prefix, vet, options, machine, trusted: true });
        if (result && options.behaviour)
          result.behaviour = results[0]?.[index]?.behaviour ?? digestOf(loaded, entry, text, prefix);
        row.push(confirm && result?.verdict !== 'valid' ? undefined : result);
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
