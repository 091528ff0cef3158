import type { Configuration } from '../compiler/compiler.js';
import { BuildFailure } from '../compiler/failure.js';
import { buildSubject, type SubjectOptions } from '../compiler/subject.js';
import { Undecided } from '../support/errors.js';
import type { LoadedImage } from '../tracer/loaded-image.js';
import { prefixOf, textIn, type Batchable } from './batchable.js';
import { withLoader } from './builds.js';

export const isOfBuild = (error: unknown): error is BuildFailure | Undecided =>
  error instanceof BuildFailure || error instanceof Undecided;

/** Halving finds a crash in few runs. It would meet a time limit or a missing tool at every level. */
export const isWorthHalving = (error: BuildFailure | Undecided): boolean =>
  error instanceof Undecided || (error.why !== 'timed out' && error.why !== 'missing tool');

export interface BatchSubject extends Pick<SubjectOptions, 'rewrite'> {
  programs: readonly Batchable[];
  configuration: Configuration;
  /** Source text that goes after the programs. */
  epilogue?: string;
}

/**
 * Builds programs as one subject, and lends that to `judge`, which gives one answer for each of `indices`. Where the
 * build fails, each half is built by itself. The programs that are to blame get no answer.
 */
export async function judgeTogether<Answer>(
  batch: BatchSubject,
  judge: (subject: LoadedImage, indices: readonly number[]) => Promise<Answer[]>,
  indices: readonly number[] = [...batch.programs.keys()],
): Promise<(Answer | undefined)[]> {
  const { programs, configuration, rewrite, epilogue = '' } = batch;
  const text = indices.map((index) => textIn(programs[index], prefixOf(index), configuration)).join('') + epilogue;
  try {
    const source = { name: 'batch', language: programs[0].language, text };
    const subject = await buildSubject(configuration, source, undefined, { debug: false, rewrite });
    return await withLoader((load) => judge(load(subject), indices));
  } catch (error) {
    if (!isOfBuild(error) || (rewrite && programs.length === 1)) throw error;
    if (indices.length <= 2 || !isWorthHalving(error)) return indices.map(() => undefined);
    const middle = indices.length >> 1;
    return [
      ...(await judgeTogether(batch, judge, indices.slice(0, middle))),
      ...(await judgeTogether(batch, judge, indices.slice(middle))),
    ];
  }
}
