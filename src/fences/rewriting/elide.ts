import type { FenceInstruction, Target } from '../../targets/target.js';
import { DIRECTIONS, pairOf, type Direction } from '../../trace/pairs.js';
import { covers, predecessorsOf, priceOf, totalCost, type Barriers, type FlowNode } from './flow.js';
import { Network } from './min-cut.js';

/** The paths that one instruction must still cut: those from `first` to `second` accesses across an old barrier. */
interface Duty {
  fence: FenceInstruction;
  /** The old barriers that count are those that order these pairs. */
  crossed: number;
  first: readonly Direction[];
  second: readonly Direction[];
}

/**
 * The cheapest points that cut a duty's paths (Morisset's thesis, chapter 7). The thesis lets the stretches before and
 * after the old barriers share nodes, which can join paths that crossed none. Keeping them `apart` cannot, but pays
 * twice for a point in both.
 */
function cut(steps: readonly FlowNode[], old: Barriers, placed: Barriers, duty: Duty, apart: boolean): number[] {
  const network = new Network();
  const previous = predecessorsOf(steps);
  const isCut = (at: number): boolean => {
    const step = steps[at];
    return step.kind === 'access' ? step.locked === true : covers(placed.get(at), duty.crossed);
  };
  const barriers = [...old].filter(([at, fences]) => covers(fences, duty.crossed) && !isCut(at)).map(([at]) => at);
  const isBarrier = new Set(barriers);
  // Each step is an edge, from its way in to its way out. There are two of it if the layers are apart.
  const node = (at: number, layer: number, out: number): number => (at * 2 + (apart ? layer : 0)) * 2 + out;
  const sources = new Set<number>();
  const sinks = new Set<number>();
  const priced = new Map<number, number>();
  const pass = (at: number, layer: number): void => {
    if (priced.has(node(at, layer, 0))) return;
    priced.set(node(at, layer, 0), at);
    network.add(node(at, layer, 0), node(at, layer, 1), priceOf(steps[at]));
  };
  [duty.first, duty.second].forEach((ends, layer) => {
    const region = new Set(barriers);
    for (const at of region) {
      if (layer === 0 || !isBarrier.has(at)) pass(at, layer);
      // The paths of the second layer set out from a barrier's way out in the first.
      const from = layer === 1 && isBarrier.has(at) ? node(at, 0, 1) : node(at, layer, 1);
      for (const other of layer === 0 ? previous[at] : steps[at].next) {
        const step = steps[other];
        if (isCut(other)) continue;
        const isEnd = step.kind === 'access' && step.directions.some((direction) => ends.includes(direction));
        // An access is a source by a node of its own, and a sink by another, so that no path runs through it.
        const terminal = -2 * (other + 1) - layer;
        if (isEnd) (layer === 0 ? sources : sinks).add(terminal);
        else region.add(other);
        if (layer === 0) network.add(isEnd ? terminal : node(other, 0, 1), node(at, 0, 0), Infinity);
        else network.add(from, isEnd ? terminal : node(other, isBarrier.has(other) ? 0 : 1, 0), Infinity);
      }
    }
  });
  const side = network.sourceSide([...sources], sinks);
  return [...new Set([...priced].filter(([way]) => side.has(way) && !side.has(way + 1)).map(([, at]) => at))];
}

function dutyFor(fence: FenceInstruction, pairs: number, crossed: number): Duty {
  const orders = (first: Direction, second: Direction): boolean => (pairs & pairOf(first, second)) !== 0;
  return {
    fence,
    crossed,
    first: DIRECTIONS.filter((first) => DIRECTIONS.some((second) => orders(first, second))),
    second: DIRECTIONS.filter((second) => DIRECTIONS.some((first) => orders(first, second))),
  };
}

/** Strongest first, so that a weaker barrier need not cut what a stronger one has. */
function plansFor({ fences, machine }: Target): Duty[][] {
  const strongestFirst = fences.toReversed();
  const asStrong = strongestFirst.map((fence) => dutyFor(fence, fence.pairs & ~machine.keeps, fence.pairs));
  if (!machine.multiCopyAtomic) return [asStrong];
  // Where barriers need not be cumulative, a strong one is needed only for the pairs that no weaker one orders.
  const weakened = strongestFirst.flatMap((fence, i) => {
    const own = strongestFirst
      .slice(i + 1)
      .reduce((pairs, weaker) => pairs & ~weaker.pairs, fence.pairs & ~machine.keeps);
    return [1, 2, 4, 8].filter((pair) => own & pair).map((pair) => dutyFor(fence, pair, pair));
  });
  return [asStrong, weakened];
}

/** Removes, moves and weakens barriers. Every path between two accesses that one ordered is still ordered by one. */
export function elide(steps: readonly FlowNode[], old: Barriers, target: Target): Barriers {
  const results = plansFor(target).map((duties) => {
    const placed: Barriers = new Map();
    for (const duty of duties) {
      const price = (points: number[]): number => points.reduce((sum, at) => sum + priceOf(steps[at]), 0);
      const [points] = [false, true]
        .map((apart) => cut(steps, old, placed, duty, apart))
        .sort((a, b) => price(a) - price(b));
      for (const at of points) placed.set(at, [...(placed.get(at) ?? []), duty.fence]);
    }
    return placed;
  });
  return [old, ...results].reduce((best, other) =>
    totalCost(steps, other) < totalCost(steps, best) - 1e-6 ? other : best,
  );
}
