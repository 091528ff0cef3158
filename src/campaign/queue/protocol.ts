import { createHash } from 'node:crypto';
import { z } from 'zod';
import { RULE_SETS } from '../../matcher/result.js';
import type { Job, JobOutcome } from '../job.js';

/** Each compiler command has a queue of its own, so a worker is only offered what it may be able to do. */
export function queueName(cc: string): string {
  return `cmm-fuzz-${createHash('sha256').update(cc).digest('hex').slice(0, 16)}`;
}

/** A job whose worker has been silent this long goes to another. */
export const LOCK_MILLISECONDS = 10_000;

const count = z.number().int().nonnegative();

/** A job without seeds asks only which build of the compiler the worker has. */
const JOB = z.object({
  cc: z.string(),
  opts: z.array(z.string()).min(1).max(64),
  seeds: z.array(count).max(256),
  language: z.enum(['c', 'c++']),
  rules: z.enum(RULE_SETS),
  contexts: count.max(10_000),
  generator: count,
  feed: z
    .discriminatedUnion('kind', [
      z.object({ kind: z.literal('sweep'), deep: z.boolean(), version: count }),
      z.object({ kind: z.literal('focus'), name: z.string(), favoured: z.array(z.string().regex(/^[\w.]+$/)) }),
    ])
    .optional(),
  feedGenerator: count.optional(),
  samplesPasses: z.boolean().optional(),
  triage: z.boolean(),
  cures: z.array(z.string()).optional(),
  verify: z.boolean().optional(),
  referenceCc: z.string().optional(),
  baselines: z.array(z.string()).optional(),
  excused: z.array(z.string()).optional(),
  compare: z.boolean().optional(),
});

const FINDING = z.looseObject({ kind: z.string(), location: z.string(), message: z.string() });
const IDENTITY = z.object({
  key: z.string(),
  unsigned: z.string().optional(),
  title: z.string(),
  family: z.string(),
  target: z.string(),
  kind: z.string(),
  cause: z.string(),
  operation: z.string(),
  cure: z.string().optional(),
  upstream: z.string().optional(),
});
const FOUND = z.object({
  identity: IDENTITY,
  finding: FINDING,
  again: z.literal(true).optional(),
  refined: z
    .object({
      reduced: z.object({ text: z.string(), finding: FINDING }).optional(),
      identity: IDENTITY.optional(),
      witness: z.looseObject({ kind: z.enum(['demo', 'litmus', 'unwitnessed']) }),
    })
    .optional(),
});
const CHECK = z.object({
  seed: count,
  opt: z.string(),
  drawn: z.string().optional(),
  inParts: z.boolean().optional(),
  verdict: z.enum(['valid', 'miscompile', 'inconclusive']),
  reason: z.string().optional(),
  transient: z.boolean().optional(),
  unsettled: z.literal(true).optional(),
  contexts: count,
  events: count,
  waivers: z.record(z.string(), count).optional(),
  discarded: z.record(z.string(), count).optional(),
  verified: count.optional(),
  behaviour: z.record(z.string(), z.tuple([z.string(), z.string(), z.string()])).optional(),
  reached: z.object({ operations: z.array(z.string()), instructions: z.array(z.string()) }).optional(),
  passes: z.record(z.string(), z.boolean()).optional(),
  inapplicable: z.literal(true).optional(),
  found: z.array(FOUND).optional(),
});
const OUTCOME = z.object({
  version: z.string(),
  hash: z.string(),
  target: z.string().optional(),
  checks: z.array(CHECK),
});

/** A release that knows no feeds would check the generator's seeds instead. It leaves a job of generator 0 to others. */
export const jobData = (job: Job): object => (job.feed ? { ...job, generator: 0, feedGenerator: job.generator } : job);

/** Its generator or its sweep may be one that this release lacks. */
export function parseJob(data: unknown): Job | undefined {
  const job = JOB.safeParse(data).data;
  return job && ({ ...job, generator: job.feedGenerator ?? job.generator } as Job);
}

/** Undefined unless it answers exactly this job. */
export function parseOutcome(data: unknown, job: Job): JobOutcome | undefined {
  const outcome = OUTCOME.safeParse(data).data;
  const asked = job.opts.flatMap((opt) => job.seeds.map((seed) => `${seed} ${opt}`));
  return outcome?.checks.map(({ seed, opt }) => `${seed} ${opt}`).join('\n') === asked.join('\n')
    ? (outcome as JobOutcome)
    : undefined;
}
