// Checks the cases of a sweep together, and confirms nothing. Hundreds of them may have one flaw.
import type { Configuration } from '../compiler/compiler.js';
import type { Language } from '../compiler/source.js';
import type { SweepCase } from '../sweep/case.js';
import { describeCase, textOfCase } from '../sweep/sweep.js';
import { checkBatch, type BatchOptions } from './batch.js';
import { PREFIX_MARK, type Batchable } from './batchable.js';
import { unbuilt, type CheckResult } from './result.js';
import { canScreen, screenBatch } from './screen.js';

export function batchableOfCase(own: SweepCase, language: Language): Batchable {
  const tree = 'tree' in own.write ? own.write.tree() : undefined;
  return { name: describeCase(own), language, template: textOfCase(own, language, PREFIX_MARK), tree };
}

/** By configuration, then by program. A finding has the names of the batch, and that of a tree has no evidence. */
export async function survey(
  programs: readonly Batchable[],
  configurations: readonly Configuration[],
  options: BatchOptions,
): Promise<CheckResult[][]> {
  const isScreened = (program: Batchable): boolean => configurations.every((one) => canScreen([program], one, options));
  const trees = programs.filter(isScreened);
  const texts = programs.filter((program) => !isScreened(program));
  const compiled = await checkBatch(texts, configurations, { ...options, confirm: false });
  const rows: CheckResult[][] = [];
  for (const [c, configuration] of configurations.entries()) {
    const screened = trees.length > 0 ? await screenBatch(trees, configuration, options) : [];
    const resultOf = (program: Batchable): CheckResult =>
      isScreened(program)
        ? (screened[trees.indexOf(program)]?.result ?? unbuilt('it was not built'))
        : compiled[c][texts.indexOf(program)];
    rows.push(programs.map(resultOf));
  }
  return rows;
}
