import type { Padding } from './padding.js';
import type { Shape } from './shape.js';

export interface Variable {
  /** With its namespaces and classes. */
  name: string;
  line: number;
  /** Of the static variables with its name on its line, as one macro may declare: which it is, and how many there are. */
  namesake: [number, number];
  /** Declared within a function, so that no other can name it. */
  inFunction?: boolean;
  shape: () => Shape | undefined;
}

export interface Signature {
  name: string;
  line: number;
  /** A caller extends a narrow integer to its register by whether it `isSigned`. A structure has a `record`, and no `shape`. */
  parameters: {
    name: string;
    shape: Shape | undefined;
    record?: Shape;
    isSigned: boolean;
    byAddress?: boolean;
    isWritable?: boolean;
  }[];
  result: Shape | undefined;
  /** Whether the result is a structure, whatever its size. */
  returnsRecord: boolean;
  /** Set for a class of C++ that no register takes, as `byAddress` is for a parameter. It may have no shape. */
  returnsByAddress?: boolean;
}

/** A block of a function, by its addresses. */
export interface Scope {
  low: number;
  high: number;
}

/** Some bytes of a static object that have become an object of their own. */
export interface Fragment {
  /** Of the whole object. */
  variable: Pick<Variable, 'name' | 'line'>;
  offset: number;
  address: number;
}

/** An automatic variable with a volatile part. `offset` is from the canonical frame address. */
export interface VolatileLocal {
  offset: number;
  shape: Shape;
  scope: Scope;
}

/** What is known of a build's static objects, functions and lines. */
export interface DebugInfo {
  /** By address. Only objects that lie whole at one address. */
  readonly variables: ReadonlyMap<number, Variable>;
  /** By address, for each object that is kept in one byte: the values that 0 and 1 stand for. */
  readonly flags: ReadonlyMap<number, readonly bigint[]>;
  /** The parts of static objects that the optimiser has split up. */
  readonly fragments: readonly Fragment[];
  /** Which bytes of the program's types are padding. */
  padding(): Padding;
  /** The line of the main source. */
  lineAt(address: number): number | undefined;
  /** `address` may carry the Thumb bit. */
  signatureAt(address: number): Signature | undefined;
  /** Of a member function of C++ that need not be defined. No other is described without a definition. */
  declarationOf?(symbol: string): Signature | undefined;
  /** Of the function at `address`, as far as the instrumentation does not announce their accesses. */
  volatileLocalsAt?(address: number): readonly VolatileLocal[];
  /** The innermost block around `pc`, of the function at `address`, that has a variable for an object of this shape. */
  scopeOf(shape: Shape, address: number, pc: number): Scope | undefined;
}
