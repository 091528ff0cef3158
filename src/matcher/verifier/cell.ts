import type { Rewrite } from '../../trace/derivation.js';
import { demand } from './terms.js';

/** An access of the reference to one cell, as it stands after the rewrites so far. */
export interface Action {
  index: number;
  write: boolean;
  /** Undefined if it is indeterminate: what `malloc` gives and `free` leaves, or bytes that nothing has shown. */
  value: bigint | undefined;
  /** It may stand anywhere strictly between these positions. */
  rise: number;
  sink: number;
  /** An atomic access is there to stay, and one that reads overwrites nothing unseen. */
  atomic?: 'store' | 'read';
  /** For a read: its value may matter. */
  relevant?: boolean;
  volatile?: boolean;
}

/** An access of the subject to the cell. */
export interface Made {
  index: number;
  write: boolean;
  value: bigint;
}

interface Node extends Action {
  previous?: Node;
  next?: Node;
  /** Up to here no release-acquire pair follows it, or follows an access that was eliminated in its favour. */
  holds: number;
  /** An irrelevant read that is gone. It still shows what the location holds. */
  dropped?: boolean;
}

const needsNoCounterpart = (node: Node): boolean => node.dropped === true || (node.write && node.value === undefined);

/** Replays the rewrites of one cell by Definition 4 and section 4.1.3, and ends at the subject's accesses. */
export class CellReplay {
  private readonly nodes = new Map<number, Node>();
  /** A node before the first access. */
  private readonly head: Node = {
    index: -1,
    write: false,
    value: undefined,
    rise: -Infinity,
    sink: -Infinity,
    holds: -Infinity,
  };
  /** The last access that has its place in the subject, and how many of the subject's are explained. */
  private done = this.head;
  private explained = 0;

  constructor(
    actions: readonly Action[],
    private readonly made: readonly Made[],
    private readonly strict: boolean,
    private readonly name: string,
  ) {
    let previous = this.head;
    for (const action of actions) {
      // Spreading would give each node a hidden class of its own.
      const { index, write, value, rise, sink, atomic, relevant, volatile } = action;
      const holds = Math.max(sink, previous.holds);
      previous = previous.next = {
        index,
        write,
        value,
        rise,
        sink,
        atomic,
        relevant,
        volatile,
        holds,
        previous,
        next: undefined,
        dropped: false,
      };
      this.nodes.set(2 * index + Number(write), previous);
    }
  }

  apply({ rule, reference = -1, subject, write = false }: Rewrite): void {
    const key = 2 * reference + Number(write);
    const node = this.nodes.get(key);
    const made = this.made.at(this.explained);
    const complaint = (): string =>
      `${rule} does not apply to ${subject === undefined ? `reference event ${reference}` : `subject event ${subject}`} on ${this.name}`;
    if (rule === 'matched' || rule === 'reordered' || rule === 'merged' || rule === 'split' || rule === 'introduced') {
      demand(made && made.index === subject, complaint);
      demand(rule === 'introduced' ? this.introduce(made) : node && this.place(node, made), complaint);
      this.explained++;
    } else
      demand(node && !node.atomic && rule !== 'RbU' && this.explained === 0 && this.eliminate(rule, node), complaint);
    this.nodes.delete(key);
  }

  finish(): void {
    for (let node = this.done.next; node; node = node.next) {
      const { index } = node;
      demand(needsNoCounterpart(node), () => `no rule explains reference event ${index} on ${this.name}`);
    }
    demand(
      this.explained === this.made.length,
      () => `no rule explains subject event ${this.made[this.explained].index} on ${this.name}`,
    );
  }

  private eliminate(rule: 'RaR' | 'RaW' | 'WaR' | 'WaW' | 'OW' | 'IR', node: Node): boolean {
    const { previous = this.head, next } = node;
    if (rule === 'IR') return (node.dropped = !node.write && !node.relevant);
    if (rule === 'OW') {
      if (!node.write || !next?.write || next.atomic === 'read' || next.rise >= node.sink) return false;
      // The write that stays may stand where either did.
      next.rise = Math.min(next.rise, node.rise);
    } else {
      const kinds = `${node.write ? 'W' : 'R'}a${previous.write ? 'W' : 'R'}`;
      const same =
        node.value === previous.value || (!node.write && (node.value === undefined || previous.value === undefined));
      if (kinds !== rule || !same || previous.dropped || node.rise >= previous.holds) return false;
      previous.holds = Math.max(previous.holds, node.holds);
      if (rule === 'RaR') previous.relevant ||= node.relevant;
    }
    previous.next = next;
    if (next) next.previous = previous;
    return true;
  }

  /** Whether nobody else can have written between `node` and `position`: each access on the way leaves no pair. */
  private stillHolds(node: Node, position: number): boolean {
    let { holds } = node;
    for (let later = node.next; later && holds < position && later.rise < holds; later = later.next)
      holds = Math.max(holds, later.holds);
    return node.rise < position && position < holds;
  }

  /** Accesses to one location keep their order. A read may wait for as long as its value holds. */
  private place(node: Node, { index, write, value }: Made): boolean {
    for (let skipped = this.done.next; skipped !== node; skipped = skipped.next)
      if (!skipped || !needsNoCounterpart(skipped)) return false;
    this.done = node;
    if (node.write !== write || (node.value !== value && (write || node.value !== undefined))) return false;
    return write || node.atomic ? node.rise < index && index < node.sink : this.stillHolds(node, index);
  }

  /** A read may appear anywhere. A write must be overwritten at once, or put back what is known to be there. */
  private introduce({ index, write, value }: Made): boolean {
    if (!write && !this.strict) return true;
    for (
      let next = this.done.next;
      next && needsNoCounterpart(next) && (next.dropped ? next.rise : next.sink) < index;
      next = next.next
    )
      this.done = next;
    const { done } = this;
    const { next } = done;
    const beforeNext = next !== undefined && next.rise < index && index < next.sink;
    if (!write) return beforeNext || this.stillHolds(done, index);
    return (
      (beforeNext && next.write && next.atomic !== 'read') ||
      (!this.strict && done.value === value && this.stillHolds(done, index))
    );
  }
}
