import type { Block } from './module.js';

/** A loop is taken to run this many times. */
export const LOOP_WEIGHT = 8;

/** For each block, how many loops hold it. */
export function loopDepths(blocks: readonly Pick<Block, 'successors'>[]): number[] {
  const predecessors = blocks.map((): number[] => []);
  blocks.forEach(({ successors }, block) => successors.forEach((successor) => predecessors[successor].push(block)));
  const latches = new Map<number, number[]>();
  const state = blocks.map((_, block): string => (block === 0 ? 'open' : 'new'));
  for (const stack = [{ block: 0, next: 0 }]; stack.length > 0;) {
    const top = stack[stack.length - 1];
    const successor = blocks[top.block].successors[top.next++] as number | undefined;
    if (successor === undefined) state[stack.pop()?.block ?? 0] = 'done';
    else if (state[successor] === 'open') latches.set(successor, [...(latches.get(successor) ?? []), top.block]);
    else if (state[successor] === 'new') {
      state[successor] = 'open';
      stack.push({ block: successor, next: 0 });
    }
  }
  const depths = blocks.map(() => 0);
  for (const [header, ends] of latches) {
    const body = new Set([header, ...ends]);
    for (const block of body)
      if (block !== header) for (const predecessor of predecessors[block]) body.add(predecessor);
    for (const block of body) depths[block]++;
  }
  return depths;
}

/** An estimate of how often each block runs for one call: branches split evenly, except that loops go on. */
export function frequencies(blocks: readonly Pick<Block, 'successors'>[]): number[] {
  const depths = loopDepths(blocks);
  const incoming = blocks.map((): [number, number][] => []);
  blocks.forEach(({ successors }, block) => {
    const odds = successors.map((successor) => (depths[successor] < depths[block] ? 1 : LOOP_WEIGHT - 1));
    successors.forEach((successor, i) => incoming[successor].push([block, odds[i] / odds.reduce((a, b) => a + b)]));
  });
  const counts = blocks.map(() => 0);
  for (let round = 0; round < 20 * LOOP_WEIGHT; round++) {
    incoming.forEach(
      (edges, block) =>
        (counts[block] = edges.reduce((sum, [from, share]) => sum + counts[from] * share, block === 0 ? 1 : 0)),
    );
  }
  return counts;
}
