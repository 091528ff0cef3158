import { createRequire } from 'node:module';

interface Solver {
  solve(problem: string, options: object): { Status: string; Columns: Record<string, { Primal?: number }> };
}

let solver: Promise<Solver> | undefined;

/** The cheapest set of variables that holds one from each clause, or undefined if HiGHS does not find it in time. */
export async function cheapestCover(
  costs: ReadonlyMap<string, number>,
  clauses: readonly (readonly string[])[],
  seconds: number,
): Promise<string[] | undefined> {
  const highs = await (solver ??= (createRequire(import.meta.url)('highs') as () => Promise<Solver>)());
  const names = [...costs.keys()];
  const problem = [
    'Minimize',
    ` cost: ${names.map((name) => `${costs.get(name)} ${name}`).join('\n + ')}`,
    'Subject To',
    ...clauses.map((clause, i) => ` c${i}: ${clause.join('\n + ')} >= 1`),
    'Binary',
    ...names,
    'End',
  ];
  const { Status, Columns } = highs.solve(problem.join('\n'), { time_limit: seconds, mip_rel_gap: 0 });
  return Status === 'Optimal' ? names.filter((name) => (Columns[name].Primal ?? 0) > 0.5) : undefined;
}
