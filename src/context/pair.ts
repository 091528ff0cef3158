import type { MatchResult, Mismatch, Note, UnmatchedRead } from '../matcher/result.js';
import type { Context } from '../trace/context.js';
import type { Derivation } from '../trace/derivation.js';
import type { Event, Range, Trace } from '../trace/events.js';
import type { ByteSet } from '../trace/ranges.js';
import type { DiscardReason, ReasonName } from '../trace/reasons.js';
import type { Waived } from '../trace/waived.js';
import type { Placement } from '../tracer/address-space.js';
import type { Failure } from '../tracer/ending.js';
import type { LoadedImage } from '../tracer/loaded-image.js';
import type { Memory } from '../tracer/memory.js';
import type { Variation } from '../tracer/variation.js';

// What both sources of runs, made-up contexts and a program's own schedules, give to the judge, and what they get back.

/** How the subject's run of a thread ended, beside the reference's. */
export type SubjectEnd =
  | { kind: 'alike' }
  | { kind: 'failed' | 'endless'; why: string }
  /** It missed a step of the schedule and ran on. The step `mayBeLegal` to miss if a compiler can move or drop it. */
  | { kind: 'astray'; why: string; mayBeLegal: boolean };

/** One thread in both builds. */
export interface ThreadPair {
  /** The first thread has number 0. */
  number: number;
  reference: Trace;
  subject: Trace;
  /** Whether the traces stop before the thread does. */
  isCut: boolean;
  subjectEnd: SubjectEnd;
  /** Orders the events of different threads. */
  timeOf(event: Event | undefined): number;
}

/** Where the builds differ. Without a `mismatch`, the matcher could not tell whether that is a fault. */
export interface Difference {
  thread: ThreadPair;
  result: MatchResult;
  mismatch?: Mismatch;
}

/** Something that the subject has chosen, and that a new pair of runs is to take as given. */
export type Choice =
  /** This compare-and-swap of the reference fails. */
  | { kind: 'failure'; serial: number }
  /** These loads of the reference are unused, so the subject need not make them. */
  | { kind: 'unused'; serials: ReadonlySet<number> }
  /** The subject takes far longer than the reference. */
  | { kind: 'slow' };

/** The reference as it ran, beside a run of it with a `Variation`, for each thread. */
export type Varied = { threads: [plain: Trace, varied: Trace][] } | { failure: Failure };

/** The reference and the subject under one context, with the means to run them again. */
export interface RunPair {
  context: Context;
  threads: readonly ThreadPair[];
  /** The reference's, which has the types. */
  memory: Memory;
  /** All that the reference did, in all threads. */
  referenceEvents: readonly Event[];
  /** What has been left out of the traces. */
  waived: Waived;
  /** Whether another thread has written anything while these ran. */
  isDisturbed: boolean;
  /** Whether the reference has called `strcmp` or one of its kin. */
  hasCompared: boolean;
  /** Set if nothing says for sure which heap block of the subject is which of the reference. */
  hasGuessedBlocks: boolean;
  /** An undefined pure function that the reference calls, and the subject does not call at that point. */
  computedCall?: string;
  /** A volatile access to an automatic object that the subject makes too seldom. */
  missingLocal?: string;
  /** What each build has printed, if one thread has run. */
  printed?: readonly [reference: string, subject: string];

  /** The data race of this run in words, if it has one. */
  race(): string | undefined;
  /** If the subject may have met the other threads at another point than the reference did: what to judge in its place. */
  inStep(difference: Difference): this | Obstacle | undefined;
  /** The outcome without a step that the subject has met at the wrong event. `judge` is asked about runs with fewer steps. */
  ifMistimed(judge: (pair: this | Obstacle) => Outcome<this>): Outcome<this> | undefined;
  following(choice: Choice): this | Obstacle;
  /** It is the reference that is varied, unless the `vetting` build is given. */
  varied(variation: Variation, vetting?: LoadedImage): Varied;
  /** How the guarded build misuses memory under this context. It knows no other threads, so not every pair can ask it. */
  misuseIn?(guarded: LoadedImage): string | undefined;
  /** Whether it is a static object that nothing in the subject is known to read. */
  isUnread(object: Placement): boolean;
  /** The bytes that the source loads plainly, on any path that could be found. */
  plainLoads(sought: readonly Range[]): ByteSet;
  relevanceOf(reads: readonly UnmatchedRead[]): 'relevant' | 'irrelevant' | 'untested';
}

/** Why there is no pair of runs, or why a pair proves nothing. */
export interface Obstacle {
  reason: ReasonName;
  /** For people. */
  why: string;
}

export type Outcome<Pair extends RunPair = RunPair> =
  | {
      kind: 'agreed';
      pair: Pair;
      /** As they were matched. */ threads: ThreadPair[];
      notes: Note[];
      unmatched: UnmatchedRead[];
      verified: number;
      derivation(): Derivation;
    }
  | ({ kind: 'finding'; pair: Pair; mismatch: Mismatch } & Difference)
  | ({ kind: 'discarded'; as: DiscardReason } & Obstacle)
  | ({ kind: 'undecided'; pair?: Pair } & Obstacle);

export type Discarded = Outcome & { kind: 'discarded' };

/** The obstacle that a failed run of the reference is. */
export function obstacleOf({ kind, why }: { kind: Failure; why: string }): Obstacle {
  const reasons = { unsupported: 'unsupported', endless: 'reference-endless', failed: 'reference-fails' } as const;
  return { reason: reasons[kind], why: `the program ${why}` };
}
