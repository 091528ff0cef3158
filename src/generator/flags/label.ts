/** One of the sets of flags that `--vary-flags` draws for each block of seeds. The user's `own` flags follow it. */
export interface FlagSet {
  /** From 1. */
  number: number;
  own: string;
}

/** What stands for the set wherever fixed flags would: in a job, in a summary, and in the database's record of seeds. */
export const labelOf = ({ number, own }: FlagSet): string => `[drawn ${number}] ${own}`.trimEnd();

/** Undefined for fixed flags. */
export function flagSetOf(opt: string): FlagSet | undefined {
  const [, number, own] = /^\[drawn (\d{1,3})\] ?(.*)$/s.exec(opt) ?? [];
  return number ? { number: Number(number), own } : undefined;
}

export const MAX_FLAG_SETS = 16;
