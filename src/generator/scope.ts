import type { Language } from '../compiler/source.js';
import type { Random } from '../support/random.js';
import { sameType, variable } from './nodes.js';
import type { Chance, GeneratorVersion, Policy } from './policy.js';
import type { Initialiser, Lock, Place, Routine, Type, Variable } from './tree.js';

/** A finished routine, with what a caller must know. */
export interface Helper {
  routine: Routine;
  events: number;
  /** The locks that it takes, and `heap` if it frees a published object. */
  resources: ReadonlySet<string>;
  synchronises: boolean;
  /** The name of a routine that differs from it in one operation. */
  twin?: string;
}

/**
 * A `heap` or `stack` slot is an atomic pointer to such an object. A `cursor` is one into the `track`. A `once` object is
 * accessed through casts to `volatile`, and a `static` one belongs to one routine. A `device` has volatile
 * members, and a `ring` is a queue with one producer and one consumer.
 */
export type Role = 'heap' | 'stack' | 'cursor' | 'track' | 'constant' | 'once' | 'static' | 'device' | 'ring';

/** What is laid out before any statement is drawn. */
export interface World {
  random: Random;
  policy: Policy;
  language: Language;
  generator: GeneratorVersion;
  globals: Variable[];
  /** The objects that only the statements made for them may use. */
  reserved: (Variable & { role: Role })[];
  /** Arrays and vectors of one element type, which are also among the globals. */
  lanes?: { bytes: number; arrays: Place[] };
  locks: Lock[];
  helpers: Helper[];
  /** A few plain locations that are used again and again, so that there is something to optimise. */
  hot: Place[];
}

/** The routine being drawn. */
export interface Frame {
  locals: Variable[];
  events: number;
  statements: number;
  resources: Set<string>;
  synchronises: boolean;
  returnsValue: boolean;
}

/** What a statement may use at one point of a routine. */
export interface Scope extends World {
  frame: Frame;
  /** The objects that other threads might reach, as far as they are visible here. */
  shared: readonly Place[];
  counters: readonly { name: string; limit: number }[];
  held: ReadonlySet<string>;
  depth: number;
  /** About how often this point is reached. */
  times: number;
  /** Neither a lock nor an unpublished object would be left behind by a jump. */
  mayReturn: boolean;
  /** Under `restrict`: no synchronisation, no calls, and no objects but the parameters. */
  sealed: boolean;
}

/** A feature that the version lacks draws nothing, so adding one leaves older texts as they are. */
export function chance({ random, policy }: World, name: Chance): boolean {
  const probability = policy.chances[name];
  return probability !== undefined && random.chance(probability);
}

/** Whether the seed writes this kind of statement. */
export const writes = ({ policy }: World, kind: keyof Policy['statements']): boolean =>
  Boolean(policy.statements[kind]);

const MAX_LOCALS_OF_A_TYPE = 2;

/** A local variable of the given type, new or in use already. `other` is one that it must not be. */
export function localOf(scope: Scope, type: Type, initial?: Initialiser, other?: Place): Place {
  const { frame, random } = scope;
  const fitting = frame.locals.filter(
    (local) => sameType(local.type, type) && !(other?.kind === 'variable' && other.name === local.name),
  );
  if (fitting.length >= MAX_LOCALS_OF_A_TYPE || (fitting.length > 0 && chance(scope, 'reusedLocal')))
    return variable(random.pick(fitting));
  const local = { name: `r${frame.locals.length + 1}`, type, initial };
  frame.locals.push(local);
  return variable(local);
}

export function spend(scope: Scope, events: number): void {
  scope.frame.events += events * scope.times;
}

export function nested(scope: Scope, changes: Partial<Scope> = {}): Scope {
  return { ...scope, depth: scope.depth + 1, ...changes };
}

export function reservedFor({ reserved }: World, role: Role): Place[] {
  return reserved.filter((one) => one.role === role).map(variable);
}
