import type { Configuration } from '../compiler/compiler.js';
import type { Source } from '../compiler/source.js';
import { isLinkTime } from '../compiler/subject.js';
import { optWords } from '../compiler/words.js';
import type { ProgramOptions } from '../judge/check.js';
import type { CheckFinding } from '../judge/result.js';
import { withoutDeadBranches } from '../reducer/dead-branches.js';
import { reduceFlags } from '../reducer/reduce-flags.js';
import { reduceSource, type ReduceOptions } from '../reducer/reduce-source.js';
import { failureOf, sameFailure } from '../reducer/same-failure.js';
import { MachineFault, UserError } from '../support/errors.js';
import type { Fault, Knowledge } from '../triage/attribute.js';
import { ownFindings } from '../triage/baseline.js';
import {
  evidentIdentity,
  haveOneCause,
  haveOneSignature,
  NO_SINGLE_PASS,
  unsoughtIdentity,
  type BugIdentity,
} from '../triage/identity.js';
import type { Stages } from '../triage/stages.js';
import { withFlags } from '../triage/trial.js';
import type { Example } from '../triage/witness/find.js';
import { unwitnessed, type Witness } from '../triage/witness/witness.js';
import { WorkerFailure, type Pool } from './workers/pool.js';

/** All that is made of a finding for a report. */
export interface Refined {
  reduced?: Example;
  /** That of the reduced program. */
  identity?: BugIdentity;
  witness: Witness;
}

export type Reduction = Omit<ReduceOptions, keyof ProgramOptions | 'cure'>;

/** A file of this many lines is already fit for a report, and keeps its author's names and comments. */
const SHORT_ENOUGH = 30;

export const isShort = ({ text }: Source): boolean =>
  text
    .replace(/^.*cmm-fuzz:.*\n/gm, '')
    .trimEnd()
    .split('\n').length <= SHORT_ENOUGH;

/** A finding under drawn flags says which they are. */
export const withOpt = (finding: CheckFinding, { drawn, opt }: Configuration): CheckFinding =>
  drawn ? { ...finding, opt } : finding;

/** A fault in a program, with the triage of the flags under which it shows. */
interface Case {
  triage: Triage;
  source: Source;
  fault: Fault;
}

/** The flaws of a front end are told apart by their operations, and the traces do not show one on a thread's own object. */
function namesNoOperation({ referenceCc, evidence }: CheckFinding): boolean {
  return referenceCc !== undefined && evidence?.signature?.deed === 'miscomputed' && !evidence.signature.victim;
}

/** The fault of a reduced program that tells better what is wrong, although its cause is another. */
function sharperFault(fault: Fault, ofSmaller: readonly Fault[], hasItsCure: boolean): Fault | undefined {
  // Once a wrong value has changed the path, a large program shows neither the cause nor the signature.
  if (fault.identity.cause === NO_SINGLE_PASS && ofSmaller.length === 1) return ofSmaller[0];
  // A large program may have no one cure, or be cured by a pass that only prepares the way for the guilty one.
  const mayBeSharper = hasItsCure || fault.tentative === true;
  return mayBeSharper ? ofSmaller.find((other) => haveOneSignature(other.finding, fault.finding)) : undefined;
}

/** Takes the findings of one configuration to their flaws, small examples and witnesses, with the pool's workers. */
export class Triage {
  constructor(
    private readonly pool: Pool,
    private readonly configuration: Configuration,
    private readonly options: ProgramOptions,
    private readonly knowledge: Knowledge,
    private readonly signal?: AbortSignal,
  ) {}

  /**
   * Every independent fault of a program, from the findings of its check. Without those, it is checked here. What the
   * baseline shares is left out. Throws `MachineFault`.
   */
  async faults(source: Source, given?: CheckFinding[]): Promise<Fault[]> {
    const { pool, configuration, options } = this;
    const findings = given ?? ownFindings(await pool.check(source, configuration, options));
    if (findings.length === 0) return [];
    const seek = (): Promise<Fault[]> => pool.run('faults', source, configuration, findings, options, this.knowledge);
    const unblamed = (): Fault[] =>
      findings.map((finding) => ({ finding, identity: unsoughtIdentity(configuration.compiler, finding) }));
    // A worker that dies twice on one program was hardly killed from outside. Its finding is kept, without a cause.
    const faults = await this.unlessLost(seek, () => this.unlessLost(seek, unblamed));
    return faults.map((fault) => ({ ...fault, finding: withOpt(fault.finding, configuration) }));
  }

  /** Those of a stored program. It has none if this compiler no longer takes it. */
  storedFaults(source: Source): Promise<Fault[]> {
    return this.faults(source).catch((error: unknown) => {
      if (error instanceof UserError) return [];
      throw error;
    });
  }

  /** A smaller program with the same flaw, and that fault in it. Undefined if the reducer keeps straying to another. */
  async reduce(source: Source, fault: Fault, reduction: Reduction): Promise<Case | undefined> {
    // Fewer flags make the program quicker to reduce, and the smaller program may then need fewer still.
    const first = await this.withFewerFlags(source, fault);
    const smaller = await first.triage.reduceProgram(source, first.fault, reduction);
    return smaller && first.triage.withFewerFlags(smaller.source, smaller.fault);
  }

  private async withFewerFlags(source: Source, fault: Fault): Promise<Case> {
    const { pool, configuration, options, knowledge, signal } = this;
    if (!configuration.drawn) return { triage: this, source, fault };
    const fewer = await reduceFlags(configuration, async (candidate) => {
      signal?.throwIfAborted();
      const result = await pool.check(source, withFlags(candidate, fault.under), options);
      return sameFailure(result, failureOf(fault.finding)) !== undefined;
    });
    const triage = new Triage(pool, fewer, options, knowledge, signal);
    const faults = fewer === configuration ? [] : await triage.faults(source);
    const own = faults.find(({ identity }) => haveOneCause(identity, fault.identity));
    return own ? { triage, source, fault: own } : { triage: this, source, fault };
  }

  private async reduceProgram(
    source: Source,
    fault: Fault,
    reduction: Reduction,
  ): Promise<Omit<Case, 'triage'> | undefined> {
    const { pool, options, signal } = this;
    const configuration = withFlags(this.configuration, fault.under);
    let sharper: Omit<Case, 'triage'> | undefined;
    for (const cure of fault.cure && reduction.reducer === 'tree' ? [undefined, fault.cure] : [undefined]) {
      const { text, finding } = await reduceSource(pool, source, configuration, fault.finding, {
        signal,
        ...options,
        ...reduction,
        cure,
      });
      const smaller = { ...source, text: await withoutDeadBranches({ ...source, text }, configuration) };
      // Without those branches the lines have other numbers.
      const faults = await this.faults(smaller, fault.under || smaller.text !== text ? undefined : [finding]);
      const own = faults.find(({ identity }) => haveOneCause(identity, fault.identity));
      if (own) return { source: smaller, fault: own };
      const other = reduction.plainest
        ? await this.explaining(source, fault, faults.at(0))
        : sharperFault(fault, faults, cure !== undefined);
      if (other) sharper = { source: smaller, fault: other };
    }
    return sharper;
  }

  /** The fault of a smaller program, unless its cure leaves this one in place. The reducer has then met a second flaw. */
  private async explaining(source: Source, fault: Fault, smaller: Fault | undefined): Promise<Fault | undefined> {
    if (smaller?.cure === undefined) return smaller;
    const cured = withFlags(withFlags(this.configuration, fault.under), smaller.cure);
    return sameFailure(await this.pool.check(source, cured, this.options), failureOf(fault.finding))
      ? undefined
      : smaller;
  }

  /** The program with a wait added, if that gives the fault a race-free observer. */
  addWait(source: Source, fault: Fault): Promise<Example | undefined> {
    const { pool, configuration, options, knowledge } = this;
    return this.unlessLost(
      () => pool.run('wait', source, configuration, fault, options, knowledge),
      () => undefined,
    );
  }

  /** The program before and after the guilty pass, if the fault is the compiler's own. */
  async stages(source: Source, fault: Fault): Promise<Stages | undefined> {
    const { pool, configuration, options } = this;
    if (
      fault.identity.family !== configuration.compiler.family ||
      isLinkTime(configuration) ||
      optWords(configuration.opt).passes !== undefined ||
      evidentIdentity(configuration.compiler, fault.finding)
    )
      return undefined;
    return this.unlessLost(
      () => pool.run('stages', source, configuration, fault, options),
      () => undefined,
    );
  }

  /** Without `reduction`, a short program may gain a wait, and a long one has that only in its demo. */
  async refine(source: Source, fault: Fault, reduction?: Reduction): Promise<Refined> {
    try {
      const refined = await this.reduceAndWitness(source, fault, reduction);
      const isObscure = refined.witness.kind === 'unwitnessed' || namesNoOperation(fault.finding);
      if (!isObscure || reduction?.reducer !== 'tree' || !fault.finding.evidence) return refined;
      // What the program needs in order to fail in just this way may be what hides the fault.
      const plainer = await this.reduceAndWitness(source, fault, { ...reduction, plainest: true });
      return plainer.witness.kind === 'unwitnessed' ? refined : plainer;
    } catch (error) {
      if (error instanceof MachineFault) return { witness: unwitnessed(error.message) };
      throw error;
    }
  }

  private async reduceAndWitness(source: Source, fault: Fault, reduction: Reduction | undefined): Promise<Refined> {
    const { pool, options, knowledge } = this;
    const smaller = reduction && (await this.reduce(source, fault, reduction));
    const best = smaller ?? { triage: this, source, fault };
    const { configuration } = best.triage;
    const { witness, ...example } = await this.unlessLost(
      () => pool.run('witness', best.source, configuration, best.fault, options, knowledge),
      (why) => ({ text: best.source.text, finding: best.fault.finding, witness: unwitnessed(why) }),
    );
    const hasGained = example.text !== source.text && isShort(source);
    return {
      reduced: smaller || hasGained ? { ...example, finding: withOpt(example.finding, configuration) } : undefined,
      identity: smaller?.fault.identity,
      witness,
    };
  }

  /** A worker that dies costs what it was working on, and no more. */
  private async unlessLost<T>(work: () => Promise<T>, otherwise: (why: string) => T | Promise<T>): Promise<T> {
    this.signal?.throwIfAborted();
    try {
      return await work();
    } catch (error) {
      if (error instanceof WorkerFailure && !this.signal?.aborted) return otherwise(error.message);
      throw error;
    }
  }
}
