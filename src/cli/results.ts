import type { CheckResult, Verdict } from '../judge/result.js';
import { EXIT } from './options.js';
import { paint } from './output.js';
import { diagnostic, explanation, noteLines } from './report/diagnostic.js';
import { leftOutLines } from './report/summary.js';

export const EXIT_FOR: Record<Verdict, number> = {
  valid: EXIT.clean,
  miscompile: EXIT.found,
  inconclusive: EXIT.undecided,
};

export function resultJson(result: CheckResult): object {
  const { verdict, reason, findings, notes, contexts, events, waivers, discarded, verified, explanations } = result;
  return {
    verdict,
    reason,
    undecided: result.undecided,
    findings: findings.map(
      ({ kind, location, message, permitted, referenceCc, inherited, flaw, curedFirst, evidence }) => ({
        kind,
        location,
        message,
        permitted,
        referenceCc,
        inherited,
        title: flaw?.title,
        cause: flaw?.cause,
        cure: flaw?.cure,
        upstream: flaw?.upstream,
        curedFirst,
        entry: evidence?.entry,
        story: evidence?.story,
        context: evidence?.context,
      }),
    ),
    notes,
    contexts,
    events,
    waivers,
    discarded,
    verified,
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
  return [...head, ...noteLines(notes, paint), ...leftOutLines(result).map(paint.dim), ...derivations].join('\n');
}
