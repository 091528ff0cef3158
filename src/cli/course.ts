// Runs a campaign, and reports it.
import { runCampaign, type CampaignOptions, type Crew, type Watcher } from '../campaign/campaign.js';
import { sweepFeed, type Feed } from '../campaign/feed.js';
import type { CheckOutcome, Job } from '../campaign/job.js';
import type { Db } from '../campaign/store/database.js';
import { markReported } from '../campaign/store/unreported.js';
import { needsAttention, type Summary } from '../campaign/summary.js';
import { EXIT, type Flags } from './options.js';
import { print, printJson, say } from './output.js';
import { showProgress } from './progress.js';
import { brokenText, summaryText, totalsText } from './report/summary.js';
import { writeReports, type ReportFiles } from './run-reports.js';
import { stopOnSignal } from './signals.js';

/** Hears of each check, and says at the end what they have covered. */
export interface Account {
  add(job: Job, checks: readonly CheckOutcome[]): void;
  json(): object;
  lines(): string[];
}

/** What a command adds to a campaign. */
export interface Course {
  feed?: Feed;
  /** How many seeds to check, unless the flags say. Undefined is for all that the time and the feed allow. */
  seeds: number | undefined;
  /** The share of the duration that a sweep may take before the campaign begins. */
  sweepShare?: number;
  account?: Account;
}

export type MakeCrew = (signal: AbortSignal, say: (text: string) => void) => Crew;

function summaryJson(summary: Summary): object {
  const { totals, met, gone, replayed, ranges, broken, waivers, discarded, verified, interrupted } = summary;
  return {
    ...totals,
    ranges,
    replayed,
    interrupted,
    broken,
    waivers,
    discarded,
    verified,
    bugs: met.map(({ bug, findings, compilers, isNew, isExpected }) => ({
      id: bug.id,
      kind: bug.kind,
      title: bug.title,
      witness: bug.witness,
      status: bug.status,
      findings,
      compilers,
      new: isNew,
      expected: isExpected,
    })),
    gone: gone.map(({ bug: { id, title }, cc, opt }) => ({ id, title, cc, opt })),
  };
}

async function runOnce(
  db: Db,
  options: CampaignOptions,
  makeCrew: MakeCrew,
  signal: AbortSignal,
  account: Account | undefined,
): Promise<Summary> {
  const stop = new AbortController();
  signal.addEventListener('abort', () => stop.abort(signal.reason));
  const progress = showProgress(options.seconds);
  const watcher: Watcher = { ...progress, checked: (job, checks) => account?.add(job, checks) };
  return runCampaign(db, makeCrew(stop.signal, progress.say), options, watcher, stop).finally(progress.close);
}

/** The time that is left, for the compilers that have decided anything. The others may be gone. */
function afterSweep(options: CampaignOptions, { seconds, broken }: Summary): CampaignOptions {
  const isLost = ({ cc, opts }: CampaignOptions['matrix'][number]): boolean =>
    opts.every((opt) => broken.some((one) => one.cc === cc && one.opt === opt && one.checks > 0 && one.decided === 0));
  const lost = broken.filter(({ cc }) => options.matrix.some((row) => row.cc === cc && isLost(row)));
  return {
    ...options,
    seconds: options.seconds && options.seconds - seconds,
    matrix: options.matrix.filter((row) => !isLost(row)),
    unusable: [...options.unusable, ...lost],
  };
}

/** Returns the exit status. */
export async function runCourse(
  db: Db,
  { sweepShare, account }: Course,
  options: CampaignOptions,
  makeCrew: MakeCrew,
  flags: Flags & ReportFiles,
): Promise<number> {
  const { signal } = stopOnSignal();
  const { seconds } = options;
  const sweep =
    sweepShare && seconds ? { ...options, feed: sweepFeed(false), seconds: sweepShare * seconds } : undefined;
  const swept = sweep && (await runOnce(db, sweep, makeCrew, signal, undefined));
  // The bugs that the sweep has met are in the next summary too, since they are not yet marked as reported.
  const rest = swept ? afterSweep(options, swept) : options;
  const summary =
    swept && (swept.interrupted || rest.matrix.length === 0)
      ? swept
      : await runOnce(db, rest, makeCrew, signal, account);
  const more = [...(swept ? [`The sweep before it: ${totalsText(swept.totals)}`] : []), ...(account?.lines() ?? [])];
  if (flags.json) printJson({ ...summaryJson(summary), sweep: swept?.totals, ...account?.json() });
  else print([summaryText(summary), ...more].join('\n'));
  writeReports(flags, summary);
  if (flags.json) for (const one of summary.broken) say(`cmm-fuzz: ${brokenText(one)}`);
  markReported(db);
  return summary.met.some(needsAttention) ? EXIT.found : summary.broken.length > 0 ? EXIT.undecided : EXIT.clean;
}
