import type { Obstacle } from '../context/pair.js';
import type { DerivationLine, DerivationRule, Finding, Note, Rules } from '../matcher/result.js';
import type { Counts } from '../support/counts.js';
import type { Context } from '../trace/context.js';
import type { Order } from '../trace/order.js';
import type { DiscardReason, ReasonName } from '../trace/reasons.js';
import type { WaiverName } from '../trace/waived.js';
import type { Digest } from './behaviour.js';
import type { Reached } from './reach.js';
import type { Signature } from './signature.js';

export type Verdict = 'valid' | 'miscompile' | 'inconclusive';

export interface EventView {
  text: string;
  line?: number;
  instruction?: string;
  /** Set for a synchronising event or a fence. */
  synchronises?: true;
}

/** Two traces side by side, ready to be shown. Indices refer to the two lists, which may be an excerpt. */
export interface Comparison {
  reference: EventView[];
  subject: EventView[];
  steps: DerivationLine[];
  fault?: { reference?: number; subject?: number };
  /** How many reference events are left out before and after. */
  omitted: [number, number];
}

/** What it takes to understand a finding and to see it again. */
export interface Evidence {
  entry: string;
  context: Context;
  /** The context in words. Stored findings and scripts know it by this name. */
  story: string[];
  /** The reference event that the finding is about, without its location and values: `rmw release`. For a
   * value that the references differ in, it is `bool` if the location is one, since front ends treat those apart. */
  operation: string;
  /** Absent from findings that earlier releases have stored. */
  signature?: Signature;
  /** If a routine of libgcc or libatomic makes that event: its name, and the order that the source asks of it. */
  routine?: { name: string; order: Order | undefined };
  /** Both traces, in their text form. */
  reference: string;
  subject: string;
  comparison: Comparison;
}

export interface CheckFinding extends Finding {
  /** Absent for a compiler crash. */
  evidence?: Evidence;
  /** C11 forbids it, but the subject's flags allow it: a store race under gcc's `-Ofast`, for one. */
  permitted?: boolean;
  /** The command of the second reference, if it takes that to see the fault: the compiler's own reference has it too. */
  referenceCc?: string;
  /** The compiler that it was compared with, if there was one. */
  baseline?: { cc: string; version: string };
  /** Set if the baseline has this finding too. */
  inherited?: true;
  /** The subject's flags, if they were drawn. */
  opt?: string;
  /** The cures of the program's other flaws, if it takes those to see this one. */
  curedFirst?: string;
  /** The flaw behind it, once that has been sought. */
  flaw?: { title: string; cause: string; cure?: string; usableCure?: string; upstream?: string };
  /** What the option `observes` says of it. */
  observable?: boolean;
}

/** The object of a finding's location. */
export const objectOf = ({ location }: Finding): string => location.replace(/[.[+].*/, '');

export interface FunctionVerdict extends Pick<CheckResult, 'verdict' | 'reason' | 'undecided'> {
  name: string;
}

/** The outcome of one program under one configuration. Plain data. */
export interface CheckResult {
  verdict: Verdict;
  reason?: string;
  /** The name of that reason. */
  undecided?: ReasonName;
  /** This machine is to blame for the reason, so another try may decide it. */
  transient?: boolean;
  /** There was a finding, and the machine failed before it could be put down to anything. */
  unsettled?: true;
  findings: CheckFinding[];
  notes: Note[];
  /** How many contexts both builds ran under, and the reference events in them. */
  contexts: number;
  events: number;
  /** For each waiver, the locations that it applied to. */
  waivers: Counts<WaiverName>;
  /** The contexts that proved nothing, by reason. */
  discarded: Counts<DiscardReason>;
  /** How many derivations the verifier has replayed. */
  verified: number;
  /** With the option `behaviour`: a digest of what the reference does, equal for any correct compiler of the target. */
  behaviour?: Digest;
  /** For a file of several functions: the verdict on each that shares anything. */
  functions?: FunctionVerdict[];
  /** With the option `reach`. */
  reached?: Reached;
  /** With `explain`: the derivation of each entry's first context, and how often each rule was used there. */
  explanations?: { entry: string; comparison: Comparison }[];
  ruleCounts?: Partial<Record<DerivationRule, number>>;
}

export interface CheckOptions {
  /** The function to run. By default `test`, else `main` or its threads, else every external function. */
  entry?: string;
  /** The arguments of `main`. */
  args?: readonly string[];
  rules?: Rules;
  /** How many contexts to draw, the undisturbed run included. With 0 there is only that run, and no aimed context. */
  contexts?: number;
  /** Checks each external function by itself, even where there is a `test` or a `main`. */
  everyFunction?: boolean;
  /** Checks nothing of a file that has no atomics, locks or volatile. */
  onlySynchronising?: boolean;
  /** Leaves undecided each function that runs long or starts threads. */
  onlyShort?: boolean;
  explain?: boolean;
  /** Adds `reached` to the result. */
  reach?: boolean;
  /** Replays every derivation. By default that is done for a file, and for a sample of a generated program's. */
  verify?: boolean;
}

export const DEFAULT_CONTEXTS = 8;
/** A file gets some further contexts for certain. A generated program has only those that are drawn. */
export const CAMPAIGN_CONTEXTS = 16;

export function inconclusive({ reason, why }: Obstacle): CheckResult {
  return {
    verdict: 'inconclusive',
    reason: why,
    undecided: reason,
    findings: [],
    notes: [],
    contexts: 0,
    events: 0,
    waivers: {},
    discarded: {},
    verified: 0,
  };
}

export const unbuilt = (why: string): CheckResult => inconclusive({ reason: 'unbuilt', why });

export function withFinding(result: CheckResult, finding: CheckFinding): CheckResult {
  return { ...result, verdict: 'miscompile', reason: undefined, undecided: undefined, findings: [finding] };
}

/** A miscompilation outweighs what is undecided, and that outweighs what is valid. */
export function worstVerdict(verdicts: readonly Verdict[]): Verdict {
  return verdicts.includes('miscompile') ? 'miscompile' : verdicts.includes('inconclusive') ? 'inconclusive' : 'valid';
}
