import type { CheckFinding } from '../check/result.js';
import type { Source } from '../compiler/source.js';
import type { Bug } from '../store/bugs.js';
import type { Stream } from '../store/streams.js';
import type { DemoResult } from './demo/demo.js';
import { diagnostic, headline } from './diagnostic.js';
import { codeBlock, escapeMarkdown, markdownTable } from './markdown-text.js';
import { RULE_BROKEN } from './rules.js';

export interface BugReport {
  bug: Bug;
  stream: Stream;
  source: Source;
  finding: CheckFinding;
  /** The name of the exported source file. */
  file: string;
  assembly: string | undefined;
  demo: DemoResult | { none: string };
}

function demoSection({ demo }: BugReport): string[] {
  if ('none' in demo) return [`There is no two-thread demonstration: ${demo.none}.`];
  const what = `\`demo.c\` is a race-free program with two threads that needs only the compiler and pthreads. ${demo.idea}`;
  if ('notRun' in demo) return [`${what} It was not run: ${demo.notRun}.`];
  const runs = demo.runs.map(
    ({ command, output, failed }) => `$ ${command} && ./demo\n${output.trim()}\n(${failed ? 'failed' : 'passed'})`,
  );
  const outcome = demo.runs[0].failed
    ? 'It fails at -O0 too.'
    : demo.runs[1].failed
      ? 'It passes at -O0 and fails with the flags above.'
      : 'It did not hit the fault in this run; it needs two cores and some luck.';
  return [`${what} ${outcome}`, codeBlock(runs.join('\n\n'))];
}

/** A report for a compiler's bug tracker. */
export function bugReport(report: BugReport): string {
  const { bug, stream, source, finding, file, assembly } = report;
  const facts = [
    ['Compiler', stream.version],
    ['Target', bug.target],
    ['Command', `${stream.cc} ${stream.opt} -S ${file}`],
    ['Pass', bug.cause],
    ...(bug.url ? [['Link', bug.url]] : []),
    ...(bug.note ? [['Note', bug.note]] : []),
  ];
  const sections = [
    `# ${bug.family}, ${bug.target}: ${escapeMarkdown(headline(finding).replaceAll('`', ''))} at ${escapeMarkdown(stream.opt)}`,
    markdownTable(['', ''], facts),
    '## Program',
    codeBlock(source.text, source.language),
    '## What goes wrong',
    'The reference column is what the source asks for. The subject column is what the compiled code does.',
    codeBlock(diagnostic(finding, '')),
    '## The rule',
    RULE_BROKEN[finding.kind],
    ...(assembly ? ['## Assembly', 'The source lines at fault are marked `#>>`.', codeBlock(assembly, 'asm')] : []),
    '## On real threads',
    ...demoSection(report),
  ];
  return `${sections.join('\n\n')}\n`;
}
