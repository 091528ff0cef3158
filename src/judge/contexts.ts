import { describeContext } from '../context/describe.js';
import { Exploration } from '../context/exploration.js';
import type { Novelty } from '../context/novelty.js';
import type { Observation } from '../context/observation.js';
import type { Discarded, Outcome } from '../context/pair.js';
import { replay } from '../context/replay.js';
import { shrinkContext } from '../context/shrink.js';
import { blameStaleRead } from '../context/stale-read.js';
import type { Values } from '../context/values.js';
import type { Mismatch } from '../matcher/result.js';
import { sumCounts } from '../support/counts.js';
import type { Context } from '../trace/context.js';
import type { Player } from '../tracer/other-threads.js';
import { isMain, type Entry } from '../tracer/start.js';
import type { Builds, Comparable } from './builds.js';
import { compare } from './comparison.js';
import { annotate, evidenceOf } from './evidence.js';
import { Examiner } from './examiner.js';
import { retold } from './judge.js';
import { Reach } from './reach.js';
import { DEFAULT_CONTEXTS, type CheckFinding, type CheckOptions, type CheckResult } from './result.js';
import { Tally, unlessUndecided } from './tally.js';
import { withVetting, type Vetting } from './vetting.js';

/** One program within its builds. */
export interface ProgramInBuilds {
  /** The prefix that its names have in the builds. */
  prefix: string;
  values: Values;
  /** The line of the builds' source at which it starts, less one. */
  lineOffset: number;
}

export interface JudgeOptions extends CheckOptions {
  /** Set if only the verdict matters, so that a finding needs no evidence. */
  screens?: boolean;
  /** A context under which the subject has differed from the program's tree. It is tried first. */
  suspect?: Context;
  /** Says of each finding whether a race-free program could observe it. */
  observes?: (examiner: Examiner, finding: CheckFinding) => boolean;
}

export function explorationOf(
  examiner: Examiner<Comparable>,
  { prefix, values }: Pick<ProgramInBuilds, 'prefix' | 'values'>,
  options: CheckOptions,
  novelty?: Novelty,
): Exploration {
  const { builds, source } = examiner;
  const objects = builds.spaces[0].all
    .filter(({ shared, name }) => shared && name.includes(prefix))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  const { integerParameters } = source.setting.runners[0];
  const observeIfNew = (makePlayer: () => Player): Observation | Discarded | undefined => {
    const played = source.play(makePlayer);
    return 'why' in played.ending || novelty?.adds(played) ? examiner.observeRun(played) : undefined;
  };
  return new Exploration(
    examiner,
    { values, objects, integerParameters, isMadeUp: examiner.entry.isFragment },
    options.contexts ?? DEFAULT_CONTEXTS,
    !builds.generated,
    novelty && observeIfNew,
  );
}

function explanationOf(
  first: Observation,
  { builds, entry }: Examiner,
): Pick<CheckResult, 'explanations' | 'ruleCounts'> {
  if (first.outcome.kind !== 'agreed') return {};
  const thread = first.outcome.threads[0];
  annotate(thread, builds);
  const comparison = compare(thread.reference, thread.subject, first.outcome.derivation());
  const ruleCounts = sumCounts(comparison.steps.map(({ rule }) => ({ [rule]: 1 })));
  return { ruleCounts, explanations: [{ entry: entry.name, comparison }] };
}

/** The failure under the least context that shows it, with source lines and instructions. */
export function findingOf(examiner: Examiner, failing: Observation, lineOffset: number = 0): CheckFinding {
  const least = shrinkContext(examiner.unvetted(), failing);
  // Shrinking may have led to a context under which the program is not well defined, or the subject is out of step.
  const vetted = least === failing ? least : examiner.observe(() => replay(least.context));
  const observation = 'outcome' in vetted && vetted.outcome.kind === 'finding' ? vetted : failing;
  const outcome = observation.outcome as Outcome & { kind: 'finding' };
  const { thread } = outcome;
  annotate(thread, examiner.builds, lineOffset);
  const told = retold(outcome, examiner.setting);
  const runs = { ...observation, reference: thread.reference, subject: thread.subject };
  const mismatch = blameStaleRead(examiner.unvetted(), runs, told.mismatch);
  const evidence = evidenceOf(examiner.builds, thread, told.derivation, mismatch);
  const { kind, location, message } = mismatch;
  return {
    kind,
    location,
    message,
    evidence: { entry: examiner.entry.name, context: observation.context, story: describeContext(runs), ...evidence },
  };
}

function* observationsOf(
  examiner: Examiner,
  program: ProgramInBuilds,
  options: JudgeOptions,
): Generator<Observation | Discarded> {
  const { suspect } = options;
  if (suspect) yield examiner.observe(() => replay(suspect));
  yield* explorationOf(examiner, program, options).observations();
}

/** What the contexts of one entry have shown, up to the first that fails. */
export interface Explored {
  tally: Tally;
  first: Observation | undefined;
  failure: { observation: Observation; mismatch: Mismatch } | undefined;
}

export function untilFailure(
  observations: Iterable<Observation | Discarded>,
  reach?: Reach,
  tally: Tally = new Tally(),
): Explored {
  let first: Observation | undefined;
  for (const observation of observations) {
    tally.add('outcome' in observation ? observation.outcome : observation);
    if (!('outcome' in observation)) continue;
    first ??= observation;
    reach?.add(observation);
    const { outcome } = observation;
    if (outcome.kind === 'finding') return { tally, first, failure: { observation, mismatch: outcome.mismatch } };
  }
  return { tally, first, failure: undefined };
}

/** The verdict on one entry under made-up contexts. */
function examine(examiner: Examiner, program: ProgramInBuilds, options: JudgeOptions): CheckResult {
  const reach = options.reach ? new Reach(examiner.builds.subject) : undefined;
  const { tally, first, failure } = untilFailure(
    observationsOf(examiner, program, options),
    reach,
    new Tally(isMain(examiner.entry), examiner.entry.testsItself),
  );
  let finding: CheckFinding | undefined = failure?.mismatch;
  if (failure && !options.screens) {
    finding = findingOf(examiner, failure.observation, program.lineOffset);
    if (options.observes) finding.observable = options.observes(examiner, finding);
  }
  return {
    ...tally.result(examiner.waived, finding),
    reached: reach?.result(),
    ...(options.explain && first && explanationOf(first, examiner)),
  };
}

export function judgeEntry(
  builds: Builds,
  entry: Entry,
  program: ProgramInBuilds,
  vetting: Vetting | undefined,
  options: JudgeOptions,
): Promise<CheckResult> {
  return unlessUndecided(() =>
    withVetting(() => examine(new Examiner(builds, entry, program.values, options, vetting), program, options)),
  );
}
