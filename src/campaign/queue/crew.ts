import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue } from 'bullmq';
import { UserError } from '../../support/errors.js';
import type { BuildSettings, Crew } from '../campaign.js';
import type { Job, JobOutcome } from '../job.js';
import { jobData, parseOutcome, queueName } from './protocol.js';
import { isFinalRefusal, isRefusal, RedisAddress } from './redis.js';

const POLL_MILLISECONDS = 250;
const CONNECT_SECONDS = 5;
/** How long Redis may answer a job with errors, as when it is out of memory, before the run ends. */
const REFUSAL_SECONDS = 5;
const MAX_FAILURES = 3;
/** Outcomes that nobody collects, after a run was killed, go from Redis after this many seconds. */
const KEEP = { age: 86_400 };

/** Hands jobs to `cmm-fuzz worker`s. Redis holds nothing that matters: a job that it loses is simply added again. */
export class QueueCrew implements Crew {
  private readonly queues = new Map<string, Queue>();
  private readonly open = new Map<string, Queue>();
  private readonly redis: RedisAddress;
  private readonly said = new Set<string>();
  private connected = false;
  private lastError: unknown;

  constructor(
    address: string,
    readonly capacity: number,
    private readonly signal: AbortSignal,
    private readonly say: (message: string) => void,
  ) {
    this.redis = new RedisAddress(address);
  }

  async buildOf(
    cc: string,
    opts: readonly string[],
    { language, generator, referenceCc, baselines }: BuildSettings,
  ): Promise<JobOutcome> {
    const ready = this.queueFor(cc)
      .waitUntilReady()
      .then(
        () => (this.connected = true),
        (error: unknown) => void (this.lastError = error),
      );
    if (!(await Promise.race([ready, sleep(1000 * CONNECT_SECONDS, false, { ref: false })])))
      throw new UserError(
        `cannot ${isRefusal(this.lastError) ? 'use' : 'reach'} ${this.redis.explain(this.lastError ?? 'no answer')}`,
      );
    const waiting = setTimeout(
      () => this.say(`waiting for a worker with --cc "${cc}" ${opts.map((opt) => `--opt "${opt}"`).join(' ')}`),
      3000,
    ).unref();
    const question: Job = {
      cc,
      opts: [...opts],
      seeds: [],
      language,
      referenceCc,
      baselines,
      rules: 'c11',
      contexts: 0,
      generator,
      triage: false,
    };
    return this.process(question).finally(() => clearTimeout(waiting));
  }

  async process(job: Job): Promise<JobOutcome> {
    const queue = this.queueFor(job.cc);
    const jobId = randomUUID();
    this.open.set(jobId, queue);
    let refusedSince: number | undefined;
    for (let failures = 0; ; await sleep(POLL_MILLISECONDS, undefined, { signal: this.signal })) {
      let failure: string | undefined;
      try {
        const entry = await queue.getJob(jobId);
        if (!entry) await queue.add('check', jobData(job), { jobId, removeOnComplete: KEEP, removeOnFail: KEEP });
        // Workers cannot hand in to a Redis that has filled up since, and only a write shows that here.
        else if (!entry.finishedOn) await (await queue.client).hset(queue.toKey('meta'), { polled: Date.now() });
        refusedSince = undefined;
        if (!entry?.finishedOn) continue;
        const outcome = parseOutcome(entry.returnvalue, job);
        await entry.remove();
        if (outcome && this.open.delete(jobId)) return outcome;
        failure = entry.failedReason ?? 'its answer is malformed';
      } catch (error) {
        // A Redis that is away may come back, and the client reconnects by itself.
        refusedSince = isRefusal(error) ? (refusedSince ?? Date.now()) : undefined;
        if (isFinalRefusal(error) || Date.now() - (refusedSince ?? Infinity) > 1000 * REFUSAL_SECONDS)
          throw new UserError(this.redis.explain(error));
        this.warn(error);
      }
      if (failure && ++failures === MAX_FAILURES)
        throw new UserError(`workers failed ${MAX_FAILURES} times on a job for \`${job.cc}\`: ${failure}`);
    }
  }

  /** Withdraws the jobs that no worker has begun. */
  async close(): Promise<void> {
    await Promise.race([
      Promise.allSettled([...this.open].map(([id, queue]) => queue.remove(id))),
      sleep(1000, undefined, { ref: false }),
    ]);
    for (const queue of this.queues.values()) queue.disconnect().catch(() => {});
  }

  private queueFor(cc: string): Queue {
    let queue = this.queues.get(cc);
    if (!queue) {
      this.queues.set(cc, (queue = new Queue(queueName(cc), { connection: this.redis.connection })));
      queue.on('error', (error) => this.warn((this.lastError = error)));
    }
    return queue;
  }

  private warn(error: unknown): void {
    const message = `cmm-fuzz: ${this.redis.explain(error)}; retrying`;
    if (!this.connected || this.said.has(message)) return;
    this.said.add(message);
    this.say(message);
  }
}
