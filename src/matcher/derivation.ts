import { isAccess, type Trace } from '../trace/events.js';
import type { DerivationRule, Step } from './result.js';
import { AS_BARRIER, type Alignment } from './search.js';
import type { Span, Windowed } from './spans.js';

/** The rule by which the access at `at` needs no counterpart. */
function eliminationOf(touches: readonly Windowed[], at: number): DerivationRule {
  const [touch, previous] = [touches[at], touches[at - 1] as Windowed | undefined];
  if (!touch.write) return !previous ? 'IR' : previous.write ? 'RaW' : 'RaR';
  if (previous && previous.value === touch.value) return previous.write ? 'WaW' : 'WaR';
  return 'OW';
}

/** Pairs each subject access with the next reference access of the same value whose window holds it. */
function linkSpan(
  span: Span,
  link: (reference: number, subject: number) => void,
  rules: Map<number, DerivationRule>,
): void {
  const touches = span.reference.filter((touch) => touch.role === 'plain');
  const queues = new Map<string, { next: number; list: Windowed[] }>();
  touches.forEach((touch, at) => {
    const key = `${touch.write}${touch.value}`;
    if (!queues.has(key)) queues.set(key, { next: 0, list: [] });
    queues.get(key)?.list.push(touch);
    if (!rules.has(touch.index)) rules.set(touch.index, eliminationOf(touches, at));
  });
  let reached = -1;
  for (const { write, value, index, role } of span.subject) {
    const queue = role === 'plain' ? queues.get(`${write}${value}`) : undefined;
    if (!queue) continue;
    const passed = (touch: Windowed): boolean => touch.index <= reached || (write && touch.close < index);
    while (queue.next < queue.list.length && passed(queue.list[queue.next])) queue.next++;
    if (queue.next === queue.list.length) continue;
    reached = queue.list[queue.next].index;
    link(reached, index);
  }
}

/** Names the rule behind every event, in the order of the reference. Introduced events come where the subject has them. */
export function derive(reference: Trace, subject: Trace, alignment: Alignment, spans: readonly Span[]): Step[] {
  const forward = new Map<number, Set<number>>();
  const backward = new Map<number, Set<number>>();
  const link = (wanted: number, made: number): void => {
    forward.set(wanted, (forward.get(wanted) ?? new Set<number>()).add(made));
    backward.set(made, (backward.get(made) ?? new Set<number>()).add(wanted));
  };
  const rules = new Map<number, DerivationRule>(alignment.eliminated);
  alignment.place.forEach((place, index) => {
    if (place >= 0 && !rules.has(index)) link(index, place);
  });
  for (const span of spans) linkSpan(span, link, rules);

  const steps: Step[] = [];
  let shown = 0;
  const isFence = (index: number): boolean => ['fence', 'barrier'].includes(subject.events[index].kind);
  const introduceUpTo = (end: number): void => {
    for (; shown < end; shown++) {
      const isOwn = isFence(shown) || (isAccess(subject.events[shown]) && !alignment.synchronising[shown]);
      if (isOwn && !backward.has(shown)) steps.push({ rule: 'introduced', reference: [], subject: [shown] });
    }
  };
  let latest = -1;
  reference.events.forEach((event, index) => {
    const made = [...(forward.get(index) ?? [])].sort((a, b) => a - b);
    if (event.kind === 'fence' || alignment.place[index] === AS_BARRIER) {
      // The fence's instruction, if it takes one, is the next barrier before any further synchronising event.
      let at = latest + 1;
      while (
        at < subject.events.length &&
        at < latest + 64 &&
        !alignment.synchronising[at] &&
        (!isFence(at) || backward.has(at))
      )
        at++;
      if (at < subject.events.length && isFence(at) && !backward.has(at)) link(index, at);
      steps.push({ rule: 'matched', reference: [index], subject: [...(forward.get(index) ?? [])] });
    } else if (made.length > 0) {
      introduceUpTo(made[0]);
      const merged = made.some((other) => (backward.get(other)?.size ?? 0) > 1);
      const rule = made.length > 1 ? 'split' : merged ? 'merged' : made[0] < latest ? 'reordered' : 'matched';
      steps.push({ rule, reference: [index], subject: made });
      latest = Math.max(latest, made[0]);
    } else {
      const rule = isAccess(event) ? rules.get(index) : undefined;
      if (rule) steps.push({ rule, reference: [index], subject: [] });
    }
  });
  introduceUpTo(subject.events.length);
  return steps;
}
