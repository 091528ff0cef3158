import { reconfigure, type Configuration } from '../compiler/compiler.js';
import { BuildFailure } from '../compiler/failure.js';
import type { SubjectOptions } from '../compiler/subject.js';
import { replay } from '../context/replay.js';
import { programOf, withSubject, type ProgramOptions, type Reference } from '../judge/check.js';
import { findingOf, judgeEntry } from '../judge/contexts.js';
import { findEntries } from '../judge/entries.js';
import { Examiner } from '../judge/examiner.js';
import { objectOf, type CheckFinding, type CheckResult } from '../judge/result.js';
import { judgeWhole } from '../judge/whole.js';
import { MachineFault, Undecided } from '../support/errors.js';
import type { Entry } from '../tracer/start.js';

/** `other`: the fault is gone, and the program has another. `undecided` is no cure, and no sign of the fault either. */
export type TrialResult = 'same' | 'valid' | 'other' | 'undecided';

type Way = Pick<SubjectOptions, 'throughIr'> & Partial<Pick<Configuration, 'libatomic'>>;
type IsSame = (other: CheckFinding) => boolean;

export const isGone = (outcome: TrialResult): boolean => outcome === 'valid' || outcome === 'other';
export const showsFault = (outcome: TrialResult): boolean | undefined =>
  outcome === 'undecided' ? undefined : outcome === 'same';

export const withFlags = (configuration: Configuration, flags: string | undefined): Configuration =>
  flags ? { ...configuration, opt: `${configuration.opt} ${flags}` } : configuration;

/** Tries once more if the machine fails, and then throws `MachineFault`. A step that is left out would blame another pass. */
export async function withSecondTry<T>(build: () => Promise<T>): Promise<T> {
  for (let isLast = false; ; isLast = true) {
    try {
      return await build();
    } catch (error) {
      if (!(error instanceof BuildFailure && error.transient)) throw error;
      if (isLast) throw new MachineFault(error.message);
    }
  }
}

/** Builds one program's subject in other ways, to see which of them have one of its faults. */
export class Trial {
  constructor(
    readonly reference: Reference,
    readonly configuration: Configuration,
    readonly finding: CheckFinding,
    private readonly options: ProgramOptions,
  ) {}

  under(flags: string): Trial {
    return new Trial(this.reference, withFlags(this.configuration, flags), this.finding, this.options);
  }

  async instead(opt: string): Promise<Trial> {
    return new Trial(this.reference, await reconfigure(this.configuration, opt), this.finding, this.options);
  }

  /** Throws `MachineFault`. `isSame` says what counts as the fault. By default it may move to the object's next member. */
  async run(
    flags: string,
    way: Way = {},
    isSame: IsSame = (other) => objectOf(other) === objectOf(this.finding),
  ): Promise<TrialResult> {
    try {
      return await withSecondTry(() => this.attempt(flags, way, isSame));
    } catch (error) {
      if (error instanceof BuildFailure || error instanceof Undecided) return 'undecided';
      throw error;
    }
  }

  private attempt(flags: string, way: Way, isSame: IsSame): Promise<TrialResult> {
    const { reference, finding, options } = this;
    const { throughIr, libatomic = this.configuration.libatomic } = way;
    const configuration = { ...withFlags(this.configuration, flags), libatomic };
    // Built as for the finding itself. Without debug information a fault may go unseen, and any flag pass for its cure.
    return withSubject(reference, configuration, { debug: true, throughIr }, async (builds, vetting) => {
      const entries = findEntries(builds, reference.source, options);
      const entry = entries.find(({ name }) => name === finding.evidence?.entry) ?? entries[0];
      const program = programOf(reference.source, builds, entries);
      if (!entry.startsThreads) {
        // The contexts of another subject are aimed elsewhere, and might miss what this one has shown.
        const examiner = new Examiner(builds, entry, program.values, options);
        const { context = { initial: [], steps: [] } } = finding.evidence ?? {};
        const again = examiner.observe(() => replay(context));
        const fails = 'outcome' in again && again.outcome.kind === 'finding';
        if (fails && isSame(findingOf(examiner, again))) return 'same';
      }
      const judgeAlone = (one: Entry): Promise<CheckResult> => judgeEntry(builds, one, program, vetting, options);
      const { verdict, findings } = await judgeWhole(builds, entry, judgeAlone, program, vetting, options);
      if (findings.some(isSame)) return 'same';
      return verdict === 'inconclusive' ? 'undecided' : verdict === 'valid' ? 'valid' : 'other';
    });
  }
}
