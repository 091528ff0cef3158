import { isAccessNode, mayAlias, placeName, reachable, type AccessNode, type Node, type ThreadGraph } from './graph.js';

const has =
  (role: 'start' | 'join') =>
  ({ effect }: Node): boolean =>
    effect.kind === 'barrier' && effect.role === role;

/** What the first thread does before it starts any other, or after it has joined them all, runs alone. */
function runsAlone({ nodes }: ThreadGraph): Node[] {
  const starts = nodes.filter(has('start'));
  const joins = nodes.filter(has('join'));
  const afterStart = reachable(starts);
  if (joins.length < starts.length) return nodes.filter((node) => !afterStart.has(node));
  const previous = new Map(nodes.map((node): [Node, Node[]] => [node, []]));
  for (const node of nodes) for (const next of node.next) previous.get(next)?.push(node);
  const beforeJoin = new Set([...joins, ...starts]);
  for (const node of beforeJoin) for (const earlier of previous.get(node) ?? []) beforeJoin.add(earlier);
  const joined = reachable(joins);
  return nodes.filter((node) => !afterStart.has(node) || (joined.has(node) && !beforeJoin.has(node)));
}

/** The mutexes that are held on every path to each node. */
function locksHeld({ entry }: ThreadGraph): Map<Node, readonly string[]> {
  const held = new Map<Node, readonly string[]>([[entry, []]]);
  for (const work = [entry]; work.length > 0;) {
    const node = work.pop() as Node;
    const { effect } = node;
    let locks = held.get(node) ?? [];
    if (effect.kind === 'access' && effect.mutex) {
      const others = effect.exact
        ? locks.filter((name) => name !== placeName(effect))
        : effect.mutex === 'lock'
          ? locks
          : [];
      locks = effect.mutex === 'lock' && effect.exact ? [...others, placeName(effect)] : others;
    }
    for (const next of node.next) {
      const known = held.get(next);
      const common = known?.filter((name) => locks.includes(name)) ?? locks;
      if (known?.length === common.length) continue;
      held.set(next, common);
      work.push(next);
    }
  }
  return held;
}

/** Drops the accesses that cannot race: those made alone, and those to a location that one mutex always guards. */
export function dropOrderedAccesses(threads: readonly ThreadGraph[], first: ThreadGraph | undefined): void {
  const drop = (node: Node): void => void (node.effect = { kind: 'nothing' });
  if (first) runsAlone(first).filter(isAccessNode).forEach(drop);
  if (!threads.some(({ nodes }) => nodes.some(({ effect }) => effect.kind === 'access' && effect.mutex))) return;

  const groups = new Map<string, { locks: readonly string[]; nodes: AccessNode[] }>();
  for (const thread of threads) {
    for (const [node, locks] of locksHeld(thread)) {
      if (!isAccessNode(node) || node.effect.mutex) continue;
      const key = `${placeName(node.effect)} ${node.effect.places.map(({ from, to }) => `${from}-${to}`).join()} ${locks.join()}`;
      if (!groups.get(key)?.nodes.push(node)) groups.set(key, { locks, nodes: [node] });
    }
  }
  const all = [...groups.values()];
  const guarded = all.filter(
    ({ locks, nodes }) =>
      locks.length > 0 &&
      all.every(
        (other) =>
          other.locks.some((name) => locks.includes(name)) || !mayAlias(nodes[0].effect, other.nodes[0].effect),
      ),
  );
  for (const { nodes } of guarded) nodes.forEach(drop);
}
