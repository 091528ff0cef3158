import type { Derivation, Rewrite } from '../trace/derivation.js';
import { isAccess, type Trace } from '../trace/events.js';
import type { Cell, Touch } from './cells.js';
import { AS_BARRIER, type Alignment } from './search.js';
import type { Span, Windowed } from './spans.js';

const holds = ({ open, close }: Windowed, { index }: Touch): boolean => open < index && index < close;

/** Works out which accesses of one span stay, and by which rules the others go. */
class SpanDerivation {
  private readonly wanted: Windowed[];
  private readonly made: Touch[];
  /** From each reference access that stays to its subject access. */
  private readonly kept = new Map<Windowed, Touch>();
  /** The plain writes that the next write makes dead. */
  private readonly overwritten = new Set<Windowed>();

  constructor(
    span: Span,
    private readonly reference: Trace,
    { place, eliminated }: Alignment,
  ) {
    this.wanted = span.reference.filter(
      ({ role, index }) => role !== 'atomic' || (place[index] >= 0 && !eliminated.has(index)),
    );
    this.made = span.subject;
    const atomics = new Map(this.made.flatMap((touch) => (touch.role === 'atomic' ? [[touch.index, touch]] : [])));
    for (const touch of this.wanted) {
      const made = touch.role === 'atomic' ? atomics.get(place[touch.index]) : undefined;
      if (made) this.kept.set(touch, made);
    }
    this.pairWrites();
    this.pairReads();
  }

  /** In the order in which they apply: each rule looks at the access next to it once the earlier ones are gone. */
  eliminations(): Rewrite[] {
    const rewrite = (rule: Rewrite['rule'], { index, write }: Windowed): Rewrite => ({ rule, reference: index, write });
    const reads: Rewrite[] = [];
    const dead: Rewrite[] = [];
    const repeated: Rewrite[] = [];
    const irrelevant: Rewrite[] = [];
    /** The last access that is left once the reads are gone, and the last one once the dead writes are too. */
    let previous: Windowed | undefined;
    let survivor: Windowed | undefined;
    for (const touch of this.wanted) {
      if (this.kept.has(touch)) previous = survivor = touch;
      else if (!touch.write && previous) reads.push(rewrite(previous.write ? 'RaW' : 'RaR', touch));
      else if (!touch.write) irrelevant.push(rewrite('IR', (previous = survivor = touch)));
      else if (this.overwritten.has((previous = touch))) dead.push(rewrite('OW', touch));
      else if (touch.value === undefined) survivor = touch;
      else repeated.push(rewrite(survivor?.write ? 'WaW' : 'WaR', touch));
    }
    return [...reads, ...dead, ...repeated, ...irrelevant];
  }

  placements(): Rewrite[] {
    const origins = new Map([...this.kept].map(([wanted, made]) => [made, wanted.index]));
    return this.made.map((touch) => {
      const reference = origins.get(touch);
      return {
        rule: reference === undefined ? 'introduced' : 'matched',
        reference,
        subject: touch.index,
        write: touch.write,
      };
    });
  }

  /** Goes backwards, since the last of a run of overlapping writes is the one that must stay. */
  private pairWrites(): void {
    const counts = (touch: Touch): boolean => touch.write || touch.role === 'atomic';
    const wanted = this.wanted.filter(counts);
    const made = this.made.filter(counts);
    /** Where the run that ends with each write opens. */
    const runOpens = wanted.map(({ open }) => open);
    wanted.forEach((touch, w) => {
      const next = wanted.at(w + 1);
      const stores = next && (next.role !== 'atomic' || this.reference.events[next.index].kind === 'store');
      if (touch.role === 'atomic' || !stores || next.open >= touch.close) return;
      this.overwritten.add(touch);
      runOpens[w + 1] = Math.min(runOpens[w], next.open);
    });
    let s = made.length - 1;
    for (let w = wanted.length - 1; w >= 0; w--) {
      const touch = wanted[w];
      const own = this.kept.get(touch);
      while (s >= 0 && (own ? made[s].index >= own.index : made[s].role !== 'atomic' && made[s].index > touch.close))
        s--;
      if (own || s < 0 || made[s].role === 'atomic' || made[s].value !== touch.value) continue;
      // A dead write stays only if the subject's next one lies where the later writes of the run allow.
      const fits = this.overwritten.has(touch)
        ? holds(touch, made[s]) && (made.at(s + 1)?.index ?? Infinity) > wanted[w + 1].open
        : made[s].index > runOpens[w];
      if (fits) this.kept.set(touch, made[s--]);
    }
    for (let w = wanted.length - 1; w > 0; w--) this.keepEarlier(wanted[w - 1], wanted[w]);
  }

  /** Of two writes of one value, it is the second that people expect to go. */
  private keepEarlier(first: Windowed, second: Windowed): void {
    const made = this.kept.get(second);
    if (!made || second.role === 'atomic' || this.kept.has(first) || !this.overwritten.has(first)) return;
    if (first.value !== second.value || !holds(first, made) || this.overwritten.has(second)) return;
    this.kept.delete(second);
    this.kept.set(first, made);
    this.overwritten.delete(first);
  }

  /** A read stays if the write that it reads from does. The incoming value is read once at least, anywhere in the span. */
  private pairReads(): void {
    const { wanted, kept } = this;
    const positions = new Map(wanted.flatMap((touch, at) => (kept.has(touch) ? [[kept.get(touch), at]] : [])));
    const isRead = (at: number): boolean => at < wanted.length && !wanted[at].write && wanted[at].role !== 'atomic';
    let next = 0;
    for (const [s, made] of this.made.entries()) {
      if (made.write || made.role === 'atomic') {
        next = (positions.get(made) ?? Infinity) + 1;
        continue;
      }
      const passed = (touch: Windowed): boolean => touch.role === 'implied' || (s > 0 && touch.close < made.index);
      let at = next;
      while (isRead(at) && passed(wanted[at])) at++;
      const fits = isRead(at) && wanted[at].value === made.value && holds(wanted[at], made);
      if (s === 0 && isRead(0) && (at === 0 || !fits)) at = 0;
      else if (!fits) {
        next = at;
        continue;
      }
      kept.set(wanted[at], made);
      next = at + 1;
    }
  }
}

/** A rule looks at the access next to its own, so those that take loads away come first. */
const TURN = { IR: 0, RaR: 1, RaW: 1, RbU: 2, OW: 2 };

function synchronisingRewrites(
  reference: Trace,
  subject: Trace,
  { place, eliminated, synchronising }: Alignment,
): Rewrite[] {
  const rewrites: Rewrite[] = [...eliminated]
    .map(([index, rule]) => ({ rule, reference: index }))
    .sort((a, b) => TURN[a.rule] - TURN[b.rule] || a.reference - b.reference);
  const placed = new Set<number>();
  for (let index = 0; index < reference.events.length; index++) {
    if (place[index] === AS_BARRIER) rewrites.push({ rule: 'matched', reference: index });
    if (place[index] < 0 || eliminated.has(index)) continue;
    rewrites.push({ rule: 'matched', reference: index, subject: place[index] });
    placed.add(place[index]);
  }
  subject.events.forEach((event, index) => {
    if (synchronising[index] && !placed.has(index) && isAccess(event) && !event.hardware?.joined)
      rewrites.push({ rule: 'introduced', subject: index });
  });
  return rewrites;
}

/** After a mismatch it covers only what could be paired, and proves nothing. */
export function derive(reference: Trace, subject: Trace, alignment: Alignment, spans: readonly Span[]): Derivation {
  const byCell = new Map<Cell, SpanDerivation[]>();
  for (const span of spans) {
    const own = new SpanDerivation(span, reference, alignment);
    if (!byCell.get(span.cell)?.push(own)) byCell.set(span.cell, [own]);
  }
  const cells = [...byCell].map(([{ object, offset, size }, parts]) => {
    const placements = parts.flatMap((part) => part.placements()).sort((a, b) => (a.subject ?? 0) - (b.subject ?? 0));
    return { object, offset, size, rewrites: [...parts.flatMap((part) => part.eliminations()), ...placements] };
  });
  return { synchronising: synchronisingRewrites(reference, subject, alignment), cells };
}
