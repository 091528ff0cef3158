import type { Bug, Sighting } from '../../campaign/store/bugs.js';
import type { Stream } from '../../campaign/store/streams.js';
import type { Source } from '../../compiler/source.js';
import type { CheckFinding } from '../../judge/result.js';
import type { Stages } from '../../triage/stages.js';
import { demoFileName } from '../../triage/witness/demo/run.js';
import type { DemoRun, Witness } from '../../triage/witness/witness.js';
import { diagnostic } from './diagnostic.js';
import { changedFunctions, functionsIn } from './ir.js';
import { codeBlock, escapeMarkdown, markdownTable, withCodeSpans } from './markdown-text.js';
import { RULE_BROKEN } from './rules.js';
import type { SuiteTest } from './suite/test.js';
import { regressionText } from './summary.js';

const MAX_LINES = 200;
const OUTCOMES = { valid: 'passes', miscompile: 'fails', inconclusive: 'undecided' };

export interface BugReport {
  bug: Bug;
  stream: Stream;
  /** The flags of the original program, if they were drawn. */
  drawn?: string;
  source: Source;
  finding: CheckFinding;
  /** The name of the exported source file. */
  file: string;
  assembly: string | undefined;
  witness: Witness;
  sightings: readonly Sighting[];
  stages: Stages | undefined;
  test: SuiteTest | undefined;
}

export const runText = ({ command, output, status }: DemoRun): string =>
  `$ ${command}\n${output}\n(exit status ${status})`;

function witnessSection({ witness, source, stream, file }: BugReport): string[] {
  const name = demoFileName(source.language);
  if (witness.kind === 'demo') {
    const races = witness.unsanitized
      ? `ThreadSanitizer has not checked it for races: ${escapeMarkdown(witness.unsanitized)}.`
      : 'It is free of races: built at `-O0` with ThreadSanitizer and UBSan, it draws no report.';
    return [
      '## Demo',
      `\`${name}\` shows the fault. ${withCodeSpans(witness.idea)} ${races}`,
      codeBlock(witness.text, source.language),
      'Expected:',
      codeBlock(runText(witness.passing)),
      'Actual:',
      codeBlock(runText(witness.failing)),
    ];
  }
  if (witness.kind === 'litmus')
    return [
      '## Witness',
      'No emulator reorders accesses, so the witness is a litmus test. It is about this program:',
      codeBlock(source.text, source.language),
      `In \`witness.litmus\`, P0 has the instructions that the command below makes for one path through it. An access to \`before\` or \`after\` is not the program's, but one that its caller may make. P1 observes P0.`,
      ...(witness.command
        ? [
            'The fault is in the front end, and so on every target. Where it was found, each such store is a barrier and hides it. So the test is for another target.',
          ]
        : []),
      codeBlock(`${witness.command ?? `${stream.cc} ${stream.opt}`} -S ${file}`),
      codeBlock(witness.text),
      'Expected: the outcome is never seen. `source.litmus` has the same threads with the orders of the source, and C11 forbids the outcome there. That file is for a memory model; to see the wrong instructions, compile the program above.',
      `Actual: the target's model allows ${withCodeSpans(`\`${witness.outcome}\``)}. Both \`herd7 witness.litmus\` and \`cmm-fuzz model witness.litmus\` read the test.`,
    ];
  const unrun = witness.demo
    ? [`\`${name}\` should exit with 0 at \`-O0\` and with 1 as the subject. ${withCodeSpans(witness.demo.idea)}`]
    : [];
  return ['## Witness', `This finding is unwitnessed: ${escapeMarkdown(witness.why)}.`, ...unrun];
}

function versionsSection({ sightings }: BugReport): string[] {
  const rows = sightings.map(({ version, cc, opt, verdict }) => [
    version,
    `${cc} ${opt}`,
    OUTCOMES[verdict] ?? verdict,
  ]);
  rows.sort(([a], [b]) => a.localeCompare(b, 'en', { numeric: true }));
  return ['## Versions', markdownTable(['version', 'command', 'result'], rows)];
}

function excerpt(text: string, language: string = ''): string {
  const lines = text.split('\n');
  return codeBlock(lines.length > MAX_LINES ? [...lines.slice(0, MAX_LINES), '…'].join('\n') : text, language);
}

function stagesSection({ stages }: BugReport): string[] {
  if (!stages) return [];
  const pass = escapeMarkdown(stages.pass);
  if (stages.form === 'back end')
    return [
      `## The IR before ${pass}`,
      'An unoptimised back end does not make the fault of this IR. The IR may still be wrong, if it leaves undefined what the source defines. The assembly below is what becomes of it.',
      excerpt(functionsIn(stages.before).join('\n'), 'llvm'),
    ];
  const { form, before, after } = stages;
  const blocks =
    form === 'LLVM IR'
      ? [changedFunctions(before, after), changedFunctions(after, before)].map((some) =>
          excerpt(some.join('\n'), 'llvm'),
        )
      : [excerpt(before), excerpt(after)];
  const name = form === 'RTL' && stages.pass === 'expand' ? 'GIMPLE and RTL' : form;
  return [`## ${name} before and after ${pass}`, 'Before:', blocks[0], 'After:', blocks[1]];
}

/** A report for a compiler's bug tracker. */
export function bugReport(report: BugReport): string {
  const { bug, stream, source, finding, file, assembly, test } = report;
  const facts = Object.entries({
    Compiler: stream.version,
    Command: `${stream.cc} ${stream.opt} -S ${file}`,
    ...(report.drawn !== undefined && { 'Flags as drawn': report.drawn }),
    Cause: bug.cause,
    'Goes away with': bug.cure,
    Upstream: bug.upstream,
    Link: bug.url,
    Note: bug.note,
  }).flatMap(([name, value]) => (value ? [[name, value]] : []));
  const history = regressionText(bug);
  const sections = [
    `# ${escapeMarkdown(bug.title)}`,
    ...(history ? [`This is a ${escapeMarkdown(history)}.`] : []),
    ...witnessSection(report),
    ...versionsSection(report),
    markdownTable(['', ''], facts),
    ...stagesSection(report),
    ...(test
      ? [
          '## A test for the suite',
          `\`${test.file}\` fails with this compiler, and passes with ${test.passes}. It starts with these lines:`,
          codeBlock(test.head),
        ]
      : []),
    ...(report.witness.kind === 'litmus' ? [] : ['## Program', codeBlock(source.text, source.language)]),
    '## What goes wrong',
    'The reference column is what the source asks for. The subject column is what the compiled code does.',
    codeBlock(diagnostic({ ...finding, flaw: undefined }, '')),
    '## The rule',
    RULE_BROKEN[finding.kind],
    ...(assembly ? ['## Assembly', 'The source lines at fault are marked `#>>`.', codeBlock(assembly, 'asm')] : []),
  ];
  return `${sections.join('\n\n')}\n`;
}
