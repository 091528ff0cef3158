import { SWEEP_VERSION, sweepCases } from '../sweep/sweep.js';
import type { Job } from './job.js';

/** Where a campaign's programs come from, if not from the generator as it is. Plain data. */
export type Feed =
  | { kind: 'sweep'; deep: boolean; version: number }
  /** `digest` stands for the folder's files, since a seed means another mutant once they change. */
  | { kind: 'mutants'; folder: string; digest: string }
  /** The generator, with more weight on the `favoured` features. */
  | { kind: 'focus'; name: string; favoured: string[] };

export const sweepFeed = (deep: boolean): Feed => ({ kind: 'sweep', deep, version: SWEEP_VERSION });

/** Seeds are counted for each name. */
export function feedName(feed: Feed | undefined): string {
  switch (feed?.kind) {
    case undefined:
      return '';
    case 'sweep':
      return `${feed.deep ? 'deep ' : ''}sweep ${feed.version}`;
    case 'mutants':
      return `mutants ${feed.digest}`;
    case 'focus':
      return `focus on ${feed.favoured.join(' ')}`;
  }
}

export const lastSeedOf = (feed: Feed | undefined): number =>
  feed?.kind === 'sweep' ? sweepCases(feed.deep).length : Infinity;

/** Whether a seed's program is the generator's. */
export const isGenerated = (feed: Feed | undefined): boolean => feed === undefined || feed.kind === 'focus';

/** The version that a stream records. Where the generator has no part, a new one does not restart the seeds. */
export const generatorOf = ({ feed, generator }: Pick<Job, 'feed' | 'generator'>): number =>
  isGenerated(feed) ? generator : 0;
