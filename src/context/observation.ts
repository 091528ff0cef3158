import type { Trace } from '../trace/events.js';
import type { Waived } from '../trace/waived.js';
import type { Budget, Execution } from '../tracer/execution.js';
import type { Player } from '../tracer/other-threads.js';
import type { Discarded, Outcome, RunPair } from './pair.js';
import type { RunLength } from './run-length.js';

/** One thread under a made-up context. */
export interface ContextPair extends RunPair {
  execution: Execution;
  reference: Trace;
  subject: Trace;
}

/** Both builds under one context, and what the judge has made of them. */
export interface Observation extends Pick<ContextPair, 'context' | 'execution' | 'reference' | 'subject'> {
  outcome: Exclude<Outcome<ContextPair>, Discarded>;
}

/** The runs of an observation, whatever their outcome. */
export type Runs = Omit<Observation, 'outcome'>;

/** Whoever runs both builds under a context, and has them judged. */
export interface Examining {
  readonly waived: Waived;
  readonly length: RunLength;
  /** `makePlayer` is called again if a run has to start over. */
  observe(makePlayer: () => Player, budget?: Budget): Observation | Discarded;
}
