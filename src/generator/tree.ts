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
  /** Some target has padding in it, which a compare-and-swap would compare too. */
  padded?: boolean;
  /** The qualifier of a volatile object of this type stands on each member instead. */
  volatileMembers?: boolean;
  /** In C++, so many of the first members are those of a base class. */
  inherited?: number;
}

/** A `builtin` atomic has an ordinary type, and only `__atomic_*` and `__sync_*` touch it. */
export interface AtomicType {
  kind: 'atomic';
  of: Type;
  style: 'standard' | 'builtin';
}

/** A `vector` has `vector_size`, and lanes whose addresses cannot be taken. */
export interface ArrayType {
  kind: 'array';
  of: Type;
  length: number;
  vector?: boolean;
}

export type Type = NumberType | RecordType | AtomicType | ArrayType | { kind: 'pointer'; to: Type };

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
  /** A `float`, unless it is a `double`. */
  | { kind: 'real'; value: number; double?: boolean }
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

/** Only C's operators do these. Those after `multiply` take a constant from 1 to 7. */
export type OperatorUpdate = 'multiply' | 'divide' | 'remainder' | 'shiftLeft' | 'shiftRight';
export type Update = 'add' | 'sub' | 'and' | 'or' | 'xor' | 'nand' | 'min' | 'max' | OperatorUpdate;
/**
 * `implicit` and `operator` are always `seq_cst`, and so is `sync` except for its lock and release. `ref` goes through
 * `std::atomic_ref`, `generic` is a builtin that takes its values by address, and `plain` is not atomic at all.
 */
export type Spelling = 'explicit' | 'implicit' | 'operator' | 'builtin' | 'sync' | 'ref' | 'generic' | 'plain';
/** A `signal` fence and a `compiler` barrier hold back only the compiler. The last two are inline assembly. */
export type FenceSpelling = 'explicit' | 'builtin' | 'sync' | 'signal' | 'compiler' | 'processor';

export type AtomicOperation =
  | { name: 'load' }
  | { name: 'store' | 'exchange'; operand: Expression }
  | { name: 'update'; update: Update; operand: Expression; returnsNew?: boolean }
  /** `++` and `--`. */
  | { name: 'step'; operator: '++' | '--'; returnsNew: boolean }
  | { name: 'compare'; expected: Place; operand: Expression; weak: boolean; failure: Order };

export interface Lock {
  name: string;
  style: 'pthread' | 'threads' | 'exchange' | 'compare' | 'flag' | 'readWrite';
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
  /** `once` casts the target, or the place that `value` reads, to `volatile`. */
  | {
      kind: 'assign';
      target: Place;
      operator?: '+' | '-' | '&' | '|' | '^';
      value: Expression;
      once?: 'read' | 'write';
    }
  /** Works on the first `bytes` of arrays of one unsigned type as vectors. `blend` keeps the greater of each pair. */
  | { kind: 'lanes'; to: Place; left: Place; operator: '+' | '^' | '&' | 'blend'; right: Place; bytes: number }
  /** Without `from`, it clears. */
  | { kind: 'copy'; to: Place; from?: Place; library: boolean }
  | { kind: 'if'; condition: Expression; body: Statement[]; otherwise: Statement[] }
  | { kind: 'switch'; value: Expression; cases: Statement[][] }
  /** `bound`, which is read on every round, can only lower `limit`. */
  | { kind: 'for'; counter: string; limit: number; bound?: Expression; body: Statement[] }
  | { kind: 'break' }
  | { kind: 'return'; value?: Expression }
  | { kind: 'call'; callee: string; arguments: Expression[]; result?: Place; indirect?: boolean }
  | {
      kind: 'atomic';
      object: Place;
      operation: AtomicOperation;
      spelling: Spelling;
      order: Order;
      result?: Place;
      /** A pointer is first set to this element, so that no arithmetic takes it out of the array. */
      start?: { track: Place; index: number };
    }
  /** A compare-and-swap loop. `operand` may read `seen`, which holds the value found. */
  | { kind: 'retry'; object: Place; seen: Place; operand: Expression; weak: boolean; order: Order; failure: Order }
  | { kind: 'fence'; order: Order; spelling: FenceSpelling }
  /** With `attempt`, the body runs only if the lock is free. `reading` takes a read-write lock for reading. */
  | { kind: 'critical'; lock: Lock; detour?: Detour; attempt?: boolean; reading?: boolean; body: Statement[] }
  /** On the condition variable of the innermost mutex that is held, if there is one. A wait times out at once. */
  | { kind: 'condition'; action: 'wait' | 'signal' | 'broadcast' }
  /** Hands the turn to another thread and waits to get it back: `always`, or if the global `peer` says there is one. */
  | { kind: 'wait'; fences: boolean; always?: boolean }
  /** Declares a zeroed object, runs `before`, puts its address in `slot`, runs `body`, and clears `slot`. */
  | { kind: 'lend'; slot: Place; pointer: string; order: Order; before: Statement[]; body: Statement[] }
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
  /** In bytes, where it is more than the type asks for. */
  aligned?: number;
  /** A `local` one is static, and is declared in the routine that uses it if only one does. */
  storage?: 'thread' | 'local';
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
  /** gcc's `optimize` attribute. Clang has something like two of them. */
  optimize?: 'O0' | 'Og' | 'O1' | 'Os' | 'O3' | 'unroll-loops';
  /** Which of two `target` attributes it has, on the targets that offer any. */
  target?: 'newer' | 'other';
  /** Either takes away a register, for a frame pointer or a base pointer. */
  frame?: 'alloca' | 'aligned';
  /** In C++, it is an instance of a template. */
  template?: boolean;
  /** In C++20, the body is a coroutine, which another thread resumes before the statement with this index. */
  suspendsAt?: number;
}

/** A routine calls only those before it. The last is `test`. */
export interface Program {
  globals: Variable[];
  routines: Routine[];
}
