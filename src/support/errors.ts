/** Wrong usage, bad input or a missing tool: one message, exit status 2. */
export class UserError extends Error {
  override readonly name: string = 'UserError';
}

/** Something that the tool cannot judge. The message is the reason of an `inconclusive` verdict. */
export class Undecided extends Error {
  override readonly name: string = 'Undecided';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}
