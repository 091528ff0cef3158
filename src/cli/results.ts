import type { CheckResult, Verdict } from '../check/result.js';
import { diagnostic, explanation, noteLines } from '../report/diagnostic.js';
import { EXIT } from './options.js';
import { paint } from './output.js';

export const EXIT_FOR: Record<Verdict, number> = {
  valid: EXIT.clean,
  miscompile: EXIT.found,
  inconclusive: EXIT.undecided,
};

export function resultJson({ verdict, reason, findings, notes, contexts, events, explanations }: CheckResult): object {
  return {
    verdict,
    reason,
    findings: findings.map(({ kind, location, message, permitted, evidence }) => ({
      kind,
      location,
      message,
      permitted,
      entry: evidence?.entry,
      story: evidence?.story,
      context: evidence?.context,
    })),
    notes,
    contexts,
    events,
    derivations: explanations?.length
      ? explanations.map(({ entry, comparison: { reference, subject, steps } }) => ({
          entry,
          reference,
          subject,
          steps,
        }))
      : undefined,
  };
}

export function resultText(result: CheckResult, where: string): string {
  const { verdict, reason, findings, notes, contexts, events, explanations = [] } = result;
  const head =
    verdict === 'miscompile'
      ? findings.map((finding) => `${diagnostic(finding, where, paint)}\n`)
      : [
          verdict === 'valid'
            ? `valid: ${where} ${paint.dim(`(${contexts} contexts, ${events} events)`)}`
            : `inconclusive: ${where}: ${reason}`,
        ];
  const derivations = explanations.map(
    ({ entry, comparison }) => `\n  ${entry}, with no other thread:\n${explanation(comparison, paint)}\n`,
  );
  return [...head, ...noteLines(notes, paint), ...derivations].join('\n');
}
