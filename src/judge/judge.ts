import type { Difference, Obstacle, Outcome, RunPair, ThreadPair } from '../context/pair.js';
import type { Mismatch } from '../matcher/result.js';
import { rejection } from '../matcher/verifier/verify.js';
import type { Derivation } from '../trace/derivation.js';
import { Waived } from '../trace/waived.js';
import { OUTPUT } from '../tracer/execution.js';
import { LOCALS } from '../tracer/local-volatiles.js';
import type { Case, JudgeSetting } from './case.js';
import { matchPair, matchThread, mismatchOf, type Matching } from './differences.js';
import { doubtOf, lastDoubtOf, unexplained } from './doubts.js';
import { EXCUSES } from './excuses.js';
import { failedCompare, unusedLoads } from './open/choices.js';
import { Variations } from './open/variations.js';
import { REASONS } from './reasons.js';
import { looselyLoaded } from './same-address.js';

// The one way from a pair of runs to an outcome, whichever source has made the pair.

/** One derivation in this many is replayed, where not all are. The length of the trace decides which. */
const SAMPLE = 64;
/** How many failing compare-and-swaps of the subject are followed in one run. */
const MOST_FAILURES = 16;
const LONGEST_LINE = 200;

export const rejectedText = (why: string): string =>
  `the verifier rejects the matcher's derivation, which is a bug in cmm-fuzz: ${why}`;

const isReplayed = ({ reference }: ThreadPair, { verifiesAll }: JudgeSetting): boolean =>
  verifiesAll || reference.events.length % SAMPLE === 0;

function outcomeOf<Pair extends RunPair>(obstacle: Obstacle, pair?: Pair): Outcome<Pair> {
  const { discards } = REASONS[obstacle.reason];
  return discards ? { kind: 'discarded', as: discards, ...obstacle } : { kind: 'undecided', pair, ...obstacle };
}

/** The builds agree if the verifier says so too. */
function agreement<Pair extends RunPair>(
  pair: Pair,
  { all, open }: Matching,
  waived: Waived,
  setting: JudgeSetting,
): Outcome<Pair> {
  const results = all.flatMap(({ thread, result }) => (result.verdict === 'valid' ? { thread, result } : []));
  const replayed = results.filter(({ thread }) => isReplayed(thread, setting));
  for (const { thread, result } of replayed) {
    const complaint = rejection(thread.reference, thread.subject, result.derivation(), {
      rules: setting.rules,
      deferReads: true,
    });
    if (!complaint) continue;
    const race = pair.race();
    return outcomeOf(
      race ? { reason: 'data-race', why: race } : { reason: 'rejected-derivation', why: rejectedText(complaint) },
    );
  }
  pair.waived.addAll(waived);
  for (const object of open) pair.waived.add('bounded-run', object);
  for (const { thread, result } of results) {
    pair.waived.addAll(result.waived);
    if (setting.features.looseLoads)
      for (const name of looselyLoaded(thread.subject)) pair.waived.add('same-address-loads', name);
  }
  return {
    kind: 'agreed',
    pair,
    threads: results.map(({ thread }) => thread),
    notes: results.flatMap(({ result }) => result.notes),
    unmatched: results.flatMap(({ result }) => result.unmatched),
    verified: replayed.length,
    derivation: results[0].result.derivation,
  };
}

/** The outcome once the reference has followed a failure of the subject's, unless that explains nothing. */
function afterFailure<Pair extends RunPair>(at: Case, pair: Pair): Outcome<Pair> | undefined {
  const choice =
    at.thread.subjectEnd.kind === 'failed' || at.mismatch?.kind === 'weakened-order' ? undefined : failedCompare(at);
  if (!choice) return undefined;
  const failures = pair.context.failing?.length ?? 0;
  const followed = pair.following(choice);
  if ('reason' in followed) return outcomeOf(followed);
  const { first } = matchPair(followed, at.setting);
  const reach = ({ mismatch, thread }: Difference): number => mismatch?.position ?? thread.subject.events.length;
  if (first && first.thread.number === at.thread.number && reach(first) <= reach(at)) return undefined;
  if (failures === MOST_FAILURES)
    return outcomeOf({
      reason: 'failing-compares',
      why: `more than ${MOST_FAILURES} compare-and-swaps fail in the subject alone`,
    });
  const outcome = judge(followed, at.setting);
  // A finding there may come from a failure that the subject has not made. The first pair tells of it without that doubt.
  return outcome.kind === 'finding' ? undefined : outcome;
}

/** The outcome of another pair of runs, if this one has not put the same question to both builds. */
function outcomeInstead<Pair extends RunPair>(at: Case, pair: Pair): Outcome<Pair> | undefined {
  const unused = unusedLoads(at);
  if (unused) return judge(pair.following(unused), at.setting);
  const followed = afterFailure(at, pair);
  if (followed) return followed;
  const inStep = pair.inStep(at);
  return inStep && judge(inStep, at.setting);
}

/**
 * Matches the traces. A difference is a finding only if no excuse removes it, no other pair of runs is the fairer one,
 * no doubt applies, and nothing that C leaves open explains it.
 */
export function judge<Pair extends RunPair>(
  pair: Pair | Obstacle,
  setting: JudgeSetting,
  isPatient: boolean = false,
): Outcome<Pair> {
  if ('reason' in pair) return outcomeOf(pair);
  const waived = new Waived();
  const variations = new Variations();
  for (;;) {
    const matching = matchPair(pair, setting, (thread) => isReplayed(thread, setting));
    if (!matching.first) return agreement(pair, matching, waived, setting);
    const at: Case = { ...matching.first, setting, pair, waived };
    if (EXCUSES.some(({ apply }) => apply(at))) continue;
    const instead = outcomeInstead(at, pair);
    if (instead) return instead;
    const doubt = doubtOf(at) ?? (variations.excuse(at) || lastDoubtOf(at));
    if (doubt === true) continue;
    if (doubt) return outcomeOf(doubt, pair);
    const { thread, result, mismatch } = at;
    const mayBeSlow = mismatch ? mismatch.kind === 'hang' : thread.subjectEnd.kind === 'endless';
    if (mayBeSlow && !isPatient) return judge(pair.following({ kind: 'slow' }), setting, true);
    if (!mismatch) return outcomeOf(unexplained(at), pair);
    const judgeShorter = (shorter: Pair | Obstacle): Outcome<Pair> =>
      judge(shorter, { ...setting, verifiesAll: true, trustsTiming: true });
    const timely = setting.trustsTiming ? undefined : pair.ifMistimed(judgeShorter);
    return timely ?? { kind: 'finding', pair, thread, result, mismatch };
  }
}

function outputDifference(reference: string, subject: string): string | undefined {
  const [wanted, made] = [reference, subject].map((text) => text.split(/(?<=\n)/));
  const at = [...wanted, ''].findIndex((line, i) => line !== (made[i] ?? ''));
  const quoted = (line: string | undefined): string => (line ? JSON.stringify(line.slice(0, LONGEST_LINE)) : 'nothing');
  if (at < 0) return undefined;
  return `As line ${at + 1} of its output, the reference prints ${quoted(wanted[at])}. The subject prints ${quoted(made[at])}.`;
}

/** A trace has only a hash of the output, and of the accesses to volatile locals. That tells nobody anything. */
function inPlaceOfHash({ location }: Mismatch, { printed, missingLocal }: RunPair): string | undefined {
  if (location === OUTPUT && printed) return outputDifference(...printed);
  if (location === LOCALS && missingLocal)
    return `The source makes a volatile ${missingLocal} on one of its variables. The subject makes too few of those on its stack.`;
  return undefined;
}

/** The same finding in the words of traces that have been given their source lines. */
export function retold(
  { pair, thread, mismatch }: Outcome & { kind: 'finding' },
  { rules, name }: JudgeSetting,
): { mismatch: Mismatch; derivation: Derivation } {
  const result = matchThread(thread, rules);
  const derivation = 'derivation' in result ? result.derivation() : { synchronising: [], cells: [] };
  const told = mismatchOf(thread, result, pair.isDisturbed, name) ?? mismatch;
  return { mismatch: { ...told, message: inPlaceOfHash(told, pair) ?? told.message }, derivation };
}
