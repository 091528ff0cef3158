import { DelayedError, Worker, type Job as Entry } from 'bullmq';
import type { Configuration } from '../../compiler/compiler.js';
import { GENERATORS } from '../../generator/policy.js';
import { UserError } from '../../support/errors.js';
import { SWEEP_VERSION } from '../../sweep/sweep.js';
import type { KnownFlaw } from '../../triage/known.js';
import { lastSeedOf } from '../feed.js';
import { JobRunner } from '../job-runner.js';
import { wantsRefining, type Job, type JobOutcome } from '../job.js';
import type { Pool } from '../workers/pool.js';
import { LOCK_MILLISECONDS, parseJob, queueName } from './protocol.js';
import { isFinalRefusal, RedisAddress } from './redis.js';

const OFFER_AGAIN_MILLISECONDS = 1000;

/** Does jobs from the queue until `signal` is aborted. Nothing from the queue is ever run: it only selects among `configurations`. */
export async function serve(
  address: string,
  pool: Pool,
  configurations: readonly Configuration[],
  flaws: readonly KnownFlaw[],
  signal: AbortSignal,
  say: (message: string) => void,
): Promise<void> {
  const redis = new RedisAddress(address);
  const runner = new JobRunner(pool, configurations, flaws, signal);
  const refined = new Map<string, number>();
  const witnessed = new Set<string>();
  const said = new Set<string>();
  const sayOnce = (message: string): void => void (said.has(message) || say(message), said.add(message));

  const work = async (job: Job): Promise<JobOutcome> => {
    if (job.seeds.length > 0) say(`checking ${job.seeds.length} seeds from ${job.seeds[0]} with ${job.cc}`);
    const outcome = await runner.process(job);
    for (const check of job.triage ? outcome.checks : []) {
      for (const found of check.found ?? []) {
        const { key } = found.identity;
        if (found.again || !wantsRefining(refined.get(key) ?? 0, witnessed.has(key))) continue;
        refined.set(key, (refined.get(key) ?? 0) + 1);
        found.refined = await runner.refine(job, check, found);
        if (found.refined.witness.kind !== 'unwitnessed') witnessed.add(key);
      }
    }
    return outcome;
  };

  const handle = async (entry: Entry, token?: string): Promise<JobOutcome> => {
    const job = parseJob(entry.data);
    if (!job) throw new Error('the job is malformed');
    const hasFeed = job.feed?.kind !== 'sweep' || job.feed.version === SWEEP_VERSION;
    if (hasFeed && job.seeds.some((seed) => job.feed?.kind === 'sweep' && (seed < 1 || seed > lastSeedOf(job.feed))))
      throw new Error('the job is malformed');
    if (hasFeed && GENERATORS.includes(job.generator) && job.opts.every((opt) => runner.allows(job, opt)))
      return work(job);
    sayOnce(`leaving to other workers: ${JSON.stringify([job.cc, ...job.opts])}, generator ${job.generator}`);
    await entry.moveToDelayed(Date.now() + OFFER_AGAIN_MILLISECONDS, token);
    throw new DelayedError();
  };

  const options = {
    connection: redis.connection,
    concurrency: pool.jobs,
    lockDuration: LOCK_MILLISECONDS,
    stalledInterval: LOCK_MILLISECONDS / 2,
    maxStalledCount: 5,
  };
  const workers = [...new Set(configurations.map(({ compiler }) => compiler.command))].map(
    (cc) => new Worker(queueName(cc), handle, options),
  );
  await new Promise((resolve, reject) => {
    signal.addEventListener('abort', resolve);
    for (const worker of workers) {
      worker.on('error', (error) =>
        isFinalRefusal(error)
          ? reject(new UserError(redis.explain(error)))
          : sayOnce(`${redis.explain(error)}; retrying`),
      );
      worker.on('ready', () => sayOnce('ready'));
    }
  }).finally(() => {
    for (const worker of workers) worker.close(true).catch(() => {});
  });
}
