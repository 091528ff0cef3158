/** How many undecided steps in a row are passed over. */
const MAX_SKIPS = 3;

/**
 * The least `n` above `low` and up to `high` for which `holds` is true, given that it is false for `low` and true for
 * `high`. A step that it cannot decide is passed over, and if there are too many of those, there is no answer.
 */
export async function firstThatHolds(
  low: number,
  high: number,
  holds: (n: number) => Promise<boolean | undefined>,
): Promise<number | undefined> {
  const undecided = new Set<number>();
  for (let skips = 0; high - low > 1;) {
    const open = Array.from({ length: high - low - 1 }, (_, i) => low + 1 + i).filter((n) => !undecided.has(n));
    if (open.length === 0 || skips > MAX_SKIPS) return undefined;
    // Undecided steps come in runs, so each further try is well away from the last.
    const middle = open[Math.floor(open.length * [0.5, 0.75, 0.25, 0.9][skips])];
    const answer = await holds(middle);
    skips = answer === undefined ? skips + 1 : 0;
    if (answer === undefined) undecided.add(middle);
    else if (answer) high = middle;
    else low = middle;
  }
  return high;
}
