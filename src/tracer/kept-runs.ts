import type { AddressSpace } from './address-space.js';
import type { Budget, Execution } from './execution.js';
import type { Player } from './other-threads.js';

/** The runs of one program's reference, kept for its further subjects. */
export class KeptRuns {
  private readonly bySharing = new Map<string, Map<string, Execution>>();

  /** `prefix` is in the name of each of the program's objects. */
  constructor(private readonly prefix: string) {}

  /** A subject decides which objects are traced, so only subjects that have kept the same ones share runs. */
  within(space: AddressSpace): Recall {
    const sharing = space.all
      .filter(({ name, slots }) => slots && name.includes(this.prefix))
      .map(({ shared, twin }) => (shared ? 's' : twin ? 't' : '-'))
      .join('');
    const runs = this.bySharing.get(sharing) ?? new Map<string, Execution>();
    this.bySharing.set(sharing, runs);
    return ({ identity, context }, budget, play) => {
      if (identity === undefined) return play();
      const key = JSON.stringify([identity, context, budget]);
      const execution = runs.get(key) ?? play();
      runs.set(key, execution);
      // Making traces consumes an execution.
      return { ...execution, recorder: execution.recorder.copy(space) };
    };
  }
}

/** Gives what `play` would, and calls it only if no player like this one has run. */
export type Recall = (player: Player, budget: Budget, play: () => Execution) => Execution;
