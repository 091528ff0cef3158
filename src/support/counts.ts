/** How often each thing happened. What never did is absent. */
export type Counts<Name extends string = string> = Partial<Record<Name, number>>;

export function sumCounts<Name extends string>(all: readonly (Counts<Name> | undefined)[]): Counts<Name> {
  const sum = new Map<string, number>();
  for (const counts of all)
    for (const [name, count] of Object.entries<number | undefined>(counts ?? {}))
      sum.set(name, (sum.get(name) ?? 0) + (count ?? 0));
  return Object.fromEntries(sum) as Counts<Name>;
}

/** Such as `3 crash, 1 endless`, the commonest first. */
export function countsText(counts: Counts): string {
  return Object.entries(counts)
    .sort(([a, m = 0], [b, n = 0]) => n - m || a.localeCompare(b))
    .map(([name, count]) => `${count} ${name}`)
    .join(', ');
}
