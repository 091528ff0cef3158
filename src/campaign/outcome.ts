// From the result of a check to what a campaign records of it.
import type { Configuration } from '../compiler/compiler.js';
import type { Source } from '../compiler/source.js';
import type { CheckFinding, CheckResult } from '../judge/result.js';
import { MachineFault } from '../support/errors.js';
import type { Fault, Knowledge } from '../triage/attribute.js';
import { ownFindings } from '../triage/baseline.js';
import { isListed, keysFor, searchFor, unsoughtIdentity } from '../triage/identity.js';
import type { CheckOutcome, Job } from './job.js';
import { withOpt, type Triage } from './triage.js';

export type Judged = Omit<CheckOutcome, 'seed' | 'opt' | 'drawn' | 'inParts' | 'file'>;

/** One program under one configuration, with the means to triage it. */
export interface Checked {
  job: Job;
  source: Source;
  configuration: Configuration;
  triage(knowledge?: Pick<Knowledge, 'onlyKnown'>): Triage;
}

/** Without triage, findings are grouped by kind. Only those of an excused flaw go to that flaw's row. */
async function unreducedFaults({ job, source, configuration, triage }: Checked, first: CheckFinding): Promise<Fault[]> {
  const { excused = [] } = job;
  const unsought = (finding: CheckFinding): Fault => ({
    finding: withOpt(finding, configuration),
    identity: unsoughtIdentity(configuration.compiler, finding),
  });
  const isExcused = ({ identity }: Fault): boolean => isListed(keysFor(identity), excused);
  const search = searchFor(excused);
  if (search === 'none' || isExcused(unsought(first))) return [unsought(first)];
  const faults = await triage({ onlyKnown: search === 'known flaws' }).faults(source, [first]);
  return faults.map((fault) => (isExcused(fault) ? fault : unsought(fault.finding)));
}

/** A finding whose triage the machine has broken off is not stored under a guess. Its seed is tried again instead. */
export async function outcomeOf(checkedOf: () => Checked, result: CheckResult): Promise<Judged> {
  const { verdict, reason, transient, unsettled, contexts, events, waivers, discarded, verified, behaviour, reached } =
    result;
  const outcome = {
    verdict,
    reason,
    transient,
    unsettled,
    contexts,
    events,
    waivers,
    discarded,
    verified,
    behaviour,
    reached,
  };
  const findings = ownFindings(result);
  if (findings.length === 0) return { ...outcome, found: [] };
  const checked = checkedOf();
  try {
    const found = await (checked.job.triage
      ? checked.triage().faults(checked.source, findings)
      : unreducedFaults(checked, findings[0]));
    return { ...outcome, found };
  } catch (error) {
    if (!(error instanceof MachineFault)) throw error;
    const why = `a finding could not be triaged: ${error.message}`;
    return { ...outcome, verdict: 'inconclusive', reason: why, transient: true, unsettled: true };
  }
}
