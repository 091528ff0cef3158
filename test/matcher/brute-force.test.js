import fc from 'fast-check';
import { expect, test } from 'vitest';
import { closure, isPlain, steps } from '../support/rewrites.js';
import { outcome, randomTrace, textOf } from '../support/traces.js';

/** Every ordering of every subset. */
function* arrangements(events) {
  yield [];
  for (const [i, event] of events.entries())
    for (const rest of arrangements(events.toSpliced(i, 1))) yield [event, ...rest];
}

function readsItsOwnWrites(trace) {
  const memory = {};
  return trace.every(({ op, at, old, value }) => {
    const fits = op === 'load' ? value === (memory[at] ?? 0) : op !== 'rmw' || old === (memory[at] ?? 0);
    memory[at] = value;
    return fits;
  });
}

const WEAKER = {
  seq_cst: ['acq_rel', 'acquire', 'release'],
  acq_rel: ['acquire', 'release'],
  acquire: ['relaxed'],
  release: ['relaxed'],
};

/** Undoes one thing that a compiler may add: a load, a fence or a stronger order. */
function* withoutAddition(trace) {
  for (const [i, e] of trace.entries()) {
    if (e.op === 'fence' || (isPlain(e) && e.op === 'load')) yield trace.toSpliced(i, 1);
    for (const order of WEAKER[e.order] ?? []) yield trace.with(i, { ...e, order });
  }
}

const key = (trace) => textOf(trace.map((event) => ({ ...event, irrelevant: undefined })));

/** Every plain store changes its location, so that no subject here adds one that only writes a value back. */
function withFreshValues(trace) {
  const memory = {};
  return trace.map((event, i) =>
    !isPlain(event)
      ? event
      : { ...event, value: event.op === 'store' ? (memory[event.at] = i + 1) : (memory[event.at] ?? 0) },
  );
}

/** A store that a later one overwrites may hold any value, so the order of such stores is free. Rewrites cannot show that. */
const storesInOrder = (trace) =>
  trace.every(
    (e, i) =>
      !isPlain(e) ||
      e.op !== 'store' ||
      trace.slice(0, i).every((other) => other.at !== e.at || other.value <= e.value),
  );

test('the matcher agrees with an exhaustive search for a chain of rewrites', () => {
  const counts = { valid: 0, wrong: 0 };
  const agreement = fc.property(randomTrace(2, 5).map(withFreshValues), (reference) => {
    const reachable = new Set(closure(reference, steps).map(key));
    for (const subject of arrangements(reference)) {
      if (!readsItsOwnWrites(subject) || !storesInOrder(subject)) continue;
      const legal = closure(subject, withoutAddition).some((trace) => reachable.has(key(trace)));
      counts[legal ? 'valid' : 'wrong']++;
      const verdict = outcome(textOf(reference), textOf(subject));
      if ((verdict === 'valid') !== legal)
        throw new Error(`${textOf(reference)}  ⇝  ${textOf(subject)}: the matcher says ${verdict}`);
    }
  });
  fc.assert(agreement, { seed: 4, numRuns: 200 });
  expect(Math.min(counts.valid, counts.wrong)).toBeGreaterThan(600);
});
