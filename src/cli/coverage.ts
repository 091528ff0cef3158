// What a database says of the ground that each compiler's checks have covered, and of the ground that they have not.

import { type BuildReach, type ReachCounts, sumReach } from '../campaign/store/reach.js';
import { ACCESS_ORDERS, ALL_OPERATIONS, WIDTHS } from '../judge/reach.js';
import type { Counts } from '../support/counts.js';

export interface Covered extends ReachCounts {
  checks: number;
  /** What no check has reached. Instructions are known only where the compiler could be asked. */
  holes: Record<keyof ReachCounts, string[]>;
}

const reachedIn = (counts: Counts): Counts =>
  Object.fromEntries(
    Object.entries(counts)
      .filter(([, count]) => count)
      .sort(([a], [b]) => a.localeCompare(b, 'en', { numeric: true })),
  );

/** `offered` are the atomic and barrier instructions that the compiler is known to write. */
export function coveredBy(builds: readonly BuildReach[], offered: Iterable<string> = []): Covered {
  const { operations, instructions, passes } = sumReach(builds);
  const missing = (names: Iterable<string>, counts: Counts): string[] =>
    [...new Set(names)].filter((name) => !counts[name]);
  return {
    checks: builds.reduce((sum, { checks }) => sum + checks, 0),
    holes: {
      operations: missing(ALL_OPERATIONS, operations),
      instructions: missing(offered, instructions).sort(),
      passes: missing(Object.keys(passes), passes).sort(),
    },
    operations: reachedIn(operations),
    instructions: reachedIn(instructions),
    passes: reachedIn(passes),
  };
}

/** The rows of the table of operations: a kind with an order, and its name for each width. */
export const OPERATION_ROWS = Object.entries(ACCESS_ORDERS).flatMap(([kind, orders]) =>
  orders.map((order) => ({ label: `${kind} ${order}`, names: WIDTHS.map((width) => `${kind} ${width} ${order}`) })),
);

/** By command and version, in the order of the builds. */
export function byCompiler(builds: readonly BuildReach[]): BuildReach[][] {
  const keyOf = ({ cc, version }: BuildReach): string => `${cc}\n${version}`;
  return [...new Set(builds.map(keyOf))].map((key) => builds.filter((build) => keyOf(build) === key));
}

export const compilerLabel = (builds: readonly BuildReach[]): string =>
  `${builds[0].cc} (${builds[0].version}) under ${builds.map(({ opt }) => opt || "each file's own flags").join(', ')}`;
