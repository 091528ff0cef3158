import { withInlineDefinitions } from '../compiler/inline-definitions.js';
import { emit } from '../compiler/compile.js';
import type { Compiler, Configuration } from '../compiler/compiler.js';
import { BuildFailure } from '../compiler/failure.js';
import { localName, type Image } from '../compiler/image.js';
import { calleesOf, symbolsRead } from '../compiler/questions.js';
import { asGenerated, buildGuarded, buildReference, buildVetting, preprocessed } from '../compiler/reference.js';
import { unitsOf, type Source } from '../compiler/source.js';
import { buildSubject, subjectFlags, type SubjectOptions } from '../compiler/subject.js';
import { Values } from '../context/values.js';
import { warmUp } from '../context/warm-up.js';
import { Undecided, UserError } from '../support/errors.js';
import type { LoadedImage } from '../tracer/loaded-image.js';
import { SHADOW_OFFSET } from '../tracer/runtime/guards.js';
import { servedFunction } from '../tracer/runtime/index.js';
import type { Entry } from '../tracer/start.js';
import { digestOf } from './behaviour.js';
import { Builds, withLoader, type Answers } from './builds.js';
import { judgeEntry, type JudgeOptions, type ProgramInBuilds } from './contexts.js';
import { aloneEntries, findEntries, keepEntry, otherEntries, synchronises } from './entries.js';
import { mergeResults } from './merge.js';
import { Doubt, obstacleIn } from './reasons.js';
import { inconclusive, unbuilt, withFinding, type CheckFinding, type CheckResult } from './result.js';
import { consultSecond } from './second-reference.js';
import { Vetting } from './vetting.js';
import { judgeWhole } from './whole.js';

export interface ProgramOptions extends JudgeOptions {
  /** The program comes from the generator, so it is known to be well defined, and to be valid C. */
  generated?: boolean;
  /** Adds `behaviour` to the result. */
  behaviour?: boolean;
  /** Changes the subject's assembly. The benchmarks plant faults this way. */
  rewrite?: SubjectOptions['rewrite'];
  /** Keeps the references that are built, for the same program under other flags. */
  references?: Map<string, Reference>;
}

/** A program's reference, with the source for its subjects and the text that it was built from itself. */
export interface Reference {
  source: Source;
  expanded: Source;
  image: Image;
  generated: boolean;
  /** The vetting build, once a subject has needed it. */
  vetting?: Promise<Image>;
  /** The guarded build, likewise. */
  guarded?: Promise<Image>;
}

/** Throws `BuildFailure`. */
export async function referenceOf(
  given: Source,
  compiler: Compiler,
  { entry, generated = false, references }: ProgramOptions,
): Promise<Reference> {
  const key = [compiler.command, compiler.version, given.text].join('\n');
  const known = references?.get(key);
  if (known) return known;
  const build = async (source: Source): Promise<Reference> => {
    const expanded = generated ? asGenerated(source) : await preprocessed(compiler, source);
    return { source, expanded, generated, image: await buildReference(compiler, expanded) };
  };
  const first = await build(keepEntry(given, entry));
  const completed = generated ? undefined : withInlineDefinitions(first.source, first.expanded, first.image);
  const reference = completed ? await build(completed) : first;
  references?.set(key, reference);
  return reference;
}

async function answersFor(
  { source, image }: Reference,
  subject: Image,
  configuration: Configuration,
): Promise<Answers> {
  const unknown = [...new Set([...image.imports.functions, ...subject.imports.functions])].filter(
    (name) => servedFunction(name) === undefined,
  );
  const hasStatics = [...subject.symbols.values()].some(
    ({ kind, local, writable }) => kind === 'object' && local && writable,
  );
  const readIn = async (unit: Source, i: number): Promise<string[]> =>
    (await symbolsRead(configuration, unit)).map((name) => localName(name, i));
  return {
    callees: unknown.length > 0 ? await calleesOf(configuration, source, unknown) : undefined,
    hasPrebuilt: Boolean(source.prebuilt?.length),
    symbolsRead: hasStatics ? (await Promise.all(unitsOf(source).map(readIn))).flat() : undefined,
  };
}

/** For a build after the subject's. A crash on it is due to flags that the user has not asked for, and is no finding. */
async function besideSubject<T>(building: Promise<T>, what: string): Promise<T> {
  try {
    return await building;
  } catch (error) {
    if (error instanceof BuildFailure && error.why === 'crashed')
      throw new Undecided(`the compiler crashes on ${what}, and not on the subject: ${error.message}`);
    throw error;
  }
}

/** A generated program is known to be well defined, and gets none. */
function vettingOf(reference: Reference, subject: Image, load: (image: Image) => LoadedImage): Vetting | undefined {
  const { image, expanded, generated } = reference;
  if (generated) return undefined;
  const loadGuarded = async (): Promise<LoadedImage | undefined> => {
    try {
      return load(await (reference.guarded ??= buildGuarded(image.compiler, expanded, image, SHADOW_OFFSET)));
    } catch (error) {
      if (error instanceof Undecided || (error instanceof BuildFailure && !error.transient)) return undefined;
      throw error;
    }
  };
  const loadTrapping = async (): Promise<LoadedImage> =>
    load(
      await besideSubject(
        (reference.vetting ??= buildVetting(image.compiler, expanded, image, subject)),
        'the vetting build',
      ),
    );
  return new Vetting(loadTrapping, loadGuarded);
}

export type UseBuilds<T> = (
  builds: Builds,
  vetting: Vetting | undefined,
  load: (image: Image) => LoadedImage,
) => Promise<T> | T;

/**
 * Builds a subject, loads it with its reference, and lends them to `use`. The compiler is asked about a generated program
 * only with `asksCompiler`, since that takes another build. Throws `BuildFailure`.
 */
export async function withSubject<T>(
  reference: Reference,
  configuration: Configuration,
  options: SubjectOptions & { asksCompiler?: true },
  use: UseBuilds<T>,
): Promise<T> {
  const { source, image, generated } = reference;
  const subject = await buildSubject(configuration, source, generated ? undefined : image, options);
  const answers =
    generated && !options.asksCompiler
      ? {}
      : await besideSubject(answersFor(reference, subject, configuration), 'a dump of its declarations');
  return withLoader((load) => {
    const vetting = vettingOf(reference, subject, load);
    return use(new Builds(load(image), load(subject), configuration.features, generated, answers), vetting, load);
  });
}

/** Builds and loads both versions of a program, and lends them to `use`. Throws `BuildFailure`. */
export async function withBuilds<T>(
  source: Source,
  configuration: Configuration,
  options: ProgramOptions,
  use: UseBuilds<T>,
): Promise<T> {
  return withSubject(
    await referenceOf(source, configuration.compiler, options),
    configuration,
    { debug: true, rewrite: options.rewrite },
    use,
  );
}

/** A program that has its builds to itself. What its functions store is learnt first, for the contexts of each. */
export function programOf(source: Source, builds: Builds, entries: readonly Entry[]): ProgramInBuilds {
  const values = new Values(source.text);
  const hasStatics = !builds.generated && builds.spaces[0].all.some(({ shared, internal }) => shared && internal);
  const alone = entries.flatMap((entry) => (entry.startsThreads && hasStatics ? aloneEntries(builds, entry) : entry));
  const all = [...alone, ...(hasStatics ? otherEntries(builds, entries) : [])];
  if (all.length > 1)
    warmUp(
      all.map((entry) => builds.runners(entry)[0]),
      values,
    );
  return { prefix: '', lineOffset: 0, values };
}

/** The verdict on a program that the compiler did not build. */
export function failedBuild(failure: BuildFailure, generated: boolean): CheckResult {
  if (failure.why === 'crashed') {
    const finding: CheckFinding = { kind: 'compiler-crash', location: '', message: failure.message };
    return withFinding(unbuilt(''), finding);
  }
  if (!generated && (failure.why === 'rejected' || failure.why === 'missing tool'))
    throw new UserError(failure.message);
  if (failure.transient) return { ...unbuilt(failure.message), transient: true };
  return unbuilt(`the compiler rejects the program: ${failure.message}`);
}

function markPermitted(finding: CheckFinding, { storeRaces }: Configuration): CheckFinding {
  if (!storeRaces || finding.kind !== 'introduced-store') return finding;
  const why =
    'These flags permit store races (-fallow-store-data-races, which -Ofast switches on), so gcc intends this.';
  return { ...finding, permitted: true, message: `${finding.message} ${why}` };
}

/** Undefined if a compiler that the user did not ask for cannot build it. */
async function secondReference(
  source: Source,
  { second }: Configuration,
  options: ProgramOptions,
): Promise<Reference | undefined> {
  try {
    return second && (await referenceOf(source, second.compiler, options));
  } catch (error) {
    if (!(error instanceof BuildFailure || error instanceof Undecided)) throw error;
    if (!second?.trusted) return undefined;
    const why = `\`${second.compiler.command}\` cannot build the second reference: ${error.message}`;
    // Its crash is no finding about the compiler under test.
    throw error instanceof BuildFailure && error.why !== 'crashed'
      ? new BuildFailure(error.why, why)
      : new Doubt({ reason: 'no-second-reference', why });
  }
}

/** The reference has flags that the user has not asked for, so its crash is a finding only if the subject crashes too. */
async function afterCrashedReference(
  source: Source,
  configuration: Configuration,
  { message }: BuildFailure,
): Promise<never> {
  // A test of a pass may use what no back end takes.
  if (source.ir?.passes)
    throw new Undecided(`the back end does not build the module, even without its passes: ${message}`);
  await emit(configuration.compiler, source, [...subjectFlags(configuration, source), '-S']);
  throw new Undecided(`the compiler crashes on the instrumented reference, and not on the subject: ${message}`);
}

/** One program under one configuration. Throws `UserError` for a file that does not compile or has nothing to run. */
export async function checkProgram(
  source: Source,
  configuration: Configuration,
  options: ProgramOptions = {},
): Promise<CheckResult> {
  try {
    const reference = await referenceOf(source, configuration.compiler, options).catch((error: unknown) => {
      if (options.generated || !(error instanceof BuildFailure) || error.why !== 'crashed') throw error;
      return afterCrashedReference(source, configuration, error);
    });
    if (options.onlySynchronising && !synchronises(reference.image))
      return inconclusive({ reason: 'nothing-shared', why: 'it has no atomics, locks or volatile' });
    return await withSubject(
      reference,
      configuration,
      { debug: true, rewrite: options.rewrite, asksCompiler: true },
      async (builds, vetting, load) => {
        const entries = findEntries(builds, source, options);
        const program = programOf(source, builds, entries);
        // A second opinion on each thread by itself is not worth another build of a whole program.
        const isWanted = configuration.second?.trusted || entries.some(({ startsThreads }) => !startsThreads);
        const other = isWanted ? await secondReference(source, configuration, options) : undefined;
        const second = other && {
          loaded: load(other.image),
          trusted: configuration.second?.trusted ?? false,
          secondVetting: vettingOf(other, builds.subject.image, load),
        };
        const judgeAlone = async (entry: Entry): Promise<CheckResult> => {
          const result = await judgeEntry(builds, entry, program, vetting, options);
          return second
            ? consultSecond(result, {
                builds,
                entry: { ...entry, comparesLocals: false },
                text: source.text,
                vetting,
                options,
                ...second,
              })
            : result;
        };
        const results: [string, CheckResult][] = [];
        for (const entry of entries)
          results.push([
            entry.name,
            options.onlyShort && (entry.isLong || entry.startsThreads)
              ? inconclusive({ reason: 'reference-endless', why: 'it runs too long' })
              : await judgeWhole(builds, entry, judgeAlone, program, vetting, options),
          ]);
        const merged = mergeResults(results, options.everyFunction);
        const behaviour = options.behaviour ? digestOf(builds.reference, entries[0], source.text, '') : undefined;
        return {
          ...merged,
          behaviour,
          findings: merged.findings.map((finding) => markPermitted(finding, configuration)),
        };
      },
    );
  } catch (error) {
    if (error instanceof BuildFailure) return failedBuild(error, options.generated ?? false);
    if (error instanceof Undecided) return inconclusive(obstacleIn(error));
    throw error;
  }
}
