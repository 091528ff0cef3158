/** How often each thing happened. What never did is absent. */
export type Counts<Name extends string = string> = Partial<Record<Name, number>>;

function combined<Name extends string>(
  all: readonly (Counts<Name> | undefined)[],
  combine: (a: number, b: number) => number,
): Counts<Name> {
  const result = new Map<string, number>();
  for (const counts of all)
    for (const [name, count] of Object.entries<number | undefined>(counts ?? {}))
      result.set(name, combine(result.get(name) ?? 0, count ?? 0));
  return Object.fromEntries(result) as Counts<Name>;
}

export function sumCounts<Name extends string>(all: readonly (Counts<Name> | undefined)[]): Counts<Name> {
  return combined(all, (a, b) => a + b);
}

export function greatestCounts<Name extends string>(all: readonly (Counts<Name> | undefined)[]): Counts<Name> {
  return combined(all, Math.max);
}

/** Such as `3 crash, 1 endless`, the commonest first. */
export function countsText(counts: Counts): string {
  return Object.entries(counts)
    .sort(([a, m = 0], [b, n = 0]) => n - m || a.localeCompare(b))
    .map(([name, count]) => `${count} ${name}`)
    .join(', ');
}
