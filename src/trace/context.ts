/** A value for a location: hexadecimal digits, or an address as `&g+4`, which holds in any build. */
export interface Assignment {
  object: string;
  offset: number;
  size: number;
  value: string;
}

/** What the other threads do. Plain data: both builds run under it, and findings store it. */
export interface Context {
  initial: Assignment[];
  /** Writes at the reference's synchronising event number `at`, counted from 0. */
  steps: { at: number; writes: Assignment[] }[];
  /** The entry function's integer arguments, in hexadecimal. 1 where absent. */
  arguments?: string[];
  /**
   * The synchronising events whose store-exclusive fails once. Where the runtime chooses between exclusives and
   * one-instruction atomics, a context with this list makes it take exclusives.
   */
  spurious?: number[];
  /** The compare-and-swaps of the reference, by `serial`, that fail although they find what they expect. */
  failing?: number[];
  /** The calls of `trylock` or a timed lock, counted from 0, that find the lock held by another thread. */
  busy?: number[];
  /** Where the subject loads an atomic before it updates it, the other thread writes between the two. */
  late?: boolean;
  /** The run ends just before the synchronising event with this number. Under a schedule, it counts steps. */
  bound?: number;
  /** Set if the other threads are the program's own: the number of the schedule that they ran under. */
  schedule?: number;
  /** Under a schedule: a load of the subject that races with an earlier store finds the value from before that store. */
  stale?: boolean;
}

export function emptyContext(): Context {
  return { initial: [], steps: [] };
}

export function changesAnything({ initial, steps, spurious, busy, arguments: given }: Context): boolean {
  return initial.length + steps.length + (spurious?.length ?? 0) + (busy?.length ?? 0) + (given?.length ?? 0) > 0;
}
