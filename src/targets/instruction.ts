import type { Hardware } from '../trace/events.js';
import type { Perform } from './emulation.js';

/** An instruction that is more than a plain access, or that the engine cannot follow by itself. */
export type Instruction = {
  text: string;
  length: number;
  perform?: Perform;
  /** What the engine runs after `perform`, if not a `nop`. None of its accesses is reported. */
  runs?: 'itself' | ((scratch: number) => Buffer);
} & (
  | { kind: 'ordinary'; perform: Perform }
  | { kind: 'barrier'; pairs: number }
  /** `pair` is two registers loaded or stored by one instruction. An `update` reads and writes indivisibly. */
  | { kind: 'access' | 'pair' | 'update' | 'load-exclusive' | 'store-exclusive'; hardware: Hardware }
  /** A conditional branch and then a pipeline flush order the load that the branch tests. */
  | { kind: 'branch' | 'flush' }
  /** The tracer serves it. Without a `number` of its own, a register has that. */
  | { kind: 'system-call'; number?: number }
  /** It reads the processor's clock into the two registers of a function's result. The tracer serves it. */
  | { kind: 'cycle-counter' }
  /** Unicorn cannot run it, but the host may. */
  | { kind: 'host-only' }
  /** Its effect on memory order is not modelled. */
  | { kind: 'unknown' }
);
