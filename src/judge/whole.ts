import { PATIENCE } from '../context/exploration.js';
import { addPlainLoads } from '../context/other-paths.js';
import { replay } from '../context/replay.js';
import type { Values } from '../context/values.js';
import { greatestCounts, sumCounts } from '../support/counts.js';
import { Undecided } from '../support/errors.js';
import { emptyContext } from '../trace/context.js';
import { ByteSet } from '../trace/ranges.js';
import type { Entry } from '../tracer/start.js';
import type { Builds } from './builds.js';
import type { ProgramInBuilds } from './contexts.js';
import { aloneEntries } from './entries.js';
import { sharesNothing } from './merge.js';
import type { CheckOptions, CheckResult } from './result.js';
import { judgeThreads } from './schedules.js';
import type { Vetting } from './vetting.js';

function aloneOrNone(builds: Builds, entry: Entry): Entry[] {
  try {
    return aloneEntries(builds, entry);
  } catch (error) {
    if (error instanceof Undecided) return [];
    throw error;
  }
}

/** The bytes that a program's threads load plainly, when each runs alone under made-up contexts. */
function plainLoadsOfThreads(builds: Builds, entry: Entry, values: Values): ByteSet {
  const loads = new ByteSet();
  for (const one of aloneOrNone(builds, entry)) {
    const [reference] = builds.runners(one);
    try {
      addPlainLoads(
        loads,
        reference,
        reference.play(() => replay(emptyContext()), PATIENCE),
        values,
      );
    } catch (error) {
      if (!(error instanceof Undecided)) throw error;
    }
  }
  return loads;
}

/**
 * The verdict on any entry. One that starts threads runs with them. Each of those then also runs alone, where made-up
 * contexts take it along paths that the program's own threads do not.
 */
export async function judgeWhole(
  builds: Builds,
  entry: Entry,
  judgeAlone: (entry: Entry) => Promise<CheckResult>,
  { values }: ProgramInBuilds,
  vetting: Vetting | undefined,
  options: CheckOptions,
): Promise<CheckResult> {
  if (!entry.startsThreads) return judgeAlone(entry);
  let loads: ByteSet | undefined;
  const plainLoads = (): ByteSet => (loads ??= plainLoadsOfThreads(builds, entry, values));
  const scheduled = await judgeThreads({ builds, entry, options, vetting, plainLoads });
  if (scheduled.verdict === 'miscompile') return scheduled;
  const alone: CheckResult[] = [];
  for (const one of aloneOrNone(builds, entry)) alone.push(await judgeAlone(one));
  // Threads cannot run beside an undefined function. The last of those that have run alone is the fragment itself.
  const isPartial = entry.isFragment && scheduled.undecided === 'unsupported' && alone.at(-1)?.verdict === 'valid';
  const together = (isPartial && alone.pop()) || scheduled;
  const decided = [together, ...alone.filter(({ verdict }) => verdict !== 'inconclusive')];
  const undecided = alone.filter((result) => result.verdict === 'inconclusive' && !sharesNothing(result)).length;
  const findings = decided.flatMap((result) => result.findings);
  const sum = (field: 'contexts' | 'events' | 'verified'): number =>
    decided.reduce((total, result) => total + result[field], 0);
  return {
    ...together,
    ...(findings.length > 0 && { verdict: 'miscompile', reason: undefined, undecided: undefined, findings }),
    notes: [
      ...together.notes,
      ...alone.flatMap(({ notes }) => notes.filter(({ kind }) => kind === 'second-reference')),
    ],
    contexts: sum('contexts'),
    events: sum('events'),
    verified: sum('verified'),
    discarded: sumCounts(decided.map(({ discarded }) => discarded)),
    // A thread meets the same locations alone as among the others, so they are not counted twice.
    waivers: greatestCounts([
      together.waivers,
      sumCounts(decided.slice(1).map(({ waivers }) => waivers)),
      undecided > 0 ? { 'made-up-contexts': undecided } : {},
    ]),
    explanations: options.explain ? alone.flatMap(({ explanations }) => explanations ?? []) : undefined,
    ruleCounts: options.explain ? sumCounts(alone.map(({ ruleCounts }) => ruleCounts)) : undefined,
  };
}
