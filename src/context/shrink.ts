import type { Assignment, Context } from '../trace/context.js';
import type { Examining, Observation } from './observation.js';
import { replay } from './replay.js';

const MAX_RUNS = 200;

type Part = { write: Assignment; at?: number } | { spurious: number } | { busy: number };

function partsOf({ initial, steps, spurious = [], busy = [] }: Context): Part[] {
  return [
    ...initial.map((write) => ({ write })),
    ...steps.flatMap(({ at, writes }) => writes.map((write) => ({ write, at }))),
    ...spurious.map((at) => ({ spurious: at })),
    ...busy.map((attempt) => ({ busy: attempt })),
  ];
}

function contextOf(parts: readonly Part[], original: Context): Context {
  const context: Context = { ...original, initial: [], steps: [], spurious: original.spurious && [], busy: undefined };
  for (const part of parts) {
    if ('spurious' in part) context.spurious?.push(part.spurious);
    else if ('busy' in part) (context.busy ??= []).push(part.busy);
    else if (part.at === undefined) context.initial.push(part.write);
    else if (!context.steps.find((step) => step.at === part.at)?.writes.push(part.write))
      context.steps.push({ at: part.at, writes: [part.write] });
  }
  return context;
}

/** Removes from a failing context what the failure does not need, in ever smaller pieces. */
export function shrinkContext(examiner: Examining, failing: Observation): Observation {
  let best = failing;
  let parts = partsOf(failing.context);
  let runs = Math.min(
    MAX_RUNS,
    Math.ceil(2_000_000 / (Math.max(failing.reference.events.length, failing.subject.events.length) + 1)),
  );
  for (let size = parts.length; size >= 1; size = size === 1 ? 0 : Math.ceil(size / 2)) {
    for (let end = parts.length; end > 0 && runs-- > 0; end -= size) {
      const fewer = [...parts.slice(0, Math.max(0, end - size)), ...parts.slice(end)];
      const observation = examiner.observe(() => replay(contextOf(fewer, failing.context)));
      if ('outcome' in observation && observation.outcome.kind === 'finding') {
        best = observation;
        parts = fewer;
      }
    }
  }
  return best;
}
