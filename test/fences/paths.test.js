import { expect, test } from 'vitest';
import { FENCE_TARGETS } from '../../src/fences/lowering.js';
import { elide } from '../../src/fences/rewriting/elide.js';
import { eliminate } from '../../src/fences/rewriting/eliminate.js';
import { totalCost } from '../../src/fences/rewriting/flow.js';
import { Random } from '../../src/support/random.js';
import { pairOf } from '../../src/trace/pairs.js';

/** Blocks of a point, perhaps an access, and a point, joined at random. */
function randomFlow(random, { fences }) {
  const count = random.between(2, 7);
  const steps = [{ kind: 'access', directions: ['R', 'W'], next: [1] }];
  const barriers = new Map();
  for (let block = 0; block < count; block++) {
    const at = steps.length;
    const weight = random.pick([0.5, 1, 8]);
    const access = {
      kind: 'access',
      directions: [random.pick(['R', 'W'])],
      location: random.pick(['x', 'y', undefined]),
    };
    const next = [at + 3, ...(random.chance(0.5) ? [1 + 3 * random.between(0, count)] : [])];
    steps.push(
      { kind: 'point', weight, next: [at + 1] },
      { ...(random.chance(0.75) ? access : { kind: 'point', weight }), next: [at + 2] },
      { kind: 'point', weight, next },
    );
    for (const point of [at, at + 2]) if (random.chance(0.4)) barriers.set(point, [random.pick(fences)]);
  }
  steps.push({ kind: 'access', directions: ['R', 'W'], next: [] });
  return { steps, barriers };
}

/** A pair of accesses with a path between them that crossed a barrier for `pairs` and no longer does. */
function lostPath(steps, before, after, first, second, pairs, mayShare) {
  const has = (barriers, at) => (barriers.get(at) ?? []).some((fence) => (pairs & ~fence.pairs) === 0);
  for (const [start, from] of steps.entries()) {
    if (!from.directions?.includes(first)) continue;
    const states = new Set(from.next.map((at) => 2 * at));
    for (const state of states) {
      const at = state >> 1;
      const step = steps[state >> 1];
      const shares = mayShare && from.location && from.location === step.location;
      if (state & 1 && step.directions?.includes(second) && !shares) return [start, at];
      if (!has(after, at)) for (const next of step.next) states.add(2 * next + ((state & 1) | Number(has(before, at))));
    }
  }
  return undefined;
}

for (const [name, improve] of Object.entries({ elide, eliminate })) {
  test.each(Object.keys(FENCE_TARGETS))(
    `${name} on %s: every path that crossed a barrier still crosses one as strong`,
    (machine) => {
      const target = FENCE_TARGETS[machine];
      const { keeps, multiCopyAtomic } = target.machine;
      let cheaper = 0;
      for (let seed = 0; seed < 400; seed++) {
        const { steps, barriers } = randomFlow(new Random(`flow ${seed}`), target);
        const after = improve(steps, barriers, target);
        for (const [first, second] of ['RR', 'RW', 'WR', 'WW']) {
          const pair = pairOf(first, second) & ~keeps;
          // Where barriers must be cumulative, one is as strong only if it orders all that the old one did.
          const strengths = multiCopyAtomic ? [pair] : target.fences.map((fence) => fence.pairs);
          for (const pairs of strengths.filter((one) => one & pair)) {
            expect([
              seed,
              lostPath(steps, barriers, after, first, second, pairs, name === 'eliminate' && multiCopyAtomic),
            ]).toEqual([seed, undefined]);
          }
        }
        if (totalCost(steps, after) < totalCost(steps, barriers)) cheaper++;
      }
      expect(cheaper).toBeGreaterThan(50);
    },
  );
}
