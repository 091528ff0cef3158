import type { Features } from '../targets/target.js';
import type { Event } from '../trace/events.js';
import type { ReferenceRunner, Runner } from '../tracer/execution.js';
import type { UnreadStatics } from '../tracer/unread-statics.js';

// What the two sources of pairs have in common.

/** How many times its usual budget a subject gets before it counts as hanging. */
export const PATIENT = 20;

/** What is known of the two builds besides their code. */
export interface PairSetting<Reference extends ReferenceRunner = Runner> {
  runners: [reference: Reference, subject: Runner];
  features: Features;
  /** A generated program is known to be well defined, and short. */
  generated: boolean;
  unread: UnreadStatics;
}

/** The choices of the subject that a pair has followed, besides those in its context. */
export interface Followed {
  unused?: ReadonlySet<number>;
  slow?: boolean;
}

export function markUnused(events: readonly Event[], serials: ReadonlySet<number>): void {
  for (const event of events) if (event.kind === 'load' && serials.has(event.serial ?? -1)) event.irrelevant = true;
}
