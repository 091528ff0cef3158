import type { Mismatch } from '../matcher/result.js';
import { stepsOf } from '../matcher/steps.js';
import type { Derivation } from '../trace/derivation.js';
import { describeEvent } from '../trace/describe.js';
import type { Trace } from '../trace/events.js';
import { isSynchronising } from '../trace/order.js';
import type { Comparison, EventView } from './result.js';

/** How many events are kept on each side of a fault. */
const AROUND = 100;

/** All of both traces, or with a mismatch the part around it. */
export function compare(reference: Trace, subject: Trace, derivation: Derivation, mismatch?: Mismatch): Comparison {
  const steps = stepsOf(reference, subject, derivation);
  const nearest =
    steps.findLast((step) => step.reference.length > 0 && step.subject[0] <= (mismatch?.position ?? 0))?.reference[0] ??
    0;
  const excerpt = (trace: Trace, centre: number): { from: number; views: EventView[] } => {
    const from = mismatch ? Math.max(0, Math.floor(centre) - AROUND) : 0;
    const events = trace.events.slice(from, mismatch ? from + 2 * AROUND : undefined);
    return {
      from,
      views: events.map((event) => ({
        text: describeEvent(trace, event),
        line: event.line,
        instruction: event.instruction,
        synchronises: isSynchronising(event) || event.kind === 'fence' || undefined,
      })),
    };
  };
  const ours = excerpt(reference, mismatch?.reference ?? nearest);
  const theirs = excerpt(subject, mismatch?.subject ?? mismatch?.position ?? 0);
  const within = (indices: readonly (number | undefined)[], { from, views }: typeof ours): number[] =>
    indices.flatMap((index) =>
      index !== undefined && index >= from && index < from + views.length ? [index - from] : [],
    );
  return {
    reference: ours.views,
    subject: theirs.views,
    steps: steps
      .map(({ rule, reference: a, subject: b }) => ({ rule, reference: within(a, ours), subject: within(b, theirs) }))
      .filter((step) => step.reference.length + step.subject.length > 0),
    fault: mismatch && {
      reference: within([mismatch.reference], ours)[0],
      subject: within([mismatch.subject], theirs)[0],
    },
    omitted: [ours.from, reference.events.length - ours.from - ours.views.length],
  };
}
