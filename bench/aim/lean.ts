import type { Policy, Swarm } from '../../src/generator/policy.js';

export interface Sampled {
  policy: Policy;
  passes: string[];
}

/** A pass is rarely reached if fewer than this share of the programs reach it. */
export const RARE = 0.2;
/** How strongly the odds follow what a feature gains, and the most that they change by. */
const POWER = 4;
const MOST = 4;

const mean = (numbers: readonly number[]): number => numbers.reduce((sum, one) => sum + one, 0) / numbers.length;

/** By pass: the share of the programs that reach it. */
export function sharesOf(sample: readonly Sampled[]): Map<string, number> {
  const shares = new Map<string, number>();
  for (const pass of sample.flatMap(({ passes }) => passes))
    shares.set(pass, (shares.get(pass) ?? 0) + 1 / sample.length);
  return shares;
}

/** Makes each feature likelier as far as the programs that have it reach more of the rare passes. */
export function leaned(swarm: Swarm, sample: readonly Sampled[]): Swarm {
  const shares = sharesOf(sample);
  const rarity = ({ passes }: Sampled): number => passes.filter((pass) => (shares.get(pass) ?? 0) < RARE).length;
  const lean = (group: string, feature: string, present: number): number => {
    const has = ({ policy }: Sampled): boolean =>
      (policy as Record<string, Record<string, number>>)[group][feature] > 0;
    const gain = mean(sample.filter(has).map(rarity)) / mean(sample.filter((one) => !has(one)).map(rarity));
    const odds = (present / (1 - present)) * Math.min(MOST, Math.max(1 / MOST, gain ** POWER));
    return Number.isFinite(odds) ? odds / (1 + odds) : present;
  };
  return Object.fromEntries(
    Object.entries(swarm).map(([group, features]) => [
      group,
      Object.fromEntries(
        Object.entries(features).map(([name, [present, weight]]) => [name, [lean(group, name, present), weight]]),
      ),
    ]),
  );
}
