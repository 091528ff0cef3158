import type { ShortName } from '../../targets/lowering.js';
import type { Order } from '../../trace/order.js';
import type { Direction } from '../../trace/pairs.js';
import type { Instruction } from '../ir/module.js';
import type { Region } from './values.js';

/** Bytes that an access may touch. Without a region, it may be any shared location. */
export interface Place {
  region: Region | undefined;
  from: number;
  to: number;
}

/** A shared access. An RMW is a read followed by a write. */
export interface Access {
  kind: 'access';
  direction: Direction;
  op: 'load' | 'store' | 'rmw';
  order: Order | undefined;
  places: readonly Place[];
  /** Whether it is the same location every time. */
  exact: boolean;
  /** The read of the same pointer value just before, as in `a[i]++`. */
  rereads?: Node;
  /** The reads that its address or its value is computed from. */
  dependsOn: readonly Instruction[];
  instruction: Instruction;
  line: number;
  column: number;
  /** For a mutex operation, which is a full barrier on every machine. */
  mutex?: 'lock' | 'unlock';
}

export type Effect =
  | Access
  | { kind: 'barrier'; pairs: (machine: ShortName) => number; role?: 'start' | 'join' }
  /** A place in the source where a fence could go. */
  | { kind: 'site'; site: number; depth: number }
  | { kind: 'nothing' };

export interface Node {
  id: number;
  effect: Effect;
  next: Node[];
}

export type AccessNode = Node & { effect: Access };

/** One thread's control flow, with its calls inlined. */
export interface ThreadGraph {
  name: string;
  replicated: boolean;
  entry: Node;
  nodes: Node[];
}

export interface Graph {
  threads: ThreadGraph[];
  size: number;
  /** Where the analysis had to assume the worst. */
  notes: string[];
}

export const isAccessNode = (node: Node): node is AccessNode => node.effect.kind === 'access';

export function mayAlias(a: Pick<Access, 'places'>, b: Pick<Access, 'places'>): boolean {
  return a.places.some((x) =>
    b.places.some((y) => !x.region || !y.region || (x.region === y.region && x.from < y.to && y.from < x.to)),
  );
}

export function mustAlias(a: Access, b: Access): boolean {
  const [x] = a.places;
  const [y] = b.places;
  return a.exact && b.exact && x.region === y.region && x.from === y.from && x.to === y.to;
}

export function placeName({ places, exact }: Access): string {
  const names = places.map(({ region, from }) =>
    !region ? '(unknown)' : !exact ? `${region.name}[?]` : from > 0 ? `${region.name}+${from}` : region.name,
  );
  return [...new Set(names)].join(' or ');
}

/** The nodes that follow `starts`, without going on from those for which `stops` holds. */
export function reachable(starts: readonly Node[], stops: (node: Node) => boolean = () => false): Set<Node> {
  const found = new Set(starts.flatMap((node) => node.next));
  for (const node of found) if (!stops(node)) for (const next of node.next) found.add(next);
  return found;
}
