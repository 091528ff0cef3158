import { quote } from 'shlex';
import { configure, findCompiler, type Compiler, type Configuration } from '../../compiler/compiler.js';
import { BuildFailure } from '../../compiler/failure.js';
import { familyOf } from '../../compiler/families/all.js';
import { compilersLike, meaningFlags } from '../../compiler/others.js';
import type { Language, Source } from '../../compiler/source.js';
import { optWords } from '../../compiler/words.js';
import type { Builds } from '../../judge/builds.js';
import {
  checkProgram,
  programOf,
  referenceOf,
  withBuilds,
  withSubject,
  type ProgramOptions,
} from '../../judge/check.js';
import type { JudgeOptions } from '../../judge/contexts.js';
import { aloneEntries, findEntries } from '../../judge/entries.js';
import { Examiner } from '../../judge/examiner.js';
import type { CheckFinding } from '../../judge/result.js';
import { DEFAULT_OPT } from '../../support/defaults.js';
import { Undecided, UserError } from '../../support/errors.js';
import { TARGETS } from '../../targets/all.js';
import type { Entry } from '../../tracer/start.js';
import type { Fault } from '../attribute.js';
import { withFlags } from '../trial.js';
import type { Plan } from './demo/plan.js';
import { Plans, uncallable } from './demo/plans.js';
import { tryDemo } from './demo/run.js';
import { demoText, wholeDemo } from './demo/text.js';
import { findLitmus } from './litmus/search.js';
import { mayNeedWait, withWaits } from './wait.js';
import { unwitnessed, type DemoText, type Litmus, type Unwitnessed, type Witness } from './witness.js';

/** How many demos of one program are built and run, at most. */
const MAX_DEMOS = 3;
const NO_OBSERVER = 'no race-free program is known that could observe it';

const NOT_ONE_FILE = 'a demo is one file of C or C++ that has yet to be preprocessed';

/** A program, and what is wrong with it. */
export interface Example {
  text: string;
  finding: CheckFinding;
}

/** Whether the traces say that a race-free program could observe the finding. It starts no compiler. */
export function isObservable(examiner: Examiner, finding: CheckFinding, language: Language): boolean {
  try {
    const litmus = findLitmus(examiner, finding);
    return litmus === 'no fault of order'
      ? !new Plans(examiner, finding, language).usual().next().done
      : litmus !== 'none found';
  } catch (error) {
    if (error instanceof Undecided) return false;
    throw error;
  }
}

interface Drafts {
  kind: 'drafts';
  demos: DemoText[];
  /** Those that need no observer in the program. */
  lastResorts: DemoText[];
}

function examinerFor(
  source: Source,
  builds: Builds,
  entries: readonly Entry[],
  finding: CheckFinding,
  options: ProgramOptions,
): Examiner {
  const alone = entries.flatMap((one) => (one.startsThreads ? aloneEntries(builds, one) : one));
  const entry = alone.find(({ name }) => name === finding.evidence?.entry) ?? alone[0];
  return new Examiner(builds, entry, programOf(source, builds, entries).values, options);
}

/** An update that a front end has made a lone access has lost some order. That shows against the `sound` reference. */
async function litmusOfDemotion(
  source: Source,
  configuration: Configuration,
  sound: Compiler,
  finding: CheckFinding,
  options: ProgramOptions,
): Promise<Litmus | undefined> {
  if (finding.evidence?.signature?.deed !== 'demoted') return undefined;
  const litmus = await withSubject(
    await referenceOf(source, sound, options),
    configuration,
    { debug: true },
    (builds) =>
      findLitmus(examinerFor(source, builds, findEntries(builds, source, options), finding, options), finding),
  );
  return typeof litmus === 'string' ? undefined : litmus;
}

/** A front end is the same for all targets. Where each store is a barrier anyway, the same compiler shows it for AArch64. */
async function litmusElsewhere(
  source: Source,
  { compiler }: Configuration,
  finding: CheckFinding,
  options: ProgramOptions,
): Promise<Litmus | undefined> {
  const { flags } = familyOf(compiler).crossCommand(TARGETS.aarch64.triple);
  if (!finding.referenceCc || finding.evidence?.signature?.deed !== 'demoted' || flags.length === 0) return undefined;
  try {
    const command = [compiler.argv[0], ...meaningFlags(compiler), ...flags].map(quote).join(' ');
    const cross = await configure(await findCompiler(command, compiler.limits), DEFAULT_OPT);
    const sound = await compilersLike(cross.compiler, familyOf(compiler).other).next();
    const litmus = sound.done ? undefined : await litmusOfDemotion(source, cross, sound.value, finding, options);
    return litmus && { ...litmus, command: `${command} ${DEFAULT_OPT}` };
  } catch (error) {
    if (error instanceof UserError || error instanceof BuildFailure) return undefined;
    throw error;
  }
}

/** A litmus test, or the demos that are worth a run. */
async function draft(
  source: Source,
  configuration: Configuration,
  finding: CheckFinding,
  options: ProgramOptions,
  withLastResorts: boolean,
): Promise<Litmus | Unwitnessed | Drafts> {
  if (!finding.evidence) return unwitnessed('the compiler crashes, which needs no witness');
  if (optWords(configuration.opt).passes !== undefined)
    return unwitnessed('it needs `--passes`, which no command of the compiler alone can give');
  const isOneFile = !source.preprocessed && !source.ir && !source.parts?.length && !source.prebuilt?.length;
  // The compiler's own reference has a fault of the front end too, so the expected values come from the second.
  const sound = finding.referenceCc && configuration.second?.compiler;
  const used = sound ? { ...configuration, compiler: sound, opt: '-O0', libatomic: false } : configuration;
  try {
    const demoted = sound && (await litmusOfDemotion(source, configuration, sound, finding, options));
    if (demoted) return demoted;
    return await withBuilds(source, used, options, (builds) => {
      const entries = findEntries(builds, source, options);
      const examiner = examinerFor(source, builds, entries, finding, options);
      const whole = entries.find(({ startsThreads }) => startsThreads);
      if (whole && finding.evidence?.context.schedule !== undefined)
        return isOneFile
          ? { kind: 'drafts', demos: [wholeDemo(source, whole, builds)], lastResorts: [] }
          : unwitnessed(NOT_ONE_FILE);
      const litmus = findLitmus(examiner, finding);
      if (litmus === 'none found') return unwitnessed('no litmus test was found that shows the reordering');
      if (litmus !== 'no fault of order') return litmus;
      const why = isOneFile ? uncallable(examiner, source.language) : NOT_ONE_FILE;
      if (why) return unwitnessed(why);
      const textsOf = (plans: Iterable<Plan>): DemoText[] => {
        const demos: DemoText[] = [];
        for (const plan of plans) if (demos.push(demoText(source, examiner, finding, plan)) === MAX_DEMOS) break;
        return demos;
      };
      const plans = new Plans(examiner, finding, source.language);
      return {
        kind: 'drafts',
        demos: textsOf(plans.usual()),
        lastResorts: withLastResorts ? textsOf(plans.lastResorts()) : [],
      };
    });
  } catch (error) {
    if (error instanceof BuildFailure || error instanceof Undecided) return unwitnessed(error.message);
    throw error;
  }
}

/** A fault, and how to tell it in another program. */
export interface Sought extends Pick<Fault, 'finding' | 'cure' | 'under'> {
  /** Which of a program's findings has the same flaw. */
  among(source: Source, findings: readonly CheckFinding[]): Promise<CheckFinding | undefined>;
}

/** The program with a wait added, in each way that keeps the flaw and gives it an observer. */
export async function* withObservers(
  source: Source,
  configuration: Configuration,
  sought: Sought,
  options: ProgramOptions,
): AsyncGenerator<Example> {
  const observes = (examiner: Examiner, found: CheckFinding): boolean => isObservable(examiner, found, source.language);
  const subject = withFlags({ ...configuration, second: undefined }, sought.under);
  for (const candidate of mayNeedWait(sought.finding) ? withWaits(source, sought.finding) : []) {
    const { findings } = await checkProgram(candidate, subject, { ...options, observes }).catch((error: unknown) => {
      if (error instanceof UserError) return { findings: [] };
      throw error;
    });
    const observable = findings.filter((finding) => finding.observable);
    const finding = observable.length > 0 ? await sought.among(candidate, observable) : undefined;
    if (finding) yield { text: candidate.text, finding };
  }
}

/** The demos to try: the program's own, then those of the programs with a wait, the ones that need luck, and the last resorts. */
async function* attempts(
  own: Example,
  { demos, lastResorts }: Drafts,
  others: AsyncIterable<Example>,
  draftOf: (example: Example) => ReturnType<typeof draft>,
): AsyncGenerator<[Example, DemoText]> {
  const all = demos.map((demo): [Example, DemoText] => [own, demo]);
  const lucky = all.filter(([, { style }]) => style === 'stress');
  yield* all.filter((attempt) => !lucky.includes(attempt));
  for await (const example of others) {
    const more = await draftOf(example);
    const demo = more.kind === 'drafts' ? more.demos.at(0) : undefined;
    if (demo?.style === 'stress') lucky.push([example, demo]);
    else if (demo) yield [example, demo];
  }
  yield* lucky.slice(0, MAX_DEMOS);
  for (const demo of lastResorts) yield [own, demo];
}

/**
 * The best witness of a finding. If the program has no observer, or only one that needs luck, this adds a wait to it,
 * and then gives that program too.
 */
export async function findWitness(
  source: Source,
  configuration: Configuration,
  sought: Sought,
  options: ProgramOptions,
): Promise<Example & { witness: Witness }> {
  const own = { text: source.text, finding: sought.finding };
  const draftOf = ({ text, finding }: Example): ReturnType<typeof draft> =>
    draft({ ...source, text }, withFlags(configuration, sought.under), finding, options, text === source.text);
  const drafted = await draftOf(own);
  if (drafted.kind !== 'drafts') return { ...own, witness: drafted };
  let first: Unwitnessed | undefined;
  for await (const [example, demo] of attempts(
    own,
    drafted,
    withObservers(source, configuration, sought, options),
    draftOf,
  )) {
    let witness = await tryDemo(demo, source, configuration, sought.cure && [sought.under, sought.cure].join(' '));
    // The optimiser may happen to hide what a front end has left undefined.
    if (witness.kind === 'unwitnessed' && !witness.demo && sought.finding.referenceCc) {
      const unoptimised = await tryDemo(demo, source, withFlags(configuration, '-O0'), undefined);
      if (unoptimised.kind === 'demo') witness = unoptimised;
    }
    if (witness.kind === 'demo' || witness.demo) return { ...example, witness };
    // A last resort is a guess, so its failure says nothing.
    if (!drafted.lastResorts.includes(demo)) first ??= witness;
  }
  const elsewhere = await litmusElsewhere(source, configuration, sought.finding, options);
  return { ...own, witness: elsewhere ?? first ?? unwitnessed(NO_OBSERVER) };
}

/** Options that can be sent to a worker. With `observe`, each finding says whether it is `observable`. */
export type Observed<Options> = Omit<Options, 'observes'> & { observe?: boolean };

export function observing({ observe }: Observed<object>, language: Language): Pick<JudgeOptions, 'observes'> {
  return observe ? { observes: (examiner, finding) => isObservable(examiner, finding, language) } : {};
}
