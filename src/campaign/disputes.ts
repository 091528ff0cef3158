import { digestsAgree } from '../judge/behaviour.js';
import type { CheckOutcome, Found, Job, JobOutcome } from './job.js';

/** One compiler's check of a seed. */
export interface Party {
  job: Job;
  build: Omit<JobOutcome, 'checks'>;
  check: CheckOutcome;
}

/** What a third compiler has made of two references that differ. */
export type Ruling =
  { kind: 'agreed' } | { kind: 'unsettled'; reason: string } /** Nothing is found if the fault is inherited. */
  | { kind: 'wrong'; party: Party; found: Found | undefined };

/** Compilers that start from different seeds may never meet, so only this many seeds wait for another. */
const MAX_WAITING = 20_000;

/** Notices when two compilers for one target give a seed different references. */
export class Disputes {
  private readonly waiting = new Map<string, Party[]>();

  /** Only a check that is valid takes part: it has nothing else to report. */
  add(job: Job, { checks, ...build }: JobOutcome): [Party, Party][] {
    const disputes: [Party, Party][] = [];
    for (const check of checks) {
      const key = `${build.target} ${check.seed}`;
      const earlier = this.waiting.get(key) ?? [];
      if (check.verdict !== 'valid' || !check.behaviour || earlier.some((party) => party.job.cc === job.cc)) continue;
      const party = { job, build, check };
      disputes.push(
        ...earlier
          .filter((other) => !digestsAgree(other.check.behaviour ?? {}, check.behaviour ?? {}))
          .map((other): [Party, Party] => [other, party]),
      );
      this.waiting.set(key, [...earlier, party]);
      if (this.waiting.size > MAX_WAITING) this.waiting.delete(this.waiting.keys().next().value as string);
    }
    return disputes;
  }
}

export function unsettled(parties: readonly [Party, Party]): Ruling {
  const names = parties
    .map(({ job }) => `\`${job.cc}\``)
    .sort()
    .join(' and ');
  return {
    kind: 'unsettled',
    reason: `the references of ${names} differ, and no third compiler settles which is right`,
  };
}
