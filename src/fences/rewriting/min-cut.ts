const EPSILON = 1e-9;

/** A flow network whose sources and sinks are unlimited. */
export class Network {
  private readonly edges = new Map<number, number[]>();
  /** Edge `e` and its reverse are `e` and `e ^ 1`. */
  private readonly heads: number[] = [];
  private readonly room: number[] = [];

  add(from: number, to: number, capacity: number): void {
    for (const [tail, head, room] of [
      [from, to, capacity],
      [to, from, 0],
    ]) {
      if (!this.edges.get(tail)?.push(this.heads.length)) this.edges.set(tail, [this.heads.length]);
      this.heads.push(head);
      this.room.push(room);
    }
  }

  /** The nodes on the sources' side of a minimum cut, by shortest augmenting paths. */
  sourceSide(sources: readonly number[], sinks: ReadonlySet<number>): Set<number> {
    // A node that could not reach a sink never will, so each search stays in its own part of the function.
    const side = new Set<number>();
    for (const source of sources) {
      while (!side.has(source)) {
        const reachedBy = new Map([[source, -1]]);
        let sink: number | undefined;
        for (const node of reachedBy.keys()) {
          if (sinks.has(node)) {
            sink = node;
            break;
          }
          for (const edge of this.edges.get(node) ?? []) {
            const head = this.heads[edge];
            if (this.room[edge] > EPSILON && !reachedBy.has(head) && !side.has(head)) reachedBy.set(head, edge);
          }
        }
        if (sink === undefined) for (const node of reachedBy.keys()) side.add(node);
        else this.augment(sink, reachedBy);
      }
    }
    return side;
  }

  private augment(sink: number, reachedBy: ReadonlyMap<number, number>): void {
    const path: number[] = [];
    for (let edge = reachedBy.get(sink) ?? -1; edge >= 0; edge = reachedBy.get(this.heads[edge ^ 1]) ?? -1)
      path.push(edge);
    const amount = path.reduce((least, edge) => Math.min(least, this.room[edge]), Infinity);
    if (amount === Infinity) throw new Error('a path has no place for a barrier');
    for (const edge of path) {
      this.room[edge] -= amount;
      this.room[edge ^ 1] += amount;
    }
  }
}
