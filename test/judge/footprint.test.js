import { expect, test } from 'vitest';
import { repeatsFootprint } from '../../src/judge/footprint.js';
import { parsed } from '../support/traces.js';

const trace = (events) => parsed(`init x 8 0; ${events}`);

test.each([
  ['the halves of a value in either order', 'store x 4 1; store x+4 4 2', 'store x+4 4 2; store x 4 1', true],
  ['a first store that changes nothing', 'load x 8 0; store x 8 0', 'load x 8 0', true],
  ['an assignment to itself', 'load x 8 0; store x 8 0', '', true],
  ['another value', 'store x 8 1', 'store x 8 2', false],
  [
    'the same values in another order',
    'store x 8 1; store x 8 2; store x 8 3',
    'store x 8 2; store x 8 1; store x 8 3',
    false,
  ],
  ['a read that lands elsewhere', 'load x 8 0', '', false],
  ['a store that lands elsewhere', 'store x 8 0', '', false],
])('two unoptimised builds that differ by %s', (_, one, other, alike) => {
  expect(repeatsFootprint(trace(one), trace(other))).toBe(alike);
});
