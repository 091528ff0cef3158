import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { match } from '../../src/matcher/match.js';
import { Search } from '../../src/matcher/search.js';
import { outcome, parsed, X86 } from '../support/traces.js';

const rounds = (count, round) => Array.from({ length: count }, (_, i) => round(i)).join('');

test.each([
  [1, 'valid'],
  [2, 'wrong-value'],
])('unmatched long before a store of %i do not multiply: %s', (stored, verdict) => {
  // In each round either of the two loads may be the one that absorbed a third.
  const reference = rounds(20, (i) => `${`load a${i} 4 0 relaxed;`.repeat(3)} lock m; unlock m;`);
  const subject = rounds(20, (i) => `${`load a${i} 4 0;`.repeat(2)} lock m; unlock m;`);
  const end = (value) => `lock m; store x 4 ${value}; unlock m`;
  expect(outcome(reference + end(1), X86 + subject + end(stored))).toBe(verdict);
});

test('skipping the readings that cannot matter changes no verdict', () => {
  const STEPS = ['load a 4 0 acquire', 'load a 4 0 relaxed', 'store b 4 1 release', 'rmw a 4 0 0 acq_rel', 'x', 'y'];
  const step = fc.record({
    text: fc.constantFrom(...STEPS),
    dropped: fc.integer({ min: 0, max: 3 }).map((roll) => roll === 0),
    shift: fc.constantFrom(0, 0, 0, 0, 0, 0, -1.5, 1.5, -2.5, 2.5),
  });
  const { next } = Search.prototype;
  const seen = { valid: 0, faulty: 0 };
  fc.assert(
    fc.property(fc.array(step, { minLength: 6, maxLength: 14 }), (drawn) => {
      const steps = drawn.map(({ text, dropped, shift }, i) =>
        text.length === 1 ? { text: `store ${text} 4 ${i}`, at: i + shift } : { text, dropped, at: i },
      );
      const instruction = ({ text, dropped }) =>
        text.startsWith('rmw')
          ? `barrier rr,rw,wr,ww${dropped ? '' : '; load a 4 0'}`
          : dropped
            ? ''
            : text.replace(/ [a-z_]+$/, '');
      const reference = steps.map(({ text }) => text).join(';');
      const subject =
        X86 +
        steps
          .toSorted((a, b) => a.at - b.at)
          .map(instruction)
          .join(';');
      const quick = outcome(reference, subject);
      const spy = vi.spyOn(Search.prototype, 'next').mockImplementation(function (_, before) {
        return next.call(this, -1, before);
      });
      const thorough = outcome(reference, subject);
      const searched = spy.mock.calls.length > 1;
      spy.mockRestore();
      if (thorough !== 'inconclusive') expect(quick === 'valid').toBe(thorough === 'valid');
      if (searched) seen[quick === 'valid' ? 'valid' : 'faulty']++;
    }),
    { seed: 1, numRuns: 3000 },
  );
  expect(Math.min(seen.valid, seen.faulty)).toBeGreaterThan(10);
});

test('among plain stores to an atomic, the one with the release is sought on both sides of a pair', () => {
  const reference = `store a 1 1 release; load a 1 1 seq_cst; ${'load b 1 0 relaxed;'.repeat(4)} store a 1 0; store a 1 0; store a 1 0 release`;
  const subject = (last) =>
    `machine aarch64 none multi-copy-atomic; store a 1 1 hw:release; load a 1 1 hw:acquire-sc; ${'load b 1 0;'.repeat(4)} store a 1 0; store a 1 0 ${last}`;
  expect([outcome(reference, subject('hw:release')), outcome(reference, subject(''))]).toEqual([
    'valid',
    'weakened-order',
  ]);
});

test('a later fault of order does not hide an earlier one, by which readings are ranked', () => {
  const reference = 'load b 4 0 acquire; store x 4 1; fence seq_cst; load a 4 0 acquire; load c 4 0 relaxed';
  const subject = `machine power none; load b 4 0; store x 4 1; barrier rr,rw,wr,ww;
    load a 4 0; load c 4 0; barrier rr,rw`;
  expect(match(parsed(reference), parsed(subject)).mismatch).toMatchObject({ kind: 'weakened-order', location: 'b' });
});
