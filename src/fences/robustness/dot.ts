import type { UnorderedPair } from './check.js';

/** Graphviz text with one cluster for each pair's cycle. The unordered pair is the red edge. */
export function cyclesAsDot(pairs: readonly UnorderedPair[]): string {
  const clusters = pairs.map(({ cycle }, number) => {
    const id = (i: number): string => `n${number}_${i % cycle.length}`;
    const nodes = cycle.map(
      ({ thread, line, kind, location }, i) =>
        `    ${id(i)} [label=${JSON.stringify(`${thread}:${line}\n${kind} ${location}`)}];`,
    );
    const edges = cycle.map((from, i) => {
      const to = cycle[(i + 1) % cycle.length];
      const within = i > 1 && i < cycle.length - 1 && from.thread === to.thread && from.location !== to.location;
      const style =
        i === 0
          ? 'label="unordered", color=red, fontcolor=red'
          : within
            ? 'label="po"'
            : `label="${to.kind === 'load' ? 'rf' : from.kind === 'load' ? 'fr' : 'co'}", style=dashed`;
      return `    ${id(i)} -> ${id(i + 1)} [${style}];`;
    });
    return [`  subgraph cluster_${number} {`, ...nodes, ...edges, '  }'].join('\n');
  });
  return `${['digraph cycles {', '  node [shape=box];', ...clusters, '}'].join('\n')}\n`;
}
