import { checkProgram } from '../../src/judge/check.js';
import { readSource } from '../../src/reading/sources.js';
import { faultsOf } from '../../src/triage/attribute.js';
import { shippedFlaws } from '../../src/triage/known.js';
import { configuration, corpus, source as sourceOf } from './tools.js';

/** The faults of a corpus case, or of `{ text }`. */
export async function faultsIn(program, { cc, opt, referenceCc, flaws = shippedFlaws() } = {}) {
  const source = typeof program === 'string' ? readSource(corpus(program)) : sourceOf(program.text, program.language);
  const own = await configuration(cc, opt, referenceCc);
  const { findings } = await checkProgram(source, own);
  return { source, configuration: own, faults: await faultsOf(source, own, findings, {}, { flaws }) };
}
