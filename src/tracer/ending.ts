import { Undecided } from '../support/errors.js';

/** A run that `failed` shows a fault of the program. One that is `unsupported` shows a limit of the tracer. */
export type Failure = 'endless' | 'failed' | 'unsupported';

/** How a run ended. It is `cut` at the bound of its context. `why` completes a sentence about the program, and is only for people. */
export type Ending = { kind: 'returned' | 'exited' | 'cut'; steps: number } | { kind: Failure; why: string };

/** Ends the run from within. Outside a run, it makes the check inconclusive. */
export class Halt extends Undecided {
  constructor(
    readonly kind: Failure,
    why: string,
  ) {
    super(why);
  }
}
