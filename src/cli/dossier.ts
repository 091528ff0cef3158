// What `export` finds out about a stored bug, where it may run the compiler.
import { buildText, getBug, keysOf, saveRecheck, saveRegression } from '../campaign/store/bugs.js';
import type { Db } from '../campaign/store/database.js';
import { buildOf, exampleOf, saveRefined, type StoredFinding } from '../campaign/store/findings.js';
import { isShort, Triage } from '../campaign/triage.js';
import type { Pool } from '../campaign/workers/pool.js';
import { configure, reconfigure, withReference, type Compiler, type Configuration } from '../compiler/compiler.js';
import { compilersLike } from '../compiler/others.js';
import { isTrustedFlag } from '../compiler/trusted-flags.js';
import { originOf } from '../generator/seed.js';
import { bestReducer } from '../reducer/reduce-source.js';
import { DEFAULT_REDUCE_SECONDS } from '../support/defaults.js';
import { UserError } from '../support/errors.js';
import type { Fault } from '../triage/attribute.js';
import { isListed, keysFor, type BugIdentity } from '../triage/identity.js';
import { cureHeaders, type KnownFlaw } from '../triage/known.js';
import type { Stages } from '../triage/stages.js';
import { withFlags } from '../triage/trial.js';
import { say } from './output.js';
import type { RightBuild } from './report/suite/test.js';

export class Dossier {
  /** The builds that have turned out not to have the fault. */
  readonly right: RightBuild[] = [];
  /** Whether the compiler still has it. */
  isShown = false;

  /** It updates `stored`, and the database unless that is a copy. */
  constructor(
    private readonly db: Db,
    private readonly pool: Pool,
    private readonly stored: StoredFinding,
    /** A reduction of drawn flags changes it. */
    public configuration: Configuration,
    private readonly flaws: readonly KnownFlaw[],
  ) {}

  private get triage(): Triage {
    return new Triage(this.pool, this.configuration, this.stored.options, { flaws: this.flaws });
  }

  /** Reduces the example and seeks its witness, unless that has been done, and finds the guilty pass. */
  async complete(seekWitness: boolean): Promise<Stages | undefined> {
    const { stored, triage } = this;
    let fault = await this.fault();
    if (!fault) return void say(`cmm-fuzz: bug ${stored.bug} does not show with this build of its compiler`);
    const { source } = exampleOf(stored);
    const reduces = !stored.reduced && (originOf(source.text, source.language) !== undefined || !isShort(source));
    const reduction = reduces
      ? { reducer: bestReducer(source, this.configuration.compiler), seconds: DEFAULT_REDUCE_SECONDS }
      : undefined;
    if (reduction) say(`reducing bug ${stored.bug}`);
    let identity: BugIdentity | undefined;
    if (seekWitness && (reduction || (stored.witness?.kind ?? 'unwitnessed') === 'unwitnessed')) {
      const refined = await triage.refine(source, fault, reduction);
      const { reduced = stored.reduced, witness } = refined;
      identity = refined.identity;
      const isWorse = witness.kind === 'unwitnessed' && stored.witness && stored.witness.kind !== 'unwitnessed';
      Object.assign(stored, { reduced, witness: isWorse ? stored.witness : witness });
    } else if (reduction) {
      const smaller = await triage.reduce(source, fault, reduction);
      stored.reduced = smaller && { text: smaller.source.text, finding: smaller.fault.finding };
      identity = smaller?.fault.identity;
    }
    if (!this.db.memory) saveRefined(this.db, stored.id, { ...stored, identity });
    this.configuration = await reconfigure(this.configuration, buildOf(stored).opt);
    if (exampleOf(stored).source.text !== source.text) fault = await this.fault();
    this.isShown = fault !== undefined;
    // A cure that includes a header changes the program, so a mended compiler need not make the same instructions.
    if (fault?.cure && cureHeaders(fault.identity.cure, this.flaws).length === 0) {
      const configuration = withFlags(withFlags(this.configuration, fault.under), fault.cure);
      this.right.push({ configuration, name: `\`${fault.identity.cure}\`` });
    }
    return fault && this.triage.stages(exampleOf(stored).source, fault);
  }

  /** Checks the example with this machine's other versions of the compiler, as `recheck` would. */
  async tryOtherVersions(): Promise<void> {
    const { db, pool, stored, configuration } = this;
    const { compiler, opt, second } = configuration;
    const flags = compiler.argv.slice(1).filter((flag) => isTrustedFlag(flag) && !flag.startsWith('--target='));
    const passing: Compiler[] = [];
    const failing = [compiler];
    for await (const other of db.memory ? [] : compilersLike(compiler, compiler.family, flags)) {
      try {
        const own = withReference(await configure(other, opt), second?.compiler);
        const { verdict } = await pool.check(exampleOf(stored).source, own, stored.options);
        saveRecheck(db, { bug: stored.bug, cc: other.command, version: other.version, opt, verdict });
        if (verdict === 'valid') this.right.push({ configuration: own, name: `\`${other.command}\`` });
        if (verdict !== 'inconclusive') (verdict === 'valid' ? passing : failing).push(other);
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
      }
    }
    // A baseline or `bisect` has compared builds that lie closer together than these releases.
    const [firstBad] = failing.sort((a, b) => a.major - b.major);
    const lastGood = passing.sort((a, b) => a.major - b.major).findLast(({ major }) => major < firstBad.major);
    if (lastGood && getBug(db, stored.bug).lastGood === null)
      saveRegression(
        db,
        stored.bug,
        buildText(lastGood.command, lastGood.version),
        buildText(firstBad.command, firstBad.version),
      );
  }

  /** Found anew, so that no flag comes from the database. */
  private async fault(): Promise<Fault | undefined> {
    const { source, finding } = exampleOf(this.stored);
    const keys = keysOf(this.db, this.stored.bug);
    const faults = await this.triage.storedFaults(source);
    return (
      faults.find(({ identity }) => isListed(keysFor(identity), keys)) ??
      faults.find((fault) => fault.finding.location === finding.location) ??
      faults.at(0)
    );
  }
}
