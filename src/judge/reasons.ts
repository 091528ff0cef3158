import type { Obstacle } from '../context/pair.js';
import { Undecided } from '../support/errors.js';
import type { DiscardReason, ReasonName } from '../trace/reasons.js';

export interface Reason {
  when: string;
  /** The context is discarded, and counted under this name. Without one, the check is left undecided. */
  discards?: DiscardReason;
}

/** Every reason to discard a context or to leave a check undecided. docs/waivers.md has a row for each. */
export const REASONS: Readonly<Record<ReasonName, Reason>> = {
  'reference-endless': { when: 'The reference does not end, or waits for a lock that it holds.', discards: 'endless' },
  'reference-fails': { when: 'The reference traps, fails an `assert` or makes an invalid access.', discards: 'crash' },
  'undefined-behaviour': {
    when: 'The builds differ, and the program misuses memory, or the vetting build traps on undefined behaviour or on poison.',
    discards: 'undefined-behaviour',
  },
  'unspecified-path': {
    when: 'The builds differ, and the path of the reference depends on something that C leaves open.',
    discards: 'undefined-behaviour',
  },
  unvetted: {
    when: 'The builds differ, and the vetting build does not end or cannot be run.',
    discards: 'undefined-behaviour',
  },
  'invalid-flag': {
    when: 'The context gives a test-and-set a value that is neither set nor clear.',
    discards: 'undefined-behaviour',
  },
  'data-race': { when: 'The builds differ, but the program or its context has a data race.', discards: 'data-race' },
  restrict: { when: 'The other thread would break a promise of `restrict`.', discards: 'restrict' },
  'unpaired-object': {
    when: 'The other thread writes a heap block or an automatic object that the builds number or lay out differently.',
    discards: 'unpaired-object',
  },
  'removed-allocation': {
    when: 'An allocation fails in the reference, and the subject has optimised it away.',
    discards: 'allocation',
  },
  'narrowed-static': {
    when: 'The subject keeps a static object in too few bits for a value of the context.',
    discards: 'inapplicable',
  },
  'out-of-step': {
    when: 'The builds meet the other threads at different events, as after a legal merge of atomics.',
    discards: 'inapplicable',
  },
  'failing-compares': {
    when: 'Compare-and-swaps that may fail for no reason do so in the subject too often to follow.',
    discards: 'inapplicable',
  },
  unsupported: { when: 'A build uses an instruction, a call or an amount of memory that the tracer does not support.' },
  unbuilt: { when: 'The compiler or the machine failed before there was anything to run.' },
  unmatchable: { when: 'The matcher finds too many readings, or the builds call undefined functions differently.' },
  'rejected-derivation': { when: "The verifier rejects the matcher's derivation, which is a bug in cmm-fuzz." },
  astray: { when: 'A thread of the subject leaves the schedule, and no event before that is at fault.' },
  'guessed-blocks': { when: 'The builds differ, and they publish or allocate different heap blocks.' },
  'frame-layout': {
    when: "The builds differ in an atomic access to a coroutine's frame, which each lays out as it likes.",
  },
  'destroyed-object': {
    when: "The subject leaves out a destructor's plain store to a block, which may be to the object that it destroys.",
  },
  'writable-argument': { when: "The subject adds a store through a parameter with LLVM's attribute `writable`." },
  'computed-call': { when: 'The builds differ, and the subject works out a pure call that the tracer answers with 0.' },
  'evaluation-order': { when: 'Two references differ, and a line may depend on the order of evaluation.' },
  aliasing: { when: 'The builds of a file differ in sequential code, and do not with `-fno-strict-aliasing`.' },
  'broken-promise': {
    when: 'The builds of a file differ, and a promise that the program makes to the compiler may be why.',
  },
  'long-jump': { when: 'The builds differ in a run without other threads, and the program calls `longjmp`.' },
  'no-second-reference': { when: 'No run of the second reference could be built or compared.' },
  'unlike-the-tree': {
    when: 'The subject of a generated program and its reference both differ from its tree, and no second reference confirms the fault.',
  },
  'nothing-shared': { when: 'No run reaches shared memory.' },
  'nothing-compared': { when: 'Waivers leave out all the shared memory that the runs reach.' },
  'all-discarded': { when: 'Every context that changes something is discarded.' },
};

/** Ends a check from within, for a reason other than a limit of the tracer. */
export class Doubt extends Undecided {
  constructor(readonly obstacle: Obstacle) {
    super(obstacle.why);
  }
}

export function obstacleIn(error: Undecided): Obstacle {
  return error instanceof Doubt ? error.obstacle : { reason: 'unsupported', why: error.message };
}
