import type { Command } from 'commander';
import { matchTraces } from '../../judge/match-traces.js';
import { readTextFile } from '../../support/text-file.js';
import { describe, type Flags } from '../options.js';
import { paint, print, printJson } from '../output.js';
import { diagnostic, explanation, noteLines } from '../report/diagnostic.js';
import { EXIT_FOR } from '../results.js';
import { dieOnSignals } from '../signals.js';

export const MAX_TRACE_BYTES = 128 * 2 ** 20;

export function addMatch(program: Command): void {
  describe(
    program.command('match'),
    'decide whether one trace is a legal transformation of another',
    ['rules', 'json'],
    ['match reference.trace subject.trace --explain'],
  )
    .argument('<reference>')
    .argument('<subject>')
    .option('--explain', 'print the derivation')
    .option('--verify', 'replay the derivation, as is always done')
    .action((reference: string, subject: string, flags: Flags & { explain?: boolean }) => {
      dieOnSignals();
      const texts = [readTextFile(reference, MAX_TRACE_BYTES), readTextFile(subject, MAX_TRACE_BYTES)] as const;
      const { comparison, ...result } = matchTraces(texts, [reference, subject], flags.rules);
      const derivation = flags.explain && result.verdict === 'valid' ? comparison?.() : undefined;
      process.exitCode = EXIT_FOR[result.verdict];
      if (flags.json) return printJson({ ...result, derivation: derivation?.steps });
      const [finding] = result.findings;
      const head =
        result.verdict === 'miscompile'
          ? diagnostic(finding, '', paint, comparison?.())
          : [result.verdict, result.reason].filter(Boolean).join(': ');
      print(
        [head, ...noteLines(result.notes, paint), ...(derivation ? [explanation(derivation, paint)] : [])].join('\n'),
      );
    });
}
