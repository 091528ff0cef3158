import { element, constant, member, variable } from '../generator/nodes.js';
import type { Initialiser, Place, Program, Routine } from '../generator/tree.js';
import { THREAD_DATA } from '../tracer/arena.js';
import { Atomics } from './atomics.js';
import { Expressions, fixed } from './expressions.js';
import { Locks } from './locks.js';
import { Scope, type Surroundings } from './scope.js';
import { doing, inOrder, Statements, type Execute } from './statements.js';
import type { Stretch } from './storage.js';

/** A tree as functions that make its events. */
export interface Translated {
  /** Gives the objects with static or thread storage their first values, in memory that is all zeros. */
  initialise: Execute;
  test: Execute;
  statics: Stretch;
  threadLocals: Stretch;
  clobbersMemory: boolean;
}

class Translator {
  readonly expressions: Expressions;
  private readonly locks: Locks;
  private readonly statements: Statements;

  constructor(readonly scope: Scope) {
    this.expressions = new Expressions(scope);
    const atomics = new Atomics(this.expressions);
    this.locks = new Locks(this.expressions, atomics);
    this.statements = new Statements(this.expressions, atomics, this.locks);
  }

  /** For an object that is all zeros. An initialisation is no access that another thread could meet. */
  initialisation(place: Place, initial: Initialiser | undefined): Execute[] {
    const { expressions, statements } = this;
    const { type } = place;
    if (initial === undefined) return [];
    if (!Array.isArray(initial))
      return [statements.assignment({ ...expressions.lvalue(place), isPrivate: true }, expressions.value(initial))];
    const partAt = (index: number): Place =>
      type.kind === 'record' ? member(place, type.members[index]) : element(place, constant(index));
    return initial.flatMap((part, index) => this.initialisation(partAt(index), part));
  }

  routine({ name, parameters, locals, body, result }: Routine, isEntry: boolean): Execute {
    const { scope, expressions, statements } = this;
    scope.beginRoutine();
    for (const one of [...parameters, ...locals]) scope.local(one.name, one.type);
    const start = locals.flatMap((local) => [
      statements.assignment(expressions.lvalue(variable(local)), fixed(local.type, 0n)),
      ...this.initialisation(variable(local), local.initial),
    ]);
    const given = parameters.map((parameter) => expressions.lvalue(variable(parameter)));
    statements.resultType = result?.type;
    const own = [statements.block(body), statements.returning(result?.value)];
    const setUp = isEntry ? [...this.locks.setUp.values()].map(doing) : [];
    const whole = inOrder([...start, ...setUp, ...own]);
    statements.routines.set(name, { parameters: given, result: result?.type, body: whole });
    return whole;
  }
}

/** `prefix` goes before the names of its objects. */
export function translate({ globals, routines }: Program, prefix: string, surroundings: Surroundings): Translated {
  const { storage } = surroundings;
  const scope = new Scope(surroundings, prefix);
  const translator = new Translator(scope);
  const address = storage.top;
  for (const global of globals) scope.global(global);
  const initialise = inOrder(globals.flatMap((global) => translator.initialisation(variable(global), global.initial)));
  const bodies = routines.map((routine, index) => translator.routine(routine, index === routines.length - 1));
  return {
    initialise,
    test: bodies[bodies.length - 1],
    statics: { address, size: storage.top - address },
    threadLocals: { address: THREAD_DATA, size: scope.threadTop - THREAD_DATA },
    clobbersMemory: scope.clobbersMemory,
  };
}
