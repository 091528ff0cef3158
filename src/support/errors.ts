import { inspect } from 'node:util';

/** Wrong usage, bad input or a missing tool: one message, exit status 2. */
export class UserError extends Error {
  override readonly name: string = 'UserError';
}

/** This machine failed in the middle of an experiment, as when a compiler is killed. That shows nothing of the compiler. */
export class MachineFault extends UserError {
  override readonly name: string = 'MachineFault';
}

/** Something that the tool cannot judge. The message is the reason of an `inconclusive` verdict. */
export class Undecided extends Error {
  override readonly name: string = 'Undecided';
}

/** An error that has crossed from another process is a plain object. */
export function messageOf(error: unknown): string {
  if (typeof error !== 'object' || error === null) return String(error);
  if ('message' in error && typeof error.message === 'string' && error.message !== '') return error.message;
  if (error instanceof AggregateError && error.errors.length > 0) return messageOf(error.errors[0]);
  return error instanceof Error ? error.name : inspect(error, { breakLength: Infinity });
}

export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}
