import { Undecided } from '../support/errors.js';

/** A run that `failed` shows a fault of the program. One that is `unsupported` shows a limit of the tracer. */
export type Failure = 'endless' | 'failed' | 'unsupported';

/** How a run ended. It is `cut` at the bound of its context. `why` completes a sentence about the program, and is only for people. */
export type Ending =
  { kind: 'returned' | 'exited' | 'cut'; steps: number } | { kind: Failure; why: string; unmapped?: bigint };

/** Ends the run from within. Outside a run, it makes the check inconclusive. */
export class Halt extends Undecided {
  constructor(
    readonly kind: Failure,
    why: string,
    /** The address of an access that has found no memory. */
    readonly unmapped?: bigint,
  ) {
    super(why);
  }
}

export const invalidAccess = (address: number): Halt =>
  new Halt(
    'failed',
    `crashes: invalid access at 0x${address.toString(16)}`,
    Number.isSafeInteger(address) ? BigInt(address) : undefined,
  );
