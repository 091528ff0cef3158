import type { MatchResult } from '../matcher/result.js';
import type { Context } from '../trace/context.js';
import type { Trace } from '../trace/events.js';
import type { Waived } from '../trace/waived.js';
import type { Budget, Execution } from '../tracer/execution.js';
import type { Player } from '../tracer/other-threads.js';

/** Both builds under one context. */
export interface Observation {
  context: Context;
  execution: Execution;
  reference: Trace;
  subject: Trace;
  result: MatchResult;
}

/** Why a context proves nothing. docs/waivers.md explains each. */
export type DiscardReason =
  | 'endless'
  | 'crash'
  | 'undefined-behaviour'
  | 'data-race'
  | 'restrict'
  | 'unpaired-object'
  | 'allocation'
  | 'inapplicable';

export interface Discarded {
  discarded: DiscardReason;
  /** For people. */
  why: string;
}

/** Whoever runs both builds under a context, and matches their traces. */
export interface Observing {
  readonly waived: Waived;
  /** If the last run was an endless loop that does work, all further runs are cut at a bound. Returns whether they are. */
  setBound(): boolean;
  /** `makePlayer` is called again if a run has to start over. */
  observe(makePlayer: () => Player, budget?: Budget): Observation | Discarded;
}
