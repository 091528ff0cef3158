import { MadeUpPairs } from '../context/made-up-pairs.js';
import type { Examining, Observation } from '../context/observation.js';
import type { Discarded, Obstacle } from '../context/pair.js';
import type { RunLength } from '../context/run-length.js';
import type { Values } from '../context/values.js';
import type { Waived } from '../trace/waived.js';
import type { Budget, Execution } from '../tracer/execution.js';
import type { Player } from '../tracer/other-threads.js';
import type { Entry } from '../tracer/start.js';
import type { Builds, Comparable } from './builds.js';
import type { JudgeSetting } from './case.js';
import { judge } from './judge.js';
import { Doubt } from './reasons.js';
import type { CheckOptions } from './result.js';
import type { Vetting } from './vetting.js';

export function settingOf(
  builds: Comparable,
  entry: Entry,
  { rules, verify, explain }: CheckOptions,
  vetting?: Vetting,
): JudgeSetting {
  const { reference, subject, features, generated } = builds;
  const verifiesAll = verify ?? (!generated || explain === true || Boolean(process.env.CMM_FUZZ_VERIFY));
  return {
    name: entry.name,
    debug: reference?.image.debug,
    symbolAt: (pc) => reference?.image.functionAt(pc)?.name ?? reference?.image.libraryFunctionAt(pc),
    subject,
    features,
    rules,
    verifiesAll,
    vetting,
  };
}

/** Runs one entry of both builds under made-up contexts, and gives each pair of runs to the judge. */
export class Examiner<Both extends Comparable = Builds> implements Examining {
  readonly source: MadeUpPairs;
  readonly setting: JudgeSetting;

  constructor(
    readonly builds: Both,
    readonly entry: Entry,
    values: Values,
    options: CheckOptions,
    vetting?: Vetting,
  ) {
    this.source = new MadeUpPairs(builds.settingFor(entry), values);
    this.setting = settingOf(builds, entry, options, vetting);
  }

  get waived(): Waived {
    return this.source.waived;
  }

  get length(): RunLength {
    return this.source.length;
  }

  /** Throws `Doubt` if a build cannot be run at all. */
  observe(makePlayer: () => Player, budget?: Budget, setting: JudgeSetting = this.setting): Observation | Discarded {
    return this.observeRun(this.source.play(makePlayer, budget), setting);
  }

  /** For a run of the reference that `source` has played. */
  observeRun(played: Execution, setting: JudgeSetting = this.setting): Observation | Discarded {
    const outcome = judge(this.source.pairWith(played), setting);
    if (outcome.kind === 'discarded') return outcome;
    if (!outcome.pair) throw new Doubt(outcome as Obstacle);
    const { context, execution, reference, subject } = outcome.pair;
    return { context, execution, reference, subject, outcome };
  }

  /** One that takes the program to be well defined and each step to be met in time, which is quicker. */
  unvetted(): Examining {
    const setting: JudgeSetting = { ...this.setting, vetting: undefined, trustsTiming: true };
    return {
      waived: this.waived,
      length: this.length,
      observe: (makePlayer, budget) => this.observe(makePlayer, budget, setting),
    };
  }
}
