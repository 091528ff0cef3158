// A stress demo needs two cores at once, so `npm test` runs this file after the others, by itself.
import { expect, test } from 'vitest';
import { readSource } from '../../../src/cli/sources.js';
import { corpus } from '../../support/tools.js';
import { SEEN, witnessOf } from '../../support/witness.js';

test('a stress loop is the last resort', async () => {
  const { witness } = await witnessOf(readSource(corpus('loop-cond-store.c')), { opt: '-O2 -fallow-store-data-races' });
  expect(witness).toMatchObject({ ...SEEN, style: 'stress' });
});
