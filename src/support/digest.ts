import { createHash } from 'node:crypto';

/** A hash of the text that fits the value of an 8-byte access. */
export const digest64 = (text: string): bigint => createHash('sha256').update(text).digest().readBigUInt64LE();
