import { explore, type Bounds, type Consistent } from './explore.js';
import type { Model } from './models/model.js';
import { extended, type Program, type Proposition, type Test, type Variable } from './program.js';

export type Observation = 'never' | 'sometimes' | 'always';

export interface Outcomes {
  observation: Observation;
  /** The distinct final states: a value for each observed variable. */
  states: number[][];
  /** The executions in which the condition holds, and the others. */
  positive: number;
  negative: number;
  racy: boolean;
}

export function finalValue(variable: Variable, { locations }: Program, { execution, registers }: Consistent): number {
  if ('register' in variable) return extended(registers[variable.thread][variable.register.index], variable.extension);
  const last = execution.histories[variable.location].at(-1);
  return extended(
    last === undefined ? locations.initial[variable.location] : execution.events[last].written,
    variable.extension,
  );
}

function holds(proposition: Proposition, program: Program, found: Consistent): boolean {
  if (proposition.kind === 'equals') return finalValue(proposition.variable, program, found) === proposition.value;
  if (proposition.kind === 'not') return !holds(proposition.operand, program, found);
  const each = (operand: Proposition): boolean => holds(operand, program, found);
  return proposition.kind === 'and' ? proposition.operands.every(each) : proposition.operands.some(each);
}

function valuesIn(proposition: Proposition): number[] {
  if (proposition.kind === 'equals') return [proposition.value];
  return proposition.kind === 'not' ? valuesIn(proposition.operand) : proposition.operands.flatMap(valuesIn);
}

export interface Watch extends Pick<Bounds, 'poll'> {
  /** Sees each execution that counts. */
  see?(found: Consistent, positive: boolean): void;
}

export function outcomesOf(test: Test, model: Model, { poll, see }: Watch = {}): Outcomes {
  const states = new Map<string, number[]>();
  let positive = 0;
  let negative = 0;
  let racy = false;
  const visit = (found: Consistent): void => {
    if (test.filter && !holds(test.filter, test, found)) return;
    const state = test.observed.map((variable) => finalValue(variable, test, found));
    const met = holds(test.condition, test, found);
    states.set(state.join(), state);
    if (met) positive++;
    else negative++;
    racy ||= found.judgement.race() !== undefined;
    see?.(found, met);
  };
  explore(test, model, visit, { poll, values: valuesIn(test.condition) });
  const byValues = (a: number[], b: number[]): number => a.map((value, i) => value - b[i]).find(Boolean) ?? 0;
  return {
    observation: positive === 0 ? 'never' : negative === 0 ? 'always' : 'sometimes',
    states: [...states.values()].sort(byValues),
    positive,
    negative,
    racy,
  };
}
