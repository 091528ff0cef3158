import type { z } from 'zod';
import { messageOf, UserError } from '../support/errors.js';
import { readTextFile } from '../support/text-file.js';

/** Throws `UserError`, which names the first field that is wrong. */
export function readJson<T>(file: string, schema: z.ZodType<T>, mostBytes: number = 2 ** 20): T {
  let data: unknown;
  try {
    data = JSON.parse(readTextFile(file, mostBytes));
  } catch (error) {
    throw error instanceof UserError ? error : new UserError(`${file}: not JSON: ${messageOf(error)}`);
  }
  const parsed = schema.safeParse(data);
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  throw new UserError(`${file}: ${path.length > 0 ? `${path.join('.')}: ` : ''}${message}`);
}
