import { Undecided, UserError } from '../support/errors.js';
import { drawExecution, formatOutcomes } from './format.js';
import { architectureOf, parseLitmus } from './litmus/parse.js';
import { modelFor } from './models/index.js';
import { outcomesOf, type Observation, type Watch } from './outcomes.js';

export const DEFAULT_SECONDS = 60;

export interface ModelOptions {
  /** By default that of the test's architecture, and `rc11` for C. */
  model?: string;
  seconds?: number;
  /** Whether to draw an execution. */
  dot?: boolean;
}

export interface ModelResult {
  model: string;
  observation: Observation | 'undecided';
  /** Only when undecided. `states` is then 0 and `racy` false, and neither means anything. */
  reason?: string;
  states: number;
  racy: boolean;
  /** The states and the observation, as herd7 prints them. */
  text?: string;
  /** The most telling execution: one that meets the condition, else a racy one, else any. */
  dot?: string;
}

/** Enumerates the executions of a litmus test. Throws `UserError` if the text is malformed or the model does not fit it. */
export function runLitmus(
  source: string,
  { model: name, seconds = DEFAULT_SECONDS, dot }: ModelOptions = {},
): ModelResult {
  let model = name === undefined ? undefined : modelFor('c', name);
  try {
    model = modelFor(architectureOf(source), name);
    const test = parseLitmus(source);
    if (model.architecture && model.architecture !== test.architecture)
      throw new UserError(
        `this is a test for ${test.architecture}, and ${model.name} is a model of ${model.architecture}`,
      );
    const deadline = performance.now() + seconds * 1000;
    const poll = (): void => {
      if (performance.now() > deadline) throw new Undecided(`the search takes longer than the limit of ${seconds} s`);
    };
    let best: { rank: number; dot: string } | undefined;
    const see: Watch['see'] = (found, positive) => {
      const rank = 2 * Number(positive) + Number(found.judgement.race() !== undefined);
      if (!best || rank > best.rank) best = { rank, dot: drawExecution(test, found) };
    };
    const outcomes = outcomesOf(test, model, { poll, see: dot ? see : undefined });
    const { observation, states, racy } = outcomes;
    const text = formatOutcomes(test, outcomes);
    return { model: model.name, observation, states: states.length, racy, text, dot: best?.dot };
  } catch (error) {
    if (!(error instanceof Undecided || error instanceof RangeError)) throw error;
    const reason = error instanceof Undecided ? error.message : 'the test is nested too deeply';
    return { model: model?.name ?? 'none', observation: 'undecided', reason, states: 0, racy: false };
  }
}
