// What the models of C share.
import { atLeast } from '../../trace/order.js';
import type { Execution } from '../execution.js';
import { members, type EventSet, type Relation } from '../relation.js';
import type { Race } from './model.js';

export type Sets = Record<'fences' | 'atomic' | 'acquire' | 'release' | 'sc', EventSet>;

export function setsOf(x: Execution): Sets {
  return {
    fences: x.where(({ kind }) => kind === 'fence'),
    atomic: x.where(({ order }) => order !== undefined),
    acquire: x.where(({ kind, order }) => kind !== 'store' && atLeast(order, 'acquire')),
    release: x.where(({ kind, order }) => kind !== 'load' && atLeast(order, 'release')),
    sc: x.where(({ order }) => order === 'seq_cst'),
  };
}

/** `[release]; ([F]; sb)?; rs; rf; (sb; [F])?; [acquire]`, through atomic accesses, for release sequences `rs`. */
export function synchronisesWith(x: Execution, { fences, atomic, acquire, release }: Sets, rs: Relation): Relation {
  const heads = x.po.from(fences).optional().from(release);
  const tails = x.po.to(fences).optional().to(acquire);
  return heads.seq(rs).seq(x.rf.from(atomic).to(atomic)).seq(tails);
}

/** Two accesses to one location, one of them a write and one not atomic, that `hb` does not order. */
export function raceIn(x: Execution, hb: Relation): Race | undefined {
  const plain = x.where(({ order }) => order === undefined);
  const unordered = x.sameLocation.from(plain).minus(hb.or(hb.inverse()).optional());
  const races = unordered.from(x.writes).or(unordered.to(x.writes));
  const first = races.rows.findIndex((row) => row !== 0);
  return first < 0 ? undefined : [first, members(races.rows[first])[0]];
}
