import { Exploration } from '../context/exploration.js';
import type { Values } from '../context/values.js';
import type { Note } from '../matcher/result.js';
import { countsText, sumCounts } from '../support/counts.js';
import { Undecided } from '../support/errors.js';
import type { Context } from '../trace/context.js';
import { OUTPUT } from '../tracer/execution.js';
import { RESULT } from '../tracer/result.js';
import type { Entry } from '../tracer/start.js';
import type { Builds } from './builds.js';
import { compare } from './comparison.js';
import { annotate, findingOf } from './evidence.js';
import { notesOf } from './notes.js';
import { Observer } from './observer.js';
import {
  DEFAULT_CONTEXTS,
  inconclusive,
  worstVerdict,
  type CheckFinding,
  type CheckOptions,
  type CheckResult,
} from './result.js';

/** One program within its builds. */
export interface ProgramInBuilds {
  /** The prefix that its names have in the builds. */
  prefix: string;
  values: Values;
  /** The line of the builds' source at which it starts, less one. */
  lineOffset: number;
}

/** Why the program is not well defined under a context, if it is found not to be. */
export type Vet = (observer: Observer, context: Context) => Promise<string | undefined>;

export interface JudgeOptions extends CheckOptions {
  /** Says of each finding whether a race-free program could observe it. */
  observes?: (observer: Observer, finding: CheckFinding) => boolean;
}

type Outcome = Pick<CheckResult, 'verdict' | 'reason' | 'findings'>;

/** The result for one entry. One that touches nothing shared has nothing to be wrong about, or to be right about. */
export type EntryResult = CheckResult & { idle?: boolean };

export function explorationOf(
  builds: Builds,
  entry: Entry,
  { prefix, values }: ProgramInBuilds,
  options: CheckOptions,
): Exploration<Observer> {
  const observer = new Observer(builds, entry, values, options);
  const objects = builds.spaces[0].all
    .filter(({ shared, name }) => shared && name.includes(prefix))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
  const { integerParameters } = observer.runners[0];
  return new Exploration(
    observer,
    { values, objects, integerParameters },
    options.contexts ?? DEFAULT_CONTEXTS,
    !builds.generated,
  );
}

function explanationOf({ first, observer }: Exploration<Observer>): Pick<CheckResult, 'explanations' | 'ruleCounts'> {
  if (first?.result.verdict !== 'valid') return {};
  annotate(first, observer.builds);
  const comparison = compare(first.reference, first.subject, first.result.derivation());
  const ruleCounts = sumCounts(comparison.steps.map(({ rule }) => ({ [rule]: 1 })));
  return { ruleCounts, explanations: [{ entry: observer.entry.name, comparison }] };
}

/** The result once the contexts have run. It is valid only if they have checked something. */
export function resultOf(
  exploration: Exploration<Observer>,
  outcome: Outcome = { verdict: 'valid', findings: [] },
): EntryResult {
  const { observer, contexts, events, discarded } = exploration;
  const unchecked = notesOf(observer.waived);
  const notes = [...exploration.notes, ...unchecked];
  const result = {
    ...outcome,
    notes,
    contexts,
    events,
    discarded,
    waivers: observer.waived.counts(),
    verified: observer.verified,
  };
  if (outcome.verdict !== 'valid') return result;
  if (!exploration.reachedShared) {
    const hidden = unchecked.filter(({ location }) => location !== RESULT && location !== OUTPUT);
    const why =
      hidden.map(({ location, message }) => `${location}: ${message}`).join(' ') || 'it reaches no shared access';
    return {
      ...result,
      verdict: 'inconclusive',
      reason: `nothing could be checked: ${why}`,
      idle: hidden.length === 0,
    };
  }
  if (exploration.allDiscarded)
    return { ...result, verdict: 'inconclusive', reason: `every context was discarded: ${countsText(discarded)}` };
  return result;
}

async function explore(
  exploration: Exploration<Observer>,
  vet: Vet,
  options: JudgeOptions,
  lineOffset: number,
): Promise<Outcome> {
  const { observer } = exploration;
  let reason: string | undefined;
  for (const suspect of exploration.suspects()) {
    const flaw = await vet(observer, suspect.context);
    if (flaw && suspect === exploration.first) throw new Undecided(flaw);
    if (flaw) exploration.retract(suspect, 'undefined-behaviour');
    else if (suspect.result.verdict === 'inconclusive') reason ??= suspect.result.reason;
    else {
      const finding = findingOf(observer, suspect, options.rules, lineOffset);
      // Shrinking may have led to a context under which the program is not well defined.
      if (finding.evidence && !(await vet(observer, finding.evidence.context)))
        return { verdict: 'miscompile', findings: [{ ...finding, observable: options.observes?.(observer, finding) }] };
      reason ??= 'the builds differ, but the program is undefined under the least context that shows it';
    }
  }
  return reason ? { verdict: 'inconclusive', reason, findings: [] } : { verdict: 'valid', findings: [] };
}

/** The verdict on one entry. */
export async function judgeEntry(
  builds: Builds,
  entry: Entry,
  program: ProgramInBuilds,
  vet: Vet,
  options: JudgeOptions,
): Promise<EntryResult> {
  try {
    const exploration = explorationOf(builds, entry, program, options);
    const result = resultOf(exploration, await explore(exploration, vet, options, program.lineOffset));
    return { ...result, ...(options.explain && explanationOf(exploration)) };
  } catch (error) {
    if (error instanceof Undecided) return inconclusive(error.message);
    throw error;
  }
}

/** The verdict on a program, from those on its entries by name. An idle entry counts only if all are. */
export function mergeResults(all: readonly [string, EntryResult][]): CheckResult {
  const busy = all.filter(([, { idle }]) => !idle);
  const entries = busy.length > 0 ? busy : all.slice(0, 1);
  const results = entries.map(([, result]) => result);
  const verdict = worstVerdict(results.map((result) => result.verdict));
  const undecided = entries.filter(([, { reason }]) => reason !== undefined);
  const notes = [
    ...results.flatMap((result) => result.notes),
    ...(verdict === 'miscompile' ? undecided : []).map(([location, { reason }]): Note => ({
      kind: 'unchecked',
      location,
      message: `Not checked: ${reason}.`,
    })),
  ];
  const reasons = undecided.map(([name, { reason }]) => (entries.length > 1 ? `${name}: ${reason}` : reason));
  const sum = (field: 'contexts' | 'events' | 'verified'): number =>
    results.reduce((total, result) => total + result[field], 0);
  return {
    verdict,
    reason: verdict === 'inconclusive' ? reasons.join('; ') : undefined,
    findings: results.flatMap((result) => result.findings),
    notes: [
      ...new Map(
        notes.map((note) => [`${note.kind} ${note.location} ${note.kind === 'unchecked' && note.message}`, note]),
      ).values(),
    ],
    contexts: sum('contexts'),
    events: sum('events'),
    waivers: sumCounts(results.map(({ waivers }) => waivers)),
    discarded: sumCounts(results.map(({ discarded }) => discarded)),
    verified: sum('verified'),
    explanations: results.some(({ explanations }) => explanations)
      ? results.flatMap(({ explanations }) => explanations ?? [])
      : undefined,
    ruleCounts: results.some(({ ruleCounts }) => ruleCounts)
      ? sumCounts(results.map(({ ruleCounts }) => ruleCounts))
      : undefined,
  };
}
