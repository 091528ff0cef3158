import type { CheckFinding } from '../check/result.js';
import { withReference, type Compiler, type Configuration } from '../compiler/compiler.js';
import { compilersLike } from '../compiler/others.js';
import { generate } from '../generator/seed.js';
import { FRONT_END, identityOf } from '../triage/identity.js';
import { checkInPool } from '../workers/checks.js';
import type { Pool } from '../workers/pool.js';
import { unsettled, type Party, type Ruling } from './disputes.js';
import { optionsOf, type Processor } from './processor.js';

/** The compilers that could speak against `accused` together with `accuser`: between them they must have both families. */
async function* thirdCompilers(
  accused: Compiler,
  accuser: Compiler,
  given: readonly Compiler[],
): AsyncGenerator<Compiler> {
  const family = accuser.family === 'gcc' ? 'clang' : 'gcc';
  yield* given.filter(
    (one) => one.family === family && one.target === accused.target && one.command !== accused.command,
  );
  yield* compilersLike(accused, family);
}

/**
 * Settles whose reference is wrong. Two versions of one compiler may share a fault, so a compiler is blamed only if a
 * gcc and a clang agree with each other and not with it.
 */
export async function arbitrate(
  pool: Pool,
  processor: Processor,
  given: readonly Compiler[],
  parties: readonly [Party, Party],
): Promise<Ruling> {
  const [{ job, check }] = parties;
  const source = { name: `seed ${check.seed}`, text: generate(check.seed, job.language), language: job.language };
  /** Null if the two cannot be compared. */
  const faultIn = async (
    configuration: Configuration,
    reference: Compiler,
  ): Promise<CheckFinding | undefined | null> => {
    const options = { ...optionsOf(job), contexts: 0, generated: true };
    const { verdict, findings } = await checkInPool(pool, source, withReference(configuration, reference), options);
    return verdict === 'valid' ? undefined : (findings.find(({ referenceCc }) => referenceCc) ?? null);
  };
  const configurations = await Promise.all(
    parties.map((party) => processor.configurationFor(party.job.cc, party.check.opt)),
  );
  let differ = false;
  for (const [i, accused] of configurations.entries()) {
    const accuser = configurations[1 - i];
    const finding = await faultIn(accused, accuser.compiler);
    differ ||= finding !== undefined;
    if (!finding) continue;
    for await (const third of thirdCompilers(accused.compiler, accuser.compiler, given)) {
      if ((await faultIn(accuser, third)) !== undefined || !(await faultIn(accused, third))) continue;
      return {
        kind: 'wrong',
        party: parties[i],
        found: { finding, identity: identityOf(accused.compiler, finding, FRONT_END) },
      };
    }
  }
  return differ ? unsettled(parties) : { kind: 'agreed' };
}
