// What `run` and `sweep` share: their options, and the way from those to a campaign.
import { InvalidArgumentError, type Command } from 'commander';
import type { CampaignOptions } from '../campaign/campaign.js';
import { localCrew } from '../campaign/local-crew.js';
import { withDatabase } from '../campaign/store/database.js';
import { withPool, type Pool } from '../campaign/workers/pool.js';
import { newestClang, type Configuration } from '../compiler/compiler.js';
import { withPasses } from '../compiler/words.js';
import { BLOCK } from '../generator/flags/draw.js';
import { labelOf, MAX_FLAG_SETS } from '../generator/flags/label.js';
import { NEWEST_GENERATOR } from '../generator/policy.js';
import { CAMPAIGN_CONTEXTS } from '../judge/result.js';
import { messageOf, UserError } from '../support/errors.js';
import { keepHeapSmall } from '../support/heap.js';
import type { Config } from './config.js';
import { corpusCases } from './corpus.js';
import { runCourse, type Course, type MakeCrew } from './course.js';
import { duration } from './duration.js';
import { matrixOf, Toolbox } from './matrix.js';
import {
  COMPILER_OPTIONS,
  databaseOf,
  describe,
  knownFlaws,
  wholeNumber,
  withConfig,
  type Flags,
  type SharedOption,
} from './options.js';
import { reportFilesIn, writeNoResult, type ReportFiles } from './run-reports.js';

/** How many jobs wait in the queue or run at a time, unless --jobs says otherwise. */
const QUEUE_DEPTH = 16;

export interface RunFlags extends Flags, ReportFiles {
  seeds?: number;
  firstSeed?: number;
  duration?: number;
  reduce?: boolean;
  varyFlags?: boolean;
  flagSets?: number;
  shard?: CampaignOptions['shard'];
  queue?: string;
  expected?: string;
  focus?: string;
  deep?: boolean;
}

function shard(text: string): CampaignOptions['shard'] {
  const [, index, count] = (/^(\d{1,6})\/(\d{1,6})$/.exec(text) ?? []).map(Number);
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError('It must be I/N with I from 1 to N, such as 2/8.');
}

/** Without `configurations`, the compilers are behind a queue. */
export type CourseOf = (configurations: readonly Configuration[], pool: Pool | undefined) => Promise<Course> | Course;

async function campaign(flags: RunFlags & Config, otherwise: string | undefined, courseOf: CourseOf): Promise<number> {
  if (flags.flagSets !== undefined && !flags.varyFlags) throw new UserError('--flag-sets needs --vary-flags');
  if (flags.passes !== undefined && flags.varyFlags) throw new UserError('--passes takes the place of drawn flags');
  const clang = flags.passes === undefined ? undefined : newestClang();
  const matrix = matrixOf(
    { ...flags, cc: flags.cc ?? (clang && !flags.matrix ? [clang] : undefined) },
    flags.varyFlags ? '' : otherwise,
  );
  const asked = matrix.map(({ cc, opts }) => ({ cc, opts: opts.map((opt) => withPasses(opt, flags.passes)) }));
  const flaws = await knownFlaws(flags);
  const expected = flags.expected === undefined ? [] : (await import('./expected.js')).readExpected(flags.expected);
  const isGate = flags.baseline && flags.duration && flags.seeds === undefined;
  const varied = (own: string): string[] =>
    flags.varyFlags ? Array.from({ length: flags.flagSets ?? 1 }, (_, i) => labelOf({ number: i + 1, own })) : [own];
  const toolbox = new Toolbox(flags, flags.from === undefined ? 'own' : 'from outside');
  const { configurations = [], unusable = [] } = flags.queue ? {} : await toolbox.usable(asked);
  const optionsFor = ({ feed, seeds }: Course): CampaignOptions => ({
    matrix: asked
      .map(({ cc, opts }) => ({
        cc,
        opts: opts.filter((opt) => !unusable.some((one) => one.cc === cc && one.opt === opt)).flatMap(varied),
      }))
      .filter(({ opts }) => opts.length > 0),
    unusable,
    feed,
    seeds: flags.seeds ?? seeds,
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
    corpus: isGate && !feed ? corpusCases(flags.lang ?? 'c') : undefined,
  });
  const run = (course: Course, makeCrew: MakeCrew): Promise<number> =>
    withDatabase(databaseOf(flags), 'create', (db) => runCourse(db, course, optionsFor(course), makeCrew, flags));
  const { queue } = flags;
  if (queue === undefined)
    return withPool(flags.jobs, async (pool) =>
      run(await courseOf(configurations, pool), (signal) => localCrew(pool, configurations, flaws, signal)),
    );
  const { QueueCrew } = await import('../campaign/queue/crew.js');
  const crews: InstanceType<typeof QueueCrew>[] = [];
  const makeCrew: MakeCrew = (signal, say) =>
    crews[crews.push(new QueueCrew(queue, flags.jobs ?? QUEUE_DEPTH, signal, say)) - 1];
  return run(await courseOf([], undefined), makeCrew).finally(() => Promise.all(crews.map((crew) => crew.close())));
}

/** Gives a command the options and the action of a campaign. */
export function asCampaign(
  command: Command,
  description: string,
  own: readonly SharedOption[],
  examples: readonly string[],
  plan: (flags: RunFlags & Config) => { opt?: string; courseOf: CourseOf },
): Command {
  const shared = [
    'referenceCc',
    'baseline',
    'verify',
    'rules',
    'contexts',
    'lang',
    'passes',
    'jobs',
    'flaws',
    'knownFlaws',
    'config',
    'db',
    'json',
  ] as const;
  return describe(command, description, [...COMPILER_OPTIONS, ...shared, ...own], examples)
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
    .action(async (given: RunFlags) => {
      writeNoResult(given, 'it is still under way, or it was killed');
      try {
        if (command.args.length > 0) throw new UserError(`unknown command \`${command.args[0]}\`; see cmm-fuzz --help`);
        keepHeapSmall();
        const flags = await withConfig(given);
        const { opt, courseOf } = plan(flags);
        process.exitCode = await campaign(flags, opt, courseOf);
      } catch (error) {
        writeNoResult(given, messageOf(error));
        throw error;
      }
    });
}
