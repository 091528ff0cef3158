import { quoteEvent, subjectOf } from '../trace/describe.js';
import type { Range, Trace } from '../trace/events.js';
import { formatValue } from '../trace/format.js';
import { isRelease, readsAtomically } from '../trace/order.js';
import { sourceName } from '../trace/ranges.js';
import type { Observation } from './observation.js';

const MAX_SENTENCES = 12;

function setting(trace: Trace, range: Range, value: bigint | string): string {
  const text =
    typeof value === 'string' && value[0] === '&' ? value.replace(/\+0$/, '') : formatValue(trace, BigInt(value));
  return `${sourceName(trace, range)} to ${text}`;
}

const listed = (parts: readonly string[]): string => new Intl.ListFormat('en-GB').format(parts);

/** A context in words, a sentence for each thing that another thread does. */
export function describeContext({
  context,
  reference,
  execution,
}: Pick<Observation, 'context' | 'reference'> & Partial<Observation>): string[] {
  const sentences: string[] = [];
  if (context.arguments)
    sentences.push(`The integer arguments are ${listed(context.arguments.map((value) => BigInt(value).toString()))}.`);
  if (context.initial.length > 0) {
    sentences.push(
      `Before entry another thread sets ${listed(context.initial.map((write) => setting(reference, write, write.value)))}.`,
    );
  }
  reference.events.forEach((event, index) => {
    if (event.kind !== 'other') return;
    const anchor = reference.events[index + 1];
    const sets = `sets ${listed(event.writes.map((write) => setting(reference, write, write.value)))}`;
    const when = isRelease(anchor) && !readsAtomically(anchor) ? 'After' : 'Just before';
    if (anchor.kind === 'lock' || anchor.kind === 'unlock') {
      sentences.push(
        `${when} ${anchor.line ? `line ${anchor.line}` : `the ${anchor.kind}`} another thread takes the lock ${subjectOf(reference, anchor)} and ${sets}.`,
      );
    } else sentences.push(`${when} ${quoteEvent(reference, index + 1)} another thread ${sets}.`);
  });
  for (const at of context.spurious ?? []) {
    const index = execution ? reference.events.indexOf(execution.recorder.anchors[at]) : -1;
    if (index >= 0)
      sentences.push(`The store-exclusive of ${quoteEvent(reference, index)} fails once, as it may at any time.`);
  }
  for (const attempt of context.busy ?? [])
    sentences.push(`Another thread holds the lock at attempt ${attempt + 1} to take one without waiting.`);
  if (context.failing?.length) sentences.push('A compare-and-swap fails although it finds what it expects, as it may.');
  const more = sentences.length - MAX_SENTENCES;
  return more > 0 ? [...sentences.slice(0, MAX_SENTENCES), `Other threads act ${more} more times.`] : sentences;
}
