import type { Command } from 'commander';
import { sweepFeed } from '../../campaign/feed.js';
import type { CheckOutcome, Job } from '../../campaign/job.js';
import { wrap } from '../../support/wrap.js';
import type { SweepCase } from '../../sweep/case.js';
import { sweepCases, sweptBy, type Swept } from '../../sweep/sweep.js';
import { asCampaign } from '../campaigns.js';
import type { Account } from '../course.js';
import { wholeNumber } from '../options.js';

/** What one configuration has made of the cases that this run has met. */
interface Met {
  cc: string;
  opt: string;
  decided: SweepCase[];
  undecided: number;
  inapplicable: number;
}

function sweptLines(swept: Swept): string[] {
  return Object.entries(swept).flatMap(([part, { cases, axes }]) => [
    `  ${part}: ${cases} cases`,
    ...Object.entries(axes).flatMap(([axis, values]) =>
      wrap(`${axis}: ${values.join(', ')}`, '      ').map((line, i) => (i === 0 ? line.slice(2) : line)),
    ),
  ]);
}

/** A clean sweep is a claim, so it says exactly what it has decided. */
class SweepAccount implements Account {
  private readonly met = new Map<string, Met>();

  constructor(private readonly all: readonly SweepCase[]) {}

  add({ cc }: Job, checks: readonly CheckOutcome[]): void {
    for (const { seed, opt, verdict, inapplicable } of checks) {
      const own = this.met.get(`${cc} ${opt}`) ?? { cc, opt, decided: [], undecided: 0, inapplicable: 0 };
      this.met.set(`${cc} ${opt}`, own);
      if (inapplicable) own.inapplicable++;
      else if (verdict === 'inconclusive') own.undecided++;
      else own.decided.push(this.all[seed - 1]);
    }
  }

  json(): object {
    const covered = [...this.met.values()].map(({ decided, ...own }) => ({
      ...own,
      decided: decided.length,
      parts: sweptBy(decided),
    }));
    return { cases: this.all.length, covered };
  }

  lines(): string[] {
    const { length } = this.all;
    if (this.met.size === 0) return [`None of the sweep's ${length} cases was left to check in this range.`];
    let before = '';
    return [...this.met.values()].flatMap(({ cc, opt, decided, undecided, inapplicable }) => {
      const rest = length - decided.length - undecided - inapplicable;
      const others = [
        `${undecided} are undecided`,
        `${inapplicable} need what it lacks`,
        ...(rest > 0 ? [`${rest} were not part of this run`] : []),
      ];
      const head = `Under ${cc} ${opt}, this run has decided ${decided.length} of the sweep's ${length} cases; ${others.join(', ')}.`;
      const parts = sweptLines(sweptBy(decided)).join('\n');
      const isRepeat = parts === before;
      before = parts;
      return isRepeat ? `${head} They are the same as above.` : [head, parts];
    });
  }
}

export function addSweep(program: Command): void {
  const command = program.command('sweep').option('--seeds <n>', 'cases to check (default: all)', wholeNumber(1));
  const examples = [
    'sweep --cc gcc',
    'sweep --cc "clang --target=aarch64-linux-gnu" --opt -O2 --opt -Os --deep --shard 1/4',
  ];
  asCampaign(
    command,
    'check each atomic operation, volatile access and pair of accesses by itself',
    [],
    examples,
    ({ deep = false }) => ({
      courseOf: () => ({ feed: sweepFeed(deep), seeds: undefined, account: new SweepAccount(sweepCases(deep)) }),
    }),
  ).option('--deep', 'cross more of the axes, for about ten times the cases');
}
