import type { Mismatch } from '../matcher/result.js';
import { Undecided } from '../support/errors.js';
import { isAccess, type Event, type Load } from '../trace/events.js';
import { ByteSet, overlaps } from '../trace/ranges.js';
import type { Placement } from '../tracer/address-space.js';
import { budgetLike, type Execution, type Runner } from '../tracer/execution.js';
import { DrawnContext } from './draw.js';
import type { Observation } from './observation.js';
import type { Values } from './values.js';

const RUNS = 48;

/** The bytes that the reference loads plainly under some context. `like` is any one run of it. */
function plainLoadsOf(reference: Runner, like: Execution, values: Values): ByteSet {
  const loads = new ByteSet();
  // An image may hold other programs too, so only the objects that the runs have met are changed.
  const met = new Map<string, Placement>();
  const learn = ({ recorder }: Execution): void => {
    for (const event of recorder.events) {
      const placement = isAccess(event) && reference.space.named(event.object);
      if (!placement) continue;
      met.set(placement.name, placement);
      if (event.kind === 'load' && !event.order && !event.volatile) loads.add(event);
    }
  };
  learn(like);
  const { integerParameters } = reference;
  for (let number = 0; number < RUNS; number++) {
    const shared = { values, objects: [...met.values()], integerParameters };
    const activity = { initial: number % 2 === 0 ? 0.8 : 0.3, atomics: 0.3, plain: 0.3, busy: 0.3 };
    try {
      learn(reference.play(() => new DrawnContext(shared, activity, `path ${number}`), budgetLike(like)));
    } catch (error) {
      if (!(error instanceof Undecided)) throw error;
    }
  }
  return loads;
}

/** What one entry's reference does on the paths that a run has not taken. They are explored when first needed. */
export class OtherPaths {
  plainLoads: ByteSet | undefined;

  constructor(
    private readonly reference: Runner,
    private readonly values: Values,
  ) {}

  /** The load at fault, if it only seems atomic, and can be a plain one of the source that is made ahead of its branch. */
  speculatedLoad(
    { execution, reference, subject }: Pick<Observation, 'execution' | 'reference' | 'subject'>,
    mismatch: Mismatch,
  ): Load | undefined {
    const load = subject.events[mismatch.subject ?? -1] as Event | undefined;
    if (load?.kind !== 'load' || execution.recorder.memory.slotAt(load)?.atomic) return undefined;
    if (!reference.events.some((event) => isAccess(event) && event.order && overlaps(event, load))) return undefined;
    this.plainLoads ??= plainLoadsOf(this.reference, execution, this.values);
    return this.plainLoads.meets([load]) ? load : undefined;
  }
}
