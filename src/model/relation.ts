/** A set of events, one bit for each. */
export type EventSet = number;
export const MAX_EVENTS = 32;

const highest = (set: EventSet): number => 31 - Math.clz32(set);

export const contains = (set: EventSet, event: number): boolean => (set & (1 << event)) !== 0;

export function members(set: EventSet): number[] {
  const list: number[] = [];
  for (let rest = set; rest !== 0; rest &= rest - 1) list.push(highest(rest & -rest));
  return list;
}

/** A relation over the events of one execution. Row `a` holds the events that `a` is related to. */
export class Relation {
  constructor(readonly rows: readonly EventSet[]) {}

  static of(size: number, row: (event: number) => EventSet): Relation {
    const rows: EventSet[] = [];
    for (let event = 0; event < size; event++) rows.push(row(event));
    return new Relation(rows);
  }

  has(from: number, to: number): boolean {
    return contains(this.rows[from], to);
  }

  or(...others: Relation[]): Relation {
    const rows = this.rows.slice();
    for (const other of others) for (let i = 0; i < rows.length; i++) rows[i] |= other.rows[i];
    return new Relation(rows);
  }

  and(other: Relation): Relation {
    const rows = this.rows.slice();
    for (let i = 0; i < rows.length; i++) rows[i] &= other.rows[i];
    return new Relation(rows);
  }

  minus(other: Relation): Relation {
    const rows = this.rows.slice();
    for (let i = 0; i < rows.length; i++) rows[i] &= ~other.rows[i];
    return new Relation(rows);
  }

  /** `r; other` */
  seq(other: Relation): Relation {
    const rows = this.rows.slice();
    for (let i = 0; i < rows.length; i++) {
      let row = 0;
      for (let rest = rows[i]; rest !== 0; rest &= rest - 1) row |= other.rows[highest(rest & -rest)];
      rows[i] = row;
    }
    return new Relation(rows);
  }

  /** `[set]; r` */
  from(set: EventSet): Relation {
    const rows = this.rows.slice();
    for (let i = 0; i < rows.length; i++) if (!contains(set, i)) rows[i] = 0;
    return new Relation(rows);
  }

  /** `r; [set]` */
  to(set: EventSet): Relation {
    const rows = this.rows.slice();
    for (let i = 0; i < rows.length; i++) rows[i] &= set;
    return new Relation(rows);
  }

  /** `r?` */
  optional(): Relation {
    const rows = this.rows.slice();
    for (let i = 0; i < rows.length; i++) rows[i] |= 1 << i;
    return new Relation(rows);
  }

  /** `r+`, by Warshall's algorithm. */
  plus(): Relation {
    const rows = this.rows.slice();
    for (let via = 0; via < rows.length; via++) {
      const onward = rows[via];
      if (onward !== 0) for (let i = 0; i < rows.length; i++) if (rows[i] & (1 << via)) rows[i] |= onward;
    }
    return new Relation(rows);
  }

  /** `r*` */
  star(): Relation {
    return this.plus().optional();
  }

  inverse(): Relation {
    const rows = this.rows.slice().fill(0);
    for (let i = 0; i < rows.length; i++)
      for (let rest = this.rows[i]; rest !== 0; rest &= rest - 1) rows[highest(rest & -rest)] |= 1 << i;
    return new Relation(rows);
  }

  isEmpty(): boolean {
    return this.rows.every((row) => row === 0);
  }

  isIrreflexive(): boolean {
    return this.rows.every((row, event) => !contains(row, event));
  }

  isAcyclic(): boolean {
    return this.plus().isIrreflexive();
  }

  equals(other: Relation): boolean {
    return this.rows.every((row, event) => row === other.rows[event]);
  }
}
