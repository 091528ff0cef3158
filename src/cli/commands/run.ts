import { InvalidArgumentError, type Command } from 'commander';
import { runCampaign, type CampaignOptions, type Crew } from '../../campaign/campaign.js';
import { needsAttention, type Summary } from '../../campaign/summary.js';
import { localCrew } from '../../campaign/local-crew.js';
import { withDatabase } from '../../campaign/store/database.js';
import { markReported } from '../../campaign/store/unreported.js';
import { withPool } from '../../campaign/workers/pool.js';
import { BLOCK } from '../../generator/flags/draw.js';
import { labelOf, MAX_FLAG_SETS } from '../../generator/flags/label.js';
import { NEWEST_GENERATOR } from '../../generator/policy.js';
import { CAMPAIGN_CONTEXTS } from '../../judge/result.js';
import { messageOf, UserError } from '../../support/errors.js';
import { keepHeapSmall } from '../../support/heap.js';
import type { Config } from '../config.js';
import { corpusCases } from '../corpus.js';
import { matrixOf, Toolbox } from '../matrix.js';
import { duration } from '../duration.js';
import {
  COMPILER_OPTIONS,
  databaseOf,
  describe,
  EXIT,
  knownFlaws,
  wholeNumber,
  withConfig,
  type Flags,
} from '../options.js';
import { print, printJson, say } from '../output.js';
import { showProgress } from '../progress.js';
import { brokenText, summaryText } from '../report/summary.js';
import { reportFilesIn, writeNoResult, writeReports, type ReportFiles } from '../run-reports.js';
import { stopOnSignal } from '../signals.js';

const DEFAULT_SEEDS = 100;
/** How many jobs wait in the queue or run at a time, unless --jobs says otherwise. */
const QUEUE_DEPTH = 16;

interface RunFlags extends Flags, ReportFiles {
  seeds?: number;
  firstSeed?: number;
  duration?: number;
  reduce?: boolean;
  varyFlags?: boolean;
  flagSets?: number;
  shard?: CampaignOptions['shard'];
  queue?: string;
  expected?: string;
}

function shard(text: string): CampaignOptions['shard'] {
  const [, index, count] = (/^(\d{1,6})\/(\d{1,6})$/.exec(text) ?? []).map(Number);
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError('It must be I/N with I from 1 to N, such as 2/8.');
}

/** Returns the exit status. */
async function campaign(flags: RunFlags & Config): Promise<number> {
  if (flags.flagSets !== undefined && !flags.varyFlags) throw new UserError('--flag-sets needs --vary-flags');
  const asked = matrixOf(flags, flags.varyFlags ? '' : undefined);
  const flaws = await knownFlaws(flags);
  const expected = flags.expected === undefined ? [] : (await import('../expected.js')).readExpected(flags.expected);
  const isGate = flags.baseline && flags.duration && flags.seeds === undefined;
  const varied = (own: string): string[] =>
    flags.varyFlags ? Array.from({ length: flags.flagSets ?? 1 }, (_, i) => labelOf({ number: i + 1, own })) : [own];
  const { configurations = [], unusable = [] } = flags.queue ? {} : await new Toolbox(flags, 'own').usable(asked);
  const options: CampaignOptions = {
    matrix: asked
      .map(({ cc, opts }) => ({
        cc,
        opts: opts.filter((opt) => !unusable.some((one) => one.cc === cc && one.opt === opt)).flatMap(varied),
      }))
      .filter(({ opts }) => opts.length > 0),
    unusable,
    seeds: flags.seeds ?? (flags.duration ? undefined : DEFAULT_SEEDS),
    firstSeed: flags.firstSeed,
    shard: flags.shard ?? { index: 1, count: 1 },
    seconds: flags.duration,
    language: flags.lang ?? 'c',
    generator: flags.generator ?? NEWEST_GENERATOR,
    rules: flags.rules ?? 'c11',
    contexts: flags.contexts ?? CAMPAIGN_CONTEXTS,
    triage: flags.reduce ?? true,
    verify: flags.verify,
    referenceCc: flags.referenceCc,
    baselines: flags.baseline,
    expected,
    corpus: isGate ? corpusCases(flags.lang ?? 'c') : undefined,
  };
  return withDatabase(databaseOf(flags), 'create', async (db) => {
    const run = async (makeCrew: (signal: AbortSignal, say: (text: string) => void) => Crew): Promise<number> => {
      const stop = stopOnSignal();
      const progress = showProgress(flags.duration);
      const crew = makeCrew(stop.signal, progress.say);
      const summary = await runCampaign(db, crew, options, progress, stop).finally(progress.close);
      report(summary, flags);
      markReported(db);
      const { met, broken } = summary;
      return met.some(needsAttention) ? EXIT.found : broken.length > 0 ? EXIT.undecided : EXIT.clean;
    };
    const { queue } = flags;
    if (queue === undefined)
      return withPool(flags.jobs, (pool) => run((signal) => localCrew(pool, configurations, flaws, signal)));
    const { QueueCrew } = await import('../../campaign/queue/crew.js');
    let crew: InstanceType<typeof QueueCrew> | undefined;
    return run((signal, say) => (crew = new QueueCrew(queue, flags.jobs ?? QUEUE_DEPTH, signal, say))).finally(() =>
      crew?.close(),
    );
  });
}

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

function report(summary: Summary, flags: RunFlags): void {
  if (flags.json) printJson(summaryJson(summary));
  else print(summaryText(summary));
  writeReports(flags, summary);
  if (flags.json) for (const one of summary.broken) say(`cmm-fuzz: ${brokenText(one)}`);
}

export function addRun(program: Command): void {
  describe(
    program.command('run', { isDefault: true }),
    'fuzz compilers and store what is found (the default command)',
    [
      ...COMPILER_OPTIONS,
      'referenceCc',
      'baseline',
      'verify',
      'rules',
      'contexts',
      'lang',
      'generator',
      'jobs',
      'flaws',
      'knownFlaws',
      'config',
      'db',
      'json',
    ],
    [
      '--seeds 1000',
      '--cc patched/bin/clang --baseline base/bin/clang --duration 2m',
      'run --duration 8h --cc gcc --cc clang --opt -O2 --opt -Os',
      'run --duration 8h --vary-flags --flag-sets 4',
      'run --cc "clang --target=aarch64-linux-gnu" --first-seed 1 --seeds 4000 --shard 2/8',
    ],
  )
    .option('--seeds <n>', `programs to check (default: ${DEFAULT_SEEDS}, or no limit with --duration)`, wholeNumber(1))
    .option(
      '--first-seed <seed>',
      'cover exactly the range that starts here (default: go on from the last run)',
      wholeNumber(0),
    )
    .option('--duration <time>', 'stop after this long, such as 8h', duration)
    .option('--vary-flags', `draw the subject's flags for every ${BLOCK} seeds; those of --opt follow them`)
    .option(
      '--flag-sets <n>',
      'check each program under this many drawn sets (default: 1)',
      wholeNumber(1, MAX_FLAG_SETS),
    )
    .option('--reduce', 'find the flaw of each finding, and reduce and witness the first of each (the default)')
    .option('--no-reduce', 'only group findings by kind')
    .option('--expected <file>', 'flaws that do not fail the run, as `list --as-expected` prints them')
    .option('--shard <i/n>', 'check only the i-th of every n seeds', shard)
    .option('--queue <url>', 'hand the checks to workers through Redis')
    .option('--junit <file>', 'write a JUnit report')
    .option('--summary <file>', 'write what is new since the last run, in Markdown')
    .allowExcessArguments()
    .exitOverride((error) => {
      if (error.exitCode !== 0) writeNoResult(reportFilesIn(process.argv), error.message);
      throw error;
    })
    .action(async (given: RunFlags, command: Command) => {
      writeNoResult(given, 'it is still under way, or it was killed');
      try {
        if (command.args.length > 0) throw new UserError(`unknown command \`${command.args[0]}\`; see cmm-fuzz --help`);
        keepHeapSmall();
        process.exitCode = await campaign(await withConfig(given));
      } catch (error) {
        writeNoResult(given, messageOf(error));
        throw error;
      }
    });
}
