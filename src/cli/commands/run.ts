import type { Command } from 'commander';
import { NEWEST_GENERATOR } from '../../generator/policy.js';
import { asCampaign, type CourseOf, type RunFlags } from '../campaigns.js';
import { focusCourse } from '../courses/focus.js';
import { mutantCourse } from '../courses/mutants.js';
import { wholeNumber } from '../options.js';

const DEFAULT_SEEDS = 100;
/** A run of at least this long that is given no seeds is a night. It first sweeps each new build, for at most this share. */
const NIGHT = { seconds: 1800, sweepShare: 0.25 };

function plan(flags: RunFlags): { opt?: string; courseOf: CourseOf } {
  const seeds = flags.duration ? undefined : DEFAULT_SEEDS;
  const { from, focus, lang: language = 'c', generator = NEWEST_GENERATOR } = flags;
  // A mutant has the flags of its file.
  if (from !== undefined) {
    const course = { seeds, ...mutantCourse(from, flags) };
    return { opt: '', courseOf: () => course };
  }
  if (focus !== undefined)
    return {
      courseOf: async (configurations, pool) => ({
        seeds,
        ...(await focusCourse(focus, pool && { pool, configurations, language, generator })),
      }),
    };
  const isFree = [flags.seeds, flags.firstSeed, flags.generator, flags.varyFlags].every((one) => one === undefined);
  const sweepShare = isFree && (flags.duration ?? 0) >= NIGHT.seconds ? NIGHT.sweepShare : undefined;
  return { courseOf: () => ({ seeds, sweepShare }) };
}

export function addRun(program: Command): void {
  const examples = [
    '--seeds 1000',
    '--cc patched/bin/clang --baseline base/bin/clang --duration 2m',
    'run --duration 8h --cc gcc --cc clang --opt -O2 --opt -Os',
    'run --duration 8h --vary-flags --flag-sets 4',
    'run --cc "clang --target=aarch64-linux-gnu" --first-seed 1 --seeds 4000 --shard 2/8',
    'run --from gcc/testsuite/gcc.dg/tree-ssa --cc gcc',
    'run --cc clang --focus licm',
  ];
  const command = program
    .command('run', { isDefault: true })
    .option(
      '--seeds <n>',
      `programs to check (default: ${DEFAULT_SEEDS}, or no limit with --duration)`,
      wholeNumber(1),
    );
  asCampaign(
    command,
    'fuzz compilers and store what is found (the default command)',
    ['generator', 'from'],
    examples,
    plan,
  ).option('--focus <name>', 'steer the programs towards an instruction, an operation or a pass');
}
