import { sumCounts } from '../support/counts.js';
import { Undecided } from '../support/errors.js';
import type { LoadedImage } from '../tracer/loaded-image.js';
import type { Entry } from '../tracer/start.js';
import type { Builds } from './builds.js';
import { aloneEntries } from './entries.js';
import type { EntryResult } from './judge.js';
import type { CheckOptions } from './result.js';
import { judgeThreads } from './schedules.js';

function aloneOrNone(builds: Builds, entry: Entry): Entry[] {
  try {
    return aloneEntries(builds, entry);
  } catch (error) {
    if (error instanceof Undecided) return [];
    throw error;
  }
}

/**
 * The verdict on any entry. One that starts threads runs with them. Each of those then also runs alone, where made-up
 * contexts take it along paths that the program's own threads do not.
 */
export async function judgeWhole(
  builds: Builds,
  entry: Entry,
  judgeAlone: (entry: Entry) => Promise<EntryResult>,
  vetting: (() => Promise<LoadedImage>) | undefined,
  options: CheckOptions,
): Promise<EntryResult> {
  if (!entry.startsThreads) return judgeAlone(entry);
  const together = await judgeThreads(builds, entry, vetting, options);
  if (together.verdict === 'miscompile') return together;
  const alone: EntryResult[] = [];
  for (const one of aloneOrNone(builds, entry)) alone.push(await judgeAlone(one));
  const decided = [together, ...alone.filter(({ verdict }) => verdict !== 'inconclusive')];
  const undecided = alone.filter(({ verdict, idle }) => verdict === 'inconclusive' && !idle).length;
  const findings = decided.flatMap((result) => result.findings);
  const sum = (field: 'contexts' | 'events' | 'verified'): number =>
    decided.reduce((total, result) => total + result[field], 0);
  return {
    ...together,
    ...(findings.length > 0 && { verdict: 'miscompile', reason: undefined, findings }),
    notes: [
      ...together.notes,
      ...alone.flatMap(({ notes }) => notes.filter(({ kind }) => kind === 'second-reference')),
    ],
    contexts: sum('contexts'),
    events: sum('events'),
    verified: sum('verified'),
    discarded: sumCounts(decided.map(({ discarded }) => discarded)),
    waivers: sumCounts([together.waivers, undecided > 0 ? { 'made-up-contexts': undecided } : {}]),
    explanations: options.explain ? alone.flatMap(({ explanations }) => explanations ?? []) : undefined,
    ruleCounts: options.explain ? sumCounts(alone.map(({ ruleCounts }) => ruleCounts)) : undefined,
  };
}
