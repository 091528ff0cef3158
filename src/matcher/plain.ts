import { quoteEvent } from '../trace/describe.js';
import type { Trace } from '../trace/events.js';
import { formatValue } from '../trace/format.js';
import { sourceName } from '../trace/ranges.js';
import type { Touch } from './cells.js';
import type { FindingKind, MatchOptions, Mismatch, Note, UnmatchedRead } from './result.js';
import type { Span, Windowed } from './spans.js';

export interface PlainResult {
  /** The earliest one in the subject. */
  mismatch?: Mismatch;
  notes: Note[];
  unmatched: UnmatchedRead[];
}

const isWrite = ({ write }: Touch): boolean => write;

/** Applies the five window rules of docs/matching.md to each span. */
class WindowRules {
  readonly result: PlainResult = { notes: [], unmatched: [] };
  private readonly noted = new Set<string>();

  constructor(
    private readonly reference: Trace,
    private readonly subject: Trace,
    private readonly options: MatchOptions,
  ) {}

  apply(span: Span): void {
    const writes = span.reference.filter(isWrite);
    this.subjectAccesses(span, writes);
    this.valuesAtReleases(span, writes);
    this.incomingValue(span);
  }

  /** Rules 1 and 5. */
  private subjectAccesses(span: Span, writes: readonly Windowed[]): void {
    let held = incoming(span);
    let w = 0;
    for (const touch of span.subject) {
      const { index, value } = touch;
      if (touch.role === 'atomic') {
        // The plain stores that precede an atomic one in the reference cannot follow it in the subject.
        for (let own = w; touch.write && own < writes.length && writes[own].open < index; own++)
          if (writes[own].role === 'atomic') w = own + 1;
        held = value;
      } else if (touch.write) {
        while (w < writes.length && (writes[w].close < index || writes[w].role === 'atomic')) w++;
        if (w === writes.length || writes[w].open > index) {
          if (span.reference.length > 0 && value === held) this.note('idempotent-store', span, touch);
          else this.introducedStore(span, touch);
        }
        held = value;
      } else if (span.reference.length === 0) {
        this.note('introduced-load', span, touch);
        this.result.unmatched.push({
          kind: 'introduced',
          index,
          object: span.cell.object,
          offset: span.cell.offset,
          size: span.cell.size,
        });
      } else if (held !== undefined && value !== held) {
        const message = `${quoteEvent(this.subject, index)} should find ${formatValue(this.reference, held)}.`;
        this.fail('wrong-value', span, index, message, undefined, index);
      }
    }
  }

  /** Rules 2 and 3: where a write's window closes and no later one is open, the subject has written that value. */
  private valuesAtReleases(span: Span, writes: readonly Windowed[]): void {
    let last: Touch | undefined;
    let s = 0;
    for (let w = 0; w < writes.length; w++) {
      const write = writes[w];
      const next: Windowed | undefined = writes[w + 1];
      if (write.role === 'atomic' || write.value === undefined || (next && next.open < write.close)) continue;
      for (; s < span.subject.length && span.subject[s].index < write.close; s++) {
        if (span.subject[s].write) last = span.subject[s];
      }
      const held = last ? last.value : incoming(span);
      if (held === write.value) continue;
      const by = span.windows.close.by[write.index];
      const release = by < 0 ? 'the return' : quoteEvent(this.reference, by);
      const stored = quoteEvent(this.reference, write.index);
      const explained = last && writes.some((other) => other !== write && other.value === last?.value);
      if (last && !explained) {
        const message = `At ${release}, the reference has made ${stored}; the subject, ${quoteEvent(this.subject, last.index)}.`;
        this.fail('wrong-value', span, write.close, message, write.index, last.index);
      } else {
        const message = `A thread that synchronises with ${release} must see ${stored}. The subject has not made that store.`;
        this.fail('lost-store', span, write.close, message, write.index);
      }
    }
  }

  /** Rule 4. */
  private incomingValue(span: Span): void {
    if (span.subject.length > 0 && !span.subject[0].write) return;
    for (const { write, role, index, close } of span.reference) {
      if (write || role === 'atomic') return;
      const event = this.reference.events[index];
      if (role === 'implied' || (event.kind === 'load' && event.irrelevant)) continue;
      if (this.options.deferReads) {
        this.result.unmatched.push({
          kind: 'dropped',
          index,
          object: span.cell.object,
          offset: span.cell.offset,
          size: span.cell.size,
        });
        continue;
      }
      const by = span.windows.open.by[index];
      const since = by < 0 ? 'entry' : quoteEvent(this.reference, by);
      const message = `Another thread may have changed the value of ${quoteEvent(this.reference, index)} before ${since}. The subject does not read it in that window.`;
      return this.fail('stale-read', span, close, message, index);
    }
  }

  private introducedStore(span: Span, touch: Touch): void {
    const where = span.cell.reference.some((other) => other.write)
      ? 'outside the window of every store that the source makes to'
      : 'although the source never stores to';
    const name = sourceName(this.subject, span.cell);
    const message = `The subject makes ${quoteEvent(this.subject, touch.index)} ${where} ${name}. It can undo another thread's write.`;
    this.fail('introduced-store', span, touch.index, message, undefined, touch.index);
  }

  private note(kind: 'introduced-load' | 'idempotent-store', span: Span, touch: Touch): void {
    const location = sourceName(this.subject, span.cell);
    if (this.options.rules !== 'strict' && this.noted.has(kind + location)) return;
    this.noted.add(kind + location);
    const what =
      kind === 'introduced-load'
        ? 'where the source does not read it'
        : 'writing back a value that the source only reads';
    const message = `The subject makes ${quoteEvent(this.subject, touch.index)}, ${what}.`;
    if (this.options.rules !== 'strict') this.result.notes.push({ kind, location, message });
    else
      this.fail(
        kind === 'idempotent-store' ? 'introduced-store' : kind,
        span,
        touch.index,
        message,
        undefined,
        touch.index,
      );
  }

  private fail(
    kind: FindingKind,
    span: Span,
    position: number,
    message: string,
    reference?: number,
    subject?: number,
  ): void {
    const earlier = this.result.mismatch;
    // A read that moved is both missing and introduced; the missing one says more.
    const rank = (which: FindingKind, at: number): number =>
      which === 'introduced-load' ? at + this.subject.events.length + 1 : at;
    if (earlier && rank(earlier.kind, earlier.position) <= rank(kind, position)) return;
    const named = this.reference.layouts.has(span.cell.object) ? this.reference : this.subject;
    const { since } = span;
    this.result.mismatch = {
      kind,
      location: sourceName(named, span.cell),
      message,
      reference,
      subject,
      position,
      since,
    };
  }
}

/** The value that a span finds, if it begins by reading it. */
function incoming(span: Span): bigint | undefined {
  const first: Touch | undefined = span.reference[0];
  return first && !first.write ? first.value : undefined;
}

export function checkPlain(
  reference: Trace,
  subject: Trace,
  spans: readonly Span[],
  options: MatchOptions,
): PlainResult {
  const rules = new WindowRules(reference, subject, options);
  for (const span of spans) rules.apply(span);
  return rules.result;
}
