import type { Instruction } from '../targets/instruction.js';
import type { Context } from '../trace/context.js';
import type { Access, Event, Range } from '../trace/events.js';
import type { Placement } from './address-space.js';
import type { Recorder } from './recorder.js';

/** A synchronising event that the reference is about to make. */
export interface Upcoming {
  pc: number;
  /** For an atomic access. */
  range?: Range;
  kind?: Access['kind'];
  /** For a compare-and-swap. */
  expected?: bigint;
}

/** All that the tracer knows of a context: it reports where the run is, and src/context acts. */
interface OtherThreads {
  /** It is complete when the run ends. */
  readonly context: Context;
  /** Whether another thread holds the lock at this attempt to take one without waiting. */
  isBusy(attempt: number): boolean;
}

/** Plays the other threads in the reference, whose calls name each synchronising event. */
export interface Player extends OtherThreads {
  /** Players of one program act alike if they have the same identity and start with the same context. */
  readonly identity?: string;
  /** Called with the memory as it is before the initial values are set. */
  start(recorder: Recorder): void;
  before(upcoming: Upcoming, recorder: Recorder): void;
  /** After a synchronising event or a fence. */
  after(event: Event, recorder: Recorder): void;
  /** Before the instruction at `pc` touches a byte that the player has marked `watch`. */
  watched?(pc: number, recorder: Recorder): void;
}

/** Plays them again in the subject, which has only instructions. */
export interface Follower extends OtherThreads {
  /** Before an access to an atomic location. */
  access(write: boolean, instruction: Instruction | undefined, address: number, size: number): void;
  /** Before a mutex operation, or with address 0 before an unknown call. */
  call(address: number): void;
  /** When libatomic takes or releases its own lock. */
  libraryLock(held: boolean): void;
  /** When an automatic object is published, and so gets its address. */
  placed(object: Placement): void;
  /** Whether the store-exclusive about to run should fail. */
  takeSpurious(): boolean;
  close(): void;
}
