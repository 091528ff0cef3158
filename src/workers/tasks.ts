import { checkBatch, type Batchable, type BatchOptions } from '../check/batch.js';
import { digestOf } from '../check/behaviour.js';
import { withMachines } from '../check/builds.js';
import { entryOf } from '../check/entries.js';
import { checkProgram, referenceOf, type ProgramOptions } from '../check/check.js';
import type { JudgeOptions } from '../check/judge.js';
import type { CheckFinding } from '../check/result.js';
import type { ElfSymbol } from '../compiler/elf.js';
import type { Compiler, Configuration } from '../compiler/compiler.js';
import type { Language, Source } from '../compiler/source.js';
import { faultsOf, type Fault, type Knowledge } from '../triage/attribute.js';
import { stagesOf } from '../triage/stages.js';
import { Trial, withFlags } from '../triage/trial.js';
import { findWitness, isObservable, withObservers, type Example, type Sought } from '../witness/find.js';

/** With `observe`, each finding says whether it is `observable`. */
export type Observed<Options> = Omit<Options, 'observes'> & { observe?: boolean };

const observing = ({ observe }: Observed<object>, language: Language): Pick<JudgeOptions, 'observes'> =>
  observe ? { observes: (observer, finding) => isObservable(observer, finding, language) } : {};

function soughtOf(configuration: Configuration, fault: Fault, options: ProgramOptions, knowledge: Knowledge): Sought {
  const among: Sought['among'] = async (source, findings) => {
    const faults = await faultsOf(source, withFlags(configuration, fault.under), findings, options, knowledge);
    return faults.find(({ identity, under }) => identity.key === fault.identity.key && !under)?.finding;
  };
  return { ...fault, among };
}

/** What a worker process can be asked to do. Arguments and results travel as JSON. */
export const TASKS = {
  batch: (programs: Batchable[], configurations: Configuration[], options: Observed<BatchOptions>) =>
    checkBatch(programs, configurations, { ...options, ...observing(options, programs[0].language) }),
  check: (source: Source, configuration: Configuration, options: Observed<ProgramOptions>) =>
    checkProgram(source, configuration, { ...options, ...observing(options, source.language) }),
  /** Of a generated program's reference alone. Its contexts take their values from `text`. */
  behaviour: async (source: Source, compiler: Compiler, text: string) => {
    const { image } = await referenceOf(source, compiler, { generated: true });
    const entry = entryOf(image, image.symbols.get('test') as ElfSymbol, false);
    return withMachines((load) => digestOf(load(image), entry, text, ''));
  },
  faults: (
    source: Source,
    configuration: Configuration,
    findings: CheckFinding[],
    options: ProgramOptions,
    knowledge: Knowledge,
  ) => faultsOf(source, configuration, findings, options, knowledge),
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
    { finding, cure, under }: Fault,
    options: ProgramOptions,
  ) => {
    const reference = await referenceOf(source, configuration.compiler, options);
    return stagesOf(new Trial(reference, withFlags(configuration, under), finding, options), cure);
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

export type Reply = { value: unknown } | { userError: string } | { internalError: string };
