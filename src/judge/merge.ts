import type { Note } from '../matcher/result.js';
import { sumCounts } from '../support/counts.js';
import { joinReached } from './reach.js';
import { worstVerdict, type CheckResult } from './result.js';

/** Such an entry has nothing to be wrong about, or to be right about. */
export const sharesNothing = ({ undecided }: CheckResult): boolean => undecided === 'nothing-shared';

/** The verdict on a program, from those on its entries by name. An entry that shares nothing counts only if all are like it. */
export function mergeResults(all: readonly [string, CheckResult][], alwaysLists: boolean = false): CheckResult {
  const busy = all.filter(([, result]) => !sharesNothing(result));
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
    undecided: verdict === 'inconclusive' ? undecided[0][1].undecided : undefined,
    functions:
      all.length > 1 || alwaysLists
        ? busy.map(([name, own]) => ({ name, verdict: own.verdict, reason: own.reason, undecided: own.undecided }))
        : undefined,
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
    reached: joinReached(results.map(({ reached }) => reached)),
    explanations: results.some(({ explanations }) => explanations)
      ? results.flatMap(({ explanations }) => explanations ?? [])
      : undefined,
    ruleCounts: results.some(({ ruleCounts }) => ruleCounts)
      ? sumCounts(results.map(({ ruleCounts }) => ruleCounts))
      : undefined,
  };
}
