import type { Configuration } from '../compiler/compiler.js';
import { BuildFailure } from '../compiler/failure.js';
import { asGenerated, buildReference } from '../compiler/reference.js';
import type { SubjectOptions } from '../compiler/subject.js';
import { Values } from '../context/values.js';
import { KeptRuns } from '../tracer/kept-runs.js';
import type { LoadedImage } from '../tracer/loaded-image.js';
import { isOfBuild, isWorthHalving, judgeTogether } from './batch-subject.js';
import { prefixOf, sourceOf, textIn, type Batchable } from './batchable.js';
import { digestOf, type Digest } from './behaviour.js';
import { Builds, withLoader } from './builds.js';
import { checkProgram, type ProgramOptions, type Reference } from './check.js';
import { judgeEntry, type JudgeOptions } from './contexts.js';
import { entryOf } from './entries.js';
import { frontEndDoubts, mayHideFrontEnd } from './front-end.js';
import type { CheckResult } from './result.js';
import { canScreen, screenBatch, type Screened } from './screen.js';
import { consultSecond, type Agreements } from './second-reference.js';

export interface BatchOptions extends JudgeOptions {
  /** Whether a verdict other than valid is replaced by that of the program built alone. By default it is. */
  confirm?: boolean;
  rewrite?: SubjectOptions['rewrite'];
  /** Adds `behaviour` to each result that has a compiled reference. */
  behaviour?: boolean;
  /** Gets the references of the programs that are built alone. */
  references?: ProgramOptions['references'];
}

/** By program. Undefined where the program must be checked alone. */
type Row = (CheckResult | undefined)[];

/** The references of some programs, which serve every configuration of their compiler. */
class Batch {
  private readonly texts: string[];
  private readonly behaviours: (Digest | undefined)[] = [];
  private readonly kept = new Map<string, KeptRuns>();
  private readonly agreements: Agreements = new Map();

  constructor(
    private readonly programs: readonly Batchable[],
    private readonly options: BatchOptions,
  ) {
    this.texts = programs.map((program, index) => textIn(program, prefixOf(index)));
  }

  /** By configuration. Throws `BuildFailure` and `Undecided` for a reference. */
  async rows(configurations: readonly Configuration[]): Promise<Row[]> {
    const [{ compiler, second }] = configurations;
    if (configurations.length > 1)
      for (const prefix of [...this.texts.keys()].map(prefixOf)) this.kept.set(`${prefix}test`, new KeptRuns(prefix));
    const source = asGenerated({ name: 'batch', language: this.programs[0].language, text: this.texts.join('') });
    const reference = await buildReference(compiler, source, { lean: true });
    const other = second && (await buildReference(second.compiler, source, { lean: true }));
    return withLoader(async (load) => {
      const own = load(reference);
      const loaded = other && load(other);
      const rows: Row[] = [];
      for (const configuration of configurations) rows.push(await this.row(configuration, own, loaded));
      return rows;
    });
  }

  private row(configuration: Configuration, reference: LoadedImage, second: LoadedImage | undefined): Promise<Row> {
    const { programs, options } = this;
    return judgeTogether({ programs, configuration, rewrite: options.rewrite }, async (subject, indices) => {
      const builds = new Builds(reference, subject, configuration.features, true, {}, this.kept);
      const row: Row = [];
      for (const index of indices) row.push(await this.judge(builds, second, index));
      return row;
    });
  }

  private async judge(
    builds: Builds,
    second: LoadedImage | undefined,
    index: number,
  ): Promise<CheckResult | undefined> {
    const { options, texts } = this;
    const { reference, subject } = builds;
    const prefix = prefixOf(index);
    const text = texts[index];
    const symbol = reference.image.symbols.get(`${prefix}test`);
    if (!symbol) throw new BuildFailure('rejected', 'the entry function is missing');
    for (const loaded of [reference, subject, second]) loaded?.unwatchStack();
    const clobbersMemory = reference.clobberingFunctions.some((name) => name.includes(prefix));
    const entry = { ...entryOf(reference.image, symbol, false), needs: { clobbersMemory } };
    const program = {
      prefix,
      values: new Values(text),
      // Only a finding that is not going to be confirmed needs its lines.
      lineOffset: options.confirm === false ? texts.slice(0, index).join('').split('\n').length - 1 : 0,
    };
    const confirm = options.confirm ?? true;
    let result = await judgeEntry(builds, entry, program, undefined, { ...options, screens: confirm });
    if (second)
      result = await consultSecond(result, {
        builds,
        entry,
        text,
        prefix,
        vetting: undefined,
        options,
        loaded: second,
        trusted: true,
        agreements: this.agreements,
      });
    if (options.behaviour) result.behaviour = this.behaviours[index] ??= digestOf(reference, entry, text, prefix);
    return confirm && result.verdict !== 'valid' ? undefined : result;
  }
}

/** With one run of the compiler for the references, and one for each configuration's subjects. */
async function compiledRows(
  programs: readonly Batchable[],
  configurations: readonly Configuration[],
  options: BatchOptions,
): Promise<Row[]> {
  try {
    const isWorthIt = configurations.length > 0 && (programs.length > 1 || options.rewrite);
    return isWorthIt ? await new Batch(programs, options).rows(configurations) : [];
  } catch (error) {
    if (!isOfBuild(error) || (options.rewrite && programs.length === 1)) throw error;
    if (!isWorthHalving(error)) return [];
    const middle = programs.length >> 1;
    const halves = [
      await checkBatch(programs.slice(0, middle), configurations, options),
      await checkBatch(programs.slice(middle), configurations, options),
    ];
    return configurations.map((_, c) => [...halves[0][c], ...halves[1][c]]);
  }
}

/** The verdict on a program by itself, with a compiled reference. */
function checkAlone(program: Batchable, configuration: Configuration, options: ProgramOptions): Promise<CheckResult> {
  return checkProgram(sourceOf(program, configuration), configuration, {
    ...options,
    rewrite: undefined,
    generated: true,
  });
}

/** Those that start threads are checked alone, and the others together. */
async function checkApart(
  programs: readonly Batchable[],
  configurations: readonly Configuration[],
  options: BatchOptions,
): Promise<CheckResult[][]> {
  const others = programs.filter(({ startsThreads }) => !startsThreads);
  const rows =
    others.length > 0 ? await checkBatch(others, configurations, options) : configurations.map((): CheckResult[] => []);
  for (const [p, program] of programs.entries())
    for (const [c, configuration] of program.startsThreads ? configurations.entries() : [])
      rows[c].splice(p, 0, await checkAlone(program, configuration, { ...options, behaviour: false }));
  return rows;
}

/**
 * Checks generated programs together: against their trees if they can be, and else against one compiled reference. All
 * configurations must have the same compiler. Results are by configuration, then by program.
 */
export async function checkBatch(
  programs: readonly Batchable[],
  configurations: readonly Configuration[],
  options: BatchOptions = {},
): Promise<CheckResult[][]> {
  if (programs.some(({ startsThreads }) => startsThreads)) return checkApart(programs, configurations, options);
  const mayScreen = options.confirm !== false;
  const unscreened = configurations.filter((one) => !mayScreen || !canScreen(programs, one, options));
  const rows = await compiledRows(programs, unscreened, options);
  const results: Row[] = [];
  const screens: (Screened | undefined)[][] = [];
  for (const configuration of configurations) {
    const compiled = unscreened.indexOf(configuration);
    const screened = compiled < 0 ? await screenBatch(programs, configuration, options) : [];
    const valid = screened.map((one) => (one?.result.verdict === 'valid' ? one.result : undefined));
    results.push(compiled < 0 ? valid : (rows.at(compiled) ?? []));
    screens.push(screened);
  }
  for (const [index, program] of programs.entries()) {
    const references = options.references ?? new Map<string, Reference>();
    for (const [c, configuration] of configurations.entries())
      results[c][index] ??= await checkAlone(program, configuration, {
        ...options,
        references,
        suspect: screens[c][index]?.suspect,
      });
  }
  for (const [c, configuration] of configurations.entries()) {
    const disputed = [...programs.keys()].filter((p) => screens[c][p]?.suspect && mayHideFrontEnd(results[c][p]));
    const doubts = await frontEndDoubts(
      disputed.map((p) => programs[p]),
      configuration,
      options,
    );
    for (const [i, p] of disputed.entries()) Object.assign(results[c][p] as CheckResult, doubts[i]);
  }
  return results as CheckResult[][];
}
