import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { optWords } from '../compiler/words.js';
import type { FindingKind } from '../matcher/result.js';
import { UserError } from '../support/errors.js';
import { TARGETS } from '../targets/all.js';
import type { TargetName } from '../targets/target.js';
import { OWNERS, STAGES, type KnownFlaw } from '../triage/known.js';
import { readJson } from './json-file.js';
import { RULE_BROKEN } from './report/rules.js';

const words = z.array(z.string());
const text = z.string().trim().min(1);

const FLAW = z.strictObject({
  id: text,
  title: text,
  family: z.enum(OWNERS),
  versions: z
    .strictObject({ seen: z.array(z.int()), fixedIn: z.int() })
    .partial()
    .optional(),
  url: text.optional(),
  cause: text.optional(),
  cure: text.optional(),
  case: text.optional(),
  only: z
    .strictObject({
      targets: z.array(z.enum(Object.keys(TARGETS) as TargetName[])),
      kinds: z.array(z.enum(Object.keys(RULE_BROKEN) as FindingKind[])),
      operations: words,
      signatures: words,
      routine: text,
      stage: z.enum(STAGES),
      passes: words,
    })
    .partial()
    .optional(),
});

/** The user's rows come first. One with the id of a shipped row takes its place. */
export function withUserFlaws(file: string, shipped: readonly KnownFlaw[]): KnownFlaw[] {
  const own = readJson(file, z.array(FLAW)).map((row) => ({ ...row, folder: dirname(resolve(file)) }));
  for (const [i, { id, cure, cause }] of own.entries()) {
    if (own.findIndex((other) => other.id === id) < i) throw new UserError(`${file}: two rows have the id \`${id}\``);
    if (cure === undefined && cause === undefined) throw new UserError(`${file}: \`${id}\` needs a cure or a cause`);
    if (cure !== undefined && optWords(cure).kept.length === 0)
      throw new UserError(`${file}: the cure of \`${id}\` has no flag`);
  }
  const added = own.filter(({ id }) => !shipped.some((one) => one.id === id));
  return [...added, ...shipped.map((one) => own.find(({ id }) => id === one.id) ?? one)];
}
