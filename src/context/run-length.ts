import { changesNothing, isAccess, type Event } from '../trace/events.js';
import { budgetLike, FULL_BUDGET, type Budget, type Execution, type ReferenceRunner } from '../tracer/execution.js';
import type { Player } from '../tracer/other-threads.js';

/** Counts of synchronising events. */
const BOUND = {
  /** A run with more than this counts as endless, unless it is the first. */
  usual: 50_000,
  first: 400_000,
  /** Of an endless loop that does work, so many are checked. */
  loop: 200,
  /** For a thread that has been checked among the others. */
  brief: 48,
};
const BRIEF: Budget = { steps: 200_000, events: 1000 };

/** How many of these events it takes to have seen each instruction among them. */
export function reachOf(events: readonly { pc?: number }[]): number {
  const seen = new Set<number | undefined>();
  let reach = 0;
  for (const [index, { pc }] of events.entries()) if (seen.size < seen.add(pc).size) reach = index + 1;
  return reach;
}

/** Decides how far the runs of one entry go. */
export class RunLength {
  /** Where a run is cut. */
  private bound: number | undefined;
  /** Where a run is given up as endless. */
  private limit: number | undefined;
  private usual: Budget = FULL_BUDGET;
  private last: Execution | undefined;

  constructor(
    private readonly isBrief: boolean,
    /** A generated program is known to be short. */
    isGenerated: boolean,
  ) {
    if (isBrief) this.bound = BOUND.brief;
    else if (!isGenerated) this.limit = BOUND.usual;
  }

  /** Runs the reference, and gives a run that goes past the limit the ending `endless`. */
  play(reference: ReferenceRunner, makePlayer: () => Player, budget: Budget = this.usual): Execution {
    const limit = this.bound === undefined && budget === FULL_BUDGET ? this.limit : undefined;
    const bounded = (): Player => {
      const player = makePlayer();
      if ((this.bound ?? limit) !== undefined) player.context.bound ??= this.bound ?? limit;
      return player;
    };
    const execution = (this.last = reference.play(bounded, this.isBrief ? BRIEF : budget));
    const { context, ending } = execution;
    if (limit !== undefined && context.bound === limit) {
      delete context.bound;
      const why = `does not end within ${limit} synchronising events`;
      if (ending.kind === 'cut') return { ...execution, ending: { kind: 'endless', why } };
    }
    if (!('why' in ending) && this.usual === FULL_BUDGET) this.usual = budgetLike(execution);
    return execution;
  }

  /**
   * If the last run was an endless loop that does work, the next one goes much further, since the loop may yet end. If
   * that fails too, the next is cut soon after the last new instruction. Returns whether there is such a next run.
   */
  extend(): boolean {
    const { anchors = [], events = [] } = this.last?.recorder ?? {};
    const works = (event: Event): boolean => event.kind === 'call' || (isAccess(event) && !changesNothing(event));
    if (this.bound !== undefined || anchors.length <= BOUND.loop || !events.slice(-BOUND.loop).some(works))
      return false;
    if (this.limit === BOUND.usual && anchors.length > BOUND.usual) this.limit = BOUND.first;
    else this.bound = Math.min(reachOf(anchors) + BOUND.loop, anchors.length - 1);
    return true;
  }

  /** Only the first run can afford to be long. */
  shorten(): void {
    if ((this.last?.recorder.anchors.length ?? 0) > BOUND.usual) this.bound = BOUND.loop;
  }
}
