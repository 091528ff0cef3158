// The files that `run` writes for CI. Last night's must never pass for tonight's.
import { statSync } from 'node:fs';
import type { Summary } from '../campaign/summary.js';
import { writeOutput } from './output.js';
import { junitFailure, junitReport } from './report/junit.js';
import { escapeMarkdown } from './report/markdown-text.js';
import { summaryMarkdown } from './report/summary.js';

export interface ReportFiles {
  junit?: string;
  summary?: string;
}

/** What has gone into a pipe or to a terminal cannot be replaced. */
const canBeReplaced = (file: string): boolean => statSync(file, { throwIfNoEntry: false })?.isFile() ?? true;

/** Says in each file that the run has no result. That stays there if it is killed. */
export function writeNoResult({ junit, summary }: ReportFiles, why: string): void {
  if (junit && canBeReplaced(junit)) writeOutput(junit, junitFailure(why));
  if (summary && canBeReplaced(summary))
    writeOutput(summary, `# cmm-fuzz\n\nThe run has no result: ${escapeMarkdown(why)}\n`);
}

export function writeReports({ junit, summary }: ReportFiles, result: Summary): void {
  if (junit) writeOutput(junit, junitReport(result));
  if (summary) writeOutput(summary, summaryMarkdown(result));
}

/** For a command line that was refused before all of it had been read. */
export function reportFilesIn(args: readonly string[]): ReportFiles {
  const words = args.flatMap((word) => /^(--junit|--summary)=(.*)$/s.exec(word)?.slice(1) ?? [word]);
  const after = (option: string): string | undefined =>
    words.find((word, i) => words[i - 1] === option && !word.startsWith('-'));
  return { junit: after('--junit'), summary: after('--summary') };
}
