import { describeContext } from '../context/describe.js';
import { MadeUpPairs } from '../context/made-up-pairs.js';
import type { ThreadPair } from '../context/pair.js';
import { FIRST_DISTURBED, VARIANTS } from '../context/portable.js';
import { replay } from '../context/replay.js';
import { Values } from '../context/values.js';
import type { Mismatch } from '../matcher/result.js';
import { sumCounts } from '../support/counts.js';
import { Undecided } from '../support/errors.js';
import type { Context } from '../trace/context.js';
import { quoteEvent } from '../trace/describe.js';
import { formatTrace } from '../trace/format.js';
import { atLeast } from '../trace/order.js';
import { addressText } from '../trace/ranges.js';
import type { Execution } from '../tracer/execution.js';
import type { LoadedImage } from '../tracer/loaded-image.js';
import type { Entry } from '../tracer/start.js';
import {
  areAlike,
  behaviourOf,
  layoutText,
  runPortably,
  spaceOf,
  type Behaviour,
  type Happening,
  type PortableProgram,
} from './behaviour.js';
import { Builds } from './builds.js';
import { compare } from './comparison.js';
import { findingOf } from './contexts.js';
import { orderDependentLine } from './evaluation-order.js';
import { annotate, annotateTrace, evidenceOf } from './evidence.js';
import { Examiner, settingOf } from './examiner.js';
import { retold } from './judge.js';
import { sharesNothing } from './merge.js';
import { isSpecified } from './open/variations.js';
import { Doubt, obstacleIn } from './reasons.js';
import { withFinding, type CheckFinding, type CheckOptions, type CheckResult, type Evidence } from './result.js';
import { signatureOfDifference } from './signature.js';
import { withVetting, type Vetting } from './vetting.js';

/** A program that has made so many events is too long to be run under every variant. */
const ENOUGH_EVENTS = 20_000;

/** The entries on which two references agree, whatever the subject: by symbol, how many objects were left out. */
export type Agreements = Map<string, number>;

export interface Consultation {
  builds: Builds;
  entry: Entry;
  text: string;
  prefix?: string;
  vetting: Vetting | undefined;
  /** The other compiler's vetting build. It serves where the compiler's own reference does not get to the end. */
  secondVetting?: Vetting;
  options: CheckOptions;
  /** The other compiler's reference. If it is not `trusted`, a difference is only a note. */
  loaded: LoadedImage;
  trusted: boolean;
  /** Remembers for further subjects. */
  agreements?: Agreements;
}

/** Where the compiler's own reference has another value than the second one, a weaker order, or fewer volatile accesses. */
interface Difference {
  kind: 'value' | 'order' | 'volatile';
  location: string;
  object: string;
  own?: Happening;
  second?: Happening;
}

function otherLayouts(own: LoadedImage, second: LoadedImage, prefix: string): Set<string> {
  const differing = (a: LoadedImage, b: LoadedImage): string[] =>
    spaceOf(a).all.flatMap((object) => {
      const other = spaceOf(b).named(object.name);
      return object.shared &&
        object.name.includes(prefix) &&
        (!other?.shared || layoutText(other) !== layoutText(object))
        ? object.name
        : [];
    });
  return new Set([...differing(own, second), ...differing(second, own)]);
}

/** The first difference in value, since later ones follow from it. Failing that, any other. */
function differenceOf(own: Behaviour, second: Behaviour, skipped: ReadonlySet<string>): Difference | undefined {
  const found: Difference[] = [];
  for (const [location, { object }] of new Map([...own.histories, ...second.histories])) {
    if (skipped.has(object)) continue;
    const [ours, theirs] = [own, second].map(
      ({ histories }) => histories.get(location) ?? { happenings: [], volatiles: 0 },
    );
    const pairs = Array.from({ length: Math.max(ours.happenings.length, theirs.happenings.length) }, (_, i) => ({
      own: ours.happenings.at(i),
      second: theirs.happenings.at(i),
    }));
    const value = pairs.find((pair) => !areAlike(pair.own, pair.second));
    const order = pairs.find((pair) => pair.own?.order && !atLeast(pair.own.order, pair.second?.order));
    if (value) found.push({ kind: 'value', location, object, ...value });
    else if (order) found.push({ kind: 'order', location, object, ...order });
    else if (ours.volatiles < theirs.volatiles) found.push({ kind: 'volatile', location, object });
  }
  const rank = ({ kind, second: wanted }: Difference): number =>
    kind === 'value' ? (wanted?.index ?? 2 ** 31) : Infinity;
  return found.sort((a, b) => rank(a) - rank(b) || 0).at(0);
}

/** The other thread gets no chance at an update that the instrumentation has missed, and one compiler may have such. */
function areDisturbedAlike(own: Behaviour, second: Behaviour, difference: Difference): boolean {
  const writesBefore = ({ trace }: Behaviour, happening: Happening | undefined): string =>
    trace.events
      .slice(0, happening?.index)
      .flatMap((event) => (event.kind === 'other' ? event.writes : []))
      .map((write) => `${addressText(write)} ${trace.pointers?.get(write.value) ?? write.value}`)
      .sort()
      .join();
  return writesBefore(own, difference.own) === writesBefore(second, difference.second);
}

/** Compares the compiler's own reference of one entry with another compiler's. */
class SecondReference {
  readonly skipped: Set<string>;
  /** Whether `finding` has met any difference, even one that this subject does not show. */
  differ = false;
  private readonly programs: [PortableProgram, PortableProgram];
  private readonly command: string;

  constructor(private readonly setting: Consultation) {
    const { builds, loaded, entry, text, prefix = '' } = setting;
    this.programs = [
      { loaded: builds.reference, entry, text, prefix, addresses: new Map() },
      { loaded, entry, text, prefix, addresses: new Map() },
    ];
    this.skipped = otherLayouts(builds.reference, loaded, prefix);
    this.command = loaded.image.compiler.command;
  }

  /** Throws `Undecided` if they cannot be compared. */
  finding(): CheckFinding | undefined {
    const { builds } = this.setting;
    const { callees } = builds.answers;
    let compared = false;
    let events = 0;
    for (const variant of VARIANTS) {
      if (variant >= FIRST_DISTURBED && events > ENOUGH_EVENTS) break;
      const runs = this.programs.map((program) => runPortably(program, variant, this.skipped, { callees }));
      events += runs[0].recorder.events.length;
      const [own, second] = runs.map((run, i) => behaviourOf(run, this.programs[i]));
      const failure = second && this.failure(runs[0], second);
      if (failure) return { ...failure, referenceCc: this.command };
      const difference = own && second && differenceOf(own, second, this.skipped);
      if (difference && variant >= FIRST_DISTURBED && !areDisturbedAlike(own, second, difference)) continue;
      this.differ ||= Boolean(difference);
      compared ||= Boolean(own && second && !difference);
      if (!difference || !this.isWellDefined(own.context, difference.object)) continue;
      const line = builds.generated ? undefined : orderDependentLine(this.programs[1], variant, this.skipped, callees);
      if (line !== undefined)
        throw new Doubt({
          reason: 'evaluation-order',
          why: `the references differ, but line ${line} may depend on the order of evaluation`,
        });
      const finding =
        difference.kind === 'value' ? this.wrongValue(difference, own, second) : this.inSubject(difference, second);
      if (finding) return { ...finding, referenceCc: this.command };
      compared = true;
    }
    if (!compared)
      throw new Doubt({
        reason: 'no-second-reference',
        why: `no run of the reference from \`${this.command}\` could be compared`,
      });
    return undefined;
  }

  /** Whether what the reference does to an object under a context depends on nothing that is undefined or unspecified. */
  private isWellDefined(context: Context, object: string | undefined): boolean {
    const { builds, entry, text, options, vetting } = this.setting;
    const pair = new MadeUpPairs(builds.settingFor(entry), new Values(text)).pair(() => replay(context));
    return 'reason' in pair || isSpecified(pair, settingOf(builds, entry, options, vetting), object);
  }

  /** If the compiler's own reference and its subject both crash or hang where the second reference ends: that finding. */
  private failure({ ending }: Execution, second: Behaviour): CheckFinding | undefined {
    const { builds, loaded, entry, text, options, secondVetting } = this.setting;
    if (!('why' in ending) || ending.kind === 'unsupported' || (!builds.generated && !secondVetting)) return undefined;
    const crossed = new Builds(loaded, builds.subject, builds.features, builds.generated, builds.answers);
    const examiner = new Examiner(crossed, entry, new Values(text), options, secondVetting);
    const observation = examiner.observe(() => replay(second.context));
    if ('reason' in observation || observation.outcome.kind !== 'finding') return undefined;
    const { pair, thread } = observation.outcome;
    if (pair.threads[0].subjectEnd.kind !== ending.kind) return undefined;
    const kind = ending.kind === 'endless' ? 'hang' : 'crash';
    const message = `Built by \`${this.command}\`, the program ends. Built by this compiler, it ${ending.why}, even without optimisation.`;
    this.differ = true;
    annotate(thread, crossed);
    const told = retold(observation.outcome, examiner.setting);
    const evidence = {
      entry: entry.name,
      context: observation.context,
      story: describeContext(observation),
      ...evidenceOf(crossed, thread, told.derivation, told.mismatch),
      ...this.ofWrongUpdate(thread, told.mismatch),
    };
    return { kind, location: entry.name, message, evidence };
  }

  /** A crash or a hang may only follow from an update that has left a wrong value. That is then the flaw. */
  private ofWrongUpdate({ reference }: ThreadPair, mismatch: Mismatch): Partial<Evidence> {
    const wanted = reference.events.at(mismatch.reference ?? Infinity);
    if (wanted?.kind !== 'rmw') return {};
    return { signature: signatureOfDifference(spaceOf(this.setting.loaded), reference, mismatch.reference, wanted) };
  }

  /** The subject has matched its own reference, so it has this value too. */
  private wrongValue(
    { location, own: made, second: wanted }: Difference,
    own: Behaviour,
    second: Behaviour,
  ): CheckFinding {
    const { builds, loaded, entry } = this.setting;
    annotateTrace(own.trace, builds.reference, 0, true);
    annotateTrace(second.trace, loaded, 0, true);
    const quote = ({ trace }: Behaviour, happening: Happening | undefined): string =>
      happening ? quoteEvent(trace, happening.index) : `nothing more to ${location}`;
    const message = `Built by \`${this.command}\`, the source makes ${quote(second, wanted)}. This compiler makes ${quote(own, made)}, even without optimisation.`;
    const signature = signatureOfDifference(
      spaceOf(builds.reference),
      own.trace,
      made?.index,
      wanted && second.trace.events[wanted.index],
    );
    const position = made?.index ?? own.trace.events.length;
    const mismatch: Mismatch = {
      kind: 'wrong-value',
      location,
      message,
      reference: wanted?.index,
      subject: made?.index,
      position,
    };
    const evidence = {
      entry: entry.name,
      context: own.context,
      story: describeContext({ context: own.context, reference: own.trace }),
      operation: signature.deed === 'miscomputed' && signature.type === 'bool' ? 'bool' : '',
      signature,
      reference: formatTrace(second.trace),
      subject: formatTrace(own.trace),
      comparison: compare(second.trace, own.trace, { synchronising: [], cells: [] }, mismatch),
    };
    return { kind: 'wrong-value', location, message, evidence };
  }

  /** A weaker order or a lost `volatile` is a fault only if the subject's code shows it. */
  private inSubject({ kind }: Difference, second: Behaviour): CheckFinding | undefined {
    const { builds, loaded, entry, text, options } = this.setting;
    const crossed = new Builds(loaded, builds.subject, builds.features, builds.generated, builds.answers);
    const examiner = new Examiner(crossed, entry, new Values(text), options);
    const observation = examiner.observe(() => replay(second.context));
    if ('reason' in observation || observation.outcome.kind !== 'finding') return undefined;
    if (kind === 'volatile' && observation.outcome.mismatch.kind !== 'volatile-mismatch') return undefined;
    // Where one front end writes a load and a compare-and-swap, another may write one update.
    const [first, next] = observation.reference.events.slice(observation.outcome.mismatch.reference ?? Infinity);
    if (
      observation.outcome.mismatch.kind === 'lost-sync' &&
      first?.kind === 'load' &&
      next?.kind === 'rmw' &&
      next.compare
    )
      return undefined;
    return findingOf(examiner, observation);
  }
}

/** The result of an entry once the second reference has been heard. A fault that is already found stands. */
export async function consultSecond(result: CheckResult, setting: Consultation): Promise<CheckResult> {
  const mayBeOwnFault = result.undecided === 'reference-endless' || result.undecided === 'reference-fails';
  if (result.verdict !== 'valid' && !sharesNothing(result) && !mayBeOwnFault) return result;
  const { entry, agreements } = setting;
  const withSkipped = (count: number): CheckResult => ({
    ...result,
    waivers: sumCounts([result.waivers, count > 0 ? { 'other-layout': count } : {}]),
  });
  const agreed = agreements?.get(entry.symbol);
  if (agreed !== undefined) return withSkipped(agreed);
  try {
    const second = new SecondReference(setting);
    const finding = await withVetting(() => second.finding());
    if (setting.trusted && !second.differ) agreements?.set(entry.symbol, second.skipped.size);
    if (!setting.trusted) {
      const advice = `If that compiler is right, this one is wrong: --reference-cc makes it a finding.`;
      const notes = finding
        ? [{ kind: 'second-reference', location: finding.location, message: `${finding.message} ${advice}` } as const]
        : [];
      return { ...result, notes: [...result.notes, ...notes] };
    }
    const heard = withSkipped(second.skipped.size);
    return finding ? withFinding(heard, finding) : heard;
  } catch (error) {
    if (!(error instanceof Undecided)) throw error;
    const { reason, why } = obstacleIn(error);
    return setting.trusted && !mayBeOwnFault
      ? { ...result, verdict: 'inconclusive', reason: why, undecided: reason }
      : result;
  }
}
