import { expect, test } from 'vitest';
import { deviationOf } from '../../src/judge/footprint.js';
import { parsed } from '../support/traces.js';

const trace = (events) => parsed(`location x 8 x; init x 8 0; ${events}`);

test.each([
  ['the halves of a value in either order', 'store x 4 1; store x+4 4 2', 'store x+4 4 2; store x 4 1', 'nothing'],
  ['a first store that changes nothing', 'load x 8 0; store x 8 0', 'load x 8 0', 'nothing'],
  ['an assignment to itself', 'load x 8 0; store x 8 0', '', 'nothing'],
  ['another value', 'store x 8 1', 'store x 8 2', 'values'],
  [
    'the same values in another order',
    'store x 8 1; store x 8 2; store x 8 3',
    'store x 8 2; store x 8 1; store x 8 3',
    'values',
  ],
  ['a read that lands elsewhere', 'load x 8 0', '', 'path'],
  ['a store that lands elsewhere', 'store x 8 0', '', 'path'],
])('two unoptimised builds that differ by %s', (_, one, other, deviation) => {
  const { inPath, values } = deviationOf(trace(one), trace(other));
  expect(inPath ? 'path' : values.length > 0 ? 'values' : 'nothing').toBe(deviation);
});
