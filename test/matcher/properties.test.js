import fc from 'fast-check';
import { expect, test } from 'vitest';
import { additions, steps } from '../support/rewrites.js';
import { outcome, randomTrace, textOf } from '../support/traces.js';

const SEED = 20261221;
const verdict = (reference, subject, rules) => outcome(textOf(reference), textOf(subject), rules);

test('any chain of legal rewrites matches', () => {
  const chains = fc.property(
    randomTrace(2, 16),
    fc.array(fc.nat(), { maxLength: 30 }),
    fc.array(fc.nat(), { maxLength: 3 }),
    (reference, choices, extras) => {
      let subject = reference;
      for (const [step, picks] of [
        [steps, choices],
        [additions, extras],
      ]) {
        for (const choice of picks) {
          const options = [...step(subject)];
          subject = options[choice % options.length] ?? subject;
        }
      }
      expect(verdict(reference, subject), `${textOf(reference)}  ⇝  ${textOf(subject)}`).toBe('valid');
    },
  );
  fc.assert(chains, { seed: SEED, numRuns: 3000 });
});

test.each(['c11', 'rc11', 'strict'])('a trace matches itself under %s', (rules) => {
  fc.assert(
    fc.property(randomTrace(0, 30), (trace) => verdict(trace, trace, rules) === 'valid'),
    { seed: SEED, numRuns: 300 },
  );
});

/** Each fault is planted on locations of its own, inside a random trace. */
const FAULTS = {
  'introduced-store': ['load p 4 0', 'load p 4 0; store q 4 0'],
  'lost-store': [
    'store p 4 1; store c 4 1 release; load d 4 0 acquire; store p 4 2',
    'store c 4 1 release; load d 4 0 acquire; store p 4 2',
  ],
  'wrong-value': ['store p 4 1', 'store p 4 2'],
  'stale-read': ['load p 4 0; unlock n; lock n; load p 4 0', 'load p 4 0; unlock n; lock n'],
  'illegal-reorder': ['store c 4 1 relaxed; store d 4 1 release', 'store d 4 1 release; store c 4 1 relaxed'],
  'lost-sync': ['rmw c 4 0 1 relaxed', 'store c 4 1 relaxed'],
  'introduced-sync': ['load p 4 0', 'load p 4 0; store c 4 0 relaxed'],
  'weakened-order': ['load c 4 0 acquire', 'load c 4 0 relaxed'],
  'torn-atomic': ['store c 8 1 relaxed', 'store c 4 1 relaxed; store c+4 4 0 relaxed'],
  'volatile-mismatch': ['load v 4 0 volatile; load v 4 0 volatile', 'load v 4 0'],
};

test.each(Object.entries(FAULTS))('%s is found wherever it is planted', (kind, [right, wrong]) => {
  const planted = fc.property(randomTrace(0, 12), fc.nat(), (trace, at) => {
    const around = (middle) => [textOf(trace.slice(0, at % 13)), middle, textOf(trace.slice(at % 13))].join(';');
    expect(outcome(around(right), around(wrong))).toBe(kind);
  });
  fc.assert(planted, { seed: SEED, numRuns: 200 });
});
