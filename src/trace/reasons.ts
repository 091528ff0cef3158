/** Why a context or a check proves nothing. The table in src/judge/reasons.ts says what each means, and what follows from it. */
export type ReasonName =
  | 'reference-endless'
  | 'reference-fails'
  | 'undefined-behaviour'
  | 'unspecified-path'
  | 'unvetted'
  | 'invalid-flag'
  | 'data-race'
  | 'restrict'
  | 'unpaired-object'
  | 'removed-allocation'
  | 'narrowed-static'
  | 'out-of-step'
  | 'failing-compares'
  | 'unsupported'
  | 'unbuilt'
  | 'unmatchable'
  | 'rejected-derivation'
  | 'astray'
  | 'guessed-blocks'
  | 'frame-layout'
  | 'computed-call'
  | 'evaluation-order'
  | 'no-second-reference'
  | 'nothing-shared'
  | 'nothing-compared'
  | 'all-discarded';

/** The names under which results count their discarded contexts. */
export type DiscardReason =
  | 'endless'
  | 'crash'
  | 'undefined-behaviour'
  | 'data-race'
  | 'restrict'
  | 'unpaired-object'
  | 'allocation'
  | 'inapplicable';
