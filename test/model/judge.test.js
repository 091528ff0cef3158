// `npm run bench:judge` does the same to wider bounds.
import { expect, test } from 'vitest';
import { addsOutcome } from '../../bench/judge/contexts.js';
import { judgeCheck, judgeInsert, judgeRewriting } from '../../bench/judge/fences.js';
import { eliminations, reorderings, validChanges } from '../../bench/judge/rules.js';
import { findCompiler } from '../../src/compiler/compiler.js';
import { needing } from '../support/tools.js';

const NARROW = { frames: false, threads: 1 };
const differing = (cells) => cells.flatMap(({ name, allowed, refuted }) => (allowed === refuted ? name : []));

test.each(['c11', 'rc11'])('the search derives the table of reorderings of %s', (rules) => {
  const cells = reorderings(rules, NARROW);
  expect(cells.length).toBe(15 * 15 - 2);
  expect(differing(cells)).toEqual([]);
});

test('the search derives the eliminations', () => {
  expect(differing(eliminations('rc11', NARROW))).toEqual([]);
  // Theorem 12 does not cover these, and RC11 refutes them.
  expect(differing(eliminations('c11', NARROW))).toEqual([
    'RaW: store relaxed; load seq_cst',
    'RaW: store release; load seq_cst',
  ]);
});

test('a new race counts, and so does a new outcome, but not in a program that races anyway', () => {
  const flag = { kind: 'store', location: 'x', written: 1, order: 'release' };
  const judged = (order, acquire) => {
    const data = { kind: 'store', location: 'y', written: 1, order };
    const reader = [
      { kind: 'load', location: 'x', order: acquire, read: 1 },
      { kind: 'load', location: 'y', order },
    ];
    return addsOutcome([data, flag], [flag, data], { before: [], after: [], others: [reader] }, 'rc11');
  };
  expect([judged(undefined, 'acquire'), judged('relaxed', 'acquire'), judged(undefined, 'relaxed')]).toEqual([
    true,
    true,
    false,
  ]);
});

test.each(['c11', 'rc11'])('what match calls valid under %s adds no outcome', (rules) => {
  const { valid, unsound } = validChanges(rules, 120, NARROW);
  expect(unsound).toEqual([]);
  expect(valid).toBeGreaterThan(15);
});

test('fences check says robust only if the model agrees', () => {
  const { cases, cautious, unsound } = judgeCheck(140);
  expect(unsound).toEqual([]);
  expect(cautious).toBeLessThan(cases / 5);
});

test('elide and port add no execution', () => expect(judgeRewriting(30)).toMatchObject({ cases: 270, unsound: [] }));

needing('clang-19')('what insert writes is sequentially consistent', async () => {
  expect(await judgeInsert(10, await findCompiler('clang-19'))).toMatchObject({ cases: 10, unsound: [] });
});
