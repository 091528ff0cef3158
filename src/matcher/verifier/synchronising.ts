import type { Rewrite, Rules } from '../../trace/derivation.js';
import type { Access, Event, Trace } from '../../trace/events.js';
import { Pair } from '../../trace/pairs.js';
import { accesses, bytesOf, contains, demand, isAsStrong, isAtomic, isTotal, meet, receives, sends } from './terms.js';

/** What has become of the reference's synchronising events. */
export interface Placed {
  /** By reference index: the subject event that does its work. An update that became a barrier has none. */
  at: Map<number, number>;
  /** Those that are still in the trace. */
  kept: Set<number>;
  /** The loads that take their value from the thread's own store, and so synchronise with nobody. */
  forwarded: Set<number>;
  /** The relaxed loads that are gone because nothing uses their values. */
  unused: Set<number>;
  /** The subject events that are accounted for. */
  used: Set<number>;
}

/** Reads, then writes back what it read: no change at all. */
const leavesAlone = (access: Access): boolean =>
  access.kind === 'load' || (access.kind === 'rmw' && access.old === access.value);
const hasTotalStoreOrder = ({ machine }: Trace): boolean => machine?.keeps === (Pair.RR | Pair.RW | Pair.WW);
const mayBeBarrier = (event: Event, subject: Trace): boolean =>
  event.kind === 'rmw' && leavesAlone(event) && !event.effective && hasTotalStoreOrder(subject);

/** The accesses of the instruction that starts at `index`. */
function instructionAt({ events }: Trace, index: number): Access[] {
  const pieces = [events[index]].filter(accesses);
  for (let next = events[index + 1]; pieces.length > 0 && accesses(next) && next.hardware?.joined;)
    next = events[index + pieces.push(next)];
  return pieces;
}

/** Whether an instruction, which may be wider or of another kind, has the effect of an atomic access. */
function performs(pieces: readonly Access[], wanted: Access, subject: Trace): boolean {
  const made = pieces.find((piece) => meet(piece, wanted));
  if (!made || made.hardware?.torn || !pieces.every((piece) => piece === made || leavesAlone(piece))) return false;
  if (!subject.machine && (made.kind !== wanted.kind || !isAsStrong(made, wanted))) return false;
  if (!contains(made, wanted)) {
    const narrowed = subject.machine && made.kind === 'load' && wanted.kind === 'load' && contains(wanted, made);
    return Boolean(narrowed) && bytesOf(wanted.value, wanted, made, subject) === made.value;
  }
  const own = (value: bigint): bigint => bytesOf(value, made, wanted, subject);
  if (own(made.value) !== wanted.value) return false;
  if (made.kind === 'load') return wanted.kind === 'load' || mayBeBarrier(wanted, subject);
  if (made.kind === 'store') return wanted.kind === 'store' && made.size === wanted.size;
  const changed = (bits: bigint): number => bits.toString(2).replaceAll('0', '').length;
  if (changed(made.old ^ made.value) !== changed(own(made.old ^ made.value))) return false;
  return wanted.kind === 'store' || own(made.old) === (wanted.kind === 'rmw' ? wanted.old : wanted.value);
}

function isSame(wanted: Event, made: Event | undefined): boolean {
  if (wanted.kind === 'call') return made?.kind === 'call' && made.name === wanted.name;
  if (wanted.kind !== 'lock' && wanted.kind !== 'unlock') return made?.kind === wanted.kind;
  return made?.kind === wanted.kind && made.object === wanted.object && made.offset === wanted.offset;
}

/** Replays the rewrites of atomics, locks and calls. Whether they may stand where they end up is for `checkOrder`. */
class Replay {
  readonly placed: Placed = {
    at: new Map(),
    kept: new Set(),
    forwarded: new Set(),
    unused: new Set(),
    used: new Set(),
  };
  /** The atomic accesses that are left on each object, as a list with links both ways. */
  private readonly before = new Map<number, number | undefined>();
  private readonly after = new Map<number, number | undefined>();
  /** From each eliminated access to the one that took over its work. */
  private readonly mergedInto = new Map<number, number>();

  constructor(
    private readonly reference: Trace,
    private readonly subject: Trace,
    private readonly rules: Rules,
  ) {
    const last = new Map<string, number>();
    reference.events.forEach((event, index) => {
      if (!isAtomic(event)) return;
      const place = `${event.object} ${event.offset}`;
      this.link(last.get(place), index);
      last.set(place, index);
    });
  }

  apply({ rule, reference: wanted, subject: made }: Rewrite): void {
    if (rule === 'introduced') {
      const pieces = instructionAt(this.subject, made ?? -1);
      const harmless = this.subject.machine && pieces.length > 0 && pieces.every(leavesAlone);
      demand(harmless, () => `subject event ${made} is no first guess or failed attempt`);
      return this.use(made ?? -1, pieces.length);
    }
    const event = this.reference.events[wanted ?? -1] as Event | undefined;
    const free = wanted !== undefined && !this.isExplained(wanted);
    demand(
      free && event && (receives(event) || sends(event) || event.kind === 'other'),
      () => `${rule} names no synchronising event`,
    );
    if (rule === 'RaR' || rule === 'RaW' || rule === 'OW') return this.eliminate(rule, wanted, event);
    if (rule === 'RbU') return this.absorb(wanted, event);
    if (rule === 'IR') return this.drop(wanted, event);
    demand(rule !== 'WaR' && rule !== 'WaW', () => `${rule} does not apply to atomics`);
    this.placed.kept.add(wanted);
    if (made === undefined)
      return demand(mayBeBarrier(event, this.subject), () => `reference event ${wanted} cannot be a barrier`);
    const pieces = instructionAt(this.subject, made);
    const fits = accesses(event) ? performs(pieces, event, this.subject) : isSame(event, this.subject.events[made]);
    demand(fits, () => `subject event ${made} does not do what reference event ${wanted} does`);
    this.placed.at.set(wanted, made);
    this.use(made, pieces.length || 1);
  }

  /** Each eliminated access gets the place of the one that it was merged into, which must be as strong. */
  finish(): Placed {
    const { placed, reference, subject } = this;
    const heirs = new Map<number, number>();
    for (const [index, into] of [...this.mergedInto].reverse()) {
      const heir = heirs.get(into) ?? into;
      heirs.set(index, heir);
      const event = reference.events[index] as Access;
      const at = placed.at.get(heir);
      demand(at !== undefined, () => `reference event ${index} was merged into one that the subject lacks`);
      const made = subject.events[at] as Access;
      const total = subject.machine ? isTotal(reference.events[into]) : isTotal(made);
      const strong = placed.forwarded.has(index)
        ? !isTotal(event) || total
        : subject.machine || isAsStrong(made, event);
      demand(strong, () => `reference event ${index} was merged into a weaker one`);
      placed.at.set(index, at);
    }
    reference.events.forEach((event, index) => {
      demand(
        this.isExplained(index) || !(receives(event) || sends(event)),
        () => `no rule explains reference event ${index}`,
      );
    });
    return placed;
  }

  private isExplained(index: number): boolean {
    return this.placed.kept.has(index) || this.placed.unused.has(index) || this.mergedInto.has(index);
  }

  /** The thesis has no such rule for atomics. test/model/unused-load.test.js shows that no processor can tell. */
  private drop(index: number, event: Event): void {
    const isUnused = event.kind === 'load' && event.order === 'relaxed' && event.irrelevant && !event.volatile;
    demand(isUnused && this.rules !== 'strict', () => `IR does not apply to reference event ${index}`);
    this.link(this.before.get(index), this.after.get(index));
    this.placed.unused.add(index);
  }

  /** Section 4.2.4: the two accesses are next to each other on their location. */
  private eliminate(rule: 'RaR' | 'RaW' | 'OW', index: number, event: Event): void {
    const into = (rule === 'OW' ? this.after : this.before).get(index);
    const other = this.reference.events[into ?? -1] as Access | undefined;
    const kinds = { RaR: 'load load', RaW: 'load store', OW: 'store store' }[rule];
    const alike = accesses(event) && other?.size === event.size && `${event.kind} ${other.kind}` === kinds;
    const allowed =
      alike && !event.volatile && this.rules !== 'strict' && (rule === 'OW' || other.value === event.value);
    demand(allowed && into !== undefined, () => `${rule} does not apply to reference event ${index}`);
    this.link(this.before.get(index), this.after.get(index));
    this.mergedInto.set(index, into);
    if (rule === 'RaW') this.placed.forwarded.add(index);
  }

  /** A read before an update: the two are next to each other on their location, and find the same value. */
  private absorb(index: number, event: Event): void {
    const into = this.after.get(index);
    const update = this.reference.events[into ?? -1] as Event | undefined;
    const alike = event.kind === 'load' && update?.kind === 'rmw' && update.size === event.size;
    const allowed = alike && !event.volatile && this.rules !== 'strict' && update.old === event.value;
    demand(allowed && into !== undefined, () => `RbU does not apply to reference event ${index}`);
    this.link(this.before.get(index), into);
    this.mergedInto.set(index, into);
  }

  private link(first: number | undefined, second: number | undefined): void {
    if (first !== undefined) this.after.set(first, second);
    if (second !== undefined) this.before.set(second, first);
  }

  private use(from: number, count: number): void {
    for (let index = from; index < from + count; index++) {
      demand(!this.placed.used.has(index), () => `subject event ${index} is used twice`);
      this.placed.used.add(index);
    }
  }
}

export function replaySynchronising(
  reference: Trace,
  subject: Trace,
  rewrites: readonly Rewrite[],
  rules: Rules,
): Placed {
  const replay = new Replay(reference, subject, rules);
  for (const rewrite of rewrites) replay.apply(rewrite);
  return replay.finish();
}
