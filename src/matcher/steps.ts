import type { Derivation, DerivationRule } from '../trace/derivation.js';
import { isAccess, type Event, type Trace } from '../trace/events.js';
import { isSynchronising } from '../trace/order.js';
import { overlaps } from '../trace/ranges.js';
import type { DerivationLine } from './result.js';

/** How far after the last paired event the instruction of a fence is looked for. */
const FENCE_REACH = 64;

const isFence = ({ kind }: Event): boolean => kind === 'fence' || kind === 'barrier';

/** Sums up a derivation by whole events. */
class Steps {
  readonly steps: DerivationLine[] = [];
  private readonly forward = new Map<number, Set<number>>();
  private readonly backward = new Map<number, Set<number>>();
  private readonly rules = new Map<number, DerivationRule>();
  /** The subject events that are, or are part of, synchronising ones. */
  private readonly synchronising = new Set<number>();
  private shown = 0;
  private latest = -1;

  constructor(
    reference: Trace,
    private readonly subject: Trace,
    { synchronising, cells }: Derivation,
  ) {
    for (const { rule, reference: wanted, subject: made } of synchronising) {
      if (made !== undefined) this.synchronising.add(made);
      if (wanted !== undefined) this.take(rule, wanted, made);
    }
    for (const cell of cells) {
      for (const { rule, reference: wanted = -1, subject: made } of cell.rewrites) {
        const event = reference.events[wanted] as Event | undefined;
        if (event && isAccess(event) && overlaps(event, cell)) this.take(rule, wanted, made);
      }
    }
    reference.events.forEach((event, index) => this.add(event, index));
    this.introduceUpTo(subject.events.length);
  }

  private take(rule: DerivationRule, wanted: number, made: number | undefined): void {
    if (made === undefined) return void this.rules.set(wanted, this.rules.get(wanted) ?? rule);
    this.forward.set(wanted, (this.forward.get(wanted) ?? new Set<number>()).add(made));
    this.backward.set(made, (this.backward.get(made) ?? new Set<number>()).add(wanted));
  }

  private add(event: Event, index: number): void {
    const made = [...(this.forward.get(index) ?? [])].sort((a, b) => a - b);
    const rule = this.rules.get(index);
    if (event.kind === 'fence' || (isSynchronising(event) && rule === 'matched')) return this.addFence(index);
    if (made.length === 0) return void (rule && this.steps.push({ rule, reference: [index], subject: [] }));
    this.introduceUpTo(made[0]);
    const merged = made.some((other) => (this.backward.get(other)?.size ?? 0) > 1);
    const how = made.length > 1 ? 'split' : merged ? 'merged' : made[0] < this.latest ? 'reordered' : 'matched';
    this.steps.push({ rule: how, reference: [index], subject: made });
    this.latest = Math.max(this.latest, made[0]);
  }

  /** The fence's instruction, if it takes one, is the next barrier before any further synchronising event. */
  private addFence(index: number): void {
    const { events } = this.subject;
    const end = Math.min(events.length, this.latest + FENCE_REACH);
    for (let at = this.latest + 1; at < end && !this.synchronising.has(at) && !this.forward.has(index); at++)
      if (isFence(events[at]) && !this.backward.has(at)) this.take('matched', index, at);
    this.steps.push({ rule: 'matched', reference: [index], subject: [...(this.forward.get(index) ?? [])] });
  }

  private introduceUpTo(end: number): void {
    for (; this.shown < end; this.shown++) {
      const event = this.subject.events[this.shown];
      const isOwn = isFence(event) || (isAccess(event) && !this.synchronising.has(this.shown));
      if (isOwn && !this.backward.has(this.shown))
        this.steps.push({ rule: 'introduced', reference: [], subject: [this.shown] });
    }
  }
}

/** The rule behind every event, in the order of the reference. Introduced events come where the subject has them. */
export function stepsOf(reference: Trace, subject: Trace, derivation: Derivation): DerivationLine[] {
  return new Steps(reference, subject, derivation).steps;
}
