import type { Note } from '../matcher/result.js';
import { Undecided } from '../support/errors.js';
import type { Vet } from './check.js';
import { compare } from './comparison.js';
import { annotate, findingOf } from './evidence.js';
import type { Exploration } from './exploration.js';
import { inconclusive, worstVerdict, type CheckOptions, type CheckResult } from './result.js';

function explanationOf({ first, observer }: Exploration): Pick<CheckResult, 'explanations' | 'ruleCounts'> {
  if (first?.result.verdict !== 'valid') return {};
  annotate(first, observer.builds);
  const steps = first.result.derivation();
  const ruleCounts: CheckResult['ruleCounts'] = {};
  for (const { rule } of steps) ruleCounts[rule] = (ruleCounts[rule] ?? 0) + 1;
  return {
    ruleCounts,
    explanations: [{ entry: observer.entry.name, comparison: compare(first.reference, first.subject, steps) }],
  };
}

async function explore(
  exploration: Exploration,
  vet: Vet,
  options: CheckOptions,
  lineOffset: number,
): Promise<Pick<CheckResult, 'verdict' | 'reason' | 'findings'>> {
  const { observer } = exploration;
  let reason: string | undefined;
  for (const suspect of exploration.suspects()) {
    const flaw = await vet(observer, suspect.context);
    if (flaw && suspect === exploration.first) throw new Undecided(flaw);
    if (flaw) continue;
    if (suspect.result.verdict === 'inconclusive') {
      reason ??= suspect.result.reason;
      continue;
    }
    const finding = findingOf(observer, suspect, options.rules, lineOffset);
    // Shrinking may have led to a context under which the program is not well defined.
    if (finding?.evidence && !(await vet(observer, finding.evidence.context)))
      return { verdict: 'miscompile', findings: [finding] };
    if (finding) reason ??= 'the builds differ, but the program is undefined under the least context that shows it';
  }
  if (exploration.events === 0 && observer.unchecked.size > 0) {
    reason ??= `nothing could be checked: ${[...observer.unchecked].map(([location, why]) => `${location}: ${why}`).join('; ')}`;
  }
  return reason ? { verdict: 'inconclusive', reason, findings: [] } : { verdict: 'valid', findings: [] };
}

/** The verdict on one entry. */
export async function judgeEntry(
  begin: () => Exploration,
  vet: Vet,
  options: CheckOptions,
  lineOffset: number = 0,
): Promise<CheckResult> {
  try {
    const exploration = begin();
    const outcome = await explore(exploration, vet, options, lineOffset);
    const { notes, contexts, events } = exploration;
    return { ...outcome, notes, contexts, events, ...(options.explain && explanationOf(exploration)) };
  } catch (error) {
    if (error instanceof Undecided) return inconclusive(error.message);
    throw error;
  }
}

/** The verdict on a program, from those on its entries by name. */
export function mergeResults(entries: readonly [string, CheckResult][]): CheckResult {
  if (entries.length === 1) return entries[0][1];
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
  return {
    verdict,
    reason:
      verdict === 'inconclusive' ? undecided.map(([name, { reason }]) => `${name}: ${reason}`).join('; ') : undefined,
    findings: results.flatMap((result) => result.findings),
    notes: [...new Map(notes.map((note) => [note.kind + note.location, note])).values()],
    contexts: results.reduce((sum, result) => sum + result.contexts, 0),
    events: results.reduce((sum, result) => sum + result.events, 0),
    explanations: results.flatMap((result) => result.explanations ?? []),
  };
}
