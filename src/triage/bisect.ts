/** The least `n` from 1 to `count` for which `holds` is true, given that it is false for 0 and true for `count`. */
export async function firstThatHolds(count: number, holds: (n: number) => Promise<boolean>): Promise<number> {
  let [low, high] = [0, count];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (await holds(middle)) high = middle;
    else low = middle;
  }
  return high;
}
