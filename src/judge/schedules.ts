import type { Outcome, ThreadPair } from '../context/pair.js';
import type { Shift } from '../context/threads/process.js';
import type { SchedulePair } from '../context/threads/schedule-pair.js';
import { SchedulePairs } from '../context/threads/schedule-pairs.js';
import { staleReadIn } from '../context/threads/stale-read.js';
import type { Mismatch } from '../matcher/result.js';
import { emptyContext, type Context } from '../trace/context.js';
import type { Derivation } from '../trace/derivation.js';
import type { ByteSet } from '../trace/ranges.js';
import type { Entry } from '../tracer/start.js';
import { Builds } from './builds.js';
import type { JudgeSetting } from './case.js';
import { eventAtFault } from './differences.js';
import { annotate, evidenceOf } from './evidence.js';
import { settingOf } from './examiner.js';
import { judge, retold } from './judge.js';
import { DEFAULT_CONTEXTS, type CheckFinding, type CheckOptions, type CheckResult } from './result.js';
import { Tally, unlessUndecided } from './tally.js';
import { withVetting, type Vetting } from './vetting.js';

/** No further schedule starts once the reference has made this many events, unless a number of them was asked for. */
const ENOUGH_EVENTS = 40_000;

/** What the threads of one program are checked with. */
export interface Schedules {
  builds: Builds;
  entry: Entry;
  options: CheckOptions;
  vetting: Vetting | undefined;
  plainLoads(): ByteSet;
}

/** A stale read shows only through what follows from it. If there is one before the fault, that is the finding. */
function blamed(
  outcome: Outcome<SchedulePair> & { kind: 'finding' },
  builds: Builds,
  setting: JudgeSetting,
): { thread: ThreadPair; mismatch: Mismatch; derivation: Derivation } {
  const { pair, thread, mismatch } = outcome;
  const isOfInstructions = mismatch.kind === 'weakened-order' || mismatch.kind === 'torn-atomic';
  const full = pair.inFull(thread.number);
  annotate(full, builds);
  const stale = isOfInstructions ? undefined : staleReadIn(full, thread.timeOf(eventAtFault(thread, mismatch)));
  if (stale)
    return { thread: full, derivation: retold({ ...outcome, thread: full }, setting).derivation, mismatch: stale };
  annotate(thread, builds);
  return { thread, ...retold(outcome, setting) };
}

function findingOf(
  outcome: Outcome<SchedulePair> & { kind: 'finding' },
  source: SchedulePairs,
  builds: Builds,
  setting: JudgeSetting,
): CheckFinding {
  const { context, process } = outcome.pair;
  const { thread, mismatch, derivation } = blamed(outcome, builds, setting);
  const { kind, location, message } = mismatch;
  const story = [
    `The program's own ${process.threads.length} threads run under schedule ${context.schedule}. This is thread ${thread.number}, counted from 0.`,
  ];
  if (context.stale)
    story.push("The subject loads a value that nothing orders after another thread's store, and finds the old one.");
  const entry = source.nameOf(process.threads[thread.number]);
  return {
    kind,
    location,
    message,
    evidence: { entry, context, story, ...evidenceOf(builds, thread, derivation, mismatch) },
  };
}

/** No context is aimed at a read that the subject drops. */
function waiveDroppedReads({ pair, unmatched }: Outcome & { kind: 'agreed' }): void {
  for (const read of unmatched)
    if (read.kind === 'dropped') pair.waived.add('untested-read', read.object + (pair.memory.slotAt(read)?.path ?? ''));
}

function* contextsOf(source: SchedulePairs, { contexts }: CheckOptions): Generator<Context> {
  const wanted = Math.max(1, contexts ?? DEFAULT_CONTEXTS);
  for (let schedule = 0; schedule < wanted && (contexts !== undefined || source.recorded < ENOUGH_EVENTS); schedule++)
    yield { ...emptyContext(), schedule };
  const long = source.longContext();
  if (long) yield long;
}

/** Where the builds agree, a load that the subject makes too early may only have been lucky. A second pair shows that. */
function outcomeUnder(context: Context, source: SchedulePairs, setting: JudgeSetting): Outcome<SchedulePair> {
  const outcome = judge(source.pair(context), setting);
  const aimed = outcome.kind === 'agreed' ? outcome.pair.aimedContext() : undefined;
  const second = aimed && judge(source.pair(aimed), setting);
  return second?.kind === 'finding' ? second : outcome;
}

async function examine(
  { builds, entry, options, vetting, plainLoads }: Schedules,
  shift?: Shift,
): Promise<CheckResult> {
  const source = new SchedulePairs(builds.settingFor(entry), plainLoads, builds.answers.hasPrebuilt ?? false, shift);
  const setting = settingOf(builds, entry, options, vetting);
  const tally = new Tally(true);
  let finding: CheckFinding | undefined;
  for (const context of contextsOf(source, options)) {
    const outcome = await withVetting(() => outcomeUnder(context, source, setting));
    tally.add(outcome);
    if (outcome.kind === 'finding') finding = findingOf(outcome, source, builds, setting);
    // These threads are the program's own, so it is to blame. The schedules under which the builds agree make up for nothing.
    const isIllFormed =
      outcome.kind === 'discarded' && (outcome.as === 'data-race' || outcome.as === 'undefined-behaviour');
    if (isIllFormed) tally.leaveUndecided(outcome);
    if (
      finding ||
      (isIllFormed && outcome.as === 'undefined-behaviour') ||
      (outcome.kind === 'undecided' && !outcome.pair)
    )
      break;
    if (outcome.kind === 'agreed') waiveDroppedReads(outcome);
  }
  tally.note(source.notes);
  return tally.result(source.waived, finding);
}

/**
 * A library may choose a slot by an object's address. The source allows any, so it is enough that the subject matches
 * a reference whose objects lie as its own do. Those of the vetting build do, and a stack is moved until it does.
 */
async function atOtherAddresses(schedules: Schedules, vetting: Vetting): Promise<CheckResult | undefined> {
  const { subject, features, generated, answers } = schedules.builds;
  const alike = new Builds(await withVetting(() => vetting.build), subject, features, generated, answers);
  for (let stack = 0; stack < 64; stack += 4) {
    // The vetting build traps on a stack that is out of line.
    const builds = stack % 16 === 0 ? alike : schedules.builds;
    const result = await unlessUndecided(() =>
      examine({ ...schedules, builds, vetting: undefined }, { stack, data: 0 }),
    );
    if (result.verdict === 'valid') return result;
  }
  return undefined;
}

/** The verdict on an entry that starts threads, under schedule after schedule. */
export async function judgeThreads(schedules: Schedules): Promise<CheckResult> {
  const { vetting } = schedules;
  const result = await unlessUndecided(() => examine(schedules));
  if (!vetting || result.undecided !== 'unspecified-path') return result;
  return (await atOtherAddresses(schedules, vetting)) ?? result;
}
