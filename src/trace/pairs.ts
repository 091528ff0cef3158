/** Kinds of pairs of accesses, earlier one first, as bits of a set. */
export const Pair = { RR: 1, RW: 2, WR: 4, WW: 8 } as const;
export const ALL_PAIRS = 15;

export type Direction = 'R' | 'W';
export const DIRECTIONS: readonly Direction[] = ['R', 'W'];

export function pairOf(first: Direction, second: Direction): number {
  if (first === 'R') return second === 'R' ? Pair.RR : Pair.RW;
  return second === 'R' ? Pair.WR : Pair.WW;
}

export function formatPairs(pairs: number): string {
  const names = Object.entries(Pair).filter(([, bit]) => pairs & bit);
  return names.map(([name]) => name.toLowerCase()).join(',') || 'none';
}

export function parsePairs(text: string): number | undefined {
  if (text === 'none') return 0;
  const bits = text.split(',').map((word) => Object.entries(Pair).find(([name]) => name.toLowerCase() === word)?.[1]);
  return bits.includes(undefined) ? undefined : bits.reduce<number>((all, bit) => all | (bit ?? 0), 0);
}

/** The pairs from each direction in `before` to each in `after`, as a RISC-V fence names them: `rw`, `w`. */
export function pairsBetween(before: string, after: string): number {
  const named = (letters: string): Direction[] => DIRECTIONS.filter((each) => letters.includes(each.toLowerCase()));
  return named(before).reduce(
    (all, first) => named(after).reduce((pairs, second) => pairs | pairOf(first, second), all),
    0,
  );
}

/** What a barrier orders if it serves as an acquire fence, as a release fence, and as both. */
export const ACQUIRE_PAIRS = Pair.RR | Pair.RW;
export const RELEASE_PAIRS = Pair.RW | Pair.WW;
export const ACQ_REL_PAIRS = ACQUIRE_PAIRS | RELEASE_PAIRS;
