import { UserError } from '../../support/errors.js';
import type { ShortName } from '../../targets/lowering.js';
import { isAccessNode, reachable, type AccessNode, type Graph } from '../graph/graph.js';
import { delaysFrom, type Question } from '../robustness/paths.js';
import type { Demand } from './choose.js';
import type { Scan } from './sites.js';

/** The accesses of one statement must precede those of another. Each is named by a C label or a line number. */
export interface DeclaredOrder {
  first: string;
  second: string;
}

export function parseOrder(text: string): DeclaredOrder | undefined {
  const [, first, second] = /^\s*(\w+)\s*(?:->|:|,)\s*(\w+)\s*$/.exec(text) ?? [];
  return first ? { first, second } : undefined;
}

/** From comments such as `// cmm-order: write -> read`. */
export function ordersIn(text: string, file: string): DeclaredOrder[] {
  return text.split('\n').flatMap((line, i) => {
    const declared = /(?:\/\/|\/\*)\s*cmm-order:(.*?)(?:\*\/.*)?$/.exec(line)?.[1];
    const order = declared === undefined ? [] : parseOrder(declared);
    if (!order) throw new UserError(`${file}:${i + 1}: expected \`cmm-order: FIRST -> SECOND\``);
    return order;
  });
}

/** `needed` is false when the target or the existing code already gives the order. */
export function demandOf(
  graph: Graph,
  { labels }: Scan,
  order: DeclaredOrder,
  target: ShortName,
  dependencies: boolean,
  file: string,
): Demand & { needed: boolean } {
  const accesses = graph.threads.flatMap(({ nodes }) => nodes.filter(isAccessNode));
  const named = (name: string): Set<AccessNode> => {
    const ranges = /^\d+$/.test(name) ? [[Number(name), Number(name)]] : labels.get(name);
    if (!ranges) throw new UserError(`${file}: there is no label \`${name}\``);
    const found = accesses.filter(({ effect: { line } }) => ranges.some(([from, to]) => from <= line && line <= to));
    if (found.length === 0) throw new UserError(`${file}: \`${name}\` has no shared access`);
    return new Set(found);
  };
  const firsts = [...named(order.first)];
  const seconds = named(order.second);
  if (![...reachable(firsts)].some((node) => seconds.has(node as AccessNode)))
    throw new UserError(`${file}: no path leads from \`${order.first}\` to \`${order.second}\``);
  const question: Question = {
    target,
    against: 'sc',
    dependencies,
    weight: (_, second) => (seconds.has(second) ? 'light' : undefined),
  };
  return { question, firsts, needed: firsts.some((first) => !delaysFrom(first, question).next().done) };
}
