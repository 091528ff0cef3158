import { withReference, type Compiler, type Configuration } from '../compiler/compiler.js';
import { familyOf } from '../compiler/families/all.js';
import { compilersOf } from '../compiler/others.js';
import { digestsAgree } from '../judge/behaviour.js';
import type { CheckFinding } from '../judge/result.js';
import { unsoughtIdentity } from '../triage/identity.js';
import { unsettled, type Party, type Ruling } from './disputes.js';
import type { JobRunner } from './job-runner.js';
import { optionsOf, sourceOfSeed } from './job.js';
import { WorkerFailure, type Pool } from './workers/pool.js';

/**
 * Settles whose reference is wrong. Two versions of one compiler may share a fault, so a compiler is blamed only if a
 * gcc and a clang agree with each other and not with it.
 */
export async function arbitrate(
  pool: Pool,
  runner: JobRunner,
  given: readonly Compiler[],
  parties: readonly [Party, Party],
): Promise<Ruling> {
  const [{ job, check }] = parties;
  const source = sourceOfSeed(job, check.seed);
  const spelledOut = sourceOfSeed(job, check.seed, { spelledOut: true });
  /** Whether the accused sides with the other against itself, once each operator is the loop that C defines it by. */
  const recants = async (accused: Compiler, accuser: Compiler): Promise<boolean> => {
    if (spelledOut.text === source.text || accused.family === accuser.family) return false;
    const digests = [
      pool.run('behaviour', spelledOut, accused, source.text),
      pool.run('behaviour', source, accuser, source.text),
    ] as const;
    return Promise.all(digests).then(
      ([own, other]) => digestsAgree(own, other),
      (error: unknown) => {
        if (error instanceof WorkerFailure) return false;
        throw error;
      },
    );
  };
  /** Null if the two cannot be compared. */
  const faultIn = async (
    configuration: Configuration,
    reference: Compiler,
  ): Promise<CheckFinding | undefined | null> => {
    const options = { ...optionsOf(job), contexts: 0, generated: true };
    const { verdict, findings } = await pool.check(source, withReference(configuration, reference), options);
    return verdict === 'valid' ? undefined : (findings.find(({ referenceCc }) => referenceCc) ?? null);
  };
  const configurations = await Promise.all(parties.map((party) => runner.configurationFor(party.job, party.check)));
  const blamed = (i: number, finding: CheckFinding): Ruling => {
    const identity = unsoughtIdentity(configurations[i].compiler, finding);
    const found = finding.inherited ? undefined : { finding: { ...finding, opt: parties[i].check.drawn }, identity };
    return { kind: 'wrong', party: parties[i], found };
  };
  for (const [i, accused] of configurations.entries()) {
    const { compiler } = configurations[1 - i];
    const finding = (await recants(accused.compiler, compiler)) && (await faultIn(accused, compiler));
    if (finding) return blamed(i, finding);
  }
  let differ = false;
  for (const [i, accused] of configurations.entries()) {
    const accuser = configurations[1 - i];
    const finding = await faultIn(accused, accuser.compiler);
    differ ||= finding !== undefined;
    if (!finding) continue;
    for await (const third of compilersOf(familyOf(accuser.compiler).other, accused.compiler, given))
      if ((await faultIn(accuser, third)) === undefined && (await faultIn(accused, third))) return blamed(i, finding);
  }
  return differ ? unsettled(parties) : { kind: 'agreed' };
}
