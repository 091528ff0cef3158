import type { Order } from '../trace/order.js';

/*
 * The program tree. Its nodes cannot express undefined arithmetic: the printer computes in unsigned types, reduces
 * indices and shift counts, and keeps divisors from zero. So any well-scoped tree is a well-defined program that ends.
 */

/** `wide` has 128 bits where the target has such a type, and 64 elsewhere. */
export type IntegerType = { kind: 'integer'; bits: 8 | 16 | 32 | 64; signed: boolean } | { kind: 'wide' };
export type NumberType = IntegerType | { kind: 'bool' } | { kind: 'float'; bits: 32 | 64 };

export interface Member {
  name: string;
  type: Type;
  /** For a bit-field. */
  width?: number;
}

export interface RecordType {
  kind: 'record';
  name: string;
  members: Member[];
  union?: boolean;
  packed?: boolean;
}

/** A `builtin` atomic has an ordinary type, and only `__atomic_*` and `__sync_*` touch it. */
export interface AtomicType {
  kind: 'atomic';
  of: Type;
  style: 'standard' | 'builtin';
}

export type Type =
  NumberType | RecordType | AtomicType | { kind: 'array'; of: Type; length: number } | { kind: 'pointer'; to: Type };

export type Place =
  | { kind: 'variable'; name: string; type: Type }
  | { kind: 'member'; of: Place; name: string; type: Type; width?: number }
  | { kind: 'element'; of: Place; index: Expression; type: Type }
  /** `of` is never null here. */
  | { kind: 'pointee'; of: Place; type: Type };

export type Arithmetic = '+' | '-' | '*' | '/' | '%' | '<<' | '>>' | '&' | '|' | '^';
export type Relation = '==' | '!=' | '<' | '>' | '<=' | '>=' | '&&' | '||';

/** Expressions have no side effects, and read nothing atomic or volatile, so their order of evaluation cannot matter. */
export type Expression =
  | { kind: 'constant'; value: bigint }
  | { kind: 'real'; value: number }
  | { kind: 'read'; place: Place }
  | { kind: 'address'; place: Place }
  | { kind: 'unary'; operator: '!' | '~'; operand: Expression }
  | { kind: 'binary'; operator: Arithmetic | Relation; left: Expression; right: Expression }
  | { kind: 'choice'; condition: Expression; yes: Expression; no: Expression }
  | { kind: 'cast'; type: NumberType; operand: Expression }
  /** The representation of a `float`, as an integer. */
  | { kind: 'bits'; operand: Expression }
  /** Two halves of `half` bits each, as one integer. */
  | { kind: 'halves'; half: 16 | 32 | 64; high: Expression; low: Expression };

export type Update = 'add' | 'sub' | 'and' | 'or' | 'xor' | 'nand' | 'multiply';
/** `implicit` and `operator` are always `seq_cst`, and so is `sync` except for its lock and release. */
export type Spelling = 'explicit' | 'implicit' | 'operator' | 'builtin' | 'sync';

export type AtomicOperation =
  | { name: 'load' }
  | { name: 'store' | 'exchange'; operand: Expression }
  | { name: 'update'; update: Update; operand: Expression; returnsNew?: boolean }
  | { name: 'compare'; expected: Place; operand: Expression; weak: boolean; failure: Order };

export interface Lock {
  name: string;
  style: 'pthread' | 'threads' | 'exchange' | 'compare' | 'flag';
  internal?: boolean;
  /** The entry function trusts it to start free, and does not make it so. */
  trusted?: boolean;
}

/** Helper functions through which a lock is taken and given back. */
export interface Detour {
  lock: 'argument' | 'global';
  internal: boolean;
  call: 'inline' | 'noinline' | 'pointer';
}

export type Statement =
  | { kind: 'assign'; target: Place; operator?: '+' | '-' | '&' | '|' | '^'; value: Expression }
  /** Without `from`, it clears. */
  | { kind: 'copy'; to: Place; from?: Place; library: boolean }
  | { kind: 'if'; condition: Expression; body: Statement[]; otherwise: Statement[] }
  | { kind: 'switch'; value: Expression; cases: Statement[][] }
  /** `bound`, which is read on every round, can only lower `limit`. */
  | { kind: 'for'; counter: string; limit: number; bound?: Expression; body: Statement[] }
  | { kind: 'break' }
  | { kind: 'return'; value?: Expression }
  | { kind: 'call'; callee: string; arguments: Expression[]; result?: Place; indirect?: boolean }
  | { kind: 'atomic'; object: Place; operation: AtomicOperation; spelling: Spelling; order: Order; result?: Place }
  /** A compare-and-swap loop. `operand` may read `seen`, which holds the value found. */
  | { kind: 'retry'; object: Place; seen: Place; operand: Expression; weak: boolean; order: Order; failure: Order }
  | { kind: 'fence'; order: Order; spelling: 'explicit' | 'builtin' | 'sync' }
  | { kind: 'critical'; lock: Lock; detour?: Detour; body: Statement[] }
  /** Allocates a zeroed object, runs `body`, puts the object in `slot`, and frees the one that was there. */
  | {
      kind: 'publish';
      slot: Place;
      pointer: string;
      order: Order;
      exchange: boolean;
      calloc: boolean;
      body: Statement[];
    }
  /** Runs `body` if `slot` holds an object. */
  | { kind: 'consume'; slot: Place; pointer: string; order: Order; body: Statement[] };

export type Initialiser = Expression | Initialiser[];

export interface Variable {
  name: string;
  type: Type;
  /** Zero where absent. A pointer that is ever followed has one. */
  initial?: Initialiser;
  internal?: boolean;
  constant?: boolean;
  volatile?: boolean;
  restrict?: boolean;
}

export interface Routine {
  name: string;
  parameters: Variable[];
  locals: Variable[];
  body: Statement[];
  /** Returned at the end of the body. */
  result?: { type: NumberType; value: Expression };
  internal?: boolean;
  noinline?: boolean;
}

/** A routine calls only those before it. The last is `test`. */
export interface Program {
  globals: Variable[];
  routines: Routine[];
}
