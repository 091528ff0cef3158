import { checkProgram } from '../../src/judge/check.js';
import { findWitness } from '../../src/triage/witness/find.js';
import { configuration } from './tools.js';

/** Any finding counts as the same flaw. With `waits` false, none is added. */
export async function witnessOf(program, { cc, opt, referenceCc, waits = false } = {}) {
  const own = await configuration(cc, opt, referenceCc);
  const [finding] = (await checkProgram(program, own)).findings;
  const among = async (_, findings) => (waits ? findings[0] : undefined);
  return findWitness(program, own, { finding, among }, {});
}

export const SEEN = { kind: 'demo', passing: { status: 0 }, failing: { status: 1 }, unsanitized: undefined };
