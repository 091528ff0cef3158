import type { Compiler, Configuration } from '../../compiler/compiler.js';
import type { ElfSymbol } from '../../compiler/elf.js';
import type { Language, Source } from '../../compiler/source.js';
import type { Origin } from '../../generator/generate.js';
import { checkBatch, type BatchOptions } from '../../judge/batch.js';
import { batchableOf, sourceOf, type Batchable } from '../../judge/batchable.js';
import { digestOf } from '../../judge/behaviour.js';
import { withLoader } from '../../judge/builds.js';
import { checkProgram, referenceOf, type ProgramOptions, type Reference } from '../../judge/check.js';
import { entryOf } from '../../judge/entries.js';
import { withSecondVote } from '../../judge/front-end.js';
import type { CheckFinding, CheckOptions, CheckResult } from '../../judge/result.js';
import { batchableOfCase, survey } from '../../judge/survey.js';
import { checkMutant, type CheckedMutant } from '../../mutation/mutant.js';
import { probeCases, sweepCases } from '../../sweep/sweep.js';
import { faultsOf, type Fault, type Knowledge } from '../../triage/attribute.js';
import { againstBaseline, fateUnder } from '../../triage/baseline.js';
import { haveOneCause } from '../../triage/identity.js';
import { stagesOf } from '../../triage/stages.js';
import { Trial, withFlags } from '../../triage/trial.js';
import {
  findWitness,
  observing,
  withObservers,
  type Example,
  type Observed,
  type Sought,
} from '../../triage/witness/find.js';

function soughtOf(configuration: Configuration, fault: Fault, options: ProgramOptions, knowledge: Knowledge): Sought {
  const among: Sought['among'] = async (source, findings) => {
    // These findings have not been tried on the baseline. They are of the same program, but for a wait.
    const alike = findings.map((finding) => ({ ...finding, baseline: fault.finding.baseline }));
    const faults = await faultsOf(source, withFlags(configuration, fault.under), alike, options, knowledge);
    return faults.find(({ identity, under }) => haveOneCause(identity, fault.identity) && !under)?.finding;
  };
  return { ...fault, among };
}

export type BatchTaskOptions = Observed<BatchOptions> & {
  /** The compilers of the campaign, which may confirm a fault in another's front end. */
  voters?: readonly Compiler[];
};

/** Some cases of a sweep, by their seeds. A tree holds numbers that JSON cannot carry. */
export interface Cases {
  of: 'sweep' | 'deep sweep' | 'probe';
  seeds: number[];
  language: Language;
}

function programsOf({ of, seeds, language }: Cases): Batchable[] {
  const all = of === 'probe' ? probeCases() : sweepCases(of === 'deep sweep');
  return seeds.map((seed) => batchableOfCase(all[seed - 1], language));
}

/** Those of the last batch's findings, whose triage is most often this worker's next task. */
let references = new Map<string, Reference>();

/** What a worker process can be asked to do. Arguments and results travel as JSON. */
export const TASKS = {
  async batch(given: (Origin | Batchable)[], configurations: Configuration[], options: BatchTaskOptions) {
    references = new Map();
    const programs = given.map((program) => batchableOf(program, configurations));
    const rows = await checkBatch(programs, configurations, {
      ...options,
      ...observing(options, programs[0].language),
      references,
    });
    // A finding that is not confirmed has the names that its program has in the batch.
    if (options.confirm === false) return rows;
    const alone = { ...options, generated: true };
    for (const [c, configuration] of configurations.entries())
      for (const [p, program] of programs.entries()) {
        if (rows[c][p].verdict === 'valid') continue;
        const source = sourceOf(program, configuration);
        const voted = await withSecondVote(rows[c][p], source, configuration, alone, options.voters ?? []);
        rows[c][p] = await againstBaseline(voted.result, source, voted.configuration, alone);
      }
    return rows;
  },
  async check(source: Source, configuration: Configuration, options: Observed<ProgramOptions>) {
    const result = await checkProgram(source, configuration, { ...options, ...observing(options, source.language) });
    return againstBaseline(result, source, configuration, options);
  },
  survey: (cases: Cases, configurations: Configuration[], options: BatchTaskOptions) =>
    survey(programsOf(cases), configurations, options),
  /** One case, as thoroughly as a seed. Its text is that which is stored. */
  async alone(cases: Cases, configuration: Configuration, options: BatchTaskOptions): Promise<CheckResult> {
    const [program] = programsOf(cases);
    const described = { ...program, template: `/* ${program.name} */\n${program.template}` };
    return (await TASKS.batch([described], [configuration], options))[0][0];
  },
  async mutants(folder: string, seeds: number[], configuration: Configuration, options: CheckOptions) {
    const checked: CheckedMutant[] = [];
    for (const seed of seeds) checked.push(await checkMutant(folder, seed, configuration, options));
    return checked;
  },
  fate: fateUnder,
  /** Of a generated program's reference alone. Its contexts take their values from `text`. */
  behaviour: async (source: Source, compiler: Compiler, text: string) => {
    const { image } = await referenceOf(source, compiler, { generated: true });
    const entry = entryOf(image, image.symbols.get('test') as ElfSymbol, false);
    return withLoader((load) => digestOf(load(image), entry, text, ''));
  },
  faults: (
    source: Source,
    configuration: Configuration,
    findings: CheckFinding[],
    options: ProgramOptions,
    knowledge: Knowledge,
  ) => faultsOf(source, configuration, findings, { ...options, references: new Map(references) }, knowledge),
  witness: (
    source: Source,
    configuration: Configuration,
    fault: Fault,
    options: ProgramOptions,
    knowledge: Knowledge,
  ) => findWitness(source, configuration, soughtOf(configuration, fault, options, knowledge), options),
  stages: async (
    source: Source,
    configuration: Configuration,
    { finding, cure, under, identity }: Fault,
    options: ProgramOptions,
  ) => {
    const reference = await referenceOf(source, configuration.compiler, options);
    return stagesOf(new Trial(reference, withFlags(configuration, under), finding, options), cure, identity.cause);
  },
  wait: async (
    source: Source,
    configuration: Configuration,
    fault: Fault,
    options: ProgramOptions,
    knowledge: Knowledge,
  ) =>
    (await withObservers(source, configuration, soughtOf(configuration, fault, options, knowledge), options).next())
      .value as Example | undefined,
};

export type Tasks = typeof TASKS;

export type Reply = { value: unknown } | { userError: string } | { machineFault: string } | { internalError: string };
