import type { Derivation, DerivationRule, Rules } from '../trace/derivation.js';
import type { Direction } from '../trace/pairs.js';
import type { Waived } from '../trace/waived.js';

export { RULE_SETS, type DerivationRule, type Rules } from '../trace/derivation.js';

export type FindingKind =
  | 'introduced-store'
  | 'lost-store'
  | 'wrong-value'
  | 'stale-read'
  | 'illegal-reorder'
  | 'lost-sync'
  | 'introduced-sync'
  | 'weakened-order'
  | 'torn-atomic'
  | 'volatile-mismatch'
  | 'compiler-crash'
  /** The subject crashes, or does not end, where the reference ends. */
  | 'crash'
  | 'hang'
  /** A finding only under the `strict` rules. */
  | 'introduced-load';

export interface Finding {
  kind: FindingKind;
  location: string;
  message: string;
}

export interface Note {
  kind:
    | 'introduced-load'
    | 'idempotent-store'
    | 'unused-load'
    | 'unchecked'
    | 'second-reference'
    | 'data-race'
    | 'program-fails';
  location: string;
  message: string;
}

/** One of two accesses that the processor may swap, by its index in each trace. Before entry and after return it has none. */
export interface End {
  direction: Direction;
  reference?: number;
  subject?: number;
}

/** A fault of hardware order. */
export interface Unordered {
  first: End;
  second: End;
  /** For each reference event, the subject event that stands for it, or a negative number. */
  places: ArrayLike<number>;
}

/** A finding with its place in the traces. */
export interface Mismatch extends Finding {
  /** The reference's synchronising events, up to the one at fault, that the search had not placed when it got stuck. */
  overdue?: number[];
  /** The index of the reference event that lacks a counterpart, or has a wrong one. */
  reference?: number;
  /** The index of the subject event at fault. */
  subject?: number;
  /** How far the subject is explained, as an index into its events. */
  position: number;
  /** How the subject's events before this index were read makes no difference to it. By default all may. */
  since?: number;
  /** The last subject index that bears on it, if that may lie past `position`. */
  until?: number;
  /** Set if it is no fault should these reads be irrelevant. */
  unless?: UnmatchedRead[];
  unordered?: Unordered;
}

/** One line of a derivation as people read it: events of both traces, by index, and the rule that relates them. */
export interface DerivationLine {
  rule: DerivationRule;
  reference: number[];
  subject: number[];
}

/** A read that only one build makes. Whether its value matters is for a context to settle. */
export interface UnmatchedRead {
  kind: 'dropped' | 'introduced';
  /** The event: of the reference when dropped, of the subject when introduced. */
  index: number;
  object: string;
  offset: number;
  size: number;
  /** For an introduced read, the last synchronising event of the reference that the subject made before it. */
  after?: number;
}

export type MatchResult =
  | { verdict: 'valid'; notes: Note[]; unmatched: UnmatchedRead[]; waived: Waived; derivation: () => Derivation }
  /** Here the derivation covers only what could be paired. */
  | { verdict: 'miscompile'; mismatch: Mismatch; notes: Note[]; derivation: () => Derivation }
  | {
      verdict: 'inconclusive';
      reason: string;

      /** The traces met their context at different points. */ inapplicable?: true;
      /** Set if the subject went its own way after this many of the other thread's actions, and before the next. */ met?: number;
    };

export interface MatchOptions {
  rules?: Rules;
  /** Return dropped reads as `unmatched`. Without this, each one matters unless it is marked `irrelevant`. */
  deferReads?: boolean;
  /** The subject runs on for ever after its last event. */
  hangs?: boolean;
}
