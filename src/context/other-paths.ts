import { Undecided } from '../support/errors.js';
import { isAccess } from '../trace/events.js';
import { ByteSet } from '../trace/ranges.js';
import type { Placement } from '../tracer/address-space.js';
import { budgetLike, type Execution, type Runner } from '../tracer/execution.js';
import { DrawnContext } from './draw.js';
import type { Values } from './values.js';

const RUNS = 48;

/** Adds the bytes that the reference loads plainly under some context. `like` is any one run of it. */
export function addPlainLoads(loads: ByteSet, reference: Runner, like: Execution, values: Values): ByteSet {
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
  private known: ByteSet | undefined;

  constructor(
    private readonly reference: Runner,
    private readonly values: Values,
  ) {}

  /** `like` is any one run of the reference. */
  plainLoads(like: Execution): ByteSet {
    return (this.known ??= addPlainLoads(new ByteSet(), this.reference, like, this.values));
  }
}
