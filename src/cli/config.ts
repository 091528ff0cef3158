import { z } from 'zod';
import { MAX_FLAG_SETS } from '../generator/flags/label.js';
import { GENERATORS } from '../generator/policy.js';
import { RULE_SETS } from '../matcher/result.js';
import { messageOf } from '../support/errors.js';
import { duration } from './duration.js';
import { readJson } from './json-file.js';

const time = z.string().transform((text, context) => {
  try {
    return duration(text);
  } catch (error) {
    context.addIssue(messageOf(error));
    return z.NEVER;
  }
});

const oneOrMore = z.union([z.string().transform((one) => [one]), z.array(z.string()).min(1)]);

const CONFIG = z
  .strictObject({
    matrix: z
      .array(
        z.strictObject({
          cc: z.string(),
          opt: oneOrMore.optional(),
        }),
      )
      .min(1),
    seeds: z.int().min(1),
    duration: time,
    jobs: z.int().min(1).max(4096),
    contexts: z.int().min(0).max(10_000),
    rules: z.enum(RULE_SETS),
    lang: z.enum(['c', 'c++']),
    reduce: z.boolean(),
    timeout: time,
    memory: z.int().min(0),
    db: z.string(),
    flaws: z.string(),
    referenceCc: z.string(),
    baseline: oneOrMore,
    expected: z.string(),
    verify: z.boolean(),
    generator: z.literal(GENERATORS),
    varyFlags: z.boolean(),
    flagSets: z.int().min(1).max(MAX_FLAG_SETS),
  })
  .partial();

export type Config = z.infer<typeof CONFIG>;

export const readConfig = (file: string): Config => readJson(file, CONFIG);
